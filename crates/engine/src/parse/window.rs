//! The part of a tree in which edits may have broken a guard, given that all held before.

use super::{Syntax, guards};
use crate::tree::{Fragment, Node, NodeId, ROOT, Tree};

/// Nearly every guard is decided by fewer bytes than this.
const REACH: usize = 8;

#[derive(Clone, Copy)]
pub struct Window {
    /// No byte before this one has changed.
    from: u32,
    /// So many of the last nodes stand after every edit.
    tail: u32,
    /// No guard reads further than [`REACH`], so none looks from afar into the window.
    is_calm: bool,
    /// So many bytes show that the text is in UTF-8. `u32::MAX` if that is not known.
    head: u32,
}

impl Window {
    pub const ALL: Self = Self { from: 0, tail: 0, is_calm: false, head: u32::MAX };

    /// For a `tree` in which all guards hold.
    pub fn closed(syntax: &Syntax, tree: &Tree) -> Self {
        let is_calm = |node: &Node| {
            !guards::suspicions(syntax, tree, node).0 || guards::look_within(syntax, tree, node, REACH)
        };
        let head = syntax.unmarked_head(&tree.bytes).filter(|_| !syntax[tree[ROOT].symbol].layered);
        Self {
            from: u32::MAX,
            tail: u32::MAX,
            is_calm: tree.nodes.iter().all(is_calm),
            head: head.map_or(u32::MAX, |len| len as u32),
        }
    }

    /// After a check that passed.
    #[inline]
    pub fn close(&mut self) {
        (self.from, self.tail) = (u32::MAX, u32::MAX);
    }

    /// Before `node` is replaced by `with`. An edit of a list keeps all later items, which need no second look.
    #[inline]
    pub fn take_in(&mut self, tree: &Tree, node: NodeId, with: &Fragment) {
        self.from = self.from.min(tree[node].start);
        self.tail = self.tail.min(tree[ROOT].size - tree.subtree(node).end + with.kept_ending(tree, node));
    }

    /// The first of the nodes that stand after every edit.
    #[inline]
    pub fn end(&self, tree: &Tree) -> NodeId {
        (tree.nodes.len() as NodeId).saturating_sub(self.tail)
    }

    /// Whether no edit has touched the start of the text, by which its character encoding is told.
    #[inline]
    pub(super) fn spares_charset(&mut self) -> bool {
        if self.from < self.head {
            self.head = u32::MAX;
        }
        self.head != u32::MAX
    }

    pub(super) fn guards_hold(&mut self, syntax: &Syntax, tree: &Tree) -> bool {
        let nodes = tree.slice(ROOT..self.end(tree));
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
