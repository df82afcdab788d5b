//! The engine's mutator, made safe to call from a fuzzer's loop: its calls are bounded, and it outlives its panics.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use engine::mutate::Mutator;
use engine::spec::Spec;
use engine::tuning::CALL_STEPS;

use crate::Mode;
use crate::drought::{self, Drought};

/// A call ends after this much processor time, even if it has steps left.
const CALL_TIME: Duration = Duration::from_millis(160);

pub(crate) struct Guard {
    spec: Spec,
    pub mode: Mode,
    pub mutator: Mutator,
    pub drought: Drought,
}

impl Guard {
    pub fn new(spec: Spec, mode: Mode) -> Self {
        let mut mutator = Mutator::new(&spec, 0);
        mutator.meter().limit_time(CALL_TIME);
        if mode == Mode::Near {
            mutator.set_near_percent(100);
        }
        Self { spec, mode, mutator, drought: Drought::default() }
    }

    /// Runs `work`. After a panic it goes on with a new mutator, since the old may be torn.
    pub fn run<T>(&mut self, work: impl FnOnce(&mut Mutator) -> T) -> Option<T> {
        let result = catch_unwind(AssertUnwindSafe(|| work(&mut self.mutator)));
        if result.is_err() {
            self.mutator = Self::new(self.spec.clone(), self.mode).mutator;
        }
        result.ok()
    }

    /// Runs `work`, which makes a mutant. While none can be made, most calls return at once.
    pub fn make(
        &mut self,
        max_size: usize,
        work: impl FnOnce(&mut Mutator) -> Option<Vec<u8>>,
    ) -> Option<Vec<u8>> {
        if self.drought.rests() {
            return None;
        }
        let mutant = self.run(work).flatten();
        if mutant.is_some() {
            self.drought.end();
        } else if self.drought.deepen(CALL_STEPS.saturating_sub(self.mutator.meter().left())) {
            let cause = drought::cause(&self.spec, self.mutator.obstacle(), max_size, "LibAFL's max_size");
            eprintln!("pleach: warning: no mutants: {cause}");
        }
        mutant
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use engine::spec::{Plugins, Sources};

    #[test]
    fn a_panic_costs_one_mutant() {
        let spec = Spec::compile(Sources::of_texts("<start> ::= [a-z]+", ""), &Plugins::default()).unwrap();
        let mut guard = Guard::new(spec, Mode::Valid);
        assert_eq!(guard.make(16, |_| panic!("planted")), None);
        assert!(guard.make(16, |mutator| mutator.mutate(b"word", 16).map(Vec::from)).is_some());
    }
}
