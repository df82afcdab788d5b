//! The making of one valid mutant.
//!
//! Edits are stacked, and the tree is repaired and handed out after each. So a stack of three gives three mutants,
//! and none pays for the edits and repairs that it shares with the one before.

use std::sync::Arc;

use super::context::Context;
use super::entry::Entry;
use super::operators::{self, OPERATORS};
use super::{Mutator, RECENT_SLOTS, salvage};
use crate::base::hash_bytes;
use crate::solve::{Budget, Cause, Outcome};

/// How often one call starts over before it gives up.
const ATTEMPTS: usize = 24;
/// In a flat format most operators have no place, and say so at once.
const TRIES_FOR_A_PLACE: usize = 40;
/// The nodes that one call may copy or repair, and its steps of evaluation, over all its attempts.
const WORK_PER_CALL: usize = 2_000_000;

/// How the mutant in the draft came about.
pub(super) struct Trail {
    pub parent: Arc<Entry>,
    pub edits: usize,
    /// At so many edits, the next mutant starts from the parent again.
    pub planned: usize,
    repaired: bool,
}

impl Trail {
    pub fn goes_on(&self) -> bool {
        self.edits < self.planned
    }
}

/// Why an attempt gave no mutant.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Obstacle {
    Size,
    Ascii,
    Constraint(usize),
    Budget,
    /// It came back to its parent, or to no parse.
    Sameness,
}

/// Where a valid tree in the draft came from.
enum Made {
    Edited(Trail),
    Generated,
}

impl Mutator {
    pub(super) fn mutant_of(
        &mut self,
        parent: Option<&Arc<Entry>>,
        input: &[u8],
        other: &[u8],
        max_size: usize,
    ) -> Option<&[u8]> {
        self.stats.calls += 1;
        let near = self.near_percent > 0 && self.draft.rng().below(100) < self.near_percent.into();
        let mut last = self
            .trail
            .take()
            .filter(|it| it.goes_on() && parent.is_some_and(|parent| Arc::ptr_eq(parent, &it.parent)));
        let mut work = 0;
        self.obstacle = Obstacle::Budget;
        for attempt in 0..ATTEMPTS {
            // Without a parent that can be brought under the limit, start from nothing.
            let usable = parent.filter(|parent| {
                attempt < ATTEMPTS / 2
                    || (parent.tree.fits(&self.spec.language().syntax, max_size)
                        && self.host_takes(&parent.tree.bytes))
            });
            let started = usable.map(|parent| self.start(parent, last.take()));
            let made = match self.attempt(started, other, max_size, max_size >> (attempt % 8)) {
                // A small language has few mutants, so repeats must pass in the end.
                Some(Made::Edited(trail)) if self.was_recent() && attempt < 4 => {
                    last = Some(trail).filter(|trail| trail.edits < *self.schedule.heights.end());
                    continue;
                }
                made => made,
            };
            if made.is_some_and(|made| self.emit(made, near, input, max_size)) {
                return Some(self.last_result());
            }
            work += self.draft.work_done();
            if work > WORK_PER_CALL || self.meter.is_spent() {
                break;
            }
        }
        None
    }

    /// Without a trail, or a place for an edit, it generates an input of at most `new_size`.
    #[inline]
    fn attempt(
        &mut self,
        trail: Option<Trail>,
        other: &[u8],
        max_size: usize,
        new_size: usize,
    ) -> Option<Made> {
        match trail.and_then(|mut trail| self.edit(&mut trail, other, max_size).map(|()| trail)) {
            Some(mut trail) => self.finish(&mut trail, max_size).then_some(Made::Edited(trail)),
            None => self.generate(new_size).then_some(Made::Generated),
        }
    }

    /// Says whether the draft can be handed out, and if so counts it.
    #[inline]
    fn emit(&mut self, made: Made, near: bool, input: &[u8], max_size: usize) -> bool {
        let (trail, repaired, reshaped) = match made {
            Made::Edited(trail) => {
                let (parent, tree, repaired) = (&trail.parent.tree, &self.draft.tree, trail.repaired);
                self.schedule.note_mutant(parent.bytes.len(), tree.bytes.len(), repaired);
                let reshaped = !parent.has_shape_of(tree);
                (Some(trail), repaired, reshaped)
            }
            Made::Generated => (None, false, false),
        };
        let is_usable = (!near || self.step_outside()) && self.can_hand_out(input, max_size);
        if is_usable {
            self.stats.operators[self.lead].emitted += 1;
            self.stats.repaired += u64::from(repaired);
            self.stats.reshaped += u64::from(reshaped);
            self.trail = trail.filter(|_| !near);
        }
        is_usable
    }

    /// Whether the draft is a mutant of `input` that the host can take.
    #[inline]
    pub(super) fn can_hand_out(&mut self, input: &[u8], max_size: usize) -> bool {
        self.result();
        self.obstacle = match self.last_result() {
            mutant if mutant.len() > max_size => Obstacle::Size,
            mutant if mutant == input => Obstacle::Sameness,
            mutant if !self.host_takes(mutant) => Obstacle::Ascii,
            _ => return true,
        };
        false
    }

    #[inline]
    fn start(&mut self, parent: &Arc<Entry>, last: Option<Trail>) -> Trail {
        if let Some(trail) = last {
            self.draft.go_on();
            return trail;
        }
        self.draft.load_valid(&parent.tree);
        self.draft.window = parent.window(&self.spec.language().syntax);
        self.draft.trace.changes.clear();
        let planned = self.schedule.stack_height(self.draft.rng());
        Trail { parent: parent.clone(), edits: 0, planned, repaired: false }
    }

    fn generate(&mut self, max_size: usize) -> bool {
        self.lead = operators::GENERATE;
        self.stats.operators[self.lead].tried += 1;
        let outcome = salvage::generate(self.spec.language(), &mut self.draft, max_size.min(256));
        if let Outcome::Failed(constraint) = outcome {
            self.obstacle = Obstacle::Constraint(constraint);
        }
        outcome.is_valid()
    }

    /// Makes one edit, or as many as it takes to reach the least height and to fit. `None` if it found no place for any.
    #[inline]
    fn edit(&mut self, trail: &mut Trail, other: &[u8], max_size: usize) -> Option<()> {
        let Self { spec, draft, cache, schedule, dictionary, hints, stats, thrift, .. } = self;
        let (language, parent, before) = (spec.language(), &*trail.parent, trail.edits);
        let is_strained = !language.plan.constraints.is_empty() && schedule.wants_strain(draft.rng());
        let mut first = (is_strained && !trail.repaired).then_some(operators::STRAIN);
        // A strain alone has few results, so it gets a second edit if one is allowed.
        let (least, most) = schedule.heights.clone().into_inner();
        let least = if first.is_some() { least.max(most.min(before + 2)) } else { least };
        thrift.is_on = schedule.wants_thrift();
        let mut context = Context { spec, language, draft, cache, dictionary, hints, thrift, parent, other };
        for _ in 0..TRIES_FOR_A_PLACE + 4 * least {
            if context.draft.meter().is_spent() {
                break;
            }
            let too_long = !context.draft.tree.fits(&language.syntax, max_size);
            let hinted = first.take().or_else(|| hints.pick(context.draft.rng())).filter(|_| !too_long);
            let operator = hinted.unwrap_or_else(|| schedule.pick(context.draft.rng(), too_long));
            stats.operators[operator].tried += 1;
            context.thrift.operator = operator;
            if (OPERATORS[operator].apply)(&mut context).is_some() {
                context.draft.trace.blame(Cause::Operator(OPERATORS[operator].name));
                self.lead = operator;
                trail.edits += 1;
                let tree = &context.draft.tree;
                if trail.edits >= least
                    && tree.fits(&language.syntax, max_size)
                    && tree.bytes != parent.tree.bytes
                {
                    break;
                }
            }
        }
        (trail.edits > before).then_some(())
    }

    /// Repairs the draft, and says whether that gave a valid mutant.
    #[inline]
    fn finish(&mut self, trail: &mut Trail, max_size: usize) -> bool {
        let (language, parent, stats) = (self.spec.language(), &trail.parent.tree, &mut self.stats);
        let outcome = self.draft.repair(language, Budget::quick(parent));
        self.thrift.note(self.draft.edits_made());
        stats.broken += u64::from(matches!(outcome, Outcome::Repaired | Outcome::Failed(_)));
        stats.unsound += u64::from(outcome == Outcome::Unsound);
        if !outcome.is_valid() || self.draft.tree.bytes == parent.bytes {
            self.obstacle =
                if let Outcome::Failed(it) = outcome { Obstacle::Constraint(it) } else { Obstacle::Sameness };
            return false;
        }
        stats.mended += u64::from(outcome == Outcome::Repaired);
        trail.repaired |= outcome == Outcome::Repaired;
        self.obstacle = Obstacle::Size;
        self.draft.tree.fits(&language.syntax, max_size)
    }

    fn was_recent(&mut self) -> bool {
        let hash = hash_bytes(&self.draft.tree.bytes);
        let mark = (hash >> 48) as u16;
        std::mem::replace(&mut self.recent[hash as usize % RECENT_SLOTS], mark) == mark
    }
}
