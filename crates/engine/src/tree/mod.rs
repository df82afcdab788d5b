//! Derivation trees: the input's bytes and an array of nodes.
//!
//! A tree that was parsed or built is *flat*: its nodes are in pre-order, and literal text has no node. Edits leave
//! that *base* where it is. They append nodes, the *overlay*, and note what has moved, so an edit costs what it
//! changes, and a node's id is a handle that no edit invalidates.

mod build;
mod edit;
mod find;
mod links;
mod shifts;
mod wire;

use std::ops::{Index, Range};

pub use build::Fragment;
pub use edit::{Checkpoint, Replacement};
pub use links::Parsed;

use crate::grammar::{Grammar, MAX_ALTS, Symbol};
use links::Link;
use shifts::Shifts;

pub type NodeId = u32;

/// The root of a flat tree.
pub const ROOT: NodeId = 0;
pub const NO_NODE: NodeId = NodeId::MAX;

/// The node is new since the tree was last valid.
pub const CHANGED: u16 = 1 << 13;
/// A mutation made the node, so repair leaves it alone if it can.
pub const EDITED: u16 = 1 << 14;
/// Repair made the node; changing it again risks going round in circles.
pub const REPAIRED: u16 = 1 << 15;
/// What a node takes in a linked tree.
pub const NODE_BYTES: usize = size_of::<Node>() + size_of::<Link>() + 1;
const ALT_BITS: u16 = MAX_ALTS as u16;
/// The alternative of a node that is yet to be expanded by the search, or whose text does not parse.
const OPEN: usize = MAX_ALTS;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Node {
    pub symbol: Symbol,
    /// The alternative, and the marks above it.
    tag: u16,
    /// In the base, where the node stood before any edit.
    start: u32,
    end: u32,
    /// How many entries of the array its subtree took when it was written.
    size: u32,
}

impl Node {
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
}

#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// The text as it is now.
    bytes: Vec<u8>,
    nodes: Vec<Node>,
    /// For each node, once the tree is [linked](Self::link): see [`find::key`].
    keys: Vec<u8>,
    /// For each node, once the tree is linked.
    links: Vec<Link>,
    /// How many nodes are of the base.
    base: u32,
    shifts: Shifts,
    journal: edit::Journal,
}

impl PartialEq for Tree {
    /// For flat trees.
    fn eq(&self, other: &Self) -> bool {
        (&self.bytes, &self.nodes) == (&other.bytes, &other.nodes)
    }
}

impl Tree {
    /// One open leaf.
    pub fn open(symbol: Symbol) -> Self {
        let mut fragment = Fragment::default();
        fragment.open_leaf(symbol, &[]);
        fragment.into_tree()
    }

    #[inline]
    pub fn root(&self) -> NodeId {
        self.occupant(ROOT)
    }

    /// Whether it has not even a root.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// The whole text, with the contents of layers.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline]
    pub fn text(&self, node: NodeId) -> &[u8] {
        &self.bytes[self.span(node)]
    }

    #[inline]
    pub fn span(&self, node: NodeId) -> Range<usize> {
        let Node { start, end, .. } = self[node];
        if self.shifts.is_empty() || node >= self.base {
            return start as usize..end as usize;
        }
        let link = &self.links[node as usize];
        let (first, last) = self.shifts.at_both(link.open, link.close);
        start.wrapping_add(first.bytes) as usize..end.wrapping_add(last.bytes) as usize
    }

    #[inline]
    pub fn len(&self, node: NodeId) -> usize {
        self.span(node).len()
    }

    /// How many nodes the subtree has, this one included.
    #[inline]
    pub fn size(&self, node: NodeId) -> usize {
        if self.shifts.is_empty() {
            return self[node].size as usize;
        }
        let (open, close) = self.ranks(node);
        (close - open).div_ceil(2) as usize
    }

    /// Its bytes and its nodes.
    #[inline]
    pub fn weight(&self) -> usize {
        self.bytes.len() + self.nodes.len()
    }

    /// Ids stay below this.
    #[inline]
    pub fn id_limit(&self) -> NodeId {
        self.nodes.len() as NodeId
    }

    /// By id, in a flat tree.
    #[inline]
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> + Clone + '_ {
        self.nodes.iter().map(|node| node.symbol)
    }

    /// Whether an edit has added the node.
    #[inline]
    pub fn is_new(&self, node: NodeId) -> bool {
        node >= self.base && !self.links.is_empty()
    }

    /// The nodes that edits have added, and that are still there.
    #[inline]
    pub fn new_nodes(&self) -> impl Iterator<Item = NodeId> + '_ {
        (self.base..self.id_limit()).filter(|&node| self.is_present(node))
    }

    /// `node` and all below it, in a flat tree.
    #[inline]
    pub fn subtree(&self, node: NodeId) -> Range<NodeId> {
        debug_assert!(self.shifts.is_empty());
        node..node + self[node].size
    }

    /// Whether `inner` is `outer` or lies below it.
    #[inline]
    pub fn contains(&self, outer: NodeId, inner: NodeId) -> bool {
        if self.shifts.is_empty() || outer.max(inner) < self.base {
            return inner.wrapping_sub(outer) < self[outer].size;
        }
        let ((open, close), place) = (self.ranks(outer), self.ranks(inner).0);
        open <= place && place < close
    }

    /// Whether `first` ends before `second` starts.
    #[inline]
    pub fn is_before(&self, first: NodeId, second: NodeId) -> bool {
        if self.shifts.is_empty() || first.max(second) < self.base {
            return first + self[first].size <= second;
        }
        self.ranks(first).1 < self.ranks(second).0
    }

    /// Grows with the node's place in pre-order.
    #[inline]
    pub fn order(&self, node: NodeId) -> u32 {
        if self.shifts.is_empty() { node } else { self.ranks(node).0 }
    }

    /// Grows with the node's place in post-order, in a linked tree.
    #[inline]
    pub fn post_order(&self, node: NodeId) -> u32 {
        self.ranks(node).1
    }

    #[inline]
    pub fn children(&self, parent: NodeId) -> impl Iterator<Item = NodeId> + Clone + '_ {
        let (mut slot, end) = (parent + 1, parent + self[parent].size);
        std::iter::from_fn(move || {
            if slot >= end {
                return None;
            }
            let child = self.occupant(slot);
            slot += self[slot].size;
            Some(child)
        })
    }

    /// The children as users see them: hidden nodes give way to their own.
    #[inline]
    pub fn visible_children<'a>(
        &'a self,
        grammar: &'a Grammar,
        parent: NodeId,
    ) -> impl Iterator<Item = NodeId> + 'a {
        let mut next = self.first_child(parent);
        std::iter::from_fn(move || {
            while grammar.is_hidden(self[next?].symbol) {
                next = self.next_in(parent, next?);
            }
            let child = next?;
            next = self.after_in(parent, child);
            Some(child)
        })
    }

    /// The visible children that have `symbol`, which may itself be hidden.
    #[inline]
    pub fn children_of<'a>(
        &'a self,
        grammar: &'a Grammar,
        parent: NodeId,
        symbol: Symbol,
    ) -> impl Iterator<Item = NodeId> + 'a {
        let next = move |&node: &NodeId| match self[node].symbol {
            other if other != symbol && grammar.is_hidden(other) => self.next_in(parent, node),
            _ => self.after_in(parent, node),
        };
        std::iter::successors(self.first_child(parent), next).filter(move |&node| self[node].symbol == symbol)
    }

    /// The one of [`Self::children_of`] that comes after `skip` others. Most stand in no group.
    #[inline]
    pub fn child_of(&self, grammar: &Grammar, parent: NodeId, symbol: Symbol, skip: usize) -> Option<NodeId> {
        let (mut slot, end, mut left) = (parent + 1, parent + self[parent].size, skip);
        while slot < end {
            let child = self.occupant(slot);
            if self[child].symbol == symbol {
                let Some(fewer) = left.checked_sub(1) else { return Some(child) };
                left = fewer;
            } else if self[child].size > 1
                && grammar.is_hidden(self[child].symbol)
                && grammar.reaches(self[child].symbol, symbol)
            {
                return self.children_of(grammar, parent, symbol).nth(skip);
            }
            slot += self[slot].size;
        }
        None
    }

    /// `scope` and all below it, in pre-order.
    #[inline]
    pub fn descendants(&self, scope: NodeId) -> impl Iterator<Item = NodeId> + Clone + '_ {
        std::iter::successors(Some(scope), move |&node| self.next_in(scope, node))
    }

    /// The node after `node` in pre-order, within `scope`.
    #[inline]
    pub fn next_in(&self, scope: NodeId, node: NodeId) -> Option<NodeId> {
        self.first_child(node).or_else(|| self.after_in(scope, node))
    }

    /// The first node in `scope` after `node` and all below it.
    #[inline]
    pub fn after_in(&self, scope: NodeId, mut node: NodeId) -> Option<NodeId> {
        if self.shifts.is_empty() {
            return Some(node + self[node].size).filter(|&next| next < scope + self[scope].size);
        }
        while node != scope {
            let Link { slot, parent, .. } = self.links[node as usize];
            let next = slot + self[slot].size;
            if next < parent + self[parent].size {
                return Some(self.occupant(next));
            }
            node = parent;
        }
        None
    }

    #[inline]
    pub fn first_child(&self, node: NodeId) -> Option<NodeId> {
        (self[node].size > 1).then(|| self.occupant(node + 1))
    }

    /// From the root down to `node` itself.
    pub fn path_to(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone + '_ {
        std::iter::successors(Some(self.root()), move |&above| {
            self.children(above).find(|&it| self.contains(it, node))
        })
    }

    /// Shows `visit` the symbols of each `k` nodes that lie one below the other, in a flat tree.
    pub fn k_paths(&self, k: usize, mut visit: impl FnMut(&[Symbol])) {
        let (mut symbols, mut ends) =
            (smallvec::SmallVec::<[Symbol; 64]>::new(), smallvec::SmallVec::<[u32; 64]>::new());
        for (id, node) in (0..).zip(&self.nodes) {
            let depth = ends.iter().rposition(|&end| end > id).map_or(0, |above| above + 1);
            symbols.truncate(depth);
            ends.truncate(depth);
            symbols.push(node.symbol);
            ends.push(id + node.size);
            symbols.len().checked_sub(k).into_iter().for_each(|from| visit(&symbols[from..]));
        }
    }

    pub fn open_leaves(&self, scope: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        self.descendants(scope).filter(|&node| self[node].is_open())
    }

    /// The text up to the first gap. An open token holds the start of its text.
    pub fn known_prefix(&self, node: NodeId) -> &[u8] {
        &self.bytes[self.span(node).start..self.span(self.open_leaves(node).next().unwrap_or(node)).end]
    }

    #[inline]
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.nodes.clear();
        self.keys.clear();
        self.links.clear();
        self.shifts.clear();
        self.journal.clear();
    }

    /// Becomes a flat copy of `other`, with no marks and no links.
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.clear();
        self.append(other, other.root(), 0);
    }

    /// Like [`Self::copy_from`], in no more memory than it needs.
    pub fn flat(&self) -> Self {
        let (bytes, nodes) =
            (Vec::with_capacity(self.bytes.len()), Vec::with_capacity(self.size(self.root())));
        let mut flat = Self { bytes, nodes, ..Self::default() };
        flat.append(self, self.root(), 0);
        flat
    }

    /// Appends a flat copy of a subtree, whose nodes then have just `marks`.
    #[inline]
    fn append(&mut self, from: &Self, top: NodeId, marks: u16) {
        let (whole, offset) = (from.span(top), self.bytes.len() as u32);
        self.bytes.extend_from_slice(&from.bytes[whole.clone()]);
        if let Some(range) = from.unbroken(top) {
            let shift = offset.wrapping_sub(from[top].start);
            return self.nodes.extend(from.nodes[range.start as usize..range.end as usize].iter().map(
                |node| Node {
                    tag: node.tag & ALT_BITS | marks,
                    start: node.start.wrapping_add(shift),
                    end: node.end.wrapping_add(shift),
                    ..*node
                },
            ));
        }
        self.nodes.extend(from.descendants(top).map(|node| {
            let (span, size) = (from.span(node), from.size(node) as u32);
            let [start, end] = [span.start, span.end].map(|place| (place - whole.start) as u32 + offset);
            Node { symbol: from[node].symbol, tag: from[node].tag & ALT_BITS | marks, start, end, size }
        }));
    }

    /// The ids of a subtree in which nothing has moved.
    #[inline]
    fn unbroken(&self, top: NodeId) -> Option<Range<NodeId>> {
        let is_unbroken = self.shifts.is_empty()
            || (top < self.base
                && self.shifts.is_unbroken(self.links[top as usize].open, self.links[top as usize].close));
        is_unbroken.then(|| top..top + self[top].size)
    }

    /// Of a flat tree without links.
    pub fn memory(&self) -> usize {
        size_of::<Self>() + self.bytes.capacity() + self.nodes.capacity() * size_of::<Node>()
    }
}

impl Index<NodeId> for Tree {
    type Output = Node;

    #[inline]
    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }
}
