//! Which rules become leaves.
//!
//! A token is regular, shows nothing inside to a constraint, and is *lexical*: it is `@longest`, or has at most
//! one loop in a row and none inside another. A whole CSV file is regular too, but operators need its
//! rows and cells. Layout is lexical whatever its loops. It and `i"text"` stay leaves of their own in any rule that is
//! not `@longest`, so that operators can pass them over.

use super::{Grammar, Guard, Item, Symbol, UNBOUNDED};
use crate::automaton::DEAD;

/// A larger rule that is made of others stays in parts, so that many rules over one long list of words do not each
/// copy it.
const MAX_COMPOUND_SIZE: usize = 1200;

impl Grammar {
    /// Chooses the tokens, given the symbols whose every node must stay in trees, and those whose children must.
    pub fn collapse(&mut self, seen: &[bool], opened: &[bool]) {
        let mut seen = seen.to_vec();
        self.rules.iter().filter_map(|rule| rule.layer).for_each(|layer| seen[layer.piece.index()] = true);
        // By symbol: it could be one leaf; it should be.
        let (mut opaque, mut plain) = (vec![false; self.len()], vec![false; self.len()]);
        let (mut sizes, mut small) = (vec![0; self.len()], vec![false; self.len()]);
        for members in &self.components {
            let component = self[members[0]].component;
            let has =
                |table: &[bool], child: Symbol| self[child].component == component || table[child.index()];
            let can_vanish = |child: Symbol| {
                let looks_ahead = self[child].guards.iter().any(|guard| !matches!(guard, Guard::Except(_)));
                !seen[child.index()] && !looks_ahead && has(&opaque, child)
            };
            let is_exact = |symbol: Symbol| {
                let subtractions =
                    self[symbol].guards.iter().filter(|guard| matches!(guard, Guard::Except(_)));
                subtractions.copied().all(|guard| self.automaton_decides(symbol, guard))
            };
            let is_opaque = members
                .iter()
                .all(|&it| self[it].regular && is_exact(it) && self[it].children().all(can_vanish));
            let lexical = |&member: &Symbol| {
                let loops = |children: &[Symbol]| {
                    children.iter().filter(|&&child| self[child].max_len == UNBOUNDED).count()
                };
                let rule = &self[member];
                let merges = |child: Symbol| {
                    has(&plain, child) && !self[child].layout && self[child].any_case.is_none()
                };
                rule.guards.contains(&Guard::Longest)
                    || (rule.children().all(merges) && rule.alts.iter().all(|alt| loops(&alt.children) <= 1))
            };
            let size = self.spelled_size(members, &sizes);
            let is_one_word =
                |&member: &Symbol| self[member].is_childless || self[member].guards.contains(&Guard::Longest);
            let is_layout = members.iter().any(|&member| self[member].layout);
            let is_small = is_layout || size <= MAX_COMPOUND_SIZE || members.iter().all(is_one_word);
            let is_plain = is_opaque && (is_layout || members.iter().all(lexical));
            members.iter().for_each(|it| (sizes[it.index()], small[it.index()]) = (size, is_small));
            members.iter().for_each(|it| (opaque[it.index()], plain[it.index()]) = (is_opaque, is_plain));
        }
        self.spell_out();
        // Rules that occur only inside tokens need no automaton.
        let mut visited = vec![false; self.len()];
        let mut open: Vec<Symbol> =
            self.symbols().filter(|symbol| seen[symbol.index()]).chain([self.start]).collect();
        while let Some(symbol) = open.pop() {
            if std::mem::replace(&mut visited[symbol.index()], true) {
                continue;
            }
            if plain[symbol.index()]
                && small[symbol.index()]
                && !opened[symbol.index()]
                && !self[symbol].decoded
                && symbol != self.start
                && self.dfa(symbol).is_some_and(|dfa| dfa.start() != DEAD)
            {
                self.rules[symbol.index()].token = true;
            } else {
                open.extend(self[symbol].children());
            }
        }
    }

    /// About how many states the automaton of these rules has before it is made deterministic.
    fn spelled_size(&self, members: &[Symbol], sizes: &[usize]) -> usize {
        let items = members.iter().flat_map(|&member| &self[member].alts).flat_map(|alt| &alt.items);
        let size = |item: &Item| match item {
            Item::Text(text) => text.len() - 1,
            Item::Rule(child) => 1 + sizes[child.index()],
        };
        items.map(size).fold(0, usize::saturating_add).min(usize::MAX / 2)
    }

    /// By symbol: whether a tree can have a node of it.
    pub fn in_trees(&self) -> Vec<bool> {
        self.reached(vec![self.start], |symbol| !self[symbol].token)
    }

    /// Makes every rule but the classes and `i"text"` an inner node, so that trees are whole derivations.
    pub fn spell_out(&mut self) {
        self.rules.iter_mut().for_each(|rule| rule.token = rule.class.is_some() || rule.any_case.is_some());
        for symbol in self.symbols() {
            // A stream has no inside to show.
            if let Some(layer) = self[symbol].layer.filter(|layer| self[layer.piece].hidden) {
                self.rules[layer.piece.index()].token = true;
            }
        }
    }
}
