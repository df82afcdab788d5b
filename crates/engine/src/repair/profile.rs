//! What each constraint costs. It counts the meter's steps, not time, so that a run repeats.

use super::Outcome;

#[derive(Clone, Copy, Default)]
pub struct Cost {
    /// For checking it and for mending it.
    pub steps: usize,
    /// The repairs that ended at it.
    pub failures: usize,
}

pub struct Profile {
    /// By constraint.
    pub costs: Vec<Cost>,
    /// The one at hand, and the steps that were left when its turn began.
    current: Option<(usize, usize)>,
}

impl Profile {
    pub fn new(constraints: usize) -> Self {
        Self { costs: vec![Cost::default(); constraints], current: None }
    }

    pub(super) fn turn_to(&mut self, constraint: Option<usize>, steps_left: usize) {
        if let Some((last, then)) =
            std::mem::replace(&mut self.current, constraint.map(|it| (it, steps_left)))
        {
            self.costs[last].steps += then.saturating_sub(steps_left);
        }
    }

    pub(super) fn finish(&mut self, outcome: Outcome, steps_left: usize) {
        self.turn_to(None, steps_left);
        if let Outcome::Failed(constraint) = outcome {
            self.costs[constraint].failures += 1;
        }
    }
}
