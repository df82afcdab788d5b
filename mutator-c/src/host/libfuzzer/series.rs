//! libFuzzer feeds each mutant back in, a fixed number of times. It ends such a *series* early when it keeps a mutant,
//! and that is all that a mutator hears of its finds.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use engine::base::hash_bytes;
use engine::mutate::Find;

/// About so many series count for the share that end early.
const REMEMBERED_SERIES: f64 = 32.0;

pub(super) enum Step {
    GoesOn,
    /// The input is an entry of the corpus, with this hash. The last series took so many runs, and may have found one.
    Begins {
        entry: u64,
        runs: usize,
        find: Option<Find>,
    },
}

pub(super) struct Series {
    depth: usize,
    /// The mutants of this series so far.
    len: usize,
    /// The hash and the size of the last one.
    last: (u64, usize),
    entry_size: usize,
    /// Of late. Other hosts with this interface make no series, and it would seem that they keep everything.
    early_share: f64,
    counters: &'static [AtomicU8],
    seen_edges: Vec<bool>,
}

impl Series {
    pub fn new(depth: usize, counters: &'static [AtomicU8]) -> Self {
        let seen_edges = vec![false; counters.len()];
        Self { depth, len: 0, last: (0, 0), entry_size: 0, early_share: 0.5, counters, seen_edges }
    }

    pub fn step(&mut self, input: &[u8]) -> Step {
        let (hash, is_unfinished) = (hash_bytes(input), (1..self.depth).contains(&self.len));
        if is_unfinished && hash == self.last.0 {
            return Step::GoesOn;
        }
        if self.len > 0 {
            self.early_share += (f64::from(is_unfinished) - self.early_share) / REMEMBERED_SERIES;
        }
        let find = (is_unfinished && self.early_share < 0.75).then(|| self.worth()).flatten();
        self.entry_size = input.len();
        Step::Begins { entry: hash, runs: std::mem::take(&mut self.len), find }
    }

    pub fn note_mutant(&mut self, mutant: &[u8]) {
        (self.len, self.last) = (self.len + 1, (hash_bytes(mutant), mutant.len()));
    }

    /// A smaller mutant without a new edge has most likely only replaced its entry. Without the counters, any other
    /// is taken to have one.
    fn worth(&mut self) -> Option<Find> {
        let is_no_smaller = self.last.1 >= self.entry_size;
        if self.note_edges() || (is_no_smaller && self.counters.is_empty()) {
            return Some(Find::NewEdge);
        }
        is_no_smaller.then_some(Find::Slight)
    }

    /// Says whether the last run took an edge that none had before, of those that were noted.
    fn note_edges(&mut self) -> bool {
        let mut is_new = false;
        for (is_seen, counter) in self.seen_edges.iter_mut().zip(self.counters) {
            let is_taken = counter.load(Relaxed) != 0;
            is_new |= is_taken && !*is_seen;
            *is_seen |= is_taken;
        }
        is_new
    }
}
