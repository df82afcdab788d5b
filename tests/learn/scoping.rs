//! Scoping, and the controls that keep false constraints out, with real programs as judges.

use std::path::Path;

use crate::common::{Folder, require};
use crate::lesson::learn;

const LUAC: &str = "/usr/bin/luac5.4";

/// A part of Lua, with one rule for all statements.
const STATEMENTS: &str = r#"
    <start> ::= <block>
    <block> ::= <statement>*
    <statement> ::= <name> <_> "=" <_> <value> | "break" <gap> | "do" <gap> <block> "end" <gap>
      | "if" <gap> <value> "then" <gap> <block> ("else" <gap> <block>)? "end" <gap>
      | "while" <gap> <value> "do" <gap> <block> "end" <gap> | "repeat" <gap> <block> "until" <gap> <value>
      | "local" <gap> <name> <_> <attribute> "=" <_> <value>
    <attribute> ::= ("<" <_> <name> <_> ">" <gap>)?
    <value> ::= [0-9] <gap> | <name> <gap> | <function>
    <function> ::= "function()" <gap> <block> "end" <gap>
    @longest <name> ::= [a-z]+ - ("break" | "do" | "else" | "end" | "for" | "function" | "if" | "in" | "local" | "not" | "or"
      | "and" | "nil" | "repeat" | "then" | "until" | "while")
    @layout <_> ::= " "*
    @layout <gap> ::= [ \n]+"#;

#[test]
fn break_is_inside_a_loop_even_of_a_kind_that_no_sample_has() {
    if !require(Path::new(LUAC)) {
        return;
    }
    let folder = Folder::with(&[
        ("grammar.bnf", STATEMENTS),
        ("seeds/1", "local a <const> = 1\nwhile a do b = 2 end\nc = a\n"),
        (
            "seeds/2",
            "local f <const> = function() x = 1 end\nif f then y = 2 else do y = 3 end end\nlocal z = y\n",
        ),
    ]);
    let judge = ["--max-runs", "700", "--", LUAC, "-p", "@@"];
    let learned = learn(folder.path().join("grammar.bnf"), folder.path().join("seeds"), &judge);
    learned
        .accepts(&["while a do if b then break end end\n", "repeat do break end until a\n", "breaker = 1\n"])
        .accepts(&["f = function() while a do break end end\n", "local a <  const >   = 1\n"])
        .rejects(&["break\n", "if a then break end\n", "while a do f = function() break end end\n"]);
    assert!(!learned.text.contains("byte_length"), "{}", learned.text);
}

#[test]
fn a_table_is_declared_before_it_is_used() {
    if !require(Path::new("/usr/bin/sqlite3")) {
        return;
    }
    let seeds = Folder::with(&[
        (
            "1",
            "CREATE TABLE pet(name);\nINSERT INTO pet VALUES (1);\nSELECT 1 FROM pet;\nSELECT * FROM pet;\n",
        ),
        (
            "2",
            "CREATE TABLE a(x);\nSELECT 2 FROM a;\nCREATE TABLE b(y);\nINSERT INTO b VALUES (3);\nSELECT * FROM b;\n",
        ),
    ]);
    learn(
        "grammars/sql.bnf",
        seeds.path(),
        &["--max-runs", "500", "--", "examples/learn/sql/judge.sh", "@@"],
    )
    .accepts(&["CREATE TABLE Hedge(h); CREATE TABLE idle(i); SELECT 1 FROM hedge; SELECT 2 FROM \"HEDGE\";"])
    .rejects(&[
        "SELECT 1 FROM t;",
        "SELECT 1 FROM t; CREATE TABLE t(a);",
        "CREATE TABLE t(a); SELECT 1 FROM a;",
    ]);
}

/// The valid marks are eight bytes long by chance, and no other of that length is valid.
#[test]
fn a_constraint_goes_if_its_controls_are_rejected() {
    let folder = Folder::with(&[
        (
            "grammar.bnf",
            "<start> ::= (<key> <mark> \"\\n\")+\n<key> ::= [A-Z]\n<mark> ::= (\"<\" [a-z]+ \">\")?",
        ),
        ("seeds/1", "A<stable>\nB\nC<hidden>\n"),
        ("seeds/2", "D\nE<shared>\nF<frozen>\nG<native>\nH<sealed>\n"),
    ]);
    let judge = "! grep -Evq '^[A-Z](<(stable|hidden|shared|frozen|native|sealed|own)>)?$' \"$0\"";
    learn(
        folder.path().join("grammar.bnf"),
        folder.path().join("seeds"),
        &["--max-runs", "300", "--", "sh", "-c", judge, "@@"],
    )
    .accepts(&["A<own>\n"]);
}
