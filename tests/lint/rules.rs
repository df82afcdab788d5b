//! Rules and alternatives that no input can use.

use crate::common::Folder;
use crate::{assert_clean, assert_finds, lint, warnings};

#[test]
fn an_unreachable_part_is_reported_at_its_root() {
    let grammar = "<start> ::= \"a\"\n<leaf> ::= \"b\"\n<orphan> ::= (<leaf> | <loop>)+\n<loop> ::= \"(\" <orphan> \")\"";
    assert_finds(grammar, "", &["`<orphan>` is unreachable", "g.bnf:3:1", "= proved", "`<leaf>`, `<loop>`"]);
}

#[test]
fn an_unproductive_rule_is_reported_before_those_that_need_it() {
    let grammar = "<start> ::= \"a\" | <user>\n<user> ::= \"[\" <list> \"]\"\n<list> ::= \"x\" <list>";
    assert_finds(grammar, "", &["`<list>` is unproductive", "g.bnf:3:1", "with it: `<user>`"]);
}

#[test]
fn guards_and_constraints_count_as_uses() {
    let grammar = "<start> ::= <name> !<sign> [^a-z]?\n<name> ::= [a-z]+ - <keyword>\n<keyword> ::= \"if\"\n\
                   <sign> ::= \"+\"\n<short> ::= [a-f]{2}";
    assert_clean(grammar, "parses_as(<name>, \"<short>\")");
}

#[test]
fn a_finding_points_into_its_own_file() {
    let folder = Folder::with(&[("a.bnf", "<start> ::= <x>\n"), ("b.bnf", "<x> ::= \"x\"\n<y> ::= \"y\"\n")]);
    folder.pleach("lint a.bnf b.bnf").exits(1).says("b.bnf:2:1");
}

#[test]
fn guards_can_take_an_alternative_away() {
    let ordered = "<start> ::= <name> / <keyword> / \"1\"\n<name> ::= [a-z]+\n<keyword> ::= \"if\" | \"do\"";
    assert_finds(ordered, "", &["alternative 2 of `<start>` seems unreachable", "= sampled"]);
    let swallowed = "<start> ::= <plural> | \"1\"\n<plural> ::= <word> \"s\"\n@longest <word> ::= [a-z]+";
    assert_finds(swallowed, "", &["the only alternative of `<plural>` is unreachable", "= proved"]);
    assert_finds("<start> ::= \"a\" | ![0-9] \"1st\"", "", &["alternative 2 of `<start>` is unreachable"]);
    assert_clean("<start> ::= <word> [s-z;]\n@longest <word> ::= [a-z]+", "");
}

#[test]
fn a_flood_of_findings_is_cut_short_but_counted() {
    let orphans: String = (0..100).map(|number| format!("<orphan-{number}> ::= \"x\"\n")).collect();
    let run =
        lint(&format!("<start> ::= \"a\"\n{orphans}"), "").exits(1).says("80 more").says("100 findings");
    assert_eq!(warnings(&run).len(), 20);
}

#[test]
fn a_broken_spec_is_refused_with_a_suggestion() {
    lint("<start> ::= <itme>\n<item> ::= \"a\"", "").exits(65).says("did you mean `<item>`?");
}

#[test]
fn no_escape_in_a_spec_reaches_the_terminal() {
    let run = lint("<start> ::= \"a\"\n<\x1b[2J> ::= <\x1b[3J>\n<\x1b[3J> ::= \"b\"", "").exits(1);
    assert!(!run.said().contains('\x1b'), "{:?}", run.said());
}
