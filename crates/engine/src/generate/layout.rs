//! Layout and keywords as a person would write them: no comments, and a space where two tokens might run together.

use super::Generator;
use crate::grammar::{Grammar, Guard, Symbol};

/// How many of the last nodes are looked at for a token that the next one might lengthen.
const REACH: usize = 4;

impl Generator {
    /// Writes a blank `symbol` as nothing or as a space. False, with nothing written, if it can be neither.
    pub fn plain_layout(&mut self, grammar: &Grammar, symbol: Symbol) -> bool {
        let spaced = self.ends_in_lookahead(grammar);
        self.spacing(grammar, symbol, spaced) || self.spacing(grammar, symbol, !spaced)
    }

    /// Writes `symbol` as one space if `spaced`, and else as nothing. False, with nothing written, if it cannot be that.
    pub fn spacing(&mut self, grammar: &Grammar, symbol: Symbol, spaced: bool) -> bool {
        let Some(spacing) = grammar[symbol].spacings[usize::from(spaced)] else { return false };
        if grammar[symbol].token {
            self.out.leaf(symbol, if spaced { b" " } else { b"" });
            return true;
        }
        self.node(grammar, symbol, spacing.alt, |this, index, child| {
            this.spacing(grammar, child, spacing.carrier == Some(index))
        })
    }

    fn ends_in_lookahead(&self, grammar: &Grammar) -> bool {
        let tree = self.out.tree();
        (0..self.out.next_id()).rev().take(REACH).any(|node| {
            let rule = &grammar[tree[node].symbol];
            !rule.is_blank
                && tree.span(node).end == tree.bytes().len()
                && rule.guards.iter().any(|guard| !matches!(guard, Guard::Except(_)))
        })
    }
}
