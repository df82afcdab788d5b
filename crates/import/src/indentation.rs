//! Grammars whose lexers make `INDENT` and `DEDENT` in code get the engine's `@indentation`.

use super::draft::Draft;
use super::expr::Expr;
use super::report::Place;

pub(super) const NEWLINE: &str = "\0NEWLINE";
pub(super) const INDENT: &str = "\0INDENT";
pub(super) const DEDENT: &str = "\0DEDENT";
/// The rules that `@indentation` defines.
pub(super) const MARKS: [&str; 3] = [NEWLINE, INDENT, DEDENT];
/// Its options that name a rule, with the rule that the import makes for each.
pub(super) const OPTIONS: [(&str, &str); 2] =
    [("comments", "\0line-comments"), ("strings", "\0line-strings")];
pub(super) const WARNING: &str = "`INDENT` and `DEDENT` are taken to follow Python's rules";

/// One that ends no line, as in brackets. Layout must be able to read it.
pub(super) fn line_break() -> Expr {
    Expr::sequence([Expr::text("\r").optional(), Expr::text("\n")])
}

/// Gives the marks their rules. These are not printed, but keep those of the options from being pruned.
pub(super) fn declare(draft: &mut Draft, comments: Expr, strings: Expr, place: Place) {
    for ((_, name), texts) in OPTIONS.into_iter().zip([comments, strings]) {
        draft.add(name, texts, place);
    }
    let needs = OPTIONS.map(|(_, name)| Expr::name(name).optional()).into_iter();
    let body = Expr::sequence(needs.chain(MARKS.map(|mark| Expr::name(mark).optional())));
    for mark in MARKS {
        draft.add(mark, Expr::NEVER, place).body = body.clone();
    }
}

/// Blank lines are layout, so a loop never meets a `NEWLINE` alone.
pub(super) fn drop_blank_lines(draft: &mut Draft) {
    for rule in &mut draft.rules {
        rule.rewrite(|part| match part {
            Expr::Repeat(item, min, None) if matches!(*item, Expr::Choice(_)) => {
                Expr::choice(item.into_alts().into_iter().filter(|alt| *alt != Expr::name(NEWLINE)))
                    .repeat(min, None)
            }
            _ => part,
        });
    }
}
