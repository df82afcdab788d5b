//! Which operator comes next: by weight, leaning to those that the host kept, and keeping sizes level.

use std::ops::RangeInclusive;

use super::operators::Effect;
use super::{OPERATORS, Stats};
use crate::base::Rng;

/// Inputs below this size are left to grow.
const SMALL: usize = 96;
/// Repaired mutants are those that no other mutator makes, so the schedule keeps their share near this or above.
const REPAIRED_SHARE: f32 = 0.33;
const AMPLE_REPAIRED_SHARE: f32 = 0.4;
const MAX_HEIGHT: usize = 5;

pub(super) struct Schedule {
    /// Each operator, as often as its weight.
    tickets: Vec<u8>,
    /// How much larger than their parents recent mutants were, as a share.
    drift: f32,
    /// The share of recent mutants that needed repair.
    repaired: f32,
    /// How many edits a mutant may have.
    pub heights: RangeInclusive<usize>,
}

impl Schedule {
    pub fn new() -> Self {
        let mut schedule = Self { tickets: Vec::new(), drift: 0.0, repaired: 0.5, heights: 1..=MAX_HEIGHT };
        schedule.reweigh(&Stats::default());
        schedule
    }

    /// Scales each weight by the operator's yield against the mean, within limits, so that none starves.
    pub fn reweigh(&mut self, stats: &Stats) {
        const PRIOR: f64 = 4.0;
        let (emitted, kept) =
            stats.operators.iter().fold((1, 0), |sums, it| (sums.0 + it.emitted, sums.1 + it.kept));
        self.tickets.clear();
        for (index, (operator, counts)) in (0..).zip(OPERATORS.iter().zip(&stats.operators)) {
            let expected = counts.emitted as f64 * kept as f64 / emitted as f64;
            let gain = ((counts.kept as f64 + PRIOR) / (expected + PRIOR)).clamp(0.5, 3.0);
            self.tickets
                .extend(std::iter::repeat_n(index, (f64::from(operator.weight) * 4.0 * gain) as usize));
        }
    }

    pub fn stack_height(&self, rng: &mut Rng) -> usize {
        self.heights.start() + rng.below(self.heights.end() - self.heights.start() + 1)
    }

    pub fn pick(&self, rng: &mut Rng, must_shrink: bool) -> usize {
        let unwanted = if self.drift > 0.0 { Effect::Grows } else { Effect::Shrinks };
        loop {
            let index = usize::from(self.tickets[rng.below(self.tickets.len())]);
            let effect = OPERATORS[index].effect;
            if if must_shrink { effect == Effect::Shrinks } else { effect != unwanted || rng.one_in(3) } {
                return index;
            }
        }
    }

    /// Whether to begin with an edit that a constraint will notice.
    pub fn wants_strain(&self, rng: &mut Rng) -> bool {
        self.repaired < REPAIRED_SHARE && rng.one_in(2)
    }

    /// Whether enough mutants need repair to do with fewer.
    pub fn wants_thrift(&self) -> bool {
        self.repaired > AMPLE_REPAIRED_SHARE
    }

    pub fn note_mutant(&mut self, parent: usize, mutant: usize, repaired: bool) {
        self.repaired += (f32::from(repaired) - self.repaired) / 256.0;
        let growth = (mutant as f32 - parent.max(SMALL) as f32) / parent.max(SMALL) as f32;
        self.drift += (growth.clamp(-1.0, 1.0) - self.drift) / 64.0;
    }
}
