//! Offsets in a node, as the input has them: without the decoded contents of its layers.

use crate::grammar::Grammar;
use crate::tree::{NodeId, Tree};

pub(super) struct Ruler {
    pub base: NodeId,
    pub len: usize,
    start: usize,
    /// With layers: where each stretch of the input starts in the tree's bytes, and its offset.
    stretches: Vec<(usize, usize)>,
}

impl Ruler {
    #[inline]
    pub fn new(grammar: &Grammar, tree: &Tree, base: NodeId) -> Self {
        let span = tree.span(base);
        let mut ruler = Self { base, len: span.len(), start: span.start, stretches: Vec::new() };
        if grammar[tree[base].symbol].layered {
            ruler.len = 0;
            for part in tree.wire_parts(grammar, base) {
                ruler.stretches.push((part.as_ptr().addr() - tree.bytes().as_ptr().addr(), ruler.len));
                ruler.len += part.len();
            }
        }
        ruler
    }

    /// Of a position in the tree's bytes that lies in the base.
    #[inline]
    pub fn offset(&self, position: usize) -> usize {
        let index = self.stretches.partition_point(|stretch| stretch.0 <= position);
        let (start, offset) = index.checked_sub(1).map_or((self.start, 0), |index| self.stretches[index]);
        (offset + position - start).min(self.stretches.get(index).map_or(usize::MAX, |next| next.1))
    }

    /// The position that has this offset, after any content that stands there.
    #[inline]
    pub fn position(&self, offset: usize) -> usize {
        let index = self.stretches.partition_point(|stretch| stretch.1 <= offset);
        let (start, first) = index.checked_sub(1).map_or((self.start, 0), |index| self.stretches[index]);
        start + offset - first
    }
}
