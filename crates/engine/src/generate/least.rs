//! The shortest and plainest subtrees, for shrinking.

use super::Generator;
use crate::automaton::DEAD;
use crate::grammar::{Grammar, Symbol, UNBOUNDED};

/// Where a choice of byte is free, the first of these that fits is taken, so that results read well.
const PLAIN_BYTES: &[u8] = b"a0 A1";

impl Generator {
    /// Writes the least `symbol` that starts with `alt`, which a token ignores. Recurses only as deep as the grammar's
    /// shortest derivations go.
    pub fn least(&mut self, grammar: &Grammar, symbol: Symbol, alt: usize) -> bool {
        let rule = &grammar[symbol];
        if rule.min_len == UNBOUNDED {
            return false;
        }
        if let Some(keyword) = &rule.any_case {
            self.out.leaf(symbol, keyword);
            return true;
        }
        if !rule.token && !rule.alts.is_empty() {
            return self.node(grammar, symbol, alt, |this, _, child| {
                this.least(grammar, child, grammar[child].shortest)
            });
        }
        let Some(dfa) = grammar.dfa(symbol).filter(|_| rule.token) else {
            self.expand(grammar, symbol, 0);
            return true;
        };
        let (mut state, mut text) = (dfa.start(), Vec::new());
        let plain = if grammar.binary { &[] } else { PLAIN_BYTES };
        while !dfa.accepts(state) {
            let leads_on = |&byte: &u8| {
                let next = dfa.step(state, byte);
                next != DEAD && dfa.distance(next) < dfa.distance(state)
            };
            let Some(byte) = plain.iter().copied().chain(0..=u8::MAX).find(leads_on) else { return false };
            text.push(byte);
            state = dfa.step(state, byte);
        }
        self.out.leaf(symbol, &text);
        true
    }
}
