//! The comparisons that a tracing stage has left in the state.

use std::collections::{HashSet, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};

use engine::mutate::Comparison;
use libafl::HasMetadata;
use libafl::corpus::CorpusId;
use libafl::observers::cmp::{AflppCmpValuesMetadata, CmpValues, CmpValuesMetadata};
use libafl_bolts::ToSlice;

/// An entry that finds no room waits for its next trace.
const MOST_WAITING: usize = 32;

/// A traced entry, and the comparisons of its run.
pub(crate) type Trace = (Vec<u8>, Vec<Comparison>);

/// Traces wait here, since the engine drops old leads for new ones, and a stage may end before they are used up.
#[derive(Default)]
pub(crate) struct Operands {
    waiting: VecDeque<Trace>,
    /// The entries whose trace was taken.
    taken: HashSet<CorpusId>,
    last_hash: u64,
}

impl Operands {
    /// Takes the trace of `entry`, once.
    ///
    /// The state does not say which entry was traced, and many fuzzers trace an entry on one visit only. So comparisons
    /// count as this entry's if they differ from those of the last look.
    pub fn look(&mut self, state: &impl HasMetadata, entry: CorpusId, input: &[u8]) {
        let (logged, mut hasher) = (logged(state), DefaultHasher::new());
        logged.iter().for_each(|values| hash(values, &mut hasher));
        let is_fresh = !logged.is_empty() && self.last_hash != hasher.finish();
        self.last_hash = hasher.finish();
        if is_fresh && self.waiting.len() < MOST_WAITING && self.taken.insert(entry) {
            self.waiting.push_back((input.into(), logged.into_iter().map(comparison).collect()));
        }
    }

    pub fn next(&mut self) -> Option<Trace> {
        self.waiting.pop_front()
    }
}

fn logged(state: &impl HasMetadata) -> Vec<&CmpValues> {
    let metadata = state.metadata_map();
    let mut logged = Vec::new();
    if let Some(plain) = metadata.get::<CmpValuesMetadata>() {
        logged.extend(&plain.list);
    }
    // Its other table is of a colorized copy, whose bytes the entry does not have.
    if let Some(afl) = metadata.get::<AflppCmpValuesMetadata>() {
        let mut sites: Vec<_> = afl.orig_cmpvals.iter().collect();
        // A hash table has no order of its own, and runs must repeat.
        sites.sort_unstable_by_key(|(site, _)| **site);
        logged.extend(sites.into_iter().flat_map(|(_, values)| values));
    }
    logged
}

fn hash(values: &CmpValues, hasher: &mut DefaultHasher) {
    match values {
        CmpValues::Bytes((left, right)) => (left.to_slice(), right.to_slice()).hash(hasher),
        numbers => numbers.to_u64_tuple().hash(hasher),
    }
}

fn comparison(values: &CmpValues) -> Comparison {
    match *values {
        CmpValues::U8((left, right, _)) => Comparison::Numbers(left.into(), right.into()),
        CmpValues::U16((left, right, _)) => Comparison::Numbers(left.into(), right.into()),
        CmpValues::U32((left, right, _)) => Comparison::Numbers(left.into(), right.into()),
        CmpValues::U64((left, right, _)) => Comparison::Numbers(left, right),
        CmpValues::Bytes((left, right)) => Comparison::Texts(left.to_slice().into(), right.to_slice().into()),
    }
}
