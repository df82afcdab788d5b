//! A record of the edits to a draft, for showing how a mutant came about.

use crate::base::line_and_column;
use crate::grammar::{Grammar, Symbol};
use crate::tree::{NodeId, Tree};

/// The bytes of text that are kept on each side of a change.
const CONTEXT: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    Operator(&'static str),
    Constraint(usize),
    /// A layer's content changed.
    Encoding,
    /// Two tokens had run together.
    Seam,
}

pub struct Change {
    /// `None` until the operator or the repair that made it is done.
    pub cause: Option<Cause>,
    pub symbol: Symbol,
    /// The decoded content that it lies in; the place and the bytes are then those of that content.
    pub layer: Option<Symbol>,
    pub offset: usize,
    pub line_and_column: (usize, usize),
    pub before: Vec<u8>,
    pub removed: Vec<u8>,
    pub added: Vec<u8>,
    pub after: Vec<u8>,
}

/// Records nothing unless it is switched on.
#[derive(Default)]
pub struct Trace {
    pub on: bool,
    pub changes: Vec<Change>,
}

impl Trace {
    /// The text of `node`, which is about to change, for [`Self::after`].
    #[inline]
    pub(super) fn before(&self, grammar: &Grammar, tree: &Tree, node: NodeId) -> Option<Vec<u8>> {
        self.on.then(|| joined(grammar, tree, node))
    }

    #[inline]
    pub(super) fn after(&mut self, grammar: &Grammar, tree: &Tree, node: NodeId, old: Option<Vec<u8>>) {
        if let Some(old) = old {
            self.note(grammar, tree, node, &old);
        }
    }

    #[cold]
    fn note(&mut self, grammar: &Grammar, tree: &Tree, at: NodeId, old: &[u8]) {
        let (content, new) = (tree.content_around(grammar, at), joined(grammar, tree, at));
        let (is_text, offset, mut bytes) =
            (!grammar.binary, tree.wire_offset(grammar, at), joined(grammar, tree, content));
        bytes.splice(offset..offset + new.len(), old.iter().copied());
        let (head, tail) = shared_ends(old, &new, is_text);
        let (start, end) = (offset + head, offset + old.len() - tail);
        let context = if is_text { CONTEXT } else { CONTEXT / 4 };
        let from = (start.saturating_sub(context)..start).find(|&at| can_cut(&bytes, at, is_text));
        let to = (end..=bytes.len().min(end + context)).rfind(|&at| can_cut(&bytes, at, is_text));
        self.changes.extend((old != new).then(|| Change {
            cause: None,
            symbol: tree[at].symbol,
            layer: Some(tree[content].symbol).filter(|&symbol| grammar[symbol].decoded),
            offset: start,
            line_and_column: line_and_column(&bytes, start),
            before: bytes[from.unwrap_or(start)..start].into(),
            removed: bytes[start..end].into(),
            added: new[head..new.len() - tail].into(),
            after: bytes[end..to.unwrap_or(end)].into(),
        }));
    }

    /// Names the cause of the changes that have none yet.
    #[inline]
    pub fn blame(&mut self, cause: Cause) {
        let unexplained = self.changes.iter_mut().rev().take_while(|change| change.cause.is_none());
        unexplained.for_each(|change| change.cause = Some(cause));
    }
}

fn joined(grammar: &Grammar, tree: &Tree, node: NodeId) -> Vec<u8> {
    tree.wire_parts(grammar, node).collect::<Vec<_>>().concat()
}

/// How many bytes the two share at their start, and then at their end.
fn shared_ends(old: &[u8], new: &[u8], is_text: bool) -> (usize, usize) {
    let head = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let head = (0..=head).rfind(|&at| can_cut(old, at, is_text)).unwrap_or(0);
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(|(a, b)| a == b).count();
    (head, (0..=tail).rfind(|len| can_cut(old, old.len() - len, is_text)).unwrap_or(0))
}

/// Text is not cut inside a character.
fn can_cut(bytes: &[u8], at: usize, is_text: bool) -> bool {
    !is_text || bytes.get(at).is_none_or(|byte| byte & 0xc0 != 0x80)
}
