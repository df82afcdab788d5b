//! Encodes a layer again after its content or its carrier was edited.

use super::{Draft, Language};
use crate::grammar::Layer;
use crate::tree::{CHANGED, MENDED, NodeId, ROOT};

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
        let content: Vec<&[u8]> = tree.wire_parts(&language.syntax, tree.subtree(carrier).end).collect();
        let mut stream = Vec::new();
        layer.encoding.encode(&content.concat(), &mut self.encoder, &mut stream);
        // Each piece keeps its length while the stream lasts, and the last takes the rest.
        let mut cuts: Vec<(NodeId, usize)> = Vec::new();
        let mut used = 0;
        for piece in tree.find(carrier, layer.piece) {
            cuts.push((piece, used));
            used = (used + tree[piece].len()).min(stream.len());
        }
        !cuts.is_empty()
            && cuts.into_iter().rev().all(|(piece, start)| {
                self.text.clear();
                self.text.extend(stream.drain(start..));
                self.text == self.tree.text(piece) || self.respell(language, piece, MENDED)
            })
    }
}
