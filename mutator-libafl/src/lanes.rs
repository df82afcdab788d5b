//! Takes turns among valid, near and loose mutants, by what the host has kept of each.
//!
//! Cost is counted in calls and not in time, so that a seed repeats. The host's own mutants are another stage's.

use engine::mutate::{Lane, Mix};

/// A lane has so many calls in a row, so that it can stack edits on one parent.
const ROW: usize = 16;

pub(crate) struct Lanes {
    pub mix: Mix,
    current: Lane,
    calls: usize,
}

impl Lanes {
    pub fn new() -> Self {
        Self { mix: Mix::default(), current: Lane::Valid, calls: 0 }
    }

    pub fn next(&mut self) -> Lane {
        if self.calls == ROW {
            self.mix.spend(self.current, ROW as f64);
            (self.current, self.calls) = (self.mix.next_own(), 0);
        }
        self.calls += 1;
        self.current
    }
}
