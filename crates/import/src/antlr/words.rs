//! Takes the skipped text out of the rules for tokens and names, so that equal names have equal texts.

use crate::ADDED_START;
use crate::draft::Draft;
use crate::expr::Expr;
use engine::base::{Map, Set};
use engine::grammar::components;

/// A *word* is a rule that can be a single token, and whose alternatives all start and end with a token or a word.
/// The skipped text at its end moves to the rules that use it.
///
/// Other rules keep theirs. A list that did not would read each space once to go on, and again to stop.
pub(super) fn move_skipped_text_out(draft: &mut Draft) {
    let mut words = Words::default();
    for members in components(&draft.uses()) {
        let rules = || members.iter().map(|&member| &draft.rules[member]);
        words.layout.extend(rules().filter(|rule| rule.layout).map(|rule| rule.name.clone()));
        if rules().any(|rule| rule.layout || words.holds_layout(&rule.body)) {
            words.spaced.extend(rules().map(|rule| rule.name.clone()));
        }
        for rule in rules().filter(|rule| !rule.layout && rule.name != ADDED_START) {
            if let Some(skipped) = words.ending(&rule.body) {
                words.endings.insert(rule.name.clone(), skipped.into());
            }
        }
    }
    for rule in &mut draft.rules {
        rule.rewrite(|part| match &part {
            Expr::Name(name) if let Some(skipped) = words.endings.get(name) => {
                Expr::sequence([part.clone(), Expr::name(skipped)])
            }
            _ => part,
        });
        if words.endings.contains_key(&rule.name) {
            let alts = std::mem::replace(&mut rule.body, Expr::NEVER).into_alts();
            rule.body = Expr::choice(alts.into_iter().map(without_last));
        }
    }
}

fn without_last(alt: Expr) -> Expr {
    let mut items = alt.into_items();
    items.pop();
    Expr::sequence(items)
}

#[derive(Default)]
struct Words {
    layout: Set<String>,
    /// The rules that are layout or lead to some.
    spaced: Set<String>,
    /// For each word, the rule for the skipped text after it.
    endings: Map<String, String>,
}

impl Words {
    fn holds_layout(&self, expr: &Expr) -> bool {
        expr.names().into_iter().any(|name| self.spaced.contains(name))
    }

    /// The rule for the skipped text that `item` is, or ends with as a word.
    fn skipped<'a>(&'a self, item: &Expr) -> Option<&'a str> {
        let Expr::Name(name) = item else { return None };
        self.layout.get(name).or(self.endings.get(name)).map(String::as_str)
    }

    /// The same for the body of a word.
    fn ending(&self, body: &Expr) -> Option<&str> {
        let (mut ending, mut can_be_one_token) = (None, false);
        for alt in body.clone().into_alts() {
            let items = alt.into_items();
            let (last, before) = items.split_last()?;
            let skipped = self.skipped(last)?;
            let starts_with_phrase = self.holds_layout(&items[0]) && self.skipped(&items[0]).is_none();
            if starts_with_phrase || *ending.get_or_insert(skipped) != skipped {
                return None;
            }
            can_be_one_token |= !before.iter().any(|item| self.holds_layout(item));
        }
        ending.filter(|_| can_be_one_token)
    }
}
