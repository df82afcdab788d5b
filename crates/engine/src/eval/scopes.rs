//! Joins that `level` confines to scopes, for tables in which one name may stand in very many of them.

use crate::tree::{GONE, NodeId, ROOT, Tree};

const NONE: u32 = u32::MAX;

/// A node with the hash of its text, and the scope that it is visible in.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Row {
    hash: u32,
    pub scope: NodeId,
    pub node: NodeId,
    /// The row to try after this one: a later one in the same scope, or the first in a scope around it.
    next: u32,
}

/// For a hash and a place, lists the rows that are visible there, from the innermost scope outwards.
#[derive(Clone, Default)]
pub(super) struct Visible {
    rows: Vec<Row>,
    /// From this hash and place on, the list starts at this row.
    starts: Vec<((u32, NodeId), u32)>,
}

impl Visible {
    /// Each of `rows` is a hash, a scope or [`GONE`], and a node.
    pub fn build(&mut self, tree: &Tree, rows: impl Iterator<Item = (u32, NodeId, NodeId)>) {
        let row = |(hash, scope, node)| Row {
            hash,
            scope: if scope == GONE { ROOT } else { scope },
            node,
            next: NONE,
        };
        self.rows.clear();
        self.rows.extend(rows.map(row));
        // The last row of a scope is tried first, and should be its earliest node.
        self.rows.sort_unstable_by_key(|row| (row.hash, row.scope, !row.node));
        self.starts.clear();
        let mut top = NONE;
        for index in 0..=self.rows.len() {
            let coming = self.rows.get(index).copied();
            while let Some(open) = self.rows.get(top as usize)
                && !coming.is_some_and(|row| row.hash == open.hash && tree.contains(open.scope, row.scope))
            {
                top = open.next;
                self.starts.push(((open.hash, tree.subtree(open.scope).end), top));
            }
            if let Some(row) = coming {
                self.rows[index].next = std::mem::replace(&mut top, index as u32);
                self.starts.push(((row.hash, row.scope), top));
            }
        }
    }

    pub fn first(&self, hash: u32, place: NodeId) -> Option<Row> {
        let start = self.starts.partition_point(|start| start.0 <= (hash, place)).checked_sub(1)?;
        self.rows.get(self.starts[start].1 as usize).copied()
    }

    pub fn after(&self, row: Row) -> Option<Row> {
        self.rows.get(row.next as usize).copied()
    }
}
