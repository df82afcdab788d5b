//! A tree's text as it stands in the input: without the decoded content of its layers, in its charset, and indented.

use std::borrow::Cow;

use super::{NodeId, Tree};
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
        } else if let Some(indentation) = &grammar.indentation {
            indentation.encode(grammar, &self.bytes, out);
        } else if self.is_layered(grammar) {
            self.wire_parts(grammar, self.root()).for_each(|part| out.extend_from_slice(part));
        }
    }

    #[inline]
    fn is_layered(&self, grammar: &Grammar) -> bool {
        grammar[self[self.root()].symbol].layered
    }

    /// The input as the parser reads it, which is what [`Self::wire_offset`] counts in.
    #[inline]
    pub fn decoded_input(&self, grammar: &Grammar) -> Cow<'_, [u8]> {
        if self.is_layered(grammar) {
            self.wire_parts(grammar, self.root()).collect::<Vec<_>>().concat().into()
        } else {
            self.bytes[..].into()
        }
    }

    /// Whether the input has at most `limit` bytes. No charset more than doubles a text.
    #[inline]
    pub fn fits(&self, grammar: &Grammar, limit: usize) -> bool {
        (self.bytes.len() <= limit / 2 && grammar.indentation.is_none()) || self.wire_len(grammar) <= limit
    }

    #[inline]
    fn wire_len(&self, grammar: &Grammar) -> usize {
        if let Some((charset, _)) = grammar.untagged(&self.bytes) {
            charset.encoded_len(&self.decoded_input(grammar)[charset.tag().len()..])
        } else if grammar.indentation.is_some() {
            self.wire(grammar).len()
        } else {
            self.wire_parts(grammar, self.root()).map(<[u8]>::len).sum()
        }
    }

    pub fn wire_parts<'a>(&'a self, grammar: &'a Grammar, node: NodeId) -> impl Iterator<Item = &'a [u8]> {
        self.wire_between(grammar, node, self.span(node))
    }

    /// The parts of `span`, which lies in `scope`, that are not in a content below `scope`.
    pub fn wire_between<'a>(
        &'a self,
        grammar: &'a Grammar,
        scope: NodeId,
        span: std::ops::Range<usize>,
    ) -> impl Iterator<Item = &'a [u8]> {
        let mut next = self.first_child(scope).filter(|_| grammar[self[scope].symbol].layered);
        let mut from = Some(span.start);
        std::iter::from_fn(move || {
            let start = from.take()?;
            while let Some(node) = next {
                let rule = &grammar[self[node].symbol];
                next = if rule.layered && !rule.decoded {
                    self.next_in(scope, node)
                } else {
                    self.after_in(scope, node)
                };
                if rule.decoded
                    && let content = self.span(node)
                    && content.start >= start
                    && content.end <= span.end
                {
                    from = Some(content.end);
                    return Some(&self.bytes[start..content.start]);
                }
            }
            Some(&self.bytes[start..span.end])
        })
    }

    /// The decoded content that `node` lies in, or else the root.
    pub fn content_around(&self, grammar: &Grammar, node: NodeId) -> NodeId {
        let above = std::iter::successors(Some(node), |&node| self.above(node));
        let mut contents = above.filter(|&above| grammar[self[above].symbol].decoded);
        self.is_layered(grammar).then(|| contents.next()).flatten().unwrap_or(self.root())
    }

    /// How many bytes come before `node` in the input, or in the content of the layer that it is in.
    pub fn wire_offset(&self, grammar: &Grammar, node: NodeId) -> usize {
        let content = self.content_around(grammar, node);
        self.wire_between(grammar, content, self.span(content).start..self.span(node).start)
            .map(<[u8]>::len)
            .sum()
    }
}
