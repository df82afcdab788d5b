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
    pub fn bind(&self, tree: &Tree, node: NodeId, slots: &mut [NodeId]) -> bool {
        bind(&mut self.0.iter(), tree, node, slots)
    }
}

fn bind(
    shapes: &mut std::slice::Iter<'_, (Symbol, Shape)>,
    tree: &Tree,
    node: NodeId,
    slots: &mut [NodeId],
) -> bool {
    match shapes.next() {
        Some((_, Shape::Alt(alt))) => {
            tree[node].alt() == *alt
                && tree.children(node).all(|child| match shapes.as_slice().first() {
                    Some((_, Shape::Hole(slot))) => {
                        slot.inspect(|&slot| slots[slot] = child);
                        shapes.next().is_some()
                    }
                    _ => bind(shapes, tree, child, slots),
                })
        }
        Some((_, Shape::Text(text))) => tree.text(node) == &**text,
        Some((_, Shape::Hole(Some(slot)))) => {
            slots[*slot] = node;
            true
        }
        Some((_, Shape::Hole(None))) | None => true,
    }
}
