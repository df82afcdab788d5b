//! A tree, with its nodes grouped by symbol so that operators can choose the symbol first.

use std::ops::Range;

use crate::base::Rng;
use crate::edit::Examined;
use crate::generate::Change;
use crate::grammar::Symbol;
use crate::language::Language;
use crate::tree::{NodeId, Tree};
use crate::tuning::COSMETIC_ODDS;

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
    /// A list of typed items whose types nothing reads.
    Statements,
}

const KINDS: usize = 9;

/// For each symbol, a bit for each [`Kind`] that it is of. The bit stands [`KINDS`] higher if such an edit would be
/// cosmetic.
pub(super) fn kinds(language: &Language) -> Vec<u32> {
    let grammar = &language.syntax;
    let mut kinds = vec![0; grammar.len()];
    let mut varied = vec![false; grammar.len()];
    for symbol in grammar.bottom_up() {
        let rule = &grammar[symbol];
        varied[symbol.index()] = !language.plan.usage.computed[symbol.index()]
            && (rule.alts.len() != 1 || rule.recursive || rule.children().any(|child| varied[child.index()]));
    }
    for symbol in grammar.symbols() {
        let (rule, varied) = (&grammar[symbol], varied[symbol.index()] && symbol != grammar.start);
        let reshapes = || language.reshapes.of_symbol(symbol);
        let is_read = language.plan.usage.read[symbol.index()];
        let is_statement = |(_, child): (usize, Symbol)| {
            language.plan.types.as_ref().is_some_and(|system| system.is_statement(child))
        };
        let mut wraps = reshapes().filter(|reshape| reshape.change == Change::Wrap);
        let of = [
            (Kind::Varied, varied),
            (Kind::Inner, varied && !rule.token),
            (Kind::Leaf, varied && rule.token),
            (Kind::Growing, reshapes().any(|reshape| reshape.adds())),
            (Kind::Switching, reshapes().any(|reshape| reshape.change == Change::Switch)),
            (Kind::Recursive, rule.recursive && !rule.token),
            (Kind::Constrained, varied && is_read && (rule.token || !rule.recursive)),
            (Kind::Statements, wraps.any(|it| it.new_children(grammar, symbol).any(is_statement))),
        ];
        let bits: u32 = of.into_iter().map(|(kind, is)| u32::from(is) << kind as u8).sum();
        kinds[symbol.index()] |= if rule.is_cosmetic { bits << KINDS } else { bits };
        for (_, child) in reshapes()
            .filter(|reshape| reshape.adds())
            .flat_map(|reshape| reshape.new_children(grammar, symbol))
        {
            let bit = u32::from(child != symbol) << Kind::Optional as u8;
            kinds[child.index()] |= if grammar[child].is_blank { bit << KINDS } else { bit };
        }
    }
    let references = &language.plan.references;
    references.placed.iter().for_each(|part| kinds[part.index()] &= !(1 << Kind::Optional as u8));
    grammar.symbols().filter(|&it| references.holds_parts(grammar, it)).for_each(|it| kinds[it.index()] = 0);
    kinds
}

pub(super) struct Entry {
    pub examined: Examined,
    /// Unique among the entries of one mutator.
    pub id: u64,
    /// Only loose mutants start from one that is not.
    pub is_valid: bool,
    /// Grouped by symbol.
    nodes: Vec<NodeId>,
    /// Sorted by symbol.
    groups: Vec<(Symbol, Range<u32>)>,
    /// Indices into `groups`, bit after bit of [`kinds`]; a group stands there more often the larger it is.
    tickets: Vec<u16>,
    kind_ends: [u32; 2 * KINDS],
}

impl Entry {
    /// `kinds` is the table of [`kinds`].
    pub fn new(examined: Examined, id: u64, is_valid: bool, kinds: &[u32]) -> Self {
        let (tree, mut places) = (&examined.tree, vec![0; kinds.len()]);
        let (symbols, count) = (tree.symbols(), tree.id_limit() as usize);
        symbols.clone().for_each(|symbol| places[symbol.index()] += 1);
        let (mut groups, mut end) = (Vec::with_capacity(kinds.len().min(count)), 0);
        for (symbol, place) in (0..).zip(&mut places).filter(|(_, count)| **count > 0) {
            groups.push((Symbol(symbol), end..end + *place));
            (*place, end) = (end, end + *place);
        }
        let mut nodes = vec![0; count];
        for (node, symbol) in (0..).zip(symbols) {
            nodes[places[symbol.index()] as usize] = node;
            places[symbol.index()] += 1;
        }
        let mut tickets = Vec::with_capacity(groups.len() * 8);
        let present = groups.iter().fold(0, |all, group| all | kinds[group.0.index()]);
        let kind_ends = std::array::from_fn(|kind| {
            let groups = if present >> kind & 1 == 0 { &[] } else { &groups[..] };
            for (index, (_, range)) in
                (0..).zip(groups).filter(|(_, group)| kinds[group.0.index()] >> kind & 1 != 0)
            {
                tickets.extend(std::iter::repeat_n(index, 1 + range.len().ilog2().min(3) as usize));
            }
            tickets.len() as u32
        });
        Self { examined, id, is_valid, nodes, groups, tickets, kind_ends }
    }

    #[inline]
    pub fn tree(&self) -> &Tree {
        &self.examined.tree
    }

    #[inline]
    pub fn pick(&self, kind: Kind, rng: &mut Rng) -> Option<NodeId> {
        let cosmetic = self.tickets(KINDS + kind as usize);
        let tickets = if !cosmetic.is_empty() && rng.one_in(COSMETIC_ODDS) {
            cosmetic
        } else {
            self.tickets(kind as usize)
        };
        self.pick_in(usize::from(*rng.pick(tickets)?), rng)
    }

    /// By node, where [`Self::pick`] goes by symbol.
    pub fn pick_evenly(&self, kind: Kind, rng: &mut Rng) -> Option<NodeId> {
        let groups =
            self.tickets(kind as usize).chunk_by(u16::eq).map(|run| &self.groups[usize::from(run[0])].1);
        let index = rng.below(groups.clone().map(ExactSizeIterator::len).sum());
        groups.cloned().flatten().nth(index).map(|place| self.nodes[place as usize])
    }

    #[inline]
    fn tickets(&self, bit: usize) -> &[u16] {
        let start = bit.checked_sub(1).map_or(0, |before| self.kind_ends[before]);
        &self.tickets[start as usize..self.kind_ends[bit] as usize]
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
            + self.examined.memory()
            + 4 * self.nodes.len()
            + 12 * self.groups.capacity()
            + 2 * self.tickets.capacity()
    }
}
