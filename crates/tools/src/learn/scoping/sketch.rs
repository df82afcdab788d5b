//! Writes short texts of a nonterminal, with a space wherever there can be layout.

use crate::learn::lab::Lab;
use crate::learn::samples::Role;
use engine::grammar::{Grammar, Item, Symbol, UNBOUNDED};

/// A part that is taken from the samples is at most this long.
const MAX_BORROWED: usize = 12;
const MAX_DEPTH: usize = 200;

/// A way down from a rule: an item of one of its alternatives.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub symbol: Symbol,
    alt: usize,
    item: usize,
    pub child: Symbol,
}

pub(super) fn ways(grammar: &Grammar, symbol: Symbol) -> impl Iterator<Item = Way> + Clone + '_ {
    let alts = grammar[symbol].alts.iter().enumerate().filter(|it| it.1.min_len != UNBOUNDED);
    alts.flat_map(move |(alt, it)| {
        it.items.iter().enumerate().filter_map(move |(item, it)| match *it {
            Item::Rule(child) => Some(Way { symbol, alt, item, child }),
            Item::Text(_) => None,
        })
    })
}

pub(super) struct Sketch<'s, 'a> {
    lab: &'s mut Lab<'a>,
    /// Parts that do not matter come from the samples, since the shortest may be invalid.
    borrows: bool,
    out: Vec<u8>,
}

impl<'s, 'a> Sketch<'s, 'a> {
    pub fn new(lab: &'s mut Lab<'a>, borrows: bool) -> Self {
        Self { lab, borrows, out: Vec::new() }
    }

    pub fn shortest(mut self, symbol: Symbol) -> Vec<u8> {
        self.fill(symbol);
        self.out
    }

    /// A text that starts in a random way, and goes on in the shortest.
    pub fn opening(mut self, symbol: Symbol) -> Vec<u8> {
        self.open(symbol, MAX_DEPTH);
        self.out
    }

    /// A `symbol` that takes the way `via`, and below that has a `goal`: the texts before and after that one.
    pub fn around(mut self, symbol: Symbol, via: Way, goal: Symbol) -> Option<[Vec<u8>; 2]> {
        let route = [self.route(symbol, via.symbol)?, vec![via], self.route(via.child, goal)?].concat();
        let grammar = self.lab.reader.syntax.clone();
        let items = |way: &Way| &grammar[way.symbol].alts[way.alt].items;
        route.iter().for_each(|way| self.write(&items(way)[..way.item]));
        let before = std::mem::take(&mut self.out);
        route.iter().rev().for_each(|way| self.write(&items(way)[way.item + 1..]));
        Some([before, self.out])
    }

    /// One of the shortest.
    fn route(&mut self, mut from: Symbol, to: Symbol) -> Option<Vec<Way>> {
        let (grammar, mut route) = (&self.lab.reader.syntax, Vec::new());
        let distances = grammar.distances_to(to);
        while from != to {
            let nearer =
                ways(grammar, from).filter(|way| distances[way.child.index()] < distances[from.index()]);
            let way = self.lab.rng.choose(nearer)?;
            route.push(way);
            from = way.child;
        }
        Some(route)
    }

    fn open(&mut self, symbol: Symbol, depth: usize) {
        let grammar = self.lab.reader.syntax.clone();
        let alts = grammar[symbol].alts.iter().filter(|alt| alt.min_len != UNBOUNDED);
        let Some(alt) = self.lab.rng.choose(alts).filter(|_| depth > 0 && !self.is_atom(symbol)) else {
            return self.fill(symbol);
        };
        let first =
            alt.items.iter().position(|item| !matches!(*item, Item::Rule(it) if grammar[it].nullable()));
        match first.map(|at| (&alt.items[at], &alt.items[at + 1..])) {
            Some((&Item::Rule(child), rest)) => {
                self.open(child, depth - 1);
                self.write(rest);
            }
            _ => self.write(&alt.items),
        }
    }

    fn write(&mut self, items: &[Item]) {
        for item in items {
            match item {
                Item::Text(text) => self.out.extend(text),
                Item::Rule(symbol) => self.fill(*symbol),
            }
        }
    }

    fn is_atom(&self, symbol: Symbol) -> bool {
        let rule = &self.lab.reader.syntax[symbol];
        rule.class.is_some() || rule.any_case.is_some() || self.lab.reader.lexicon.words[symbol.index()]
    }

    fn fill(&mut self, symbol: Symbol) {
        let grammar = self.lab.reader.syntax.clone();
        let rule = &grammar[symbol];
        if rule.max_len == 0 {
        } else if (rule.layout || self.lab.survey.traits(symbol).is_blank) && rule.first.contains(b' ') {
            self.out.push(b' ');
        } else if let Some(keyword) = &rule.any_case {
            self.out.extend(keyword);
        } else if let Some(text) = self.borrowed(symbol) {
            self.out.extend(text);
        } else if self.is_atom(symbol) {
            self.out.extend(self.lab.maker.short_text(symbol));
        } else if let Some(alt) = rule.alts.get(rule.shortest_on_offer).filter(|it| it.min_len != UNBOUNDED) {
            self.write(&alt.items);
        }
    }

    fn borrowed(&mut self, symbol: Symbol) -> Option<Vec<u8>> {
        let Lab { survey, rng, .. } = &mut *self.lab;
        if !self.borrows || survey.grammar()[symbol].nullable() {
            return None;
        }
        let mut text =
            rng.choose(survey.texts(Role::Every(symbol)).filter(|it| it.len() <= MAX_BORROWED))?.to_vec();
        text.extend(survey.holds_layout(symbol).then_some(b' '));
        Some(text)
    }
}
