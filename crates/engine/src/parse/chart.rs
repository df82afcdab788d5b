//! The data of Earley's algorithm: dotted rules, items, and the links that record how each item came about.

use super::effort::{reserved, tree_memory};
use super::lookahead::Lookahead;
use super::{Syntax, Task};
use crate::automaton::ByteSet;
use crate::base::{Map, Meter};
use crate::grammar::{Grammar, Item, Symbol, UNBOUNDED};

pub(super) const NONE: u32 = u32::MAX;

/// A place in an alternative. The next place has the next number.
pub(super) struct Dot {
    pub symbol: Symbol,
    pub alt: u16,
    /// `None` at the end.
    pub next: Option<Item>,
    pub at_start: bool,
    pub lookahead: Lookahead,
}

pub(super) struct Dots {
    pub all: Vec<Dot>,
    /// For each symbol, the first and last dot of each usable alternative.
    pub alts: Vec<Vec<(u32, u32)>>,
}

impl Dots {
    pub fn new(grammar: &Grammar, follow: &[ByteSet]) -> Self {
        let mut dots = Self { all: Vec::new(), alts: vec![Vec::new(); grammar.len()] };
        for symbol in grammar.symbols() {
            let mut add = |alt: u16, items: &[Item]| {
                let first = dots.all.len() as u32;
                dots.all.extend((0..=items.len()).map(|position| Dot {
                    symbol,
                    alt,
                    next: items.get(position).cloned(),
                    at_start: position == 0,
                    lookahead: Lookahead::before(grammar, &items[position..], &follow[symbol.index()]),
                }));
                dots.alts[symbol.index()].push((first, dots.all.len() as u32 - 1));
            };
            if grammar[symbol].token {
                // Lets a token be the symbol that a parse starts from.
                add(0, &[Item::Rule(symbol)]);
            } else {
                let usable = (0..).zip(&grammar[symbol].alts).filter(|(_, alt)| alt.min_len != UNBOUNDED);
                usable.for_each(|(index, alt)| add(index, &alt.items));
            }
        }
        dots
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub dot: u32,
    pub origin: u32,
    /// The input position of its set.
    pub at: u32,
    /// Its first link, which leads only to older entries.
    pub link: u32,
    /// The next entry in the same list of [`Wait`].
    pub sibling: u32,
    pub links: u16,
    /// An earlier alternative of its ordered rule has the same span.
    pub outranked: bool,
}

/// One way to an entry: from `before`, over one item.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub before: u32,
    /// The finished entry for that item, or [`NONE`] for text and tokens.
    pub child: u32,
    /// `child` is the foot of a chain of right recursions that Leo's rule skipped.
    pub leaps: bool,
    pub next: u32,
}

/// What is known of one symbol at one input position.
#[derive(Clone, Copy)]
pub(super) struct Wait {
    /// The list of entries that wait for it.
    pub waiting: u32,
    pub count: u32,
    /// The list of its finished entries that are empty.
    pub empty: u32,
    /// The waiting entry at the head of its Leo chain, once that is known.
    pub chain_head: u32,
}

#[derive(Default)]
pub(super) struct Chart {
    pub entries: Vec<Entry>,
    pub links: Vec<Link>,
    pub waits: Map<(u32, Symbol), Wait>,
    /// The finished entries that are whole parses.
    pub roots: Vec<u32>,
    /// Where each prefix that is a parse ends, if prefixes were asked for.
    pub ends: Vec<u32>,
    pub meter: Meter,
    /// Links were dropped, so some parses are missing.
    pub pruned: bool,
    pub scratch: super::earley::Scratch,
}

impl Chart {
    pub fn is_full(&self, task: Task<'_>) -> bool {
        let tables = size_of_val(&self.entries[..]) + size_of_val(&self.links[..]) + self.scratch.memory();
        // A parse has a node for one link in a few, and a hash table has room to spare.
        tree_memory(self.links.len() / 4, task.input.len())
            + tables
            + 2 * self.waits.len() * size_of::<((u32, Symbol), Wait)>()
            > task.memory
    }

    /// What it holds on to between parses.
    pub fn memory(&self) -> usize {
        reserved(&self.entries) + reserved(&self.links) + self.waits.allocation_size()
    }

    pub fn first_alt(&self, syntax: &Syntax) -> Option<usize> {
        self.roots
            .iter()
            .map(|&root| syntax.dots.all[self.entries[root as usize].dot as usize].alt.into())
            .min()
    }
}
