//! Turns inputs into trees, and keeps those. The valid ones are also the parts for splicing.
//!
//! Two inputs with one hash would share a tree, which costs nothing but likeness: each tree knows if it is valid.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::entry::{self, Entry};
use super::novelty::Novelty;
use super::pool::{Pool, Slot, Standing};
use super::stats::InputStats;
use super::{patch, salvage};
use crate::base::{Meter, Rng, hash_bytes};
use crate::parse::Effort;
use crate::solve::{Budget, Draft, Strategy};
use crate::spec::{Checker, InvalidKind, Spec};
use crate::tree::Tree;

const MAX_MEMORY: usize = 48 << 20;
const MAX_FAULTY_MEMORY: usize = 24 << 20;
/// A host does not parse larger inputs.
pub const MAX_PARENT_BYTES: usize = 1 << 20;
/// How much of its start is searched for parts, if an input is past a limit.
const EXCERPT_BYTES: usize = 16 << 10;

/// Each way to read an input may take so many percent of what is left of the call, so that the next has some too.
const READING_SHARE: usize = 70;

/// What an input may cost.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    bytes: usize,
    effort: Effort,
}

impl Limits {
    const HOST: Self = Self { bytes: MAX_PARENT_BYTES, effort: Effort::PATIENT };
    pub const COMMAND: Self = Self { bytes: crate::parse::MAX_INPUT, effort: Effort::THOROUGH };
}

pub(super) struct Cache {
    valid: Pool,
    /// Invalid inputs as they are, for loose mutants.
    faulty: Pool,
    checker: Checker,
    meter: Meter,
    kinds: Vec<u8>,
    pub novelty: Novelty,
    pub limits: Limits,
    pub stats: InputStats,
}

impl Cache {
    pub fn new(spec: &Spec, meter: &Meter) -> Self {
        let (checker, kinds) = (Checker::metered(spec, meter), entry::kinds(spec.language()));
        Self {
            valid: Pool::new(MAX_MEMORY),
            faulty: Pool::new(MAX_FAULTY_MEMORY),
            checker,
            meter: meter.clone(),
            kinds,
            novelty: Novelty::new(),
            limits: Limits::HOST,
            stats: InputStats::default(),
        }
    }

    /// The valid tree that was made for `input`, if one could be; `None` if `input` is not cached.
    #[inline]
    pub fn known(&self, input: &[u8]) -> Option<Option<Arc<Entry>>> {
        self.valid.get(hash_bytes(input)).map(|known| known.entry.clone())
    }

    /// An entry that is not kept.
    pub fn indexed(&self, tree: &Tree) -> Arc<Entry> {
        Arc::new(Entry::new(tree, &self.kinds))
    }

    /// A valid tree for an input that will not come again: it is not kept, and must parse.
    pub fn passing(&mut self, spec: &Spec, draft: &mut Draft, input: &[u8]) -> Option<Arc<Entry>> {
        if let Some(known) = self.known(input) {
            return known;
        }
        _ = (input.len() <= self.limits.bytes).then(|| self.checker.verdict(spec, input, Effort::QUICK))?;
        self.repair_parsed(spec, draft, 1, Budget::quick).then(|| self.indexed(&draft.tree))
    }

    pub fn standing(&mut self, spec: &Spec, draft: &mut Draft, input: &[u8]) -> Standing {
        let known = self.valid.get(hash_bytes(input)).map(|slot| slot.standing);
        known.unwrap_or_else(|| self.admit(spec, draft, input).standing)
    }

    /// The tree for `input`, without disturbing a draft: one that is not cached counts only if it is valid.
    pub fn donor(&mut self, spec: &Spec, rng: &mut Rng, input: &[u8]) -> Option<Arc<Entry>> {
        self.known(input).unwrap_or_else(|| self.as_it_is(spec, rng, input).filter(|entry| entry.is_valid))
    }

    /// The tree of `input` itself, valid or not.
    pub fn as_it_is(&mut self, spec: &Spec, rng: &mut Rng, input: &[u8]) -> Option<Arc<Entry>> {
        let hash = hash_bytes(input);
        let valid = self.valid.get(hash).filter(|slot| slot.standing == Standing::Valid);
        if let Some(known) = valid.or_else(|| self.faulty.get(hash)) {
            return known.entry.clone();
        }
        let oversized = input.len() > self.limits.bytes;
        let validity = if oversized {
            None
        } else {
            self.meter.with_share(READING_SHARE, || self.checker.read_as_it_is(spec, input, Effort::QUICK))
        };
        self.checker.shrink_scratch();
        self.stats.all += 1;
        self.stats.oversized += u64::from(oversized);
        self.stats.over_budget += u64::from(!oversized && validity.is_none());
        self.stats.unparsable += u64::from(validity == Some(false));
        let entry =
            validity.map(|is_valid| Entry::new(&self.checker.tree, &self.kinds).with_validity(is_valid));
        let slot = match validity {
            Some(true) if self.valid.get(hash).is_none() => self.insert(rng, hash, Standing::Valid, entry),
            _ => self
                .faulty
                .insert(rng, Slot { hash, standing: Standing::Unparsable, entry: entry.map(Arc::new) }),
        };
        slot.entry.clone()
    }

    /// Some input that was seen, more likely a late one.
    pub fn recent(&self, rng: &mut Rng, faulty: bool) -> Option<&Arc<Entry>> {
        faulty.then(|| self.faulty.recent(rng)).flatten().or_else(|| self.valid.recent(rng))
    }

    #[inline]
    pub fn random(&self, rng: &mut Rng) -> Option<&Entry> {
        self.valid.random(rng).map(Arc::as_ref)
    }

    /// A parse of `input`, unless it has none or is valid.
    pub fn parse_invalid(&mut self, spec: &Spec, input: &[u8]) -> Option<&Tree> {
        let invalid =
            input.len() <= self.limits.bytes && self.checker.verdict(spec, input, Effort::QUICK).is_err();
        Some(&self.checker.tree).filter(|tree| invalid && !tree.nodes.is_empty())
    }

    /// Leaves a valid tree for `input` in `draft`, with all the effort that a waiting user would want.
    pub fn repair(
        &mut self,
        spec: &Spec,
        draft: &mut Draft,
        input: &[u8],
        time: Duration,
        strategy: Strategy,
    ) -> bool {
        if self.checker.verdict(spec, input, Effort::THOROUGH).is_ok() {
            draft.load_unknown(&self.checker.tree);
            return true;
        }
        let (deadline, tree) = (Instant::now().checked_add(time), &self.checker.tree);
        let in_time =
            |&attempt: &usize| attempt == 0 || deadline.is_none_or(|deadline| Instant::now() < deadline);
        draft.set_deadline(deadline);
        let repaired = (strategy == Strategy::Auto
            && (0..64).take_while(in_time).any(|_| self.repair_parsed(spec, draft, 1, Budget::generous)))
            || (!tree.nodes.is_empty() && draft.repair_by_search(spec.language(), tree, 100_000, deadline));
        draft.set_deadline(None);
        repaired
    }

    fn repair_quickly(&self, spec: &Spec, draft: &mut Draft) -> bool {
        let tree = &self.checker.tree;
        self.repair_parsed(spec, draft, 3, Budget::quick)
            || (!tree.nodes.is_empty()
                && draft.repair_by_search(
                    spec.language(),
                    tree,
                    salvage::SEARCH_STEPS / (1 + tree.nodes.len() / 64),
                    None,
                ))
    }

    /// Leaves a valid tree in the checker. What a tolerant parse gave is trusted only once its text has been checked.
    fn patch(&mut self, spec: &Spec, draft: &mut Draft, input: &[u8]) -> bool {
        let (language, limit) = (spec.language(), self.limits.effort);
        let (sparing, quick) = (Effort::SPARING.with_memory_of(limit), Effort::QUICK.with_memory_of(limit));
        self.checker.read_as_it_is(spec, input, sparing).is_some()
            && patch::patch(language, draft, &self.checker.tree).is_some()
            && self.checker.read_as_it_is(spec, &draft.tree.wire(&language.syntax), quick) == Some(true)
    }

    fn repair_parsed(
        &self,
        spec: &Spec,
        draft: &mut Draft,
        attempts: usize,
        budget: fn(&Tree) -> Budget,
    ) -> bool {
        let tree = &self.checker.tree;
        !tree.nodes.is_empty()
            && (0..attempts).any(|_| {
                draft.load_unknown(tree);
                draft.repair(spec.language(), budget(tree)).is_valid()
            })
    }

    /// Makes and keeps a valid tree for an `input` that is not cached.
    pub fn admit(&mut self, spec: &Spec, draft: &mut Draft, input: &[u8]) -> &Slot {
        self.stats.all += 1;
        let oversized = input.len() > self.limits.bytes;
        let meter = self.meter.clone();
        let verdict = (!oversized).then(|| {
            meter.with_share(READING_SHARE, || self.checker.verdict(spec, input, self.limits.effort))
        });
        self.checker.shrink_scratch();
        let is_tolerated = verdict == Some(Ok(())) && self.checker.is_only_tolerated(spec);
        let (standing, tree) = match verdict {
            Some(Ok(())) if !is_tolerated => (Standing::Valid, Some(&self.checker.tree)),
            Some(Ok(())) if meter.with_share(READING_SHARE, || self.repair_quickly(spec, draft)) => {
                (Standing::Valid, Some(&draft.tree))
            }
            Some(Err(InvalidKind::Violated | InvalidKind::Undecided))
                if meter.with_share(READING_SHARE, || self.repair_quickly(spec, draft)) =>
            {
                (Standing::Repaired, Some(&draft.tree))
            }
            Some(Err(InvalidKind::Violated | InvalidKind::Unparsable))
                if meter.with_share(READING_SHARE, || self.patch(spec, draft, input)) =>
            {
                (Standing::Repaired, Some(&self.checker.tree))
            }
            _ => {
                let over_budget = verdict == Some(Err(InvalidKind::Undecided));
                self.stats.unparsable += u64::from(!oversized && !over_budget);
                self.stats.oversized += u64::from(oversized);
                self.stats.over_budget += u64::from(over_budget);
                let (standing, input) = match oversized || over_budget {
                    true => (Standing::Skipped, &input[..input.len().min(EXCERPT_BYTES)]),
                    false => (Standing::Unparsable, input),
                };
                let lengths = &mut self.checker.lengths;
                (
                    standing,
                    salvage::salvage(spec.language(), draft, &self.kinds, lengths, input)
                        .then_some(&draft.tree),
                )
            }
        };
        let entry = tree.map(|tree| Entry::new(tree, &self.kinds));
        self.insert(draft.rng(), hash_bytes(input), standing, entry)
    }

    fn insert(&mut self, rng: &mut Rng, hash: u64, standing: Standing, entry: Option<Entry>) -> &Slot {
        if let Some(entry) = &entry {
            self.meter.spend(2 * entry.tree.nodes.len());
            self.novelty.note(&entry.tree);
        }
        self.valid.insert(rng, Slot { hash, standing, entry: entry.map(Arc::new) })
    }
}
