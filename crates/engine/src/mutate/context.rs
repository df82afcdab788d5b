//! What an operator works with.

use super::cache::Cache;
use super::entry::{Entry, Kind};
use super::operators::Hints;
use super::thrift::Thrift;
use crate::base::Rng;
use crate::edit::Draft;
use crate::generate::Generator;
use crate::grammar::Symbol;
use crate::language::Language;
use crate::spec::Spec;
use crate::tree::{EDITED, NodeId, Tree};
use crate::tuning::{
    BORROW_ODDS, COSMETIC_ODDS, EDIT_OVERDRAFT, EDIT_SLACK, LARGE_EDIT_ODDS, LARGE_EDIT_SLACK,
    LONG_JUMP_ODDS, LONGER_PERCENT, MODEST_BYTES, MOST_MODEST_BYTES,
};

pub(super) struct Context<'a> {
    pub spec: &'a Spec,
    pub draft: Draft<'a>,
    pub cache: &'a mut Cache,
    pub dictionary: &'a [Vec<u8>],
    pub hints: &'a Hints,
    pub thrift: &'a mut Thrift,
    pub parent: &'a Entry,
    /// A second input from the host; may be empty.
    pub other: &'a [u8],
    pub max_size: usize,
}

impl Context<'_> {
    #[inline]
    pub fn rng(&mut self) -> &mut Rng {
        self.draft.rng()
    }

    #[inline]
    pub fn tree(&self) -> &Tree {
        self.draft.tree()
    }

    /// A node, chosen by symbol first, so that the many leaves do not drown the few statements.
    #[inline]
    pub fn pick(&mut self, kind: Kind) -> Option<NodeId> {
        let node = self.parent.pick(kind, self.draft.rng())?;
        self.thrift.grants(self.parent.tree()[node].symbol, self.draft.rng()).then(|| self.locate(node))?
    }

    /// Like [`Self::pick`], but seldom a large share of the input.
    #[inline]
    pub fn pick_small(&mut self, kind: Kind) -> Option<NodeId> {
        (0..2).find_map(|_| self.pick(kind).filter(|&node| self.is_modest(self.tree().len(node))))
    }

    /// The node that stands where this one of the parent did, or else another of its symbol.
    #[inline]
    pub fn locate(&mut self, node: NodeId) -> Option<NodeId> {
        let (tree, rng) = (self.draft.editor.tree(), &mut self.draft.generator.rng);
        tree.successor(node).or_else(|| tree.probe(tree.root(), tree[node].symbol, node, rng))
    }

    /// Whether to add or drop this many bytes at once: always if they are few, else as a rare long jump.
    #[inline]
    pub fn is_modest(&mut self, len: usize) -> bool {
        len <= MODEST_BYTES + (self.parent.tree().bytes().len() / 6).min(MOST_MODEST_BYTES)
            || dares(self.rng(), len)
    }

    /// Slack for something new.
    #[inline]
    pub fn slack(&mut self) -> usize {
        let most = if self.rng().one_in(LARGE_EDIT_ODDS) { LARGE_EDIT_SLACK } else { EDIT_SLACK };
        self.rng().skewed(most)
    }

    /// A length just past a power of two, from 64 to 32,768, where buffers and stacks end. `None` if it would not fit.
    pub fn long_stretch(&mut self) -> Option<usize> {
        let doublings = (0..9).take_while(|_| self.rng().below(100) < LONGER_PERCENT).count();
        let len = (64 << doublings) + self.rng().below(9);
        (self.tree().bytes().len() + len <= self.max_size).then_some(len)
    }

    /// Starts a fragment.
    #[inline]
    pub fn begin(&mut self) -> (&Language, &Tree, &mut Generator) {
        self.draft.generator.begin(EDITED, EDIT_OVERDRAFT);
        (self.draft.language, self.draft.editor.tree(), self.draft.generator)
    }

    /// Commits the fragment if it `is_written`.
    #[inline]
    pub fn finish(&mut self, at: NodeId, is_written: bool) -> Option<()> {
        self.draft.commit_if(is_written, at).then_some(())
    }

    /// Gives `node` one of its reshapes that is `wanted`. Each new child is a part of some input of the corpus, or new.
    #[inline]
    pub fn reshape(
        &mut self,
        node: NodeId,
        wanted: impl Fn(&crate::generate::Reshape) -> bool + Copy,
    ) -> Option<()> {
        let slack = self.slack();
        self.begin();
        let (language, tree, generator) =
            (self.draft.language, self.draft.editor.tree(), &mut *self.draft.generator);
        let reshape =
            generator.rng.choose(language.reshapes.of(tree, node).iter().filter(|it| wanted(it)))?;
        // A blank node was seldom chosen already.
        if reshape.is_cosmetic
            && !language.syntax[tree[node].symbol].is_blank
            && !generator.rng.one_in(COSMETIC_ODDS)
        {
            return None;
        }
        let is_written = generator.reshaped(&language.syntax, tree, node, reshape, |generator, _, symbol| {
            borrow_or_expand(language, self.cache, generator, symbol, slack);
            true
        });
        self.finish(node, is_written)
    }
}

/// Whether to make a long jump of so many bytes.
#[inline]
pub(super) fn dares(rng: &mut Rng, len: usize) -> bool {
    rng.one_in(LONG_JUMP_ODDS * (1 + len / (2 * MOST_MODEST_BYTES)))
}

#[inline]
fn borrow_or_expand(
    language: &Language,
    cache: &Cache,
    generator: &mut Generator,
    symbol: Symbol,
    slack: usize,
) {
    let borrows = !language.syntax[symbol].is_cosmetic && generator.rng.one_in(BORROW_ODDS);
    let donor = borrows.then(|| cache.random(&mut generator.rng)).flatten();
    let part = donor.and_then(|donor| Some((donor.tree(), donor.pick_symbol(symbol, &mut generator.rng)?)));
    match part.filter(|(tree, node)| {
        tree.len(*node) <= 2 * MODEST_BYTES + slack + language.syntax[symbol].min_len as usize
    }) {
        Some((tree, node)) => generator.out.copy(tree, node),
        None => generator.expand(&language.syntax, symbol, slack),
    }
}
