//! Expansion with a goal: to hold a given symbol, to match a pattern, or to spell a text.

use super::Generator;
use crate::grammar::{Grammar, Item, Symbol, UNBOUNDED};
use crate::isla::{Pattern, Quantifier, Shape};
use crate::parse::Syntax;
use crate::tree::{NodeId, ROOT, Tree};
use crate::tuning::FILLER_SLACK;

/// The path to a goal is followed by recursion.
const MAX_DISTANCE: u16 = 200;

type Part = (Symbol, Shape);

impl Generator {
    /// Writes a node of `alt`; `child` writes each of its children, given their number and symbol.
    #[inline]
    pub fn node(
        &mut self,
        grammar: &Grammar,
        symbol: Symbol,
        alt: usize,
        mut child: impl FnMut(&mut Self, usize, Symbol) -> bool,
    ) -> bool {
        let node = self.out.open(symbol, alt);
        let mut children = 0..;
        let written = grammar[symbol].alts[alt].items.iter().all(|item| match item {
            Item::Text(text) => {
                self.out.write(text);
                true
            }
            Item::Rule(symbol) => child(self, children.next().unwrap_or_default(), *symbol),
        });
        self.out.close(node);
        written
    }

    /// Writes a `symbol` that holds a `goal`, by a shortest way. `at_goal` writes that one.
    pub fn holding(
        &mut self,
        grammar: &Grammar,
        symbol: Symbol,
        goal: Symbol,
        slack: usize,
        at_goal: &mut dyn FnMut(&mut Self) -> bool,
    ) -> bool {
        if symbol == goal {
            return at_goal(self);
        }
        let distances = grammar.distances_to(goal);
        let distance = distances[symbol.index()];
        distance <= MAX_DISTANCE
            && self.step_towards(
                grammar,
                symbol,
                goal,
                slack,
                |child| distances[child.index()] < distance,
                at_goal,
            )
    }

    /// Writes a `symbol` with a `goal` strictly below it, under any child that can have one.
    pub fn around(
        &mut self,
        grammar: &Grammar,
        symbol: Symbol,
        goal: Symbol,
        slack: usize,
        at_goal: &mut dyn FnMut(&mut Self) -> bool,
    ) -> bool {
        self.step_towards(grammar, symbol, goal, slack, |child| grammar.reaches(child, goal), at_goal)
    }

    fn step_towards(
        &mut self,
        grammar: &Grammar,
        symbol: Symbol,
        goal: Symbol,
        slack: usize,
        leads_on: impl Fn(Symbol) -> bool + Copy,
        at_goal: &mut dyn FnMut(&mut Self) -> bool,
    ) -> bool {
        let mut ways = smallvec::SmallVec::<[(usize, usize); 16]>::new();
        for (index, alt) in
            grammar[symbol].alts.iter().enumerate().filter(|(_, alt)| alt.min_len != UNBOUNDED)
        {
            // Repair takes a `@seeded` way if a constraint leaves no other, and an operator never does.
            if alt.seeded && (self.out.is_edit() || !ways.is_empty()) {
                continue;
            }
            ways.extend(
                (0..alt.children.len()).filter(|&it| leads_on(alt.children[it])).map(|it| (index, it)),
            );
        }
        // Of two ways the shorter wins, so that what is made is mostly the goal.
        let tries = [self.rng.pick(&ways).copied(), self.rng.pick(&ways).copied()];
        let way = tries
            .into_iter()
            .flatten()
            .min_by_key(|way| if slack == 0 { grammar[symbol].alts[way.0].min_len } else { 0 });
        way.filter(|_| !grammar[symbol].token).is_some_and(|(alt, carrier)| {
            self.node(grammar, symbol, alt, |this, index, child| {
                if index == carrier {
                    return this.holding(grammar, child, goal, slack, at_goal);
                }
                let share = this.rng.below(slack + 1);
                this.expand(grammar, child, share);
                true
            })
        })
    }

    /// Writes a node that `quantifier` is likely to match by `pattern`: its steps are only aimed at.
    pub fn instance(&mut self, syntax: &Syntax, quantifier: &Quantifier, pattern: &Pattern) -> bool {
        if !pattern.0.is_empty() {
            return self.matching(syntax, &mut pattern.0.iter(), 4, &mut |_, _| None);
        }
        let (inner, slack) = (
            quantifier.steps.last().map_or(quantifier.symbol, |step| step.symbol),
            self.rng.below(FILLER_SLACK + 1),
        );
        syntax[inner].min_len != UNBOUNDED
            && self.holding(syntax, quantifier.symbol, inner, 2, &mut |this| {
                this.expand(syntax, inner, slack);
                true
            })
    }

    /// Writes a tree that matches `pattern` and holds a `goal` in one of its holes. `at_goal` writes that one.
    pub fn matching_around(
        &mut self,
        syntax: &Syntax,
        pattern: &Pattern,
        goal: Symbol,
        at_goal: &mut dyn FnMut(&mut Self) -> bool,
    ) -> bool {
        let holes = pattern
            .0
            .iter()
            .filter(|(symbol, shape)| matches!(shape, Shape::Hole(_)) && syntax.reaches(*symbol, goal));
        self.rng.choose(holes).is_some_and(|hole| {
            self.matching(syntax, &mut pattern.0.iter(), 4, &mut |this, part| {
                std::ptr::eq(part, hole).then(|| this.holding(syntax, hole.0, goal, 0, at_goal))
            })
        })
    }

    /// Writes a tree that matches the first pattern in `shapes`. `special` may write a part instead.
    fn matching(
        &mut self,
        syntax: &Syntax,
        shapes: &mut std::slice::Iter<'_, Part>,
        slack: usize,
        special: &mut dyn FnMut(&mut Self, &Part) -> Option<bool>,
    ) -> bool {
        match shapes.next() {
            Some(part) if let Some(written) = special(self, part) => written,
            Some((symbol, Shape::Alt(alt))) => {
                self.node(syntax, *symbol, *alt, |this, _, _| this.matching(syntax, shapes, slack, special))
            }
            Some((symbol, Shape::Text(text))) => self.spelling(syntax, *symbol, text),
            Some((symbol, Shape::Hole(_))) if syntax[*symbol].min_len != UNBOUNDED => {
                let share = self.rng.below(slack + 1);
                self.expand(syntax, *symbol, share);
                true
            }
            _ => false,
        }
    }

    /// Like [`Self::spelling`], for the symbol of `node`. A name that is only a token in a wrapper needs no parser.
    #[inline]
    pub fn respelling(&mut self, syntax: &Syntax, tree: &Tree, node: NodeId, text: &[u8]) -> bool {
        let symbol = tree[node].symbol;
        match (&syntax[symbol].alts[..], tree.first_child(node)) {
            ([only], Some(child)) if only.items.len() == 1 => {
                self.node(syntax, symbol, 0, |this, _, _| this.respelling(syntax, tree, child, text))
            }
            _ => self.spelling(syntax, symbol, text),
        }
    }

    /// Writes a `symbol` whose text is `text`, or nothing if there is none.
    #[inline]
    pub fn spelling(&mut self, syntax: &Syntax, symbol: Symbol, text: &[u8]) -> bool {
        let is_token = syntax[symbol].token;
        if is_token && syntax.dfa(symbol).is_some_and(|dfa| dfa.matches(text)) {
            self.out.leaf(symbol, text);
        } else if !is_token && self.parser.parse(syntax, symbol, text, &mut self.parsed) {
            self.out.copy(&self.parsed, ROOT);
        } else {
            return false;
        }
        true
    }
}
