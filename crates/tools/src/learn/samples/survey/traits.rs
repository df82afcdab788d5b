//! What a nonterminal is like, by its rule and by its nodes in the samples.

use super::{Role, Step, Survey, Tally};
use crate::learn::samples::codecs::{Numeral, codecs};
use engine::grammar::{Item, Symbol, UNBOUNDED};

#[derive(Default)]
pub(in crate::learn) struct Traits {
    /// White space and comments.
    pub is_blank: bool,
    pub has_parts: bool,
    /// It only strings items together.
    pub is_bare_list: bool,
    /// It is an item of a list, or stands several times in one rule.
    pub repeats: bool,
    /// Small, and with more than one text.
    pub is_field: bool,
    /// It has children of several nonterminals side by side.
    pub is_record: bool,
    pub is_name: bool,
    /// It is one alternative of its parent, or an optional part.
    pub is_choice: bool,
    /// A choice among literal words.
    pub is_word_list: bool,
    pub codecs: Vec<&'static str>,
    /// It is a number after a prefix, as `r7` and `0x1f` are.
    pub numeral: Option<Numeral>,
}

fn is_literal(items: &[Item]) -> bool {
    matches!(items, [Item::Text(_)])
}

impl Tally {
    fn is_blank(&self) -> bool {
        self.blank > 0 && 3 * self.blank >= 2 * (self.nodes - self.empty)
    }
}

impl Survey {
    pub fn traits(&self, symbol: Symbol) -> &Traits {
        self.traits[symbol.index()].get_or_init(|| {
            let rule = &self.syntax[symbol];
            let is_word_list =
                rule.alts.iter().all(|it| is_literal(&it.items)) && (2..UNBOUNDED).contains(&rule.max_len);
            match self.tallies.get(&Role::Every(symbol)) {
                Some(tally) => self.traits_of_seen(symbol, tally, is_word_list),
                None => Traits { is_word_list, ..Traits::default() },
            }
        })
    }

    fn traits_of_seen(&self, symbol: Symbol, tally: &Tally, is_word_list: bool) -> Traits {
        let (grammar, rule, parents) = (&*self.syntax, &self.syntax[symbol], &self.parents[symbol.index()]);
        let is_constant = rule.alts.len() == 1 && is_literal(&rule.alts[0].items);
        let is_field = 2 * tally.small > tally.nodes
            && !is_constant
            && symbol != grammar.start
            && (rule.regular || !rule.recursive);
        let is_pair = |a: Step, b: Step| a.child != b.child && self.orders.contains(&(a, b));
        let is_record = self.steps(symbol).any(|a| self.steps(symbol).any(|b| is_pair(a, b)));
        let mut codecs = if is_field && !(grammar.binary && is_record) {
            self.codecs[symbol.index()].get_or_init(|| codecs(grammar, symbol)).clone()
        } else {
            Vec::new()
        };
        if codecs.is_empty() && tally.digits == tally.nodes {
            codecs.push("str.to.int");
        }
        let repeats_in = |&parent: &Symbol| {
            let second = Role::Child(Step { parent, child: symbol, nth: 1 });
            self.is_list(parent)
                || [Role::Listed(parent, symbol), second].iter().any(|it| self.tallies.contains_key(it))
        };
        let is_optional_in =
            |&parent: &Symbol| grammar[parent].alts.iter().any(|alt| !alt.children.contains(&symbol));
        let is_content = |step: &Step| step.child != symbol && !self.is_blank(step.child);
        Traits {
            is_blank: tally.is_blank(),
            has_parts: self.steps(symbol).next().is_some()
                && !self.is_raw_number(symbol)
                && !self.lexicon.letters[symbol.index()],
            is_bare_list: rule.lists && self.steps(symbol).filter(is_content).count() <= 1,
            repeats: !rule.lists && parents.iter().any(repeats_in),
            is_field,
            is_record,
            is_name: is_field && !is_word_list && 2 * tally.spaced <= tally.nodes && self.is_lexical(symbol),
            is_choice: !rule.lists && parents.iter().any(is_optional_in),
            is_word_list,
            numeral: Numeral::of(grammar, symbol).filter(|_| is_field && codecs.is_empty()),
            codecs,
        }
    }

    /// Whether it holds itself, directly or through an optional tail.
    fn is_list(&self, symbol: Symbol) -> bool {
        let is_parent = |it: &Symbol| self.parents[symbol.index()].contains(it);
        self.syntax.visible_children(symbol).0.iter().any(|it| *it == symbol || is_parent(it))
    }

    /// Whether it is white space or comments between tokens.
    pub fn is_layout(&self, symbol: Symbol) -> bool {
        self.syntax[symbol].layout || (self.is_blank(symbol) && !self.lexicon.letters[symbol.index()])
    }

    pub fn holds_layout(&self, symbol: Symbol) -> bool {
        let layouts =
            self.layouts.get_or_init(|| self.syntax.symbols().filter(|&it| self.is_layout(it)).collect());
        layouts.iter().any(|&it| self.syntax.reaches(symbol, it))
    }

    fn is_blank(&self, symbol: Symbol) -> bool {
        self.tallies.get(&Role::Every(symbol)).is_some_and(Tally::is_blank)
    }

    /// Whether it is spelled as one token: with no white space, and no recursion that is not regular.
    fn is_lexical(&self, symbol: Symbol) -> bool {
        let is_spaced = |it: Symbol| {
            !self.lexicon.letters[it.index()] && self.is_blank(it) && self.syntax.reaches(symbol, it)
        };
        let is_plain = |step: Step| self.syntax[step.child].regular && !self.is_blank(step.child);
        // A choice may also offer something richer, such as a string with parts.
        let is_choice =
            self.syntax[symbol].alts.iter().all(|alt| alt.items.len() == 1) && !self.syntax[symbol].recursive;
        if self.syntax[symbol].regular {
            !self.syntax.symbols().any(is_spaced) && self.steps(symbol).all(is_plain)
        } else {
            is_choice && self.steps(symbol).any(is_plain)
        }
    }
}
