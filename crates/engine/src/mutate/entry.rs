//! A tree, with its nodes grouped by symbol so that operators can choose the symbol first.

use std::ops::Range;
use std::sync::OnceLock;

use crate::base::Rng;
use crate::constraint::LAYERS_BIT;
use crate::generate::Change;
use crate::grammar::Symbol;
use crate::parse::{Syntax, Window};
use crate::solve::Language;
use crate::tree::{NodeId, Tree};

/// The symbols that an operator has a use for.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// Has more than one text.
    Varied,
    /// Varied, and not a token.
    Inner,
    /// A varied token.
    Leaf,
    /// Can gain children.
    Growing,
    /// Can be a list's item or an optional part.
    Optional,
    /// Can trade some children for others.
    Switching,
    Recursive,
    /// Varied, not recursive, and a constraint reads its text.
    Constrained,
}

const KINDS: usize = 8;

/// For each symbol, a bit for each [`Kind`] that it is of.
pub(super) fn kinds(language: &Language) -> Vec<u8> {
    let grammar = &language.syntax;
    let mut kinds = vec![0; grammar.len()];
    let mut varied = vec![false; grammar.len()];
    for symbol in grammar.bottom_up() {
        let rule = &grammar[symbol];
        varied[symbol.index()] = !language.plan.interests.computed[symbol.index()]
            && (rule.alts.len() != 1 || rule.recursive || rule.children().any(|child| varied[child.index()]));
    }
    for symbol in grammar.symbols() {
        let (rule, varied) = (&grammar[symbol], varied[symbol.index()] && symbol != grammar.start);
        let reshapes = || language.reshapes.of_symbol(symbol);
        let is_read = language.plan.interests.watches[symbol.index()].content.any & !LAYERS_BIT != 0;
        let of = [
            (Kind::Varied, varied),
            (Kind::Inner, varied && !rule.token),
            (Kind::Leaf, varied && rule.token),
            (Kind::Growing, reshapes().any(|reshape| reshape.adds())),
            (Kind::Switching, reshapes().any(|reshape| reshape.change == Change::Switch)),
            (Kind::Recursive, rule.recursive && !rule.token),
            (Kind::Constrained, varied && is_read && (rule.token || !rule.recursive)),
        ];
        kinds[symbol.index()] |= of.into_iter().map(|(kind, is)| u8::from(is) << kind as u8).sum::<u8>();
        for (_, child) in reshapes()
            .filter(|reshape| reshape.adds())
            .flat_map(|reshape| reshape.new_children(grammar, symbol))
        {
            kinds[child.index()] |= u8::from(child != symbol) << Kind::Optional as u8;
        }
    }
    kinds
}

pub(super) struct Entry {
    pub tree: Tree,
    /// Only loose mutants start from one that is not.
    pub is_valid: bool,
    /// Grouped by symbol.
    nodes: Vec<NodeId>,
    /// Sorted by symbol.
    groups: Vec<(Symbol, Range<u32>)>,
    /// Indices into `groups`, kind after kind; a group stands there more often the larger it is.
    tickets: Vec<u16>,
    kind_ends: [u32; KINDS],
    window: OnceLock<Window>,
}

impl Entry {
    /// `kinds` is the table of [`kinds`].
    pub fn new(tree: &Tree, kinds: &[u8]) -> Self {
        let mut tree = tree.clone();
        tree.clear_marks();
        let mut places = vec![0; kinds.len()];
        tree.nodes.iter().for_each(|node| places[node.symbol.index()] += 1);
        let (mut groups, mut end) = (Vec::with_capacity(kinds.len().min(tree.nodes.len())), 0);
        for (symbol, place) in (0..).zip(&mut places).filter(|(_, count)| **count > 0) {
            groups.push((Symbol(symbol), end..end + *place));
            (*place, end) = (end, end + *place);
        }
        let mut nodes = vec![0; tree.nodes.len()];
        for (id, node) in (0..).zip(&tree.nodes) {
            nodes[places[node.symbol.index()] as usize] = id;
            places[node.symbol.index()] += 1;
        }
        let mut tickets = Vec::with_capacity(groups.len() * 8);
        let kind_ends = std::array::from_fn(|kind| {
            for (index, (_, range)) in
                (0..).zip(&groups).filter(|(_, group)| kinds[group.0.index()] >> kind & 1 != 0)
            {
                tickets.extend(std::iter::repeat_n(index, 1 + range.len().ilog2().min(3) as usize));
            }
            tickets.len() as u32
        });
        Self { tree, is_valid: true, nodes, groups, tickets, kind_ends, window: OnceLock::new() }
    }

    #[inline]
    pub fn window(&self, syntax: &Syntax) -> Window {
        *self.window.get_or_init(|| Window::closed(syntax, &self.tree))
    }

    pub fn with_validity(self, is_valid: bool) -> Self {
        Self { is_valid, ..self }
    }

    #[inline]
    pub fn pick(&self, kind: Kind, rng: &mut Rng) -> Option<NodeId> {
        let start = (kind as usize).checked_sub(1).map_or(0, |before| self.kind_ends[before]);
        let group = rng.pick(&self.tickets[start as usize..self.kind_ends[kind as usize] as usize])?;
        self.pick_in(usize::from(*group), rng)
    }

    #[inline]
    pub fn pick_symbol(&self, symbol: Symbol, rng: &mut Rng) -> Option<NodeId> {
        self.pick_in(self.groups.binary_search_by_key(&symbol, |group| group.0).ok()?, rng)
    }

    #[inline]
    fn pick_in(&self, group: usize, rng: &mut Rng) -> Option<NodeId> {
        let range = &self.groups[group].1;
        rng.pick(&self.nodes[range.start as usize..range.end as usize]).copied()
    }

    pub fn memory(&self) -> usize {
        size_of::<Self>()
            + self.tree.memory()
            + 4 * self.nodes.len()
            + 12 * self.groups.capacity()
            + 2 * self.tickets.capacity()
    }
}
