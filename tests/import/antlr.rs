//! What the parts of an ANTLR grammar mean, including those that Debian's ANTLR is too old to judge.

use crate::common::Folder;
use crate::{Imported, refused, run};

fn grammar(rules: &str) -> Imported {
    Imported::of("G.g4", &format!("grammar G;\n{rules}"))
}

#[test]
fn words_stay_apart_and_keywords_are_no_names() {
    grammar("s : 'let' ID ID EOF; ID : [a-z]+; WS : ' ' -> skip;")
        .warns(&[])
        .holds("<s> ::= \"let\" <end-of-word> <_> <ID> <_> <ID> <_> <EOF>")
        .accepts(&["let a b", "  let  lets le "])
        .rejects(&["leta b", "let ab", "let let b", "let a let"]);
}

#[test]
fn a_later_rule_gets_only_the_texts_that_no_earlier_one_takes() {
    grammar("s : HEX '=' ID | NEVER; ID : [a-z]+; HEX : [0-9a-f]+; NEVER : 'abc';")
        .warns(&[("G.g4:2", "no lexer rule hands `NEVER`")])
        .accepts(&["a1=abc", "12=z"])
        .rejects(&["ab=c", "abc"]);
}

#[test]
fn case_is_ignored_for_the_grammar_or_for_one_rule() {
    grammar(
        "options { caseInsensitive = true; }
        s : 'select' ID (UNIT | OTHER)?; UNIT options { caseInsensitive = false; } : '%mB';
        ID : [a-zé]+; OTHER : '#' ~[a-y]; WS : ' ' -> skip;",
    )
    .accepts(&["SeLeCt É", "select a %mB", "select a #Z"])
    .rejects(&["select SELECT", "SELECTa", "select a %mb", "select a #B", "ſelect a"]);
}

#[test]
fn sets_take_properties_escapes_and_complements() {
    grammar(
        r"s : A | B | C; A : 'a' [\p{Lu}\P{Any}\p{Script=Greek}]; B : 'b' ~(D | 'x'..'z' | [\]\-\\]);
        C : 'c' ('\uD83D\uDE00' | [\u{1F601}\uD800-\uDBFF\p{Unheard}]); fragment D : [0-9];",
    )
    .warns(&[("G.g4:3", "`Unheard` is not known")])
    .accepts(&["aÉ", "aλ", "bw", "b😀", "c😀", "c😁"])
    .rejects(&["ae", "b5", "by", "b]", "b-", "b\\", "cc"]);
}

#[test]
fn a_loop_that_is_not_greedy_stops_at_the_first_chance() {
    grammar("s : C '!'?; C : '(*' (C | .)*? '*)';")
        .warns(&[("G.g4:2", "the recursion in `C` is cut off at depth")])
        .accepts(&["(**)", "(* a (* b *) c *)!"])
        .rejects(&["(* a *) b *)", "(*)"]);
}

#[test]
fn code_is_reported_with_its_line() {
    grammar(
        "@header { import x; }
        @members { char c = '}'; /* } */ }
        s [int[] depth] returns [int v] locals [int i]
          : {$depth < 3}?<fail={\"deep\"}> x=t[1, \"]\"] {print(\"}\");} ;
          catch [Error e] { }
        t [int a] : 'a' | INDENT 'b';",
    )
    .warns(&[
        ("G.g4:3", "`@members` is ignored"),
        ("G.g4:5", "the predicate `{$depth < 3}?` is not checked"),
        ("G.g4:5", "the action `{print(\"}\");}` is ignored"),
        ("G.g4:7", "`INDENT`"),
    ])
    .accepts(&["a"])
    .rejects(&["b"]);
}

#[test]
fn a_rule_with_a_predicate_takes_no_text_from_others() {
    grammar("s : ID '/' ID '/' ID | RE | '}'; RE : '/' [a-z]+ '/' {ok()}?; KEY : 'k' {on()}?; ID : [a-z]; IN : {in()}? '}' -> skip; OUT : '}';")
        .accepts(&["a/b/k", "/b/", "}"]);
}

#[test]
fn idioms_that_need_code_get_their_likeliest_meaning() {
    let lexer =
        "s : ('#' | ID | LONG)*; ID : [a-z]; LONG : '<' IN '>'; fragment IN : '=' IN '=' | '<' .*? '>';
        COMMENT : '%' {read();} -> skip; NL : '\\n' -> skip;
        BANG : {first()}? '#!' ~'\\n'* -> skip; OTHER : . -> channel(ERRORS);";
    let imported = grammar(lexer).accepts(&["#!/bin/sh\na% 1 2\nb", "a%<=<1\n2>=>b"]).rejects(&[
        "a\n#!/bin/sh",
        "a%<<1>>2",
        "a 1",
    ]);
    for words in [
        "`COMMENT` is taken for a comment",
        "`BANG` is taken for a `#!` line",
        "`OTHER` goes to a channel for errors",
    ] {
        assert!(imported.warnings.contains(words), "{}", imported.warnings);
    }
}

#[test]
fn skipped_text_ends_in_the_mode_of_the_next_token() {
    let files = [
        (
            "L.g4",
            "lexer grammar L; KEY : [a-z]+; IS : '=' -> pushMode(V); mode V; VALUE : [0-9]+; END : ';' -> skip, popMode;",
        ),
        ("P.g4", "parser grammar P; options { tokenVocab = L; } file : (KEY IS VALUE)* EOF;"),
    ];
    Imported::from(run(&files, "P.g4")).warns(&[]).accepts(&["a=1;b=2", "a=1;"]).rejects(&["a=;1", "a=1b=2"]);
}

#[test]
fn a_pop_that_no_rule_explains_is_reported() {
    let lexer =
        "lexer grammar L; A : '(' -> pushMode(M); mode M; B : '[' -> pushMode(M);\nC : ']' -> popMode;";
    let parser = |rules| format!("parser grammar P; options {{ tokenVocab = L; }} {rules}");
    let import = |rules| Imported::from(run(&[("L.g4", lexer), ("P.g4", &parser(rules))], "P.g4"));
    import("s : A m* C; m : B m* C;").warns(&[]).accepts(&["([[]]]"]);
    import("s : (A | B | C)*;").warns(&[("L.g4:2", "what this `popMode` returns to")]).accepts(&["([]]("]);
}

#[test]
fn the_end_of_the_input_counts_in_a_lexer_rule() {
    grammar("s : N ('-'+ N)* EOF; N : [0-9]; NOTE : '--' (' ' ~'\\n'* | EOF) -> skip;")
        .accepts(&["7--2", "7---2", "7--", "7-- note"])
        .rejects(&["7-", "7---"]);
}

#[test]
fn a_predicate_that_is_a_number_is_a_weight() {
    grammar("s : ({0.5}? 'a' | 'b' | {0}? 'c') D; D : {3}? [0-4] | [5-9];")
        .warns(&[])
        .holds(r#"("a" | "b" @2 | "c" @0)"#)
        .holds("[0-4] @3 | [5-9]")
        .accepts(&["a1", "c9"]);
}

#[test]
fn the_dictionary_has_keywords_that_ignore_case() {
    let folder =
        Folder::with(&[("G.g4", "grammar G; options { caseInsensitive = true; } s : 'SELECT' '1';")]);
    folder.shell("pleach import G.g4 -o g.bnf && pleach dict g.bnf").exits(0).says("\"SELECT\"");
}

#[test]
fn the_start_is_the_rule_that_ends_with_eof() {
    grammar("item : 'a' | '(' start ')'; start : item+; spare : 'z'; file : start ('\\n' | EOF)+;")
        .warns(&[("G.g4:2", "`spare` is left out: the start rule `file`")])
        .holds("<start-rule> ::= <item>+")
        .accepts(&["a(aa)", "a\n\n"])
        .rejects(&["z", "a\na"]);
}

#[test]
fn a_long_row_of_operators_has_one_reading() {
    let imported = grammar("s : e EOF; e : e '*' e | '-' e | e '!' | e ('+' e | '?') | 'x';");
    let row = "-x!*x?+".repeat(2000);
    assert!(imported.spec.check(format!("{row}x").as_bytes()).is_ok());
    assert_eq!(imported.spec.check(row.as_bytes()).unwrap_err().kind(), pleach::InvalidKind::Unparsable);
}

#[test]
fn files_are_found_beside_the_given_one_and_the_importer_wins() {
    let files = [
        ("g/P.g4", "parser grammar P; options { tokenVocab = L; } import Base; value : NUMBER | 'nil';"),
        ("g/Base.g4", "parser grammar Base; list : value (',' value)* EOF; value : WORD;"),
        ("g/L.g4", "lexer grammar L; import Common; NIL : 'nil'; NUMBER : [01]+;"),
        ("g/Common.g4", "lexer grammar Common; import L; WORD : [a-z]+; NUMBER : [0-9]+; COMMA : ',';"),
        ("fix.g4", "NUMBER : [0-7]+;"),
    ];
    Imported::from(run(&files, "g/P.g4")).warns(&[]).accepts(&["10,nil"]).rejects(&["2", "word"]);
    Imported::from(run(&files, "fix.g4 g/L.g4 g/P.g4")).accepts(&["7,nil"]).rejects(&["8"]);
    Imported::from(run(&files, "g/Common.g4")).accepts(&["a,1"]);
    run(&files[..2], "g/P.g4").exits(65).says("`L.g4` was not found");
}

#[test]
fn a_broken_grammar_is_refused_at_its_place() {
    for (rules, cause, place) in [
        ("a : 'x'\nb : 'y';", "expected `;` at the end of the rule before", "G.g4:3:3"),
        ("a : 'x;", "not closed", "G.g4:2:5"),
        ("a : A;\nA : ~'xy';", "`~` applies only to single characters", "G.g4:3:5"),
        ("a : 'x';\na : 'y';", "`a` has a rule already", "G.g4:3:1"),
        ("a : A;\nA : 'x' -> mode(M);", "there is no mode `M`", "G.g4:3:1"),
        ("a : 'x' a;", "derives no text", "G.g4:2:1"),
    ] {
        refused("G.g4", &format!("grammar G;\n{rules}")).says(cause).says(place);
    }
}
