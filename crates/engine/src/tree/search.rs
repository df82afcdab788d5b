//! Finding the nodes of a symbol, which evaluation spends much of its time on.

use std::ops::Range;

use super::{Node, NodeId, Tree};
use crate::grammar::Symbol;

/// In so few nodes, looking at each is quicker than a call.
const FEW: usize = 8;

/// The low byte of each node's symbol, so that one instruction passes over many nodes. Empty if not built.
#[derive(Clone, Debug, Default, Eq)]
pub(super) struct Keys {
    pub bytes: Vec<u8>,
    /// Some symbol may have a high byte too.
    wide: bool,
}

/// They follow from the nodes, so trees are the same with or without them.
impl PartialEq for Keys {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Keys {
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.bytes.clone_from(&other.bytes);
        self.wide = other.wide;
    }

    /// Writes the keys of `nodes` from the place `at` on.
    #[inline]
    pub fn write(&mut self, at: usize, nodes: &[Node]) {
        let mut bits = 0;
        for (key, node) in self.bytes[at..].iter_mut().zip(nodes) {
            (*key, bits) = (node.symbol.0 as u8, bits | node.symbol.0);
        }
        self.wide |= bits > u8::MAX.into();
    }
}

impl Tree {
    /// Makes searches quick. Edits keep that so; whoever else writes to the nodes must call this again.
    pub fn index_symbols(&mut self) {
        self.keys.bytes.resize(self.nodes.len(), 0);
        self.keys.wide = false;
        self.keys.write(0, &self.nodes);
    }

    /// The nodes of `symbol` in the subtree of `scope`.
    #[inline]
    pub fn find(&self, scope: NodeId, symbol: Symbol) -> impl Iterator<Item = NodeId> + Clone + '_ {
        let Range { start: mut next, end } = self.subtree(scope);
        std::iter::from_fn(move || {
            next = self.next_of(symbol, next..end)? + 1;
            Some(next - 1)
        })
    }

    /// The first node of `symbol` in `range`.
    #[inline]
    pub fn next_of(&self, symbol: Symbol, mut range: Range<NodeId>) -> Option<NodeId> {
        while let Some(keys) = self.keys_of(&range) {
            range.start += memchr::memchr(symbol.0 as u8, keys)? as NodeId;
            if self[range.start].symbol == symbol {
                return Some(range.start);
            }
            range.start += 1;
        }
        range.find(|&node| self[node].symbol == symbol)
    }

    /// How many nodes of `symbol` the subtree of `scope` has.
    #[inline]
    pub fn count(&self, scope: NodeId, symbol: Symbol) -> usize {
        match (self.keys_of(&self.subtree(scope)), u8::try_from(symbol.0)) {
            (Some(keys), Ok(key)) if !self.keys.wide => memchr::memchr_iter(key, keys).count(),
            _ => self.slice(self.subtree(scope)).iter().filter(|node| node.symbol == symbol).count(),
        }
    }

    /// Whether both have the same symbols in the same places.
    pub fn has_shape_of(&self, other: &Self) -> bool {
        self.nodes.len() == other.nodes.len()
            && match self.keys.bytes.len() == other.keys.bytes.len() && !self.keys.bytes.is_empty() {
                true if !self.keys.wide && !other.keys.wide => self.keys.bytes == other.keys.bytes,
                _ => self.nodes.iter().zip(&other.nodes).all(|(a, b)| a.symbol == b.symbol),
            }
    }

    #[inline]
    fn keys_of(&self, range: &Range<NodeId>) -> Option<&[u8]> {
        debug_assert!([0, self.nodes.len()].contains(&self.keys.bytes.len()));
        self.keys.bytes.get(range.start as usize..range.end as usize).filter(|keys| keys.len() > FEW)
    }
}
