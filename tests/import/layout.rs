//! An imported ANTLR grammar is ready for constraints, and its mutants change more than layout.

use crate::Imported;
use crate::common::{descendants, text};
use pleach::{InvalidKind, Mutator, Spec};

const SEED: &str = "-- People.\ncreate table person (id, age);\n\
    SELECT id, 'x' FROM person -- all\n  WHERE not age = 7 Or id = null ORDER BY age desc;\n";

fn query() -> Imported {
    Imported::of("Query.g4", include_str!("grammars/Query.g4")).warns(&[])
}

#[test]
fn skipped_tokens_are_layout_and_keywords_have_any_case() {
    query()
        .holds("@layout <_> ::= \"\" | <COMMENT> <_> | <SPACE> <_>")
        .holds("<SELECT> ::= i\"SELECT\" !")
        .holds("i\"DROP\" <end-of-word> <_>")
        .accepts(&[SEED])
        .rejects(&["drop table Table;", "droptable t;"]);
    Imported::of("G.g4", "grammar G; s : GO; GO : G O '!'; fragment G : [gG]; fragment O : 'o' | 'O';")
        .holds("<GO> ::= i\"go!\"")
        .accepts(&["Go!", "gO!"]);
}

#[test]
fn equal_names_are_equal_whatever_follows_them() {
    let spec = Spec::from_text(&query().bnf, "forall <table> t: exists <created> c: t = c").unwrap();
    spec.check(SEED.as_bytes()).unwrap();
    spec.check(b"create table [asc]  (a); drop table [asc];").unwrap();
    assert_eq!(spec.check(b"create table t (a); drop table u;").unwrap_err().kind(), InvalidKind::Violated);
    descendants(&spec, &[SEED], 200).iter().for_each(|mutant| spec.check(mutant).unwrap());
}

#[test]
fn under_two_percent_of_mutants_change_only_layout_or_case() {
    const MUTANTS: usize = 4000;
    let substance = |input: &[u8]| {
        let input = text(input).to_lowercase();
        input
            .lines()
            .flat_map(|line| line.split("--").next())
            .flat_map(str::split_whitespace)
            .collect::<String>()
    };
    let (mut mutator, parent) = (Mutator::new(&query().spec, 1), SEED.as_bytes());
    let is_cosmetic = |_: &usize| substance(mutator.mutate(parent, 1024).unwrap()) == substance(parent);
    let cosmetic = (0..MUTANTS).filter(is_cosmetic).count();
    assert!(cosmetic * 50 < MUTANTS, "{cosmetic} of {MUTANTS}");
}
