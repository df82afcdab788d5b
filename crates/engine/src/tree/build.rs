//! A subtree under construction, written front to back.

use super::{ALT_BITS, CHANGED, EDITED, Node, NodeId, OPEN, Tree};
use crate::grammar::Symbol;

/// A subtree of the tree under edit that lives on in a fragment, which has an empty leaf in its place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kept {
    pub node: NodeId,
    pub slot: NodeId,
}

#[derive(Default)]
pub struct Fragment {
    pub(super) tree: Tree,
    pub(super) kept: Vec<Kept>,
    marks: u16,
}

impl Fragment {
    /// Starts afresh; new nodes will carry `marks`.
    #[inline]
    pub fn reset(&mut self, marks: u16) {
        self.tree.bytes.clear();
        self.tree.nodes.clear();
        self.kept.clear();
        self.marks = marks | CHANGED;
    }

    /// What is new in it.
    #[inline]
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    pub fn into_tree(self) -> Tree {
        self.tree
    }

    /// Its new text, to append to. A token that is still open may be written anew.
    #[inline]
    pub fn text_mut(&mut self) -> &mut Vec<u8> {
        &mut self.tree.bytes
    }

    /// The subtrees that it keeps, in their order.
    #[inline]
    pub fn kept(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.kept.iter().map(|kept| kept.node)
    }

    #[inline]
    pub fn marks(&self) -> u16 {
        self.marks
    }

    /// Whether an operator is writing it, not repair.
    #[inline]
    pub fn is_edit(&self) -> bool {
        self.marks & EDITED != 0
    }

    #[inline]
    pub fn next_id(&self) -> NodeId {
        self.tree.nodes.len() as NodeId
    }

    #[inline]
    pub fn open(&mut self, symbol: Symbol, alt: usize) -> NodeId {
        let start = self.tree.bytes.len() as u32;
        self.tree.nodes.push(Node { symbol, tag: alt as u16 | self.marks, start, end: start, size: 1 });
        self.next_id() - 1
    }

    #[inline]
    pub fn write(&mut self, text: &[u8]) {
        match text {
            [byte] => self.tree.bytes.push(*byte),
            _ => self.tree.bytes.extend_from_slice(text),
        }
    }

    #[inline]
    pub fn close(&mut self, id: NodeId) {
        let (end, size) = (self.tree.bytes.len() as u32, self.next_id() - id);
        let node = &mut self.tree.nodes[id as usize];
        (node.end, node.size) = (end, size);
    }

    #[inline]
    pub fn leaf(&mut self, symbol: Symbol, text: &[u8]) {
        let id = self.open(symbol, 0);
        self.write(text);
        self.close(id);
    }

    pub fn open_leaf(&mut self, symbol: Symbol, prefix: &[u8]) {
        let id = self.open(symbol, OPEN);
        self.write(prefix);
        self.close(id);
    }

    /// Appends a copy of a subtree, whose nodes count as new.
    #[inline]
    pub fn copy(&mut self, from: &Tree, node: NodeId) {
        self.tree.append(from, node, self.marks);
    }

    /// Appends a subtree of the node that this fragment will replace. Call it in the old order.
    #[inline]
    pub fn keep(&mut self, from: &Tree, node: NodeId) {
        let slot = self.open(from[node].symbol, 0);
        self.kept.push(Kept { node, slot });
    }

    /// Writes `outer` with what lies between it and its descendant `inner` repeated `times` more.
    pub fn pump(&mut self, from: &Tree, outer: NodeId, inner: NodeId, times: usize) {
        let mut path: Vec<NodeId> =
            from.ancestry(inner).take_while(|&node| node != outer).chain([outer]).collect();
        path.reverse();
        let mut opened = Vec::new();
        for step in std::iter::repeat_n(path.windows(2), times).flatten() {
            opened.push((self.open(from[step[0]].symbol, usize::from(from[step[0]].tag & ALT_BITS)), step));
            let earlier = from.children(step[0]).take_while(|&child| child != step[1]);
            self.copy_between(from, from.span(step[0]).start..from.span(step[1]).start, earlier);
        }
        self.keep(from, outer);
        for (id, step) in opened.into_iter().rev() {
            let later = from.children(step[0]).skip_while(|&child| child != step[1]).skip(1);
            self.copy_between(from, from.span(step[1]).end..from.span(step[0]).end, later);
            self.close(id);
        }
    }

    /// Appends a stretch of text with the `nodes` in it.
    fn copy_between(
        &mut self,
        from: &Tree,
        mut text: std::ops::Range<usize>,
        nodes: impl Iterator<Item = NodeId>,
    ) {
        for node in nodes {
            let span = from.span(node);
            self.write(&from.bytes[text.start..span.start]);
            self.copy(from, node);
            text.start = span.end;
        }
        self.write(&from.bytes[text]);
    }
}
