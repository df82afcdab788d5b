//! A subtree under construction, written front to back.

use super::{ALT_BITS, CHANGED, Node, NodeId, Tree};
use crate::grammar::Symbol;

/// A subtree of the tree under edit that lives on in the fragment, with its identity.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kept {
    pub old: NodeId,
    pub new: NodeId,
    pub size: u32,
}

#[derive(Default)]
pub struct Fragment {
    pub tree: Tree,
    pub(super) kept: Vec<Kept>,
    marks: u16,
}

impl Fragment {
    /// Starts afresh; new nodes will carry `marks`.
    #[inline]
    pub fn reset(&mut self, marks: u16) {
        self.tree.clear();
        self.kept.clear();
        self.marks = marks | CHANGED;
    }

    #[inline]
    pub fn next_id(&self) -> NodeId {
        self.tree.nodes.len() as NodeId
    }

    /// Whether an operator is writing it, not repair.
    #[inline]
    pub fn is_edit(&self) -> bool {
        self.marks & super::EDITED != 0
    }

    /// Whether putting it in the place of `size` nodes gives any other node a new place.
    #[inline]
    pub fn moves_nodes(&self, size: u32) -> bool {
        self.next_id() != size || !self.kept.is_empty()
    }

    /// How many nodes at the end of the subtree of `old` it keeps as its own end, with no text added or lost after them.
    #[inline]
    pub fn kept_ending(&self, tree: &Tree, old: NodeId) -> u32 {
        let ends_both = |kept: &&Kept| {
            (kept.old + kept.size == tree.subtree(old).end && tree[kept.old].end == tree[old].end)
                && (kept.new + kept.size == self.next_id()
                    && self.tree[kept.new].span().end == self.tree.bytes.len())
        };
        self.kept.last().filter(ends_both).map_or(0, |kept| kept.size)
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
        let id = self.open(symbol, super::OPEN);
        self.write(prefix);
        self.close(id);
    }

    /// Appends a copy of a subtree, whose nodes count as new.
    #[inline]
    pub fn copy(&mut self, from: &Tree, node: NodeId) {
        self.append(from, node, ALT_BITS, self.marks);
    }

    /// Appends a subtree of the node that this fragment will replace. Call it in the old order.
    #[inline]
    pub fn keep(&mut self, from: &Tree, node: NodeId) {
        self.kept.push(Kept { old: node, new: self.next_id(), size: from[node].size });
        self.append(from, node, u16::MAX, 0);
    }

    /// Writes `outer` with what lies between it and its descendant `inner` repeated `times` more.
    pub fn pump(&mut self, from: &Tree, outer: NodeId, inner: NodeId, times: usize) {
        let (shell, core) = (from[outer], from[inner]);
        let (layer_nodes, layer_bytes) = (shell.size - core.size, (shell.len() - core.len()) as u32);
        let marks = self.marks;
        let moved = |node: &Node, shift: u32| Node {
            tag: node.tag & ALT_BITS | marks,
            start: node.start.wrapping_add(shift),
            end: node.end.wrapping_add(shift),
            ..*node
        };
        for layers in (1..=times as u32).rev() {
            let shift = (self.tree.bytes.len() as u32).wrapping_sub(shell.start);
            self.tree.nodes.extend((outer..inner).map(|id| {
                let grown = if from.contains(id, inner) { layers } else { 0 };
                let node = moved(&from[id], shift);
                Node { end: node.end + grown * layer_bytes, size: node.size + grown * layer_nodes, ..node }
            }));
            self.write(&from.bytes[shell.start as usize..core.start as usize]);
        }
        self.keep(from, outer);
        for _ in 0..times {
            let shift = (self.tree.bytes.len() as u32).wrapping_sub(core.end);
            self.tree.nodes.extend(
                from.slice(inner + core.size..outer + shell.size).iter().map(|node| moved(node, shift)),
            );
            self.write(&from.bytes[core.end as usize..shell.end as usize]);
        }
    }

    #[inline]
    fn append(&mut self, from: &Tree, node: NodeId, retained: u16, added: u16) {
        let shift = (self.tree.bytes.len() as u32).wrapping_sub(from[node].start);
        self.tree.bytes.extend_from_slice(from.text(node));
        self.tree.nodes.extend(from.slice(from.subtree(node)).iter().map(|node| Node {
            tag: node.tag & retained | added,
            start: node.start.wrapping_add(shift),
            end: node.end.wrapping_add(shift),
            ..*node
        }));
    }
}
