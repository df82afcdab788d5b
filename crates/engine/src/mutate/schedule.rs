//! Which operator comes next: by weight, leaning to those that the host kept, and keeping sizes level.

use std::ops::RangeInclusive;

use super::operators::{Effect, Hints, Needs, OPERATORS, WILD};
use super::stats::{Origin, Stats};
use crate::base::Rng;
use crate::rules::Plan;
use crate::tuning::{DRIFT_ODDS, SMALL_PARENT, STACK_HEIGHT, WILD_ODDS};

/// What the next edit should give.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Want {
    Grammatical,
    Anything,
    /// Fewer bytes.
    Less,
}

pub(super) struct Schedule {
    /// Each operator, as often as its weight.
    tickets: Vec<u8>,
    /// Whether the host has given words, and a byte mutator.
    given: (bool, bool),
    has_types: bool,
    has_references: bool,
    /// How much larger than their parents recent mutants were, as a share.
    drift: f32,
    /// How many edits a mutant may have.
    pub heights: RangeInclusive<usize>,
}

impl Schedule {
    pub fn new(plan: &Plan) -> Self {
        let mut schedule = Self {
            tickets: Vec::new(),
            given: (false, false),
            has_types: plan.types.is_some(),
            has_references: !plan.references.list.is_empty(),
            drift: 0.0,
            heights: 1..=STACK_HEIGHT,
        };
        schedule.reweigh(&Stats::default());
        schedule
    }

    /// Offers the operators that these hints allow.
    #[inline]
    pub fn offer(&mut self, hints: &Hints, stats: &Stats) {
        let given = (!hints.words.is_empty(), hints.mutate_bytes.is_some());
        if std::mem::replace(&mut self.given, given) != given {
            self.reweigh(stats);
        }
    }

    /// Scales each weight by the operator's yield against the mean, within limits, so that none starves.
    pub fn reweigh(&mut self, stats: &Stats) {
        const PRIOR: f64 = 4.0;
        let (emitted, kept) =
            stats.origins.iter().fold((1, 0), |sums, it| (sums.0 + it.emitted, sums.1 + it.kept));
        let gain = |kept_here: u64, emitted_here: u64| {
            (kept_here as f64 + PRIOR) / (emitted_here as f64 * kept as f64 / emitted as f64 + PRIOR)
        };
        self.tickets.clear();
        for (index, operator) in OPERATORS.iter().enumerate() {
            let is_offered = match operator.needs {
                Needs::Nothing => true,
                Needs::Words => self.given.0,
                Needs::ByteMutator => self.given.1,
                Needs::Types => self.has_types,
                Needs::References => self.has_references,
                Needs::Looseness => false,
            };
            let counts = stats.origins[Origin::operator(index).index()];
            let gain = gain(counts.kept, counts.emitted).clamp(0.5, 3.0);
            let tickets = if is_offered { f64::from(operator.weight) * 4.0 * gain } else { 0.0 };
            self.tickets.extend(std::iter::repeat_n(index as u8, tickets as usize));
        }
    }

    #[inline]
    pub fn height(&self, rng: &mut Rng) -> usize {
        self.heights.start() + rng.below(self.heights.end() - self.heights.start() + 1)
    }

    #[inline]
    pub fn pick(&self, rng: &mut Rng, want: Want) -> usize {
        if want == Want::Anything && rng.one_in(WILD_ODDS) {
            return WILD;
        }
        let unwanted = if self.drift > 0.0 { Effect::Grows } else { Effect::Shrinks };
        loop {
            let index = usize::from(self.tickets[rng.below(self.tickets.len())]);
            let is_fit = match OPERATORS[index].effect {
                effect if want == Want::Less => effect == Effect::Shrinks,
                effect => effect != unwanted || rng.one_in(DRIFT_ODDS),
            };
            if is_fit {
                return index;
            }
        }
    }

    #[inline]
    pub fn note_mutant(&mut self, parent: usize, mutant: usize) {
        let parent = parent.max(SMALL_PARENT) as f32;
        self.drift += (((mutant as f32 - parent) / parent).clamp(-1.0, 1.0) - self.drift) / 64.0;
    }
}
