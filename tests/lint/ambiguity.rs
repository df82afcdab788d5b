//! Ambiguity, with its shortest example, and what settles it.

use std::fmt::Write;

use crate::{assert_clean, assert_finds, lint};

const IF: &str = r#"<start> ::= <s>
<s> ::= "x" | "while c do " <s> | "{" <s>* "}" | "if c then " <s> GUARD | "if c then " <s> " else " <s>"#;

#[test]
fn a_sum_has_two_readings() {
    let readings = [r#"<sum>("1+1") "+" <sum>("1")"#, r#"<sum>("1") "+" <sum>("1+1")"#];
    let words = ["`<sum>` is ambiguous", "g.bnf:2:1", r#"proved: "1+1+1" has two"#, readings[0], readings[1]];
    assert_finds("<start> ::= <sum>\n<sum> ::= <sum> \"+\" <sum> | \"(\" <sum> \")\" | \"1\"", "", &words);
}

#[test]
fn a_dangling_else_is_found_and_a_lookahead_settles_it() {
    assert_finds(&IF.replace("GUARD", ""), "", &[r#""if c then if c then x else x" has two readings"#]);
    assert_clean(&IF.replace("GUARD", r#"!" else""#), "");
}

#[test]
fn words_that_run_together_are_found_and_longest_match_settles_it() {
    let grammar = "<start> ::= <word> (\" \"? <word>)*\n<word> ::= \"a\"+";
    assert_finds(grammar, "", &[r#"<word>("a") <word>("a")"#, r#"<word>("aa")"#]);
    assert_clean(&grammar.replace("\n", "\n@longest "), "");
}

#[test]
fn a_length_field_settles_it() {
    let grammar = "<start> ::= <record>+\n<record> ::= <size> <data>\n<size> ::= b[\\x00-\\xff]\n<data> ::= b[\\x00-\\xff]*";
    lint(grammar, "").exits(1).says("is ambiguous");
    assert_clean(grammar, "forall <record> r: uint_be(r.<size>) = byte_length(r.<data>)");
}

#[test]
fn inside_a_token_it_is_a_fault_only_if_a_constraint_looks_there() {
    let grammar = "<start> ::= <value>\n<value> ::= <int> | <hex>\n<int> ::= [0-9]+\n<hex> ::= [0-9a-f]+";
    lint(grammar, "").exits(0).says("note: `<value>` is ambiguous");
    assert_finds(grammar, "str.len(<int>) < 3", &["`<value>` is ambiguous"]);
}

#[test]
fn a_second_reading_that_is_only_for_seeds_is_no_fault() {
    let grammar = "<start> ::= <word> | <anything>\n<word> ::= [a-z]+\n@seeded <anything> ::= [^]+";
    lint(grammar, "").exits(0).says("note: `<start>` is ambiguous");
    assert_finds(&grammar.replace("@seeded ", ""), "", &["`<start>` is ambiguous"]);
}

#[test]
fn one_fault_is_found_deep_among_a_thousand_rules() {
    let mut grammar = String::from("<start> ::= <r0>\n<r1000> ::= \".\"\n");
    for rule in 0..1000 {
        let (next, far) = (rule + 1, rule * 7 % (rule + 1) / 2);
        let planted = if rule == 900 { r#"| "if" <r900> | "if" <r900> "else" <r900>"# } else { "" };
        writeln!(grammar, r#"<r{rule}> ::= "t{rule};" | "a{rule}(" <r{next}> ")" | "b{rule}(" <r{far}> "," <r{next}> ")" {planted}"#).unwrap();
    }
    assert_finds(&grammar, "", &["`<r900>` is ambiguous"]);
}
