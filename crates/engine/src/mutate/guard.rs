//! A mutator that is safe to call from a fuzzer's loop: its calls are bounded, and it outlives its panics.

use std::mem::take;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::drought::{self, Drought};
use super::{Comparison, Mutator};
use crate::spec::Spec;
use crate::tuning::CALL_STEPS;

/// A call ends after this much processor time, even if it has steps left.
const CALL_TIME: Duration = Duration::from_millis(160);

pub struct Guard {
    pub mutator: Mutator,
    drought: Drought,
    /// The host's option for the size of inputs, as a message names it.
    size_option: &'static str,
}

impl Guard {
    pub fn new(spec: &Spec, seed: u64, size_option: &'static str) -> Self {
        Self { mutator: timed(spec, seed), drought: Drought::default(), size_option }
    }

    /// Runs `work`; after a panic, counts it and goes on with a new mutator, since the old may be torn.
    pub fn run<T>(&mut self, work: impl FnOnce(&mut Mutator) -> Option<T>) -> Option<T> {
        catch_unwind(AssertUnwindSafe(|| work(&mut self.mutator))).unwrap_or_else(|_| {
            let torn = &mut self.mutator;
            let mut stats = take(torn.stats());
            stats.panics += 1;
            let mut fresh = timed(&torn.spec, stats.calls);
            *fresh.hints_mut() = take(torn.hints_mut());
            fresh.set_only_ascii(torn.only_ascii());
            fresh.set_near_percent(torn.near_percent);
            fresh.resume(stats);
            self.mutator = fresh;
            None
        })
    }

    /// Like [`Self::run`], for `work` that makes a mutant. While none can be made, most calls return at once.
    #[inline]
    pub fn make<T>(&mut self, max_size: usize, work: impl FnOnce(&mut Mutator) -> Option<T>) -> Option<T> {
        if self.drought.rests() {
            return None;
        }
        let result = self.run(work);
        if result.is_some() {
            self.drought.end();
        } else if self.drought.deepen(CALL_STEPS.saturating_sub(self.mutator.meter().left())) {
            eprintln!("\npleach: warning: no mutants: {}", self.drought_cause(max_size));
        }
        result
    }

    /// See [`Mutator::hear`].
    pub fn hear(&mut self, input: &[u8], comparisons: &[Comparison], is_mixed: bool) {
        self.run(|mutator| {
            mutator.hear(input, comparisons, is_mixed);
            Some(())
        });
    }

    /// Lets the next call try, since it has another parent.
    pub fn wake(&mut self) {
        self.drought.wake();
    }

    pub fn drought_cause(&self, max_size: usize) -> String {
        drought::cause(&self.mutator.spec, self.mutator.obstacle(), max_size, self.size_option)
    }
}

fn timed(spec: &Spec, seed: u64) -> Mutator {
    let mutator = Mutator::new(spec, seed);
    mutator.meter().limit_time(CALL_TIME);
    mutator
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_costs_one_mutant_and_is_counted() {
        let mut guard = Guard::new(&Spec::from_text("<start> ::= [a-z]+", "").unwrap(), 0, "the limit");
        assert_eq!(guard.make(16, |_| panic!("planted")), None::<()>);
        assert!(guard.make(16, |mutator| mutator.mutate(b"word", 16).map(Vec::from)).is_some());
        assert_eq!(guard.mutator.stats().panics, 1);
    }
}
