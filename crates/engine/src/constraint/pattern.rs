//! Tree patterns: the top of a derivation, flat and in pre-order like a tree, so that matching is one pass.

use super::Slot;
use crate::grammar::Symbol;
use crate::tree::{NodeId, Tree};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    /// This alternative; the patterns for its children follow.
    Alt(usize),
    /// Any subtree.
    Hole(Option<Slot>),
    /// Any subtree with this text.
    Text(Box<[u8]>),
}

/// Empty for a quantifier that takes every node.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pattern(pub Vec<(Symbol, Shape)>);

impl Pattern {
    #[inline]
    pub fn bind(&self, tree: &Tree, mut node: NodeId, slots: &mut [NodeId]) -> bool {
        for (_, shape) in &self.0 {
            match shape {
                Shape::Alt(alt) if tree[node].alt() != *alt => return false,
                Shape::Text(text) if tree.text(node) != &**text => return false,
                Shape::Alt(_) => node += 1,
                Shape::Hole(Some(slot)) => {
                    slots[*slot] = node;
                    node += tree[node].size;
                }
                Shape::Hole(None) | Shape::Text(_) => node += tree[node].size,
            }
        }
        true
    }
}
