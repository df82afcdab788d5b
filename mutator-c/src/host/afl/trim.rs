//! The trimming of one entry, a step for each call of the host.

use engine::base::Meter;
use engine::shrink::Shrinker;
use engine::spec::Spec;
use engine::tuning::CALL_STEPS;

/// Runs spent on one queue entry, which is about what AFL++'s own trimmer takes for a kilobyte.
const QUEUE_RUNS: i32 = 512;
/// What all steps on one queue entry may take together.
const QUEUE_WORK: usize = 8 * CALL_STEPS;
/// `afl-tmin` has nothing else to do.
const TMIN_RUNS: i32 = 100_000;

pub(super) struct Trim {
    shrinker: Shrinker,
    meter: Meter,
    work: usize,
    pub step: i32,
}

pub(super) fn most_steps(is_fuzzing: bool) -> i32 {
    if is_fuzzing { QUEUE_RUNS } else { TMIN_RUNS }
}

impl Trim {
    /// Begins a call. `None` if `input` is past a limit.
    pub fn new(spec: &Spec, input: &[u8], meter: &Meter, is_fuzzing: bool) -> Option<Self> {
        meter.refill(CALL_STEPS);
        let (shrinker, work) =
            (Shrinker::new(spec, input, meter)?, if is_fuzzing { QUEUE_WORK } else { usize::MAX });
        Some(Self { shrinker, meter: meter.clone(), work, step: 0 })
    }

    /// Begins a call, with the host's verdict on the last candidate.
    pub fn judge(&mut self, was_good: bool) {
        self.work = self.work.saturating_sub(CALL_STEPS.min(self.work) - self.meter.left());
        self.meter.refill(CALL_STEPS.min(self.work));
        self.step += 1;
        if was_good {
            self.shrinker.accept();
        }
    }

    pub fn next_candidate(&mut self) -> Option<&[u8]> {
        self.shrinker.next_candidate(&self.meter)
    }
}
