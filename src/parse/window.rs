//! The part of a tree in which edits may have broken a guard, given that all held before.

use super::{Syntax, guards};
use crate::tree::{Node, NodeId, ROOT, Tree};

/// Nearly every guard is decided by fewer bytes than this.
const REACH: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Window {
    /// No byte before this one has changed.
    from: u32,
    /// So many of the last nodes stand after every edit.
    tail: u32,
    /// No guard reads further than [`REACH`], so none looks from afar into the window.
    is_calm: bool,
}

impl Window {
    pub const ALL: Self = Self { from: 0, tail: 0, is_calm: false };

    /// For a `tree` in which all guards hold.
    pub fn closed(syntax: &Syntax, tree: &Tree) -> Self {
        let is_calm = |node: &Node| {
            !guards::suspicions(syntax, tree, node).0 || guards::look_within(syntax, tree, node, REACH)
        };
        Self { from: u32::MAX, tail: u32::MAX, is_calm: tree.nodes.iter().all(is_calm) }
    }

    /// After a check that passed.
    #[inline]
    pub fn close(&mut self) {
        (self.from, self.tail) = (u32::MAX, u32::MAX);
    }

    /// Before `node` is replaced.
    #[inline]
    pub fn take_in(&mut self, tree: &Tree, node: NodeId) {
        self.from = self.from.min(tree[node].start);
        self.tail = self.tail.min(tree[ROOT].size - tree.subtree(node).end);
    }

    pub(super) fn guards_hold(&mut self, syntax: &Syntax, tree: &Tree) -> bool {
        let nodes = &tree.nodes[..tree.nodes.len().saturating_sub(self.tail as usize)];
        let (from, mut id) = (if self.is_calm { self.from.saturating_sub(REACH as u32) } else { 0 }, 0);
        while let Some(node) = nodes.get(id).filter(|node| node.start < from) {
            if node.end >= from && !self.hold_at(syntax, tree, node) {
                return false;
            }
            id += if node.end < from { node.size as usize } else { 1 };
        }
        nodes.get(id..).unwrap_or_default().iter().all(|node| self.hold_at(syntax, tree, node))
    }

    #[inline(always)]
    fn hold_at(&mut self, syntax: &Syntax, tree: &Tree, node: &Node) -> bool {
        let (looks_ahead, is_suspect) = guards::suspicions(syntax, tree, node);
        !is_suspect || self.look_closely(syntax, tree, node, looks_ahead)
    }

    #[inline(never)]
    fn look_closely(&mut self, syntax: &Syntax, tree: &Tree, node: &Node, looks_ahead: bool) -> bool {
        self.is_calm = self.is_calm && (!looks_ahead || guards::look_within(syntax, tree, node, REACH));
        guards::allow(syntax, node.symbol, &tree.bytes, node.span())
    }
}
