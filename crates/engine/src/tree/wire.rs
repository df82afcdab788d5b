//! A tree's text as it stands in the input: without the decoded content of its layers, and in its charset.

use std::borrow::Cow;

use super::{NodeId, ROOT, Tree};
use crate::grammar::Grammar;

impl Tree {
    /// The input that the tree stands for.
    #[inline]
    pub fn wire(&self, grammar: &Grammar) -> Cow<'_, [u8]> {
        grammar.encoded(self.decoded_input(grammar))
    }

    /// Like [`Self::wire`], but into `out`, which stays empty if the tree's own bytes are the input.
    #[inline]
    pub fn write_wire(&self, grammar: &Grammar, out: &mut Vec<u8>) {
        out.clear();
        if let Some((charset, _)) = grammar.untagged(&self.bytes) {
            charset.encode(&self.decoded_input(grammar)[charset.tag().len()..], out);
        } else if grammar[self[ROOT].symbol].layered {
            self.wire_parts(grammar, ROOT).for_each(|part| out.extend_from_slice(part));
        }
    }

    /// The input as the parser reads it, which is what [`Self::wire_offset`] counts in.
    #[inline]
    pub fn decoded_input(&self, grammar: &Grammar) -> Cow<'_, [u8]> {
        if grammar[self[ROOT].symbol].layered {
            self.wire_parts(grammar, ROOT).collect::<Vec<_>>().concat().into()
        } else {
            self.bytes[..].into()
        }
    }

    /// Whether the input has at most `limit` bytes. No encoding more than doubles a text.
    #[inline]
    pub fn fits(&self, grammar: &Grammar, limit: usize) -> bool {
        self.bytes.len() <= limit / 2 || self.wire_len(grammar) <= limit
    }

    #[inline]
    pub fn wire_len(&self, grammar: &Grammar) -> usize {
        if let Some((charset, _)) = grammar.untagged(&self.bytes) {
            charset.encoded_len(&self.decoded_input(grammar)[charset.tag().len()..])
        } else if grammar[self[ROOT].symbol].layered {
            self.wire_parts(grammar, ROOT).map(<[u8]>::len).sum()
        } else {
            self.bytes.len()
        }
    }

    pub fn wire_parts<'a>(&'a self, grammar: &'a Grammar, node: NodeId) -> impl Iterator<Item = &'a [u8]> {
        self.wire_between(grammar, node, self.subtree(node).end, self[node].end)
    }

    /// From the start of `first` to the byte `end`, which no node from `limit` on starts before.
    pub fn wire_between<'a>(
        &'a self,
        grammar: &'a Grammar,
        first: NodeId,
        limit: NodeId,
        end: u32,
    ) -> impl Iterator<Item = &'a [u8]> {
        let (mut next, mut from) = (first + 1, Some(self[first].start));
        std::iter::from_fn(move || {
            let start = from.take()? as usize;
            while next < limit {
                let (node, rule) = (&self[next], &grammar[self[next].symbol]);
                next += if rule.layered && !rule.decoded { 1 } else { node.size };
                if rule.decoded {
                    from = Some(node.end);
                    return Some(&self.bytes[start..node.start as usize]);
                }
            }
            Some(&self.bytes[start..end as usize])
        })
    }

    /// How many bytes come before `node` in the input, or in the content of the layer that it is in.
    pub fn wire_offset(&self, grammar: &Grammar, node: NodeId) -> usize {
        if !grammar[self[ROOT].symbol].layered {
            return self[node].start as usize;
        }
        let base =
            self.path_to(node).filter(|&above| grammar[self[above].symbol].decoded).last().unwrap_or(ROOT);
        self.wire_between(grammar, base, node, self[node].start).map(<[u8]>::len).sum()
    }
}
