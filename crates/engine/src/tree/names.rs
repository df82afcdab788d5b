//! The names that edits have touched, so that a constraint on names need not look at the others again.

use super::{NodeId, Tree, Watch};
use crate::base::hash_bytes;

const WORDS: usize = 16;

/// A set of texts, which may hold more than was put in.
#[derive(Clone, Copy)]
pub struct Names([u64; WORDS]);

impl Names {
    pub const NONE: Self = Self([0; WORDS]);
    pub const ALL: Self = Self([u64::MAX; WORDS]);

    #[inline]
    pub fn contains(&self, text: &[u8]) -> bool {
        let (word, bit) = place(text);
        self.0[word] & bit != 0
    }

    /// Adds the names in the subtree of `holder`.
    pub(super) fn add_all(&mut self, tree: &Tree, holder: NodeId, watches: &[Watch]) {
        for node in tree.slice(tree.subtree(holder)).iter().filter(|it| watches[it.symbol.index()].is_name) {
            let (word, bit) = place(&tree.bytes[node.span()]);
            self.0[word] |= bit;
        }
    }

    /// Adds the names under each holder from `root` down, but for the holders in the `(start, size)` runs of `kept`.
    pub(super) fn add_held(
        &mut self,
        tree: &Tree,
        root: NodeId,
        kept: impl Iterator<Item = (u32, u32)>,
        watches: &[Watch],
    ) {
        let mut id = root;
        for (start, size) in kept.chain([(tree.subtree(root).end, 0)]) {
            while id < start {
                let holds_names = watches[tree[id].symbol.index()].holds_names;
                if holds_names {
                    self.add_all(tree, id, watches);
                }
                id += if holds_names { tree[id].size } else { 1 };
            }
            id = id.max(start + size);
        }
    }
}

#[inline]
fn place(text: &[u8]) -> (usize, u64) {
    let hash = hash_bytes(text);
    ((hash >> 6) as usize % WORDS, 1 << (hash % 64))
}
