//! Counters, and the statistics file that shows them.

use std::fmt;

use super::operators::{OPERATORS, WILD};
use crate::repair::{MOVES, MoveCounts};

/// The origins that are no operator.
const WHOLE: [&str; 4] = ["generate", "break", "raw", "operand"];

/// What a mutant is credited to: the operator of its last edit, or the way in which all of it was made.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Origin(usize);

impl Origin {
    pub const GENERATE: Self = Self(0);
    pub(super) const BREAK: Self = Self(1);
    pub(super) const RAW: Self = Self(2);
    pub const OPERAND: Self = Self(3);
    pub(super) const LOOSE: Self = Self::operator(WILD);
    pub const COUNT: usize = WHOLE.len() + OPERATORS.len();

    #[inline]
    pub(super) const fn operator(index: usize) -> Self {
        Self(WHOLE.len() + index)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT).map(Self)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0
    }

    pub fn name(self) -> &'static str {
        WHOLE.get(self.0).copied().unwrap_or_else(|| OPERATORS[self.0 - WHOLE.len()].name)
    }
}

#[derive(Clone, Copy, Default)]
pub struct OriginStats {
    pub tried: u64,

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
    pub origins: [OriginStats; Origin::COUNT],
    pub calls: u64,
    pub reshaped: u64,
    pub repaired: u64,
    pub broken: u64,
    pub mended: u64,
    pub unsound: u64,
    pub inputs: InputStats,
    pub heard: u64,
    pub solver_calls: u64,
    pub panics: u64,
    pub moves: MoveCounts,
}

impl Stats {
    #[inline]
    pub fn of(&mut self, origin: Origin) -> &mut OriginStats {
        &mut self.origins[origin.0]
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "operator\ttried\temitted\tkept")?;
        for (origin, OriginStats { tried, emitted, kept }) in Origin::all().zip(self.origins) {
            writeln!(out, "{}\t{tried}\t{emitted}\t{kept}", origin.name())?;
        }
        let counters = [
            ("calls", self.calls),
            ("emitted", self.origins.iter().map(|origin| origin.emitted).sum()),
            ("reshaped", self.reshaped),
            ("repaired", self.repaired),
            ("broken", self.broken),
            ("mended", self.mended),
            ("unsound", self.unsound),
            ("inputs", self.inputs.all),
            ("unparsable", self.inputs.unparsable),
            ("oversized", self.inputs.oversized),
            ("over_budget", self.inputs.over_budget),
            ("heard", self.heard),
            ("solver_calls", self.solver_calls),
            ("panics", self.panics),
        ];
        writeln!(out)?;
        counters.iter().try_for_each(|(name, value)| writeln!(out, "{name}\t{value}"))?;
        let mut moves = MOVES.iter().zip(self.moves.0).filter(|(_, (tried, _))| *tried > 0);
        moves.try_for_each(|(row, (tried, made))| {
            writeln!(out, "{0}_tried\t{tried}\n{0}_made\t{made}", row.name)
        })
    }
}
