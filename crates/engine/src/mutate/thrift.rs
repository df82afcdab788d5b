//! Gives edits equal time rather than equal turns: one whose repair takes many moves is made less often.

use super::operators::OPERATORS;
use crate::base::Rng;
use crate::grammar::Symbol;
use crate::tuning::{FREE_MOVES_PERCENT, MOST_COUNTED_MOVES, THRIFTY_TRIES};

/// Costs count in this fraction of a move.
const UNIT: usize = 64;

/// The column for all operators together, which stands in for one that has not had the symbol yet.
const ANY_OPERATOR: usize = OPERATORS.len();
/// Once the search for a place has gone on for long, an edit may cost twice as much after so many more tries.
const TRIES_PER_DOUBLING: usize = 3;

pub(super) struct Thrift {
    /// By symbol and operator: how many moves recent repairs took, or 0 if there was none.
    costs: Vec<[u32; ANY_OPERATOR + 1]>,
    /// The operator that is looking for a node, and the cost at which it gets half of those.
    operator: usize,
    free: usize,
    /// The symbol that it got last.
    symbol: Symbol,
}

impl Thrift {
    pub fn new(symbols: usize) -> Self {
        Self { costs: vec![[0; _]; symbols], operator: 0, free: 0, symbol: Symbol::default() }
    }

    /// So many `tries` have gone before.
    #[inline]
    pub fn begin(&mut self, operator: usize, tries: usize) {
        let doublings = (tries.saturating_sub(THRIFTY_TRIES) / TRIES_PER_DOUBLING).min(16);
        (self.operator, self.symbol) = (operator, Symbol::default());
        self.free = (UNIT * FREE_MOVES_PERCENT / 100) << doublings;
    }

    /// Whether the operator gets a node of this symbol.
    #[inline]
    pub fn grants(&mut self, symbol: Symbol, rng: &mut Rng) -> bool {
        let costs = &self.costs[symbol.index()];
        let cost = costs[if costs[self.operator] == 0 { ANY_OPERATOR } else { self.operator }] as usize;
        self.symbol = symbol;
        cost <= 1 || rng.below(self.free + cost) < self.free
    }

    /// The last edit took so many moves to repair.
    #[inline]
    pub fn note(&mut self, moves: usize) {
        let latest = (moves.min(MOST_COUNTED_MOVES) * UNIT) as u32;
        for column in [self.operator, ANY_OPERATOR] {
            let cost = &mut self.costs[self.symbol.index()][column];
            *cost = if *cost == 0 { latest } else { *cost - cost.div_ceil(16) + latest / 16 }.max(1);
        }
    }
}
