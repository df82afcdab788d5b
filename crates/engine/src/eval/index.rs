//! Nodes by the hash of a key, for all tables at once.
//!
//! Rows are only ever added, and taken back in the reverse order. A row may be out of date, so a reader checks
//! what it finds.

use crate::tree::NodeId;

const NO_ROW: u32 = u32::MAX;
const FEWEST_BUCKETS: usize = 64;

#[derive(Clone, Copy)]
pub struct Row {
    hash: u32,
    next: u32,
    pub node: NodeId,
    /// Whatever its owner wants to keep with the node.
    pub note: u32,
}

#[derive(Clone, Default)]
pub struct Index {
    buckets: Vec<u32>,
    rows: Vec<Row>,
}

/// Where a search for a hash has come to.
#[derive(Clone, Copy)]
pub struct Cursor {
    hash: u32,
    row: u32,
}

impl Index {
    #[inline]
    pub fn clear(&mut self) {
        self.buckets.clear();
        self.rows.clear();
    }

    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.buckets.clone_from(&other.buckets);
        self.rows.clone_from(&other.rows);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.buckets[..]) + size_of_val(&self.rows[..])
    }

    #[inline]
    pub fn add(&mut self, hash: u32, node: NodeId, note: u32) {
        if self.rows.len() >= self.buckets.len() {
            self.grow();
        }
        let bucket = hash as usize & (self.buckets.len() - 1);
        let next = std::mem::replace(&mut self.buckets[bucket], self.rows.len() as u32);
        self.rows.push(Row { hash, next, node, note });
    }

    #[cold]
    fn grow(&mut self) {
        let count = (4 * self.buckets.len()).max(FEWEST_BUCKETS);
        self.buckets.clear();
        self.buckets.resize(count, NO_ROW);
        for (number, row) in (0..).zip(&mut self.rows) {
            row.next = std::mem::replace(&mut self.buckets[row.hash as usize & (count - 1)], number);
        }
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        let mask = self.buckets.len().wrapping_sub(1);
        for row in self.rows.drain(len..).rev() {
            self.buckets[row.hash as usize & mask] = row.next;
        }
    }

    #[inline]
    pub fn search(&self, hash: u32) -> Cursor {
        let bucket = hash as usize & self.buckets.len().wrapping_sub(1);
        Cursor { hash, row: self.buckets.get(bucket).copied().unwrap_or(NO_ROW) }
    }

    /// The latest row comes first. Rows may be added meanwhile.
    #[inline]
    pub fn next(&self, cursor: &mut Cursor) -> Option<Row> {
        loop {
            let row = *self.rows.get(cursor.row as usize)?;
            cursor.row = row.next;
            if row.hash == cursor.hash {
                return Some(row);
            }
        }
    }
}
