//! Small whole inputs around a chosen node, so that every rule gets its turn, however deep it lies.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use engine::generate::Generator;
use engine::grammar::{Grammar, Item, Symbol, UNBOUNDED};

/// An item of an alternative.
#[derive(Clone, Copy)]
struct Position {
    parent: Symbol,
    alt: usize,
    item: usize,
}

pub(super) struct Sampler<'a> {
    grammar: &'a Grammar,
    /// For each symbol, where it stands in a shortest input that holds it.
    positions: Vec<Option<Position>>,
    /// The symbols that trees can hold, those with the shortest input first.
    pub symbols: Vec<Symbol>,
}

impl<'a> Sampler<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let mut this = Self { grammar, positions: vec![None; grammar.len()], symbols: Vec::new() };
        let mut around = vec![u64::MAX; grammar.len()];
        around[grammar.start.index()] = 0;
        let mut open = BinaryHeap::from([Reverse((0, grammar.start))]);
        while let Some(Reverse((bytes, parent))) = open.pop() {
            if bytes > around[parent.index()] {
                continue;
            }
            this.symbols.push(parent);
            for alt in usable_alts(grammar, parent) {
                let written = &grammar[parent].alts[alt];
                for (item, &child) in
                    written.items.iter().enumerate().filter_map(|(at, item)| Some((at, rule_of(item)?)))
                {
                    let bytes = bytes + u64::from(written.min_len.saturating_sub(grammar[child].min_len));
                    if bytes < around[child.index()] {
                        around[child.index()] = bytes;
                        this.positions[child.index()] = Some(Position { parent, alt, item });
                        open.push(Reverse((bytes, child)));
                    }
                }
            }
        }
        this
    }

    /// Leaves a whole input in the generator, in which `write` has written a node of `goal`.
    /// The parts around it get up to `slack` bytes more than they need.
    pub fn around(
        &self,
        generator: &mut Generator,
        goal: Symbol,
        slack: usize,
        write: impl FnOnce(&mut Generator) -> bool,
    ) -> bool {
        let step_up = |position: &Position| self.positions[position.parent.index()];
        let path: Vec<Position> = std::iter::successors(self.positions[goal.index()], step_up).collect();
        if path.is_empty() && goal != self.grammar.start {
            return false;
        }
        generator.begin(0, 0);
        let items = |position: &Position| &self.grammar[position.parent].alts[position.alt].items;
        let mut nodes = Vec::with_capacity(path.len());
        for position in path.iter().rev() {
            nodes.push(generator.out.open(position.parent, position.alt));
            self.fill(generator, &items(position)[..position.item], slack);
        }
        let written = write(generator);
        for (position, node) in path.iter().zip(nodes.into_iter().rev()) {
            self.fill(generator, &items(position)[position.item + 1..], slack);
            generator.out.close(node);
        }
        written
    }

    fn fill(&self, generator: &mut Generator, items: &[Item], slack: usize) {
        for item in items {
            match item {
                Item::Text(text) => generator.out.write(text),
                Item::Rule(child) => {
                    let share = generator.rng.below(slack + 1);
                    generator.expand(self.grammar, *child, share);
                }
            }
        }
    }
}

fn rule_of(item: &Item) -> Option<&Symbol> {
    if let Item::Rule(symbol) = item { Some(symbol) } else { None }
}

/// The alternatives that nodes of `symbol` can have in a tree.
pub(super) fn usable_alts(grammar: &Grammar, symbol: Symbol) -> impl Iterator<Item = usize> + Clone {
    let rule = &grammar[symbol];
    (0..rule.alts.len()).filter(|&alt| !rule.token && rule.alts[alt].min_len != UNBOUNDED)
}

/// Writes a node of `alt`. For `depth` levels a child or two take a random alternative, however long that is: chance
/// alone would seldom put one long construct directly in another.
pub(super) fn nested(
    grammar: &Grammar,
    generator: &mut Generator,
    symbol: Symbol,
    alt: usize,
    depth: usize,
    slack: usize,
) -> bool {
    let children = grammar[symbol].alts[alt].children.iter().enumerate();
    let mut inner = children.filter(|(_, child)| depth > 0 && !grammar[**child].token);
    // Constructs run into each other at their ends.
    let chosen = match generator.rng.below(4) {
        0 => [inner.next(), None],
        1 => [inner.next_back(), None],
        2 => [generator.rng.choose(inner), None],
        _ => [inner.next(), inner.next_back()],
    };
    generator.node(grammar, symbol, alt, |generator, index, child| {
        let alts = chosen.contains(&Some((index, &child))).then(|| usable_alts(grammar, child));
        match alts.and_then(|alts| generator.rng.choose(alts)) {
            Some(alt) => nested(grammar, generator, child, alt, depth - 1, slack),
            None => {
                let share = generator.rng.below(slack + 1);
                generator.expand(grammar, child, share);
                true
            }
        }
    })
}
