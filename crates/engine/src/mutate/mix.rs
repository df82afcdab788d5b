//! Mutants for a campaign in which the host makes invalid inputs anyway: some valid, and some *loose*.
//!
//! A loose mutant may break the grammar and any constraint, but its lengths and checksums are mended. It starts from
//! an input as it is, faults and all, so it can go on from what the host has found outside the spec.

use std::sync::Arc;

use super::Mutator;
use super::context::Context;
use super::entry::Entry;
use super::operators::{self, OPERATORS};
use crate::base::hash_bytes;

const ATTEMPTS: usize = 4;
/// How many stacks of edits in a hundred are loose, on a valid parent. A valid stack gives three mutants, and a loose one one.
const LOOSE_PERCENT: usize = 75;
const MAX_EDITS: usize = 3;
/// The smallest of so many is the parent. Finds grow from one to the next, and with them the time that the target takes.
const PARENTS_DRAWN: usize = 4;

impl Mutator {
    /// A mutant of `input`, which need not be valid. With `roams`, it is of some input that was seen, likely a small, late one.
    pub fn mix(&mut self, input: &[u8], other: &[u8], max_size: usize, roams: bool) -> Option<&[u8]> {
        self.begin_call();
        let goes_on = self.continues_series(input);
        let trail = self.trail.as_ref().filter(|trail| trail.goes_on());
        let (parent, is_loose) = match trail {
            Some(trail) => (Some(trail.parent.clone()), false),
            None => {
                let parent = match (goes_on, roams) {
                    (true, _) => self.series.take().and_then(|series| series.1),
                    (_, true) => self.seen_parent(),
                    _ => None,
                };
                let parent = parent.or_else(|| self.cache.as_it_is(&self.spec, self.draft.rng(), input));
                (parent.or_else(|| self.seen_parent()), self.draft.rng().below(100) < LOOSE_PERCENT)
            }
        };
        self.series = None;
        let mutant = match &parent {
            Some(parent) if is_loose || !parent.is_valid => self.loose_mutant_of(parent, input, max_size),
            parent => self.mutant_of(parent.as_ref(), input, other, max_size),
        };
        let hash = hash_bytes(mutant?);
        self.series = Some((hash, parent));
        Some(self.last_result())
    }

    /// Makes `input`, which the host has kept, a parent for later mutants.
    pub fn note_find(&mut self, input: &[u8]) {
        self.begin_call();
        self.cache.as_it_is(&self.spec, self.draft.rng(), input);
    }

    fn seen_parent(&mut self) -> Option<Arc<Entry>> {
        let faulty = self.draft.rng().one_in(2);
        let drawn = (0..PARENTS_DRAWN).filter_map(|_| self.cache.recent(self.draft.rng(), faulty));
        drawn.min_by_key(|entry| entry.tree.bytes.len()).cloned()
    }

    fn loose_mutant_of(&mut self, parent: &Entry, input: &[u8], max_size: usize) -> Option<&[u8]> {
        self.stats.calls += 1;
        self.trail = None;
        (0..ATTEMPTS).find(|_| {
            if self.meter.is_spent() {
                return false;
            }
            self.draft.load_valid(&parent.tree);
            let made = match parent.is_valid && self.draft.rng().one_in(8) {
                true => self.step_outside(),
                false => self.edit_loosely(parent),
            };
            made && self.can_hand_out(input, max_size) && !self.last_result().is_empty()
        })?;
        self.stats.operators[self.lead].emitted += 1;
        Some(self.last_result())
    }

    fn edit_loosely(&mut self, parent: &Entry) -> bool {
        let Self { spec, draft, cache, schedule, dictionary, hints, stats, thrift, .. } = self;
        let (language, edits) = (spec.language(), 1 + draft.rng().skewed(MAX_EDITS - 1));
        thrift.is_on = false;
        let mut context =
            Context { spec, language, draft, cache, dictionary, hints, thrift, parent, other: &[] };
        let applied = (0..8 + 4 * edits).filter(|_| {
            let rng = context.rng();
            let operator = if rng.one_in(2) { operators::LOOSE } else { schedule.pick(rng, false) };
            (OPERATORS[operator].apply)(&mut context).is_some()
        });
        if applied.take(edits).count() == 0 {
            return false;
        }
        let waived = [0, u64::MAX, draft.rng().bits()][draft.rng().below(3)];
        draft.mend_loosely(language, waived);
        stats.operators[operators::LOOSE].tried += 1;
        self.lead = operators::LOOSE;
        true
    }
}
