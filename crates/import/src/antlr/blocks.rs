//! Grammars whose `INDENT` and `DEDENT` come from code, as those of Python do.

use super::added_rule;
use super::lexeme::{Fate, Lexeme};
use super::syntax::{Command, Node, Rule};
use super::tokens::Tokens;
use crate::draft::Draft;
use crate::expr::Expr;
use crate::indentation::{self, DEDENT, INDENT, MARKS, NEWLINE};
use crate::report::{Place, Warnings};

/// The names of the token that ends a line.
const LINE_ENDS: [&str; 4] = ["NEWLINE", "LINE_BREAK", "NL", "EOL"];
/// The skipped rule for a line break that ends no line.
const JOINED: &str = "\0line-break";

/// If the grammar has such tokens, turns them and the end of a line into parser rules, which stay empty for now.
pub(super) fn take(rules: &mut Vec<Rule>, lexical: &mut Vec<Rule>, warnings: &mut Warnings) -> Option<Place> {
    let mut used = Vec::new();
    for (alt, _) in rules.iter().flat_map(|rule| &rule.alts) {
        alt.walk(&mut |node| {
            used.extend(if let Node::Name(name, at) = node { Some((&**name, *at)) } else { None })
        });
    }
    let place_of = |name: &str| used.iter().find(|it| it.0 == name).map(|it| it.1);
    let is_lexed = lexical.iter().any(|rule| !rule.is_fragment && rule.name == "INDENT");
    let place = place_of("INDENT").filter(|_| !is_lexed && place_of("DEDENT").is_some())?;
    let line_end = LINE_ENDS.into_iter().find(|name| place_of(name).is_some())?;
    warnings.add(place, indentation::WARNING);
    for (alt, _) in rules.iter_mut().flat_map(|rule| &mut rule.alts) {
        [(line_end, NEWLINE), ("INDENT", INDENT), ("DEDENT", DEDENT)]
            .iter()
            .for_each(|it| alt.rename(it.0, it.1));
    }
    rules.extend(MARKS.map(|mark| added_rule(mark.into(), Node::Sequence(Vec::new()), place, None)));
    for rule in lexical.iter_mut().filter(|rule| rule.name == line_end || rule.name == "NEWLINE") {
        rule.is_fragment = true;
    }
    let breaks = [vec![10], vec![13, 10]].map(|text| Node::Literal(text, place));
    let alts = vec![(Node::Choice(breaks.into()), vec![Command::Skip])];
    lexical.insert(0, Rule { alts, ..added_rule(JOINED.into(), Node::Any, place, None) });
    Some(place)
}

/// What `@indentation` must know of the lexer.
pub(super) struct Blocks {
    /// The names of lexemes.
    comments: Vec<String>,
    strings: Vec<String>,
    place: Place,
}

impl Blocks {
    /// Also gives each end of a line the skipped text after it, which holds the blank lines.
    pub fn new(tokens: &mut Tokens, draft: &mut Draft, place: Place) -> Self {
        indentation::drop_blank_lines(draft);
        let line_end = Expr::sequence([Expr::name(NEWLINE), tokens.first_skip()]);
        for rule in &mut draft.rules {
            rule.rewrite(|part| if part == Expr::name(NEWLINE) { line_end.clone() } else { part });
        }
        let names = |is_wanted: fn(&Lexeme) -> bool| {
            let wanted =
                tokens.lexemes.iter().filter(|it| it.mode == 0 && !it.dfa.is_fixed() && is_wanted(it));
            wanted.map(|lexeme| lexeme.name.clone()).collect()
        };
        let strings = names(|it| matches!(it.fate, Fate::Token(_)) && it.has_quotes);
        Self { comments: names(|it| it.fate == Fate::Skipped && it.name != JOINED), strings, place }
    }

    pub fn declare(self, draft: &mut Draft) {
        // A rule that was nothing but its texts has taken their place.
        let texts = |name: &String| {
            let own = format!("{name}-text");
            let is_there = draft.number(&own).is_some_and(|it| draft.rules[it].body != Expr::NEVER);
            Expr::name(if is_there { &own } else { name })
        };
        let [comments, strings] =
            [self.comments, self.strings].map(|names| Expr::choice(names.iter().map(texts)));
        indentation::declare(draft, comments, strings, self.place);
        draft.rules.iter_mut().for_each(|rule| rule.seeded |= rule.name == JOINED);
    }
}
