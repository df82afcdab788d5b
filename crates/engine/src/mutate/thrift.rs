//! Leans to the edits that need little repair, since one repair takes as long as five edits.

use super::OPERATORS;
use super::entry::{Entry, Kind};
use crate::base::Rng;
use crate::grammar::Symbol;
use crate::tree::NodeId;

/// Costs count in this fraction of a move.
const UNIT: u16 = 64;
const MAX_MOVES: usize = 64;

pub(super) struct Thrift {
    pub is_on: bool,
    /// The one that is looking for a node.
    pub operator: usize,
    /// The symbol that it got last.
    symbol: Symbol,
    /// By symbol and operator: how many moves recent repairs took.
    costs: Vec<[u16; OPERATORS.len()]>,
}

impl Thrift {
    pub fn new(symbols: usize) -> Self {
        Self { is_on: false, operator: 0, symbol: Symbol::default(), costs: vec![[0; _]; symbols] }
    }

    /// Mostly the cheaper of two nodes, so that even the dearest edit keeps a quarter of its turns.
    #[inline]
    pub fn pick(&mut self, parent: &Entry, kind: Kind, rng: &mut Rng) -> Option<NodeId> {
        let cost = |node: NodeId| self.costs[parent.tree[node].symbol.index()][self.operator];
        let mut node = parent.pick(kind, rng)?;
        if self.is_on && cost(node) > UNIT / 4 && !rng.one_in(4) {
            node = std::cmp::min_by_key(node, parent.pick(kind, rng)?, |&node| cost(node));
        }
        self.symbol = parent.tree[node].symbol;
        Some(node)
    }

    /// The last edit took so many moves to repair.
    #[inline]
    pub fn note(&mut self, moves: usize) {
        let cost = &mut self.costs[self.symbol.index()][self.operator];
        *cost = *cost - *cost / 8 + moves.min(MAX_MOVES) as u16 * UNIT / 8;
    }
}
