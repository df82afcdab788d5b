//! The modes of the tokens that the parser lets follow each token.
//!
//! Skipped text can change the mode. It must then end in one of these, or the lexer would read the next token by
//! other rules than the BNF does.

use super::modes::{END, MAX_MODES, ModeSet};
use super::parser::Parser;
use super::syntax::Node;

/// Among the modes that a rule can start with: it can be empty.
const NOTHING: ModeSet = 1 << (MAX_MODES + 1);

#[derive(Clone, PartialEq)]
struct Follow {
    /// For each rule, the modes of its first token and of the one after it.
    first: Vec<ModeSet>,
    after_rule: Vec<ModeSet>,
    after_lexeme: Vec<ModeSet>,
}

/// The modes of an input's first token, and those after each lexeme.
pub(super) fn modes(
    parser: &mut Parser<'_>,
    bodies: &[Node],
    start: usize,
) -> Option<(ModeSet, Vec<ModeSet>)> {
    let none = vec![0; bodies.len()];
    let mut follow =
        Follow { first: none.clone(), after_rule: none, after_lexeme: vec![0; parser.tokens.lexemes.len()] };
    follow.after_rule[start] = END;
    loop {
        let known = follow.clone();
        for (rule, body) in bodies.iter().enumerate() {
            follow.first[rule] |= follow.before(parser, body, NOTHING)?;
            follow.before(parser, body, follow.after_rule[rule])?;
        }
        if follow == known {
            return Some((follow.before_rule(start, END), follow.after_lexeme));
        }
    }
}

impl Follow {
    /// The modes of the next token before `node`, given those after it.
    fn before(&mut self, parser: &mut Parser<'_>, node: &Node, after: ModeSet) -> Option<ModeSet> {
        parser.budget.spend(8)?;
        Some(match node {
            Node::Name(name, _) if name == "EOF" => END,
            Node::Name(name, _) if let Some(&rule) = parser.numbers.get(&**name) => {
                self.before_rule(rule, after)
            }
            Node::Sequence(items) => {
                items.iter().try_rfold(after, |after, item| self.before(parser, item, after))?
            }
            Node::Choice(alts) => {
                alts.iter().try_fold(0, |all, alt| Some(all | self.before(parser, alt, after)?))?
            }
            Node::Repeat { item, optional, loops, .. } => {
                let once = self.before(parser, item, after)?;
                if *loops && once & !after != 0 {
                    self.before(parser, item, once | after)?;
                }
                once | if *optional { after } else { 0 }
            }
            Node::Action(_) | Node::Predicate | Node::Weight(_) => after,
            token => parser.candidates(token)?.into_iter().fold(0, |all, lexeme| {
                self.after_lexeme[lexeme] |= after & !NOTHING;
                all | 1 << parser.tokens.lexemes[lexeme].mode
            }),
        })
    }

    fn before_rule(&mut self, rule: usize, after: ModeSet) -> ModeSet {
        self.after_rule[rule] |= after & !NOTHING;
        self.first[rule] & !NOTHING | if self.first[rule] & NOTHING == 0 { 0 } else { after }
    }
}
