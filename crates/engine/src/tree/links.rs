//! What a tree needs to be edited, and to be walked upwards.
//!
//! Each entry of the array is also a *slot*: a place among its parent's children. At first a node occupies its own.
//! An edit puts another node there, and moves the nodes that it keeps into slots of the new part.

use std::ops::Range;

use super::find::{GONE, key};
use super::{NO_NODE, Node, NodeId, OPEN, Tree};
use crate::grammar::{Grammar, Symbol};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Link {
    /// The node that stands in this slot.
    pub occupant: NodeId,
    /// The slot that this node stands in.
    pub slot: NodeId,
    pub parent: NodeId,
    /// The nearest ancestor of a watched symbol. Lists are as deep as they are long, and this skips them.
    pub above: NodeId,
    /// Its *ranks*: the steps of a walk around the tree at which it is entered and left. They order nodes that have
    /// no text too. In the base, as they were before any edit.
    pub open: u32,
    pub close: u32,
}

/// A node as a parser finds it. Parsers list them in post-order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parsed {
    pub symbol: Symbol,
    pub alt: u16,
    pub start: u32,
    pub end: u32,
    pub size: u32,
}

impl Parsed {
    #[inline]
    pub fn new(symbol: Symbol, alt: usize, span: Range<usize>, size: usize) -> Self {
        Self { symbol, alt: alt as u16, start: span.start as u32, end: span.end as u32, size: size as u32 }
    }

    pub fn open(symbol: Symbol, span: Range<usize>, size: usize) -> Self {
        Self::new(symbol, OPEN, span, size)
    }

    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn is_open(&self) -> bool {
        usize::from(self.alt) == OPEN
    }
}

impl Tree {
    /// Becomes the linked tree of `post_order`, which is one whole subtree whose spans point into `source`.
    pub fn fill(&mut self, grammar: &Grammar, source: &[u8], post_order: &[Parsed]) {
        self.clear();
        let (count, root) = (post_order.len(), post_order[post_order.len() - 1]);
        let is_layered = grammar[root.symbol].layered;
        let shift = if is_layered { 0 } else { root.start };
        self.nodes.resize(count, Node::default());
        self.links.resize(count, Link::default());
        self.keys.resize(count, 0);
        // Backwards, each node is the last child of the one before, or of one of its ancestors.
        let (mut last, mut depth) = (NO_NODE, 0);
        for (index, parsed) in post_order.iter().enumerate().rev() {
            let first = index as u32 + 1 - parsed.size;
            while last != NO_NODE && last + 1 - depth > index as u32 {
                (last, depth) = (self.links[last as usize].parent, depth - 1);
            }
            let Parsed { symbol, alt: tag, start, end, size } = *parsed;
            let id = first + depth;
            self.nodes[id as usize] = Node { symbol, tag, start: start - shift, end: end - shift, size };
            self.keys[id as usize] = key(symbol);
            self.links[id as usize] = self.link_below(grammar, last, id, depth);
            (last, depth) = (id, depth + 1);
        }
        self.base = count as u32;
        if is_layered {
            self.inline_contents(grammar, source);
        } else {
            self.bytes.extend_from_slice(&source[root.span()]);
        }
    }

    #[inline]
    fn link_below(&self, grammar: &Grammar, parent: NodeId, id: NodeId, depth: u32) -> Link {
        let open = 2 * id - depth;
        let above = self.watched_from(grammar, parent);
        Link { occupant: id, slot: id, parent, above, open, close: open + 2 * self[id].size - 1 }
    }

    /// `node` itself if it is watched, or else the watched one above it.
    #[inline]
    pub(super) fn watched_from(&self, grammar: &Grammar, node: NodeId) -> NodeId {
        match self.nodes.get(node as usize) {
            Some(entry) if !grammar.is_watched(entry.symbol) => self.links[node as usize].above,
            _ => node,
        }
    }

    /// In `source` each decoded content lies far from its layer; in a tree it follows the carrier.
    fn inline_contents(&mut self, grammar: &Grammar, source: &[u8]) {
        let Self { nodes, bytes, .. } = self;
        let mut read = nodes[0].start as usize;
        // Each open node, and where reading goes on after it.
        let mut open: Vec<(usize, Option<usize>)> = Vec::new();
        for id in 0..nodes.len() {
            let start = nodes[id].start as usize;
            open.push((id, grammar[nodes[id].symbol].decoded.then(|| std::mem::replace(&mut read, start))));
            bytes.extend_from_slice(&source[read..start]);
            (read, nodes[id].start) = (start, bytes.len() as u32);
            while let Some((done, outer)) = open.pop_if(|top| top.0 + nodes[top.0].size as usize == id + 1) {
                let end = nodes[done].end as usize;
                bytes.extend_from_slice(&source[read..end]);
                (read, nodes[done].end) = (outer.unwrap_or(end), bytes.len() as u32);
            }
        }
    }

    /// Prepares a flat tree for edits and for evaluation.
    pub fn link(&mut self, grammar: &Grammar) {
        debug_assert!(self.shifts.is_empty());
        self.keys.clear();
        self.keys.extend(self.nodes.iter().map(|node| key(node.symbol)));
        self.links.clear();
        self.links.reserve(self.nodes.len());
        let (mut last, mut depth) = (NO_NODE, 0);
        for id in 0..self.id_limit() {
            while last != NO_NODE && last + self[last].size <= id {
                (last, depth) = (self.links[last as usize].parent, depth - 1);
            }
            self.links.push(self.link_below(grammar, last, id, depth));
            (last, depth) = (id, depth + 1);
        }
        self.base = self.id_limit();
    }

    #[inline]
    pub(super) fn occupant(&self, slot: NodeId) -> NodeId {
        self.links.get(slot as usize).map_or(slot, |link| link.occupant)
    }

    #[inline]
    pub(super) fn ranks(&self, node: NodeId) -> (u32, u32) {
        let Link { open, close, .. } = self.links[node as usize];
        if node >= self.base || self.shifts.is_empty() {
            return (open, close);
        }
        let (first, last) = self.shifts.at_both(open, close);
        (open.wrapping_add(first.ranks), close.wrapping_add(last.ranks))
    }

    /// Whether no edit has taken the node out.
    #[inline]
    pub fn is_present(&self, node: NodeId) -> bool {
        self.keys.get(node as usize).is_some_and(|&key| key != GONE)
    }

    /// The node itself if it is present, or else the one that took its very place.
    #[inline]
    pub fn successor(&self, node: NodeId) -> Option<NodeId> {
        [node, self.occupant(self.links[node as usize].slot)].into_iter().find(|&it| self.is_present(it))
    }

    /// The same for an id that may be [`NO_NODE`], or that of a node whose edit was taken back.
    #[inline]
    pub fn successor_of(&self, node: NodeId) -> Option<NodeId> {
        (node < self.id_limit()).then(|| self.successor(node))?
    }

    #[inline]
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        Some(self.links[node as usize].parent).filter(|&parent| parent != NO_NODE)
    }

    /// The nearest ancestor of a watched symbol.
    #[inline]
    pub fn above(&self, node: NodeId) -> Option<NodeId> {
        Some(self.links[node as usize].above).filter(|&above| above != NO_NODE)
    }

    /// From `node` itself up to the root.
    #[inline]
    pub fn ancestry(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone + '_ {
        std::iter::successors(Some(node), |&node| self.parent(node))
    }

    /// The nearest node of `symbol` strictly above `node`.
    #[inline]
    pub fn enclosing(&self, grammar: &Grammar, symbol: Symbol, node: NodeId) -> Option<NodeId> {
        let is_watched = grammar.is_watched(symbol);
        let up = |&node: &NodeId| if is_watched { self.above(node) } else { self.parent(node) };
        std::iter::successors(up(&node), up).find(|&above| self[above].symbol == symbol)
    }

    /// Like [`Self::enclosing`], but it may be `node` itself.
    #[inline]
    pub fn nearest(&self, grammar: &Grammar, symbol: Symbol, node: NodeId) -> Option<NodeId> {
        if self[node].symbol == symbol { Some(node) } else { self.enclosing(grammar, symbol, node) }
    }
}
