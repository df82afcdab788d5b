//! Encodes a layer again after its content or its carrier was edited.

use super::{Draft, Language};
use crate::grammar::{Layer, UNBOUNDED};
use crate::tree::{CHANGED, MENDED, NodeId, ROOT};

/// A new stream changes every piece, and each has its own fields to mend. More than these are merged.
const MAX_PIECES: usize = 8;

impl Draft {
    /// Inner layers come later in pre-order, so going backwards encodes them first.
    pub(super) fn encode_layers(&mut self, language: &Language) -> bool {
        let edits = self.budget.edits;
        let encoded = self.tree.subtree(ROOT).rev().all(|node| {
            let layer =
                language.syntax[self.tree[node].symbol].layer.filter(|_| self.tree[node].has(CHANGED));
            layer.is_none_or(|layer| self.encode(language, node, layer))
        });
        // Encoding is no repair of a constraint.
        self.budget.edits = edits;
        self.dirty &= !crate::constraint::LAYERS_BIT;
        encoded
    }

    fn encode(&mut self, language: &Language, node: NodeId, layer: Layer) -> bool {
        let (carrier, tree) = (node + 1, &self.tree);
        // A stream that could not be read stays as it is.
        let is_read = |&content: &NodeId| !tree[content].is_open() || tree[content].has(CHANGED);
        let Some(content) = tree.children(node).nth(1).filter(|it| !tree[node].is_open() && is_read(it))
        else {
            return true;
        };
        self.state.meter.spend(tree[node].len() / 2);
        let content = tree.wire_parts(&language.syntax, content);
        let pieces = tree.find(carrier, layer.piece).map(|piece| tree.text(piece));
        if !self.encoder.renew(layer.encoding, content, pieces) {
            return true;
        }
        let can_merge = language.syntax[layer.piece].max_len == UNBOUNDED;
        if can_merge && tree.find(carrier, layer.piece).nth(MAX_PIECES).is_some() {
            self.generator.begin(MENDED, 0);
            self.generator.expand(&language.syntax, tree[carrier].symbol, 0);
            self.commit(language, carrier);
        }
        // Each piece keeps its length while the stream lasts, and the last takes the rest.
        let mut cuts: smallvec::SmallVec<[(NodeId, usize); MAX_PIECES]> = smallvec::SmallVec::new();
        let (mut used, mut end) = (0, self.encoder.stream().len());
        for piece in self.tree.find(carrier, layer.piece) {
            cuts.push((piece, used));
            used = (used + self.tree[piece].len()).min(end);
        }
        !cuts.is_empty()
            && cuts.into_iter().rev().all(|(piece, start)| {
                self.encoder.stream()[start..std::mem::replace(&mut end, start)].clone_into(&mut self.text);
                self.text == self.tree.text(piece) || self.respell(language, piece, MENDED)
            })
    }
}
