//! Encodes a layer again after its content or its carrier was edited.

use smallvec::SmallVec;

use super::{Aim, Repair};
use crate::edit::Cause;
use crate::grammar::UNBOUNDED;
use crate::tree::{CHANGED, NodeId, REPAIRED};

/// A new stream changes every piece, and each has its own fields to mend. More than these are merged.
const MAX_PIECES: usize = 8;

impl Repair<'_> {
    /// Encodes every layer, the inner ones first.
    pub fn encode_layers(&mut self) -> bool {
        let (syntax, tree) = (&self.draft.language.syntax, self.tree());
        let nodes = tree.descendants(tree.root()).take_while(|_| syntax.has_layers());
        let layers: Vec<NodeId> = nodes.filter(|&node| syntax[tree[node].symbol].layer.is_some()).collect();
        layers.into_iter().rev().all(|layer| encode(self, layer))
    }
}

pub(super) fn encode(repair: &mut Repair<'_>, node: NodeId) -> bool {
    let edits = repair.edits_made();
    let is_encoded = renew(repair, node).is_some();
    // Encoding is no move.
    repair.budget.edits += repair.edits_made() - edits;
    repair.draft.editor.trace.blame(Cause::Encoding);
    is_encoded
}

fn renew(repair: &mut Repair<'_>, node: NodeId) -> Option<()> {
    let (draft, encoder) = (&mut repair.draft, &mut repair.kept.encoder);
    let (syntax, tree) = (&draft.language.syntax, draft.editor.tree());
    let layer = syntax[tree[node].symbol].layer?;
    // A stream that could not be read stays as it is.
    let is_read = |&content: &NodeId| !tree[content].is_open() || tree[content].has(CHANGED);
    let Some(content) = tree.children(node).nth(1).filter(|it| !tree[node].is_open() && is_read(it)) else {
        return Some(());
    };
    let carrier = tree.first_child(node)?;
    draft.editor.meter().spend(tree.len(node) / 2);
    encoder.tight = matches!(repair.aim, Aim::Shrunk { .. });
    let pieces = tree.find(carrier, layer.piece).map(|piece| tree.text(piece));
    if !encoder.renew(syntax, layer.encoding, tree.wire_parts(syntax, content), pieces)? {
        return Some(());
    }
    if syntax[layer.piece].max_len == UNBOUNDED && tree.find(carrier, layer.piece).nth(MAX_PIECES).is_some() {
        draft.generator.begin(REPAIRED, 0);
        draft.generator.expand(syntax, tree[carrier].symbol, 0);
        draft.commit(carrier);
    }
    let pieces: SmallVec<[NodeId; MAX_PIECES]> =
        draft.tree().find(draft.tree().first_child(node)?, layer.piece).collect();
    let (&last, mut stream) = (pieces.last()?, encoder.stream());
    // Each piece keeps its length while the stream lasts, and the last takes the rest.
    for &piece in &pieces {
        let len = if piece == last { stream.len() } else { draft.tree().len(piece).min(stream.len()) };
        stream.split_off(..len)?.clone_into(&mut draft.generator.text);
        (draft.generator.text == draft.tree().text(piece) || draft.respell(piece, REPAIRED)).then_some(())?;
    }
    Some(())
}
