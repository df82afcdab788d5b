//! Where a rule has `!` and `@longest` inside, which its automaton leaves out.

use super::{Grammar, Guard, Item, Symbol, components};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Lookaheads {
    any: bool,
    /// One is a `!`.
    forbids: bool,
    /// One can matter even where the rule's text ends the input.
    midway: bool,
    /// The rule is part of what one of its own guards reads, which has no one meaning. Its automaton then counts.
    circular: bool,
}

impl Grammar {
    pub(super) fn find_lookaheads(&mut self) {
        let operands = |symbol: Symbol| {
            let guards = self[symbol].guards.iter().filter(|guard| **guard != Guard::Longest);
            guards.map(move |guard| guard.operand(symbol))
        };
        let edges: Vec<Vec<usize>> = self
            .symbols()
            .map(|it| self[it].children().chain(operands(it)).map(Symbol::index).collect())
            .collect();
        for members in components(&edges) {
            let is_member = |operand: Symbol| members.contains(&operand.index());
            let reads_itself = |&member: &usize| {
                let symbol = Symbol(member as u16);
                self[symbol].guards.iter().any(|it| *it != Guard::Longest && is_member(it.operand(symbol)))
            };
            let circular = members.iter().any(reads_itself);
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for &member in &members {
                    let found = Lookaheads { circular, ..self.lookaheads_of(Symbol(member as u16)) };
                    changed |= std::mem::replace(&mut self.rules[member].lookaheads, found) != found;
                }
            }
        }
    }

    fn lookaheads_of(&self, symbol: Symbol) -> Lookaheads {
        let (rule, mut found) = (&self[symbol], Lookaheads::default());
        for alt in &rule.alts {
            for (index, item) in alt.items.iter().enumerate() {
                let Item::Rule(child) = item else { continue };
                let inner = self[*child].lookaheads;
                found.any |= inner.any;
                found.forbids |= inner.forbids;
                found.midway |= inner.midway || (inner.any && index + 1 < alt.items.len());
            }
        }
        let inside = found.any;
        for guard in &rule.guards {
            match *guard {
                Guard::Longest => found.any = true,
                Guard::NotBefore(unwanted) => {
                    (found.any, found.forbids) = (true, true);
                    found.midway |= self[unwanted].nullable();
                }
                Guard::Except(removed) => found.midway |= inside || self[removed].lookaheads.midway,
            }
        }
        found
    }

    /// Whether a tree of `symbol` can hold a node whose guard reads what follows it.
    pub fn looks_ahead(&self, symbol: Symbol) -> bool {
        self[symbol].lookaheads.any
    }

    /// Whether the automaton of the operand alone decides this guard of `owner`. If not, it matches too much.
    #[inline]
    pub fn automaton_decides(&self, owner: Symbol, guard: Guard) -> bool {
        let Lookaheads { forbids, midway, circular, .. } = self[guard.operand(owner)].lookaheads;
        circular || !(midway || (forbids && !matches!(guard, Guard::Except(_))))
    }
}
