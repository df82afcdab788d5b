//! Deriving a node anew by another alternative while keeping its children.
//!
//! This is how lists work without being special: an item goes in by [`Change::Wrap`] or [`Change::Grow`],
//! and out by [`Change::Shrink`] or by hoisting the list's tail.

use std::sync::OnceLock;

use super::Generator;
use crate::grammar::{Alt, Grammar, Symbol};
use crate::tree::{NodeId, Tree};

/// Pairs of alternatives are tabulated only for rules of up to this many.
const MAX_PAIRED_ALTS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Change {
    /// The node becomes a child of a new one with the same symbol.
    Wrap,
    /// All items stay, and more come.
    Grow,
    /// Some items go, and none come.
    Shrink,
    /// Some children stay, and the rest differs.
    Switch,
}

/// Where a child of the new node comes from.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Source {
    New,
    Child(usize),
    Whole,
}

pub struct Reshape {
    pub change: Change,
    pub alt: usize,
    pub sources: Vec<Source>,
    /// Nothing but layout comes or goes.
    pub is_cosmetic: bool,
}

/// The reshapes of one rule.
#[derive(Default)]
struct Ways {
    /// They suit any node.
    wraps: Vec<Reshape>,
    /// By the alternative that the node has now, for a rule of few. They include the wraps.
    by_alt: Vec<Vec<Reshape>>,
    /// The rules that can gain a node of this one, each with how far that lies below their new child. Nearest first.
    gaining: OnceLock<Vec<(u16, Symbol)>>,
}

/// By symbol.
pub struct Reshapes(Vec<Ways>);

impl Reshapes {
    pub fn new(grammar: &Grammar) -> Self {
        let of_symbol = |symbol: Symbol| {
            let alts = if grammar[symbol].token { &[][..] } else { &grammar[symbol].alts };
            let usable = || alts.iter().enumerate().filter(|(_, alt)| alt.is_on_offer());
            let all_wraps = || usable().flat_map(|(to, alt)| wraps(symbol, to, alt)).take(MAX_PAIRED_ALTS);
            let of_alt = |(index, from): (usize, &Alt)| {
                let others = usable().filter(|(other, _)| *other != index);
                all_wraps().chain(others.filter_map(|(to, alt)| between(grammar, from, to, alt))).collect()
            };
            let by_alt =
                alts.iter().enumerate().filter(|_| alts.len() <= MAX_PAIRED_ALTS).map(of_alt).collect();
            Ways { wraps: all_wraps().collect(), by_alt, ..Ways::default() }
        };
        Self(grammar.symbols().map(of_symbol).collect())
    }

    #[inline]
    pub fn of(&self, tree: &Tree, node: NodeId) -> &[Reshape] {
        let ways = &self.0[tree[node].symbol.index()];
        if tree[node].is_open() { &[] } else { ways.by_alt.get(tree[node].alt()).unwrap_or(&ways.wraps) }
    }

    pub fn of_symbol(&self, symbol: Symbol) -> impl Iterator<Item = &Reshape> {
        let ways = &self.0[symbol.index()];
        ways.wraps.iter().chain(ways.by_alt.iter().flatten())
    }

    /// The rules whose nodes can gain a `goal`, each with how far that lies below their new child. Nearest first.
    pub fn gaining(&self, grammar: &Grammar, goal: Symbol) -> &[(u16, Symbol)] {
        self.0[goal.index()].gaining.get_or_init(|| {
            let distance =
                |symbol| self.of_symbol(symbol).filter_map(|it| it.carrier(grammar, symbol, goal)).min();
            let mut lists: Vec<_> = grammar.symbols().filter_map(|it| Some((distance(it)?.0, it))).collect();
            lists.sort_unstable();
            lists
        })
    }
}

impl Reshape {
    pub fn adds(&self) -> bool {
        matches!(self.change, Change::Wrap | Change::Grow)
    }

    /// The new child that is nearest to a `goal`, if it keeps all old ones: its distance and its number.
    pub fn carrier(&self, grammar: &Grammar, symbol: Symbol, goal: Symbol) -> Option<(u16, usize)> {
        let children =
            self.new_children(grammar, symbol).filter(|child| self.adds() && grammar.reaches(child.1, goal));
        children.map(|(index, child)| (grammar.distances_to(goal)[child.index()], index)).min()
    }

    /// The number and symbol of each new child.
    pub fn new_children<'a>(
        &'a self,
        grammar: &'a Grammar,
        symbol: Symbol,
    ) -> impl Iterator<Item = (usize, Symbol)> + Clone + 'a {
        grammar[symbol].alts[self.alt]
            .children
            .iter()
            .copied()
            .enumerate()
            .filter(|(index, _)| self.sources[*index] == Source::New)
    }
}

fn wraps(symbol: Symbol, index: usize, alt: &Alt) -> impl Iterator<Item = Reshape> {
    let holes =
        (0..alt.children.len()).filter(move |&hole| alt.children[hole] == symbol && alt.items.len() > 1);
    holes.map(move |hole| {
        let sources =
            (0..alt.children.len()).map(|child| if child == hole { Source::Whole } else { Source::New });
        Reshape {
            change: Change::Wrap,
            alt: index,
            sources: sources.collect(),
            is_cosmetic: alt.only_adds_layout,
        }
    })
}

fn between(grammar: &Grammar, from: &Alt, index: usize, to: &Alt) -> Option<Reshape> {
    let mut next = 0;
    let source = |child: &Symbol| {
        from.children[next..].iter().position(|old| old == child).map_or(Source::New, |skipped| {
            next += skipped + 1;
            Source::Child(next - 1)
        })
    };
    let sources: Vec<Source> = to.children.iter().map(source).collect();
    let kept = sources.iter().filter(|source| **source != Source::New).count();
    let within = |small: &Alt, large: &Alt| {
        let mut items = large.items.iter();
        small.items.iter().all(|item| items.any(|other| other == item))
    };
    let change = if kept == from.children.len() && within(from, to) {
        Change::Grow
    } else if kept == to.children.len() && within(to, from) {
        Change::Shrink
    } else {
        (kept > 0).then_some(Change::Switch)?
    };
    let has_layout = from.children.iter().chain(&to.children).any(|&child| grammar[child].is_blank);
    let is_cosmetic =
        to.only_adds_layout || (has_layout && grammar.substance(from).eq(grammar.substance(to)));
    Some(Reshape { change, alt: index, sources, is_cosmetic })
}

impl Generator {
    /// Writes `node` reshaped; `new_child` writes each child that is new, given its number and symbol.
    #[inline]
    pub fn reshaped(
        &mut self,
        grammar: &Grammar,
        tree: &Tree,
        node: NodeId,
        reshape: &Reshape,
        mut new_child: impl FnMut(&mut Self, usize, Symbol) -> bool,
    ) -> bool {
        self.node(grammar, tree[node].symbol, reshape.alt, |this, index, symbol| {
            let kept = match reshape.sources[index] {
                Source::New => return new_child(this, index, symbol),
                Source::Child(number) => tree.children(node).nth(number),
                Source::Whole => Some(node),
            };
            kept.map(|kept| this.out.keep(tree, kept)).is_some()
        })
    }
}
