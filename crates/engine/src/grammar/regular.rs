//! Which rules are regular, and their automata.
//!
//! An automaton honours `-`, but not the guards that look past a rule's own text.

use super::{Grammar, Guard, Item, Symbol};
use crate::automaton::{Dfa, Nfa};

/// Building recurses once for each rule that does not end its parent.
const MAX_DEPTH: usize = 300;

impl Grammar {
    /// Whether a component is regular, given that its dependencies are decided.
    pub(super) fn is_regular(&self, members: &[Symbol]) -> bool {
        let plain = |&member: &Symbol| {
            let rule = &self[member];
            rule.children().all(|child| self[child].component == rule.component || self[child].regular)
                && !(rule.recursive && self.subtracts(member))
        };
        members.iter().all(plain)
            && (self.recurses_only_at(members, End::Last) || self.recurses_only_at(members, End::First))
    }

    fn subtracts(&self, symbol: Symbol) -> bool {
        self[symbol].guards.iter().any(|guard| matches!(guard, Guard::Except(_)))
    }

    fn recurses_only_at(&self, members: &[Symbol], end: End) -> bool {
        let component = self[members[0]].component;
        let inside = |item: &Item| matches!(item, Item::Rule(child) if self[*child].component == component);
        let mut alts = members.iter().flat_map(|&member| &self[member].alts);
        alts.all(|alt| !end.split(&alt.items).is_some_and(|(_, rest)| rest.iter().any(inside)))
    }

    /// `None` if the rule is not regular, or its automaton would be too large.
    #[inline]
    pub fn dfa(&self, symbol: Symbol) -> Option<&Dfa> {
        self.automaton(symbol, Texts::All, 0)
    }

    /// Like [`Self::dfa`], for the texts that can do without a `@seeded` alternative.
    #[inline]
    pub fn dfa_on_offer(&self, symbol: Symbol) -> Option<&Dfa> {
        self.automaton(symbol, Texts::OnOffer, 0)
    }

    /// The automaton along which `text` may change: it has a `@seeded` form only if `text` has.
    #[inline]
    pub fn dfa_from(&self, symbol: Symbol, text: &[u8]) -> Option<&Dfa> {
        self.dfa_on_offer(symbol)
            .filter(|it| !self[symbol].withholds || it.matches(text))
            .or(self.dfa(symbol))
    }

    #[inline]
    fn automaton(&self, symbol: Symbol, texts: Texts, depth: usize) -> Option<&Dfa> {
        let rule = &self[symbol];
        let known = if texts == Texts::OnOffer && rule.withholds { &rule.dfa_on_offer } else { &rule.dfa };
        known.get_or_init(|| self.build_dfa(symbol, texts, depth)).as_ref()
    }

    fn build_dfa(&self, symbol: Symbol, texts: Texts, depth: usize) -> Option<Dfa> {
        if !self[symbol].regular || depth > MAX_DEPTH {
            return None;
        }
        let base = match &self[symbol].alts[..] {
            // Many rules are another with a few words taken out.
            [only]
                if let [Item::Rule(other)] = only.items[..]
                    && !self[symbol].recursive =>
            {
                self.automaton(other, texts, depth + 1)?.clone()
            }
            _ => {
                let mut builder = Builder { grammar: self, nfa: Nfa::default(), texts, depth };
                builder.body(symbol, Nfa::START, Nfa::END)?;
                builder.nfa.determinize()?.minimized()
            }
        };
        self[symbol].guards.iter().try_fold(base, |dfa, guard| match guard {
            Guard::Except(removed) if self.automaton_decides(symbol, *guard) => dfa
                .combine(self.automaton(*removed, Texts::All, depth + 1)?, |kept, removed| kept && !removed),
            _ => Some(dfa),
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Texts {
    All,
    OnOffer,
}

#[derive(Clone, Copy)]
enum End {
    First,
    Last,
}

impl End {
    fn split(self, items: &[Item]) -> Option<(&Item, &[Item])> {
        match self {
            Self::First => items.split_first(),
            Self::Last => items.split_last(),
        }
    }
}

/// No method adds an edge into its `from` or out of its `to`, so callers may share those states.
struct Builder<'a> {
    grammar: &'a Grammar,
    nfa: Nfa,
    texts: Texts,
    depth: usize,
}

impl Builder<'_> {
    fn items(&mut self, items: &[Item], mut from: usize, to: usize) -> Option<()> {
        if items.is_empty() {
            self.nfa.join(from, to);
        }
        for (index, item) in items.iter().enumerate() {
            let next = if index + 1 == items.len() { to } else { self.nfa.state()? };
            match item {
                Item::Text(text) => self.nfa.literal(from, text, next)?,
                Item::Rule(child) if self.grammar.subtracts(*child) => {
                    self.nfa.embed(
                        from,
                        self.grammar.automaton(*child, self.texts, self.depth + 1)?,
                        next,
                    )?;
                }
                Item::Rule(child) => self.body(*child, from, next)?,
            }
            from = next;
        }
        Some(())
    }

    fn body(&mut self, symbol: Symbol, from: usize, to: usize) -> Option<()> {
        let grammar = self.grammar;
        if let Some(class) = &grammar[symbol].class {
            return class.add_to(&mut self.nfa, from, to);
        }
        self.depth = Some(self.depth + 1).filter(|&depth| depth <= MAX_DEPTH)?;
        let leans_right = |rule: Symbol| {
            grammar.recurses_only_at(&grammar.components[grammar[rule].component as usize], End::Last)
        };
        let end = if leans_right(symbol) { End::Last } else { End::First };
        // A rule at the recursive end of an alternative needs one state, however often it stands there.
        let shares_state = |child: Symbol| match end {
            End::Last => grammar[child].class.is_none() && !grammar.subtracts(child) && leans_right(child),
            End::First => grammar[child].component == grammar[symbol].component,
        };
        let mut states = vec![(symbol, self.nfa.state()?)];
        match end {
            End::Last => self.nfa.join(from, states[0].1),
            End::First => self.nfa.join(states[0].1, to),
        }
        let mut done = 0;
        while let Some(&(rule, state)) = states.get(done) {
            done += 1;
            let texts = self.texts;
            for alt in grammar[rule].alts.iter().filter(|alt| texts == Texts::All || !alt.seeded) {
                let (items, other) = match end.split(&alt.items) {
                    Some((&Item::Rule(child), rest)) if shares_state(child) => {
                        if states.iter().all(|known| known.0 != child) {
                            states.push((child, self.nfa.state()?));
                        }
                        (rest, states.iter().find(|known| known.0 == child).map(|known| known.1))
                    }
                    _ => (&alt.items[..], None),
                };
                match end {
                    End::Last => self.items(items, state, other.unwrap_or(to))?,
                    End::First => self.items(items, other.unwrap_or(from), state)?,
                }
            }
        }
        self.depth -= 1;
        Some(())
    }
}
