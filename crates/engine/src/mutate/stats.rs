//! Counters, and the statistics file that shows them.

use std::fmt;

use super::OPERATORS;

#[derive(Clone, Copy, Default)]
pub struct OperatorStats {
    pub tried: u64,
    /// Mutants whose last edit was by this operator.
    pub emitted: u64,
    pub kept: u64,
}

/// The inputs that were read as parents.
#[derive(Clone, Copy, Default)]
pub struct InputStats {
    pub all: u64,
    pub unparsable: u64,
    pub oversized: u64,
    pub over_budget: u64,
}

/// `docs/afl.md` says what each counts.
#[derive(Default)]
pub struct Stats {
    pub operators: [OperatorStats; OPERATORS.len()],
    pub calls: u64,
    pub reshaped: u64,
    pub repaired: u64,
    pub broken: u64,
    pub mended: u64,
    pub unsound: u64,
    pub inputs: InputStats,
    pub solver_calls: u64,
    pub panics: u64,
}

impl fmt::Display for Stats {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "operator\ttried\temitted\tkept")?;
        for (operator, OperatorStats { tried, emitted, kept }) in OPERATORS.iter().zip(self.operators) {
            writeln!(out, "{}\t{tried}\t{emitted}\t{kept}", operator.name)?;
        }
        let counters = [
            ("calls", self.calls),
            ("emitted", self.operators.iter().map(|operator| operator.emitted).sum()),
            ("reshaped", self.reshaped),
            ("repaired", self.repaired),
            ("broken", self.broken),
            ("mended", self.mended),
            ("unsound", self.unsound),
            ("inputs", self.inputs.all),
            ("unparsable", self.inputs.unparsable),
            ("oversized", self.inputs.oversized),
            ("over_budget", self.inputs.over_budget),
            ("solver_calls", self.solver_calls),
            ("panics", self.panics),
        ];
        writeln!(out)?;
        counters.iter().try_for_each(|(name, value)| writeln!(out, "{name}\t{value}"))
    }
}
