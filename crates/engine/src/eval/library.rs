//! The functions beyond SMT-LIB that make texts or need the tree.

use bumpalo::collections::Vec as ArenaVec;

use super::Terms;
use crate::isla::{Op, Term};
use crate::predicate::too_deep;
use crate::reference::Pointers;
use crate::tree::{NO_NODE, NodeId, Tree};

/// Justifying pads to no more than this.
const MAX_WIDTH: usize = 1 << 24;
/// A call of a user's predicate counts as going through so many bytes.
const PLUGIN_BYTES: usize = 4096;

impl<'a> Terms<'a> {
    pub fn place(&self, term: &Term) -> NodeId {
        self.nodes[term.slot().unwrap_or_default()]
    }

    /// One pass numbers all nodes, since counting the siblings of each would take quadratic time.
    pub(super) fn child_index(&self, node: NodeId) -> usize {
        let (tree, mut indices) = (self.tree, self.child_indices.borrow_mut());
        if indices.is_empty() {
            self.charge(4 * tree.size(tree.root()));
            indices.resize(tree.id_limit() as usize, 1);
            // By symbol: the parent that last had such a child, and how many it has had.
            let mut counts = vec![(NO_NODE, 0); self.syntax.len()];
            for parent in tree.descendants(tree.root()).filter(|&it| !self.syntax.is_hidden(tree[it].symbol))
            {
                for child in tree.visible_children(self.syntax, parent) {
                    let count = &mut counts[tree[child].symbol.index()];
                    *count = (parent, if count.0 == parent { count.1 + 1 } else { 1 });
                    indices[child as usize] = count.1;
                }
            }
        }
        indices[node as usize] as usize
    }

    pub fn pointers(&self) -> std::cell::RefMut<'a, Pointers> {
        let mut pointers = self.pointers.borrow_mut();
        self.charge(pointers.resolve(self.syntax, self.tree));
        pointers
    }

    fn joined(&self, parts: impl Iterator<Item = &'a [u8]>) -> ArenaVec<'a, u8> {
        let mut joined = ArenaVec::new_in(self.arena);
        parts.for_each(|part| joined.extend_from_slice_copy(part));
        joined
    }

    /// The text of a node as it stands in the input, or in the content that it is part of.
    #[inline]
    pub(super) fn wire(&self, node: NodeId) -> &'a [u8] {
        if self.syntax.has_layers() && self.syntax[self.tree[node].symbol].layered {
            self.joined(self.tree.wire_parts(self.syntax, node)).into_bump_slice()
        } else {
            self.tree.text(node)
        }
    }

    pub(super) fn library_text(&self, op: Op, args: &'a [Term]) -> &'a [u8] {
        let tree: &'a Tree = self.tree;
        match op {
            Op::Span => {
                let (first, last) = (self.place(&args[0]), self.place(&args[1]));
                let span = tree.span(first).start..tree.span(last).end;
                if tree.order(first) > tree.order(last) || span.start > span.end {
                    return &[];
                }
                if !self.syntax.has_layers() {
                    return &tree.bytes()[span];
                }
                let both =
                    tree.ancestry(first).find(|&above| tree.contains(above, last)).unwrap_or(tree.root());
                self.joined(tree.wire_between(self.syntax, both, span)).into_bump_slice()
            }
            Op::Blank => {
                let (whole, field, fill) = (self.place(&args[0]), self.place(&args[1]), self.text(&args[2]));
                let text = self.arena.alloc_slice_copy(self.wire(whole));
                if tree.contains(whole, field) {
                    let before: usize = tree
                        .wire_between(self.syntax, whole, tree.span(whole).start..tree.span(field).start)
                        .map(<[u8]>::len)
                        .sum();
                    text.iter_mut()
                        .skip(before)
                        .take(self.wire(field).len())
                        .zip(fill.iter().cycle())
                        .for_each(|(byte, fill)| *byte = *fill);
                }
                text
            }
            Op::Justify { right, crop } => {
                let (mut text, width, fill) =
                    (self.text(&args[0]), self.int(&args[1]).to_usize().unwrap_or(0), self.text(&args[2]));
                let len = self.unit().measure(text);
                if let Some(excess) = len.checked_sub(width).filter(|_| crop) {
                    let (head, tail) = text
                        .split_at(self.unit().offset(text, if right { excess } else { width }).unwrap_or(0));
                    text = if right { tail } else { head };
                }
                let padding = std::iter::repeat_n(fill, width.min(MAX_WIDTH).saturating_sub(len));
                let (before, after) = if right { (None, Some(text)) } else { (Some(text), None) };
                self.joined(before.into_iter().chain(padding).chain(after)).into_bump_slice()
            }
            Op::Hash(hash) => hash.of(self.scan(&args[0]), |digest| self.arena.alloc_slice_copy(digest)),
            Op::Numeral => {
                bumpalo::format!(in self.arena, "{}", self.int(&args[0])).into_bump_str().as_bytes()
            }
            Op::ToHex => self.arena.alloc_str(&hex::encode(self.text(&args[0]))).as_bytes(),
            Op::FromHex => {
                let text = self.text(&args[0]);
                from_hex(text, self.arena.alloc_slice_fill_copy(text.len() / 2, 0u8))
            }
            _ => unreachable!("{op:?} is not of sort String"),
        }
    }

    pub(super) fn library_truth(&self, op: Op, args: &'a [Term]) -> bool {
        match op {
            Op::ParsesAs(symbol) if args.len() == 2 => {
                let (text, dfa) = (self.scan(&args[0]), self.syntax.dfa(symbol));
                let width =
                    self.int(&args[1]).to_usize().filter(|&width| width > 0 && text.len() % width == 0);
                text.is_empty()
                    || width
                        .zip(dfa)
                        .is_some_and(|(width, dfa)| text.chunks(width).all(|row| dfa.matches(row)))
            }
            // A list of words needs no parser.
            Op::ParsesAs(symbol)
                if self.syntax[symbol].is_childless
                    && let Some(dfa) = self.syntax.dfa(symbol) =>
            {
                dfa.matches(self.scan(&args[0]))
            }
            Op::ParsesAs(symbol) => {
                let (parser, tree) = &mut *self.parser.borrow_mut();
                let parses = parser.recognizes(self.syntax, symbol, self.scan(&args[0]), tree);
                self.undecided.set(self.undecided.get() || parses.is_none());
                parses == Some(true)
            }
            Op::Nests(symbol) => {
                let (scope, limit) = (self.place(&args[0]), self.int(&args[1]));
                self.charge(self.tree.size(scope) / 8);
                let depth = limit.to_usize().unwrap_or(usize::MAX);
                !limit.is_negative() && too_deep(self.tree, scope, symbol, depth).is_none()
            }
            Op::Refers(references) => {
                self.charge(self.tree.size(self.place(&args[0])) / 8);
                references.astray(self.tree, self.place(&args[0])).is_empty()
            }
            Op::Reaches => self.pointers().flaw(self.place(&args[0])).is_none(),
            Op::Custom(index) => {
                self.charge(PLUGIN_BYTES);
                self.predicates[index].holds(&self.texts(args))
            }
            _ => unreachable!("{op:?} is not of sort Bool"),
        }
    }

    pub fn texts(&self, args: &'a [Term]) -> smallvec::SmallVec<[&'a [u8]; 4]> {
        args.iter().map(|arg| self.scan(arg)).collect()
    }
}

/// Decodes pairs of digits into `out`, and passes over all else.
fn from_hex<'a>(text: &[u8], out: &'a mut [u8]) -> &'a [u8] {
    const NO_DIGIT: u8 = 16;
    // With a table, no branch depends on whether a digit is a letter, which comes at random.
    const VALUES: [u8; 256] = {
        let (mut values, mut byte) = ([NO_DIGIT; 256], 0);
        while byte < 128 {
            if let Some(value) = (byte as u8 as char).to_digit(16) {
                values[byte] = value as u8;
            }
            byte += 1;
        }
        values
    };
    let (mut high, mut count) = (NO_DIGIT, 0);
    for &byte in text {
        match (high, VALUES[usize::from(byte)]) {
            (_, NO_DIGIT) => {}
            (NO_DIGIT, value) => high = value,
            (_, low) => (out[count], high, count) = (high << 4 | low, NO_DIGIT, count + 1),
        }
    }
    &out[..count]
}
