//! What an operator works with.

use super::cache::Cache;
use super::entry::{Entry, Kind};
use super::operators::Hints;
use super::thrift::Thrift;
use crate::base::Rng;
use crate::generate::Generator;
use crate::grammar::Symbol;
use crate::solve::{Draft, Language};
use crate::spec::Spec;
use crate::tree::{EDITED, NodeId, ROOT};

/// Room for one long keyword or so in each edit.
const OVERDRAFT: usize = 24;

pub(super) struct Context<'a> {
    pub spec: &'a Spec,
    pub language: &'a Language,
    pub draft: &'a mut Draft,
    pub cache: &'a mut Cache,
    pub dictionary: &'a [Vec<u8>],
    pub hints: &'a Hints,
    pub thrift: &'a mut Thrift,
    pub parent: &'a Entry,
    /// A second input from the host; may be empty.
    pub other: &'a [u8],
}

impl Context<'_> {
    #[inline]
    pub fn rng(&mut self) -> &mut Rng {
        self.draft.rng()
    }

    /// A node of the draft, chosen by symbol first, so that the many leaves do not drown the few statements.
    #[inline]
    pub fn pick(&mut self, kind: Kind) -> Option<NodeId> {
        let node = self.thrift.pick(self.parent, kind, self.draft.rng())?;
        self.locate(node)
    }

    /// Like [`Self::pick`], but seldom a large share of the input.
    #[inline]
    pub fn pick_small(&mut self, kind: Kind) -> Option<NodeId> {
        let node = self.pick(kind)?;
        if self.is_modest(self.draft.tree[node].len()) {
            Some(node)
        } else {
            self.pick(kind).filter(|&node| self.is_modest(self.draft.tree[node].len()))
        }
    }

    /// The draft's node that stands about where `node` does in the parent, and has its symbol.
    #[inline]
    pub fn locate(&self, node: NodeId) -> Option<NodeId> {
        let (symbol, tree) = (self.parent.tree[node].symbol, &self.draft.tree);
        let from = node.min(tree[ROOT].size);
        if tree.nodes.get(node as usize).is_some_and(|same| same.symbol == symbol) {
            return Some(node);
        }
        tree.next_of(symbol, from..tree[ROOT].size)
            .or_else(|| (ROOT..from).rfind(|&id| tree[id].symbol == symbol))
    }

    /// Whether to add or drop this many bytes at once: always if they are few, else as a rare long jump.
    #[inline]
    pub fn is_modest(&mut self, len: usize) -> bool {
        len <= 24 + (self.parent.tree.bytes.len() / 6).min(1024) || self.rng().one_in(16)
    }

    /// Slack for something new.
    #[inline]
    pub fn slack(&mut self) -> usize {
        let most = if self.rng().one_in(256) { 1024 } else { 31 };
        self.rng().skewed(most)
    }

    #[inline]
    pub fn begin(&mut self) {
        self.draft.generator.begin(EDITED, OVERDRAFT);
    }

    /// Commits the fragment if it was `written`.
    #[inline]
    pub fn finish(&mut self, at: NodeId, written: bool) -> Option<()> {
        written.then(|| self.draft.commit(self.language, at))
    }
}

/// Writes a `symbol`: a part of some input of the corpus, or else a new one.
pub(super) fn borrow_or_expand(
    language: &Language,
    cache: &Cache,
    generator: &mut Generator,
    symbol: Symbol,
    slack: usize,
) {
    let donor = cache.random(&mut generator.rng).filter(|_| generator.rng.one_in(2));
    let part = donor.and_then(|donor| Some((&donor.tree, donor.pick_symbol(symbol, &mut generator.rng)?)));
    match part
        .filter(|(tree, node)| tree[*node].len() <= 48 + slack + language.syntax[symbol].min_len as usize)
    {
        Some((tree, node)) => generator.out.copy(tree, node),
        None => generator.expand(&language.syntax, symbol, slack),
    }
}
