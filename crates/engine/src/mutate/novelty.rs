//! Which 3-paths the corpus has: a parent's symbol, a child's symbol, and what that child expands to.

use crate::grammar::Symbol;
use crate::tree::Tree;

const BITS: usize = 1 << 16;

/// A hashed bit set; a collision only makes a path look known.
pub(super) struct Novelty(Vec<u64>);

impl Novelty {
    pub fn new() -> Self {
        Self(vec![0; BITS / 64])
    }

    pub fn note(&mut self, tree: &Tree) {
        for (id, parent) in (0..).zip(tree.symbols()) {
            for child in tree.children(id) {
                let bit = bit(parent, tree[child].symbol, tree[child].alt());
                self.0[bit / 64] |= 1 << (bit % 64);
            }
        }
    }

    pub fn lacks(&self, parent: Symbol, child: Symbol, alt: usize) -> bool {
        let bit = bit(parent, child, alt);
        self.0[bit / 64] >> (bit % 64) & 1 == 0
    }
}

#[inline]
fn bit(parent: Symbol, child: Symbol, alt: usize) -> usize {
    let key = (parent.index() as u64) << 32 | (child.index() as u64) << 16 | alt as u64;
    (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as usize
}
