//! Lists the edits that could make a tree smaller, with the bytes that each puts at stake.

use std::ops::Range;
use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use crate::base::Map;
use crate::generate::{Change, Source};
use crate::language::Language;
use crate::predicate::Codec;
use crate::tree::{NodeId, ROOT, Tree};

/// At how many places in a token cuts start.
const CUTS_PER_TOKEN: usize = 24;
/// Tokens with one text are cut together if they are no more than this.
const MAX_TWINS: usize = 256;

pub(super) enum Action {
    /// A descendant of the same symbol takes the node's place. In a list this drops a run of items.
    Hoist(NodeId),
    /// The first item of a list gives way to the list that is nested in it, and the rest follows.
    Unwrap { nested: NodeId, rest: NodeId },
    /// The node takes another alternative, and keeps what children it can.
    Reshape(usize),
    /// The node becomes the least one of this alternative.
    Least(usize),
    /// These tokens, which have one text, lose this part of it, or the next longer one that they can.
    Cut(Rc<[NodeId]>, Range<usize>),
    /// These tokens, which have one text, get a name of one letter that is not in use.
    Rename(Rc<[NodeId]>),
    /// A number that other parts depend on gets this value.
    Lower(Codec, i128),
    /// A token in a layer becomes zeros, which compress well.
    Blank,
}

pub(super) struct Edit {
    pub node: NodeId,
    pub action: Action,
    pub spans: SmallVec<[Range<usize>; 2]>,
    /// About how many bytes it saves.
    pub gain: usize,
    /// It changes a name in only one of its places, so repair may well take away more than `spans`.
    pub splits_name: bool,
}

struct Lister<'a> {
    language: &'a Language,
    tree: &'a Tree,
    least_gain: usize,
    edits: Vec<Edit>,
}

/// Those that save at least `least_gain`, which is not 0.
pub(super) fn list(language: &Language, tree: &Tree, least_gain: usize) -> Vec<Edit> {
    let mut lister = Lister { language, tree, least_gain, edits: Vec::new() };
    let mut above: Vec<Vec<NodeId>> = vec![Vec::new(); language.syntax.len()];
    let (mut twins, mut order) = (Map::<&[u8], Vec<NodeId>>::default(), Vec::new());
    let (mut computed_until, mut decoded_until) = (ROOT, ROOT);
    for node in tree.subtree(ROOT) {
        let (symbol, end) = (tree[node].symbol, tree.subtree(node).end);
        let rule = &language.syntax[symbol];
        computed_until =
            computed_until.max(if language.plan.usage.computed[symbol.index()] { end } else { ROOT });
        decoded_until = decoded_until.max(if rule.decoded { end } else { ROOT });
        if node < computed_until {
            continue;
        }
        lister.lower(node);
        if !rule.token {
            let kin = &mut above[symbol.index()];
            while kin.pop_if(|outer| !tree.contains(*outer, node)).is_some() {}
            lister.hoists(kin, node);
            kin.push(node);
            lister.alternatives(node);
            continue;
        }
        if node < decoded_until && tree.text(node).iter().any(|&byte| byte != 0) {
            lister.add(node, Action::Blank, smallvec![tree.span(node)], tree.len(node).div_ceil(2));
        }
        if tree.len(node) > rule.min_len as usize {
            lister.add(
                node,
                Action::Least(0),
                smallvec![tree.span(node)],
                tree.len(node) - rule.min_len as usize,
            );
            lister.cuts([node].into());
            let group = twins.entry(tree.text(node)).or_default();
            order.extend(group.is_empty().then_some(node));
            group.extend((rule.min_len > 0).then_some(node));
        }
    }
    for edit in lister.edits.iter_mut().filter(|edit| language.syntax[tree[edit.node].symbol].token) {
        let is_name = |text: &[u8]| {
            text.first().is_some_and(|byte| !byte.is_ascii_whitespace()) && !language.syntax.binary
        };
        edit.splits_name = twins.get(tree.text(edit.node)).is_some_and(|group| group.len() > 1)
            && is_name(tree.text(edit.node));
    }
    for first in order {
        lister.twins(twins.remove(tree.text(first)).unwrap_or_default().into());
    }
    lister.edits
}

impl Lister<'_> {
    fn add(&mut self, node: NodeId, action: Action, spans: SmallVec<[Range<usize>; 2]>, gain: usize) {
        self.edits.extend((gain >= self.least_gain).then_some(Edit {
            node,
            action,
            spans,
            gain,
            splits_name: false,
        }));
    }

    /// `kin` are the ancestors of `inner` that have its symbol, outermost first.
    fn hoists(&mut self, kin: &[NodeId], inner: NodeId) {
        let tree = self.tree;
        // Long runs start only at round places, so that a list has a few edits for each item.
        let round = |&distance: &usize| distance <= 4 || kin.len().is_multiple_of(distance / 4);
        let distances = doubling(kin.len()).filter(round).chain((!kin.is_empty()).then_some(kin.len()));
        for outer in distances.map(|distance| kin[kin.len() - distance]) {
            let (shell, core) = (tree.span(outer), tree.span(inner));
            let spans = smallvec![shell.start..core.start, core.end..shell.end];
            self.add(outer, Action::Hoist(inner), spans, shell.len() - core.len());
        }
        let Some(&outer) = kin.last() else { return };
        let is_rest = |&child: &NodeId| tree[child].symbol == tree[outer].symbol && child > inner;
        if let Some(rest) =
            tree.children(outer).find(is_rest).filter(|&rest| tree.len(rest) > 0 && tree.len(inner) > 0)
        {
            let (shell, core, tail) = (tree.span(outer), tree.span(inner), tree.span(rest));
            let spans = smallvec![shell.start..core.start, core.end..tail.start, tail.end..shell.end];
            self.add(
                outer,
                Action::Unwrap { nested: inner, rest },
                spans,
                shell.len() - core.len() - tail.len(),
            );
        }
    }

    fn alternatives(&mut self, node: NodeId) {
        let (tree, syntax) = (self.tree, &self.language.syntax);
        let (rule, whole) = (&syntax[tree[node].symbol], tree.span(node));
        let children: SmallVec<[NodeId; 8]> = tree.children(node).collect();
        for (index, reshape) in self.language.reshapes.of(tree, node).iter().enumerate() {
            if !matches!(reshape.change, Change::Shrink | Change::Switch) {
                continue;
            }
            let alt = &rule.alts[reshape.alt];
            let (mut spans, mut from, mut len) = (SmallVec::new(), whole.start, alt.min_len as usize);
            for source in &reshape.sources {
                let Source::Child(number) = *source else { continue };
                let (kept, symbol) = (tree.span(children[number]), tree[children[number]].symbol);
                spans.push(std::mem::replace(&mut from, kept.end)..kept.start);
                len = (len + kept.len()).saturating_sub(syntax[symbol].min_len as usize);
            }
            spans.push(from..whole.end);
            self.add(node, Action::Reshape(index), spans, whole.len().saturating_sub(len));
        }
        let shortest = rule.alts.iter().enumerate().filter(|(_, alt)| alt.min_len == rule.min_len);
        for (index, _) in shortest.take(3) {
            let gain = whole.len().saturating_sub(rule.min_len as usize);
            self.add(node, Action::Least(index), smallvec![whole.clone()], gain);
        }
    }

    fn cuts(&mut self, tokens: Rc<[NodeId]>) {
        let (tree, len) = (self.tree, self.tree.len(tokens[0]));
        let stride = len.div_ceil(CUTS_PER_TOKEN);
        let least_size = self.least_gain.div_ceil(tokens.len());
        for size in doubling(len).filter(|&size| size >= least_size) {
            let starts = (0..len - size).step_by(stride.max(size / 2)).chain([len - size]);
            for start in starts {
                let spans =
                    tokens.iter().map(|&id| tree.span(id).start + start).map(|from| from..from + size);
                self.add(
                    tokens[0],
                    Action::Cut(tokens.clone(), start..start + size),
                    spans.collect(),
                    size * tokens.len(),
                );
            }
        }
    }

    fn twins(&mut self, tokens: Rc<[NodeId]>) {
        if (2..=MAX_TWINS).contains(&tokens.len()) {
            let (spans, len) =
                (tokens.iter().map(|&id| self.tree.span(id)).collect(), self.tree.len(tokens[0]));
            self.add(tokens[0], Action::Rename(tokens.clone()), spans, (len - 1) * tokens.len());
            self.cuts(tokens);
        }
    }

    fn lower(&mut self, node: NodeId) {
        let Some(codec) = self.language.plan.usage.codecs[self.tree[node].symbol.index()] else { return };
        let Some(now) = codec.decode(self.tree.text(node)).to_i128().filter(|&now| now > 0) else { return };
        let mut values: Vec<i128> =
            [0, 1, 2].into_iter().chain((1..8).map(|shift| now - (now >> shift))).chain([now - 1]).collect();
        values.sort_unstable();
        values.dedup();
        for value in values.into_iter().filter(|&value| value < now) {
            // What hangs on a number is known only after repair; guess that much of the input does.
            let gain = self.tree.bytes().len() as f64 / 2.0 * (1.0 - value as f64 / now as f64);
            self.add(node, Action::Lower(codec, value), smallvec![self.tree.span(node)], 1 + gain as usize);
        }
    }
}

/// 1, 2, 4 and so on, below `limit`.
fn doubling(limit: usize) -> impl Iterator<Item = usize> {
    (0..usize::BITS).map(|shift| 1 << shift).take_while(move |&size| size < limit)
}
