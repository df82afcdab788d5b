//! Gives edits equal time rather than equal turns: one whose repair takes many moves is made less often.

use super::operators::OPERATORS;
use crate::base::Rng;
use crate::grammar::Symbol;
use crate::language::Language;
use crate::tuning::{FREE_MOVES_PERCENT, MOST_COUNTED_MOVES, MOST_COUNTED_TYPING};

/// Costs count in this fraction of a move.
const UNIT: usize = 64;
/// The column for all operators together.
const ANY_OPERATOR: usize = OPERATORS.len();

pub(super) struct Thrift {
    /// By symbol and operator: how many moves recent repairs took.
    costs: Vec<[u16; ANY_OPERATOR + 1]>,
    /// With type rules, one edit of a declaration can cost as much as hundreds of others, which is too dear to learn by
    /// degrees. So the first repair sets a cost, and an operator starts with that of the symbol.
    learns_at_once: bool,
    /// The operator that is looking for a node, and whether it must take the first.
    operator: usize,
    is_pressed: bool,
    /// The symbol that it got last.
    symbol: Symbol,
}

impl Thrift {
    pub fn new(language: &Language) -> Self {
        let (costs, learns_at_once) = (vec![[0; _]; language.syntax.len()], language.plan.types.is_some());
        Self { costs, learns_at_once, operator: 0, is_pressed: false, symbol: Symbol::default() }
    }

    #[inline]
    pub fn begin(&mut self, operator: usize, is_pressed: bool) {
        (self.operator, self.is_pressed, self.symbol) = (operator, is_pressed, Symbol::default());
    }

    /// Whether the operator gets a node of this symbol.
    #[inline]
    pub fn grants(&mut self, symbol: Symbol, rng: &mut Rng) -> bool {
        let (costs, free) = (&self.costs[symbol.index()], UNIT * FREE_MOVES_PERCENT / 100);
        let cost = usize::from(costs[if costs[self.operator] == 0 { ANY_OPERATOR } else { self.operator }]);
        self.symbol = symbol;
        cost == 0 || self.is_pressed || rng.below(free + cost) < free
    }

    /// The last edit took so many moves to repair.
    #[inline]
    pub fn note(&mut self, moves: usize) {
        let costs = &mut self.costs[self.symbol.index()];
        let blended =
            |cost: u16, most: usize| cost - cost.div_ceil(16) + (moves.min(most) * UNIT / 16) as u16;
        if !self.learns_at_once {
            costs[self.operator] = blended(costs[self.operator], MOST_COUNTED_MOVES);
            return;
        }
        for column in [self.operator, ANY_OPERATOR] {
            costs[column] = match costs[column] {
                0 => (moves.min(MOST_COUNTED_TYPING) * UNIT).max(1) as u16,
                cost => blended(cost, MOST_COUNTED_TYPING).max(1),
            };
        }
    }
}
