//! Gives edits equal time rather than equal turns: one whose repair takes many moves is made less often.

use super::operators::OPERATORS;
use crate::base::Rng;
use crate::grammar::Symbol;
use crate::tuning::{FREE_MOVES_PERCENT, MOST_COUNTED_MOVES};

/// Costs count in this fraction of a move.
const UNIT: usize = 64;

pub(super) struct Thrift {
    /// By symbol and operator: how many moves recent repairs took.
    costs: Vec<[u16; OPERATORS.len()]>,
    /// The operator that is looking for a node, and whether it must take the first.
    operator: usize,
    is_pressed: bool,
    /// The symbol that it got last.
    symbol: Symbol,
}

impl Thrift {
    pub fn new(symbols: usize) -> Self {
        Self { costs: vec![[0; _]; symbols], operator: 0, is_pressed: false, symbol: Symbol::default() }
    }

    #[inline]
    pub fn begin(&mut self, operator: usize, is_pressed: bool) {
        (self.operator, self.is_pressed, self.symbol) = (operator, is_pressed, Symbol::default());
    }

    /// Whether the operator gets a node of this symbol.
    #[inline]
    pub fn grants(&mut self, symbol: Symbol, rng: &mut Rng) -> bool {
        let (cost, free) =
            (usize::from(self.costs[symbol.index()][self.operator]), UNIT * FREE_MOVES_PERCENT / 100);
        self.symbol = symbol;
        cost == 0 || self.is_pressed || rng.below(free + cost) < free
    }

    /// The last edit took so many moves to repair.
    #[inline]
    pub fn note(&mut self, moves: usize) {
        let cost = &mut self.costs[self.symbol.index()][self.operator];
        *cost = *cost - cost.div_ceil(16) + (moves.min(MOST_COUNTED_MOVES) * UNIT / 16) as u16;
    }
}
