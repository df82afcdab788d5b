//! Derivation trees: the input's bytes and a flat array of nodes.
//!
//! Invariant: nodes are in pre-order, so the subtree of `n` is `n..n + size(n)`, and a child's span lies
//! within its parent's. Every edit keeps this, which is why `inside` and `before` only compare integers.
//! Literal text has no node.

mod build;
mod edit;
mod names;
mod search;
mod wire;

use std::ops::{Index, Range};

pub use build::Fragment;
pub use edit::{Alerts, GONE, NodeMap, Watch};
pub use names::Names;

use crate::grammar::{Grammar, MAX_ALTS, Symbol};

/// A node's place in pre-order.
pub type NodeId = u32;
pub const ROOT: NodeId = 0;

/// The node is new, or something below it changed, since the tree was last proved valid.
pub const CHANGED: u16 = 1 << 13;
/// A mutation made the node, so repair leaves it alone if it can.
pub const EDITED: u16 = 1 << 14;
/// Repair made the node; changing it again risks going round in circles.
pub const MENDED: u16 = 1 << 15;
const ALT_BITS: u16 = MAX_ALTS as u16;
/// The alternative of a node that is yet to be expanded by the search, or whose text does not parse.
const OPEN: usize = MAX_ALTS;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Node {
    pub symbol: Symbol,
    /// The alternative, and the marks above it.
    tag: u16,
    pub start: u32,
    pub end: u32,
    /// How many nodes the subtree has, this one included.
    pub size: u32,
}

impl Node {
    pub fn new(symbol: Symbol, alt: usize, start: usize, end: usize, size: usize) -> Self {
        Self { symbol, tag: alt as u16, start: start as u32, end: end as u32, size: size as u32 }
    }

    pub fn open(symbol: Symbol, span: Range<usize>, size: usize) -> Self {
        Self::new(symbol, OPEN, span.start, span.end, size)
    }

    /// Means nothing for a token.
    #[inline]
    pub fn alt(&self) -> usize {
        usize::from(self.tag & ALT_BITS)
    }

    #[inline]
    pub fn is_open(&self) -> bool {
        self.alt() == OPEN
    }

    #[inline]
    pub fn has(&self, marks: u16) -> bool {
        self.tag & marks != 0
    }

    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline]
    pub fn len(&self) -> usize {
        (self.end - self.start) as usize
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tree {
    pub bytes: Vec<u8>,
    pub nodes: Vec<Node>,
    keys: search::Keys,
}

impl Tree {
    /// One open leaf.
    pub fn open(symbol: Symbol) -> Self {
        Self { nodes: vec![Node::open(symbol, 0..0, 1)], ..Self::default() }
    }

    pub fn open_leaves(&self, scope: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        self.subtree(scope).filter(|&node| self[node].is_open())
    }

    /// The text up to the first gap. An open token holds the start of its text.
    pub fn known_prefix(&self, node: NodeId) -> &[u8] {
        &self.bytes
            [self[node].start as usize..self[self.open_leaves(node).next().unwrap_or(node)].end as usize]
    }

    #[inline]
    pub fn text(&self, node: NodeId) -> &[u8] {
        &self.bytes[self[node].span()]
    }

    /// `node` and all below it.
    #[inline]
    pub fn subtree(&self, node: NodeId) -> Range<NodeId> {
        node..node + self[node].size
    }

    #[inline]
    pub fn slice(&self, range: Range<NodeId>) -> &[Node] {
        &self.nodes[range.start as usize..range.end as usize]
    }

    /// Whether `inner` is `outer` or lies below it.
    #[inline]
    pub fn contains(&self, outer: NodeId, inner: NodeId) -> bool {
        inner.wrapping_sub(outer) < self[outer].size
    }

    #[inline]
    pub fn children(&self, parent: NodeId) -> impl Iterator<Item = NodeId> + Clone + '_ {
        let Range { start: mut next, end } = self.subtree(parent);
        next += 1;
        std::iter::from_fn(move || {
            let child = (next < end).then_some(next)?;
            next += self[child].size;
            Some(child)
        })
    }

    /// The children as users see them: hidden nodes give way to their own.
    pub fn visible_children<'a>(
        &'a self,
        grammar: &'a Grammar,
        parent: NodeId,
    ) -> impl Iterator<Item = NodeId> + 'a {
        let Range { start: mut next, end } = self.subtree(parent);
        next += 1;
        std::iter::from_fn(move || {
            let child = (next..end).find(|&node| !grammar[self[node].symbol].hidden)?;
            next = child + self[child].size;
            Some(child)
        })
    }

    /// From the root down to `node` itself.
    pub fn path_to(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone + '_ {
        std::iter::successors(Some(ROOT), move |&above| {
            self.children(above).find(|&child| self.contains(child, node))
        })
    }

    /// Like `clone_from`, which the derive would not pass on to the buffers.
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.bytes.clone_from(&other.bytes);
        self.nodes.clone_from(&other.nodes);
        self.keys.copy_from(&other.keys);
    }

    #[inline]
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.nodes.clear();
        self.keys.bytes.clear();
    }

    pub fn clear_marks(&mut self) {
        self.clear_marks_before(self.nodes.len() as NodeId);
    }

    #[inline]
    pub fn clear_marks_before(&mut self, end: NodeId) {
        self.nodes[..end as usize].iter_mut().for_each(|node| node.tag &= ALT_BITS);
        debug_assert!(self.nodes.iter().all(|node| !node.has(!ALT_BITS)));
    }

    pub fn mark_all(&mut self, marks: u16) {
        self.nodes.iter_mut().for_each(|node| node.tag |= marks);
    }

    /// Its bytes and its nodes.
    #[inline]
    pub fn size(&self) -> usize {
        self.bytes.len() + self.nodes.len()
    }

    pub fn memory(&self) -> usize {
        size_of::<Self>() + self.bytes.capacity() + self.nodes.capacity() * (size_of::<Node>() + 1)
    }
}

impl Index<NodeId> for Tree {
    type Output = Node;

    #[inline]
    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }
}
