//! Calls in a row that give no mutant. They must cost the host little, and the user must hear why.

use super::Obstacle;
use crate::spec::Spec;
use crate::tuning::CALL_STEPS;

/// What a failure counts at least, in steps.
const LEAST_WASTE: usize = CALL_STEPS / 64;
/// After so many steps in vain, calls are refused.
const PATIENCE: usize = CALL_STEPS / 2;
/// After so many, the user is told.
const REPORTED_WASTE: usize = 2 * CALL_STEPS;
const FIRST_REST: usize = 64;
const MAX_REST: usize = 1 << 22;

#[derive(Default)]
pub(super) struct Drought {
    /// The steps of the failures since the last mutant.
    wasted: usize,
    /// How many calls were refused after the last failure, and how many of those are still to come.
    rest: (usize, usize),
    is_reported: bool,
}

impl Drought {
    /// Whether to refuse this call.
    #[inline]
    pub fn rests(&mut self) -> bool {
        let rests = self.rest.1 > 0;
        self.rest.1 -= usize::from(rests);
        rests
    }

    /// Lets the next call try, since it has another parent.
    pub fn wake(&mut self) {
        self.rest.1 = 0;
    }

    #[inline]
    pub fn end(&mut self) {
        (self.wasted, self.rest) = (0, (0, 0));
    }

    /// Counts a failure, and says whether it is the one to tell the user of.
    pub fn deepen(&mut self, steps: usize) -> bool {
        self.wasted += steps.max(LEAST_WASTE);
        if self.wasted > PATIENCE {
            let rest = (self.rest.0 + self.rest.0 / 8).max(FIRST_REST).max(steps / 64).min(MAX_REST);
            self.rest = (rest, rest);
        }
        let is_due = self.wasted > REPORTED_WASTE || self.rest.0 > 16 * FIRST_REST;
        is_due && !std::mem::replace(&mut self.is_reported, true)
    }
}

/// Why no mutant of at most `max_size` bytes is found. `limit` names the host's option for that size.
pub(super) fn cause(spec: &Spec, obstacle: Obstacle, max_size: usize, limit: &str) -> String {
    let syntax = &spec.language().syntax;
    let shortest = syntax[syntax.start].min_len as usize;
    match obstacle {
        _ if shortest > max_size && !syntax.has_layers() => {
            format!(
                "the shortest input of the spec has {shortest} bytes, which does not fit {limit} of {max_size}"
            )
        }
        Obstacle::Size => format!("no valid input was found to fit {limit} of {max_size}"),
        Obstacle::Ascii => "no valid input was found that -only_ascii would leave as it is".into(),
        Obstacle::Constraint(index) => format!(
            "the constraint at {} is never met; `pleach lint` tells whether it can be",
            spec.constraint_place(index)
        ),
        Obstacle::Budget => "each attempt takes more than the budget of a call".into(),
        Obstacle::Sameness => "the spec seems to allow no other input".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_drought_wastes_few_steps_and_is_told_once() {
        for cost in [100, CALL_STEPS] {
            let (mut drought, mut wasted, mut reports) = (Drought::default(), 0, 0);
            for _ in 0..1_000_000 {
                if !drought.rests() {
                    reports += usize::from(drought.deepen(cost));
                    wasted += cost;
                }
            }
            assert!(wasted < 100 * 1_000_000 && reports == 1, "{wasted} steps, {reports} reports");
        }
    }
}
