//! The command: its arguments, exit codes, files and messages.

mod names;
mod running;
mod writing;

use std::collections::BTreeSet;

use crate::common::{self, Folder, Run, files_in, pleach};
use serde_json::{Value, json};

const GRAMMAR: &str = r#"<start> ::= <pairs>
<pairs> ::= <pair> | <pair> "\n" <pairs>
<pair> ::= <key> "=" <value>
<key> ::= "a" | "b" | "c"
<value> ::= [0-9]+
"#;
const SMALL: &str = "# Values are small.\nforall <value> v in start:\n  str.to.int(v) < 100\n";
const NO_C: &str = "forall <key> k in start: not k = \"c\"\n";

const SATISFIED: &str = "input satisfies the ISLa constraint";
const VIOLATED: &str = "input does not satisfy the ISLa constraint";
const UNPARSABLE: &str = "input could not be parsed";

fn project() -> Folder {
    Folder::with(&[
        ("spec/pairs.bnf", GRAMMAR),
        ("spec/small.isla", SMALL),
        ("spec/no-c.isla", NO_C),
        ("good", "a=1\nb=22"),
        ("large", "a=1\nb=220"),
        ("has-c", "c=1"),
        ("junk", "a=1\nb:2"),
    ])
}

#[test]
fn check_gives_the_references_words_and_codes() {
    let folder = project();
    folder.pleach("check spec/pairs.bnf spec/small.isla good").exits(0).says(SATISFIED);
    folder.pleach("check spec/pairs.bnf spec/small.isla large").exits(1).says(VIOLATED);
    folder.pleach("check spec/pairs.bnf spec/small.isla junk").exits(1).says(UNPARSABLE);
}

#[test]
fn wrong_usage_exits_with_2() {
    let folder = project();
    for (line, words) in [
        ("", "Usage"),
        ("chekc", "check"),
        ("check good", "no grammar"),
        ("check --spec spec", "no input"),
        ("check --spec spec absent", "absent"),
        ("check --spec xlm good", "did you mean `xml`"),
        ("check absent.bnf good", "absent.bnf"),
        ("check --spec spec/small.isla good", "no grammar"),
        ("check grammar.py good", "Python"),
        ("parse --spec spec good large", "one input"),
        ("mutate --spec spec good -n many", "many"),
        ("mutate --spec spec good -x 3 -X 2", "--max-mutations"),
        ("mutate --spec spec good -d good", "cannot create good"),
    ] {
        assert_eq!(folder.pleach(line).exits(2).says(words).stdout, "", "{line}");
    }
}

#[test]
fn flags_can_be_spelled_as_for_the_reference() {
    for flag in ["-v", "-V", "--version", "--vers"] {
        assert_eq!(pleach([flag]).exits(0).stdout, concat!("pleach ", env!("CARGO_PKG_VERSION"), "\n"));
    }
    let solutions = pleach(["solve", "--gram", "<start> ::= [a-z]", "--num=3", "--uns"]).exits(0).stdout;
    assert_eq!(solutions.lines().count(), 3);
    pleach(["solve", "--spec", "csv", "--t", "1"]).exits(2);
}

#[test]
fn every_way_to_name_a_spec_takes_all_its_constraints() {
    let folder = project();
    for spec in [
        "--spec spec",
        "--spec spec/pairs.bnf:spec/small.isla:spec/no-c.isla",
        "spec/no-c.isla spec/pairs.bnf spec/small.isla",
    ] {
        folder.pleach(&format!("check {spec} good")).exits(0);
        folder.pleach(&format!("check {spec} large")).exits(1).says("small.isla:2");
        folder.pleach(&format!("check {spec} has-c")).exits(1).says("no-c.isla:1");
    }
    folder.pleach("check --spec spec/pairs.bnf large").exits(0);
}

#[test]
fn the_environment_names_the_spec_unless_the_arguments_do() {
    let run = |arguments: &[&str]| Run::of(common::command().env("PLEACH_SPEC", "xml").args(arguments));
    run(&["check", "-i", "<a/>"]).exits(0);
    run(&["check", "-i", "a=1"]).exits(1);
    run(&["check", "--spec", "csv", "-i", "a=1"]).exits(0);
    run(&["check", "-g", GRAMMAR, "-i", "a=1"]).exits(0);
}

#[test]
fn grammar_constraints_and_input_can_be_inline() {
    let check = |input| pleach(["check", "-g", GRAMMAR, "-c", SMALL, "-c", NO_C, "-i", input]);
    check("a=1").exits(0);
    check("a=100").exits(1).says(VIOLATED);
    check("c=1").exits(1).says(VIOLATED);
}

#[test]
fn with_a_spec_option_every_file_is_an_input() {
    Folder::with(&[("input.bnf", "<a/>")]).pleach("check --spec xml input.bnf").exits(0);
}

#[test]
fn specs_lists_and_prints_the_bundled_ones() {
    let list = pleach(["specs"]).exits(0).stdout;
    let names: BTreeSet<&str> = list.lines().filter_map(|line| line.split(' ').next()).collect();
    assert!(
        names.is_superset(&["csv", "dot", "json", "racket", "rest", "scriptsize-c", "xml"].into()),
        "{list}"
    );
    pleach(["specs", "csv"]).exits(0).says("<record> ::=").says("forall <record>");
    pleach(["specs", "cvs"]).exits(2);
}

#[test]
fn folders_are_read_in_depth_without_hidden_files() {
    let folder = project();
    for (name, content) in [("in/1", "a=1"), ("in/deep/2", "b=2"), ("in/.state/3", "?"), ("in/.4", "a=4")] {
        folder.write(name, content);
    }
    let all_valid = folder.pleach("check --spec spec in").exits(0);
    assert_eq!(all_valid.stdout, format!("in/1: {SATISFIED}\nin/deep/2: {SATISFIED}\n"));
    folder.write("in/0", "a=100");
    folder.pleach("check --spec spec in").exits(1).says(&format!("in/0: {VIOLATED}")).says("in/deep/2");
    assert_eq!(folder.pleach("find --spec spec in junk").exits(0).stdout, "in/1\nin/deep/2\n");
    assert_eq!(folder.pleach("find --spec spec large junk").exits(1).stdout, "");
}

#[test]
fn mutate_writes_one_valid_file_for_each_mutant() {
    let folder = project();
    folder.pleach("mutate --spec spec good large junk -n 30 -d new/out --seed 1").exits(0);
    assert_eq!(files_in(&folder.path().join("new/out")).len(), 30);
    assert_eq!(folder.pleach("check --spec spec new/out").exits(0).stderr, "");
}

#[test]
fn mutate_never_overwrites() {
    let folder = project();
    folder.write("out/1.txt", "precious");
    for seed in 1..=2 {
        folder.pleach(&format!("mutate --spec spec good -n 3 -d out --seed {seed}")).exits(0);
    }
    assert_eq!(folder.read("out/1.txt"), "precious");
    assert_eq!(files_in(&folder.path().join("out")).len(), 7);
}

#[test]
fn the_seed_decides_the_mutants() {
    let folder = project();
    let mutants =
        |seed| folder.pleach(&format!("mutate --spec spec good -n 20 --seed {seed}")).exits(0).stdout;
    assert_eq!(mutants(1), mutants(1));
    assert_ne!(mutants(1), mutants(2));
}

#[test]
fn one_mutant_is_written_exactly() {
    let folder = project();
    let printed = folder.pleach("mutate --spec spec good --seed 1").exits(0).stdout;
    folder.pleach("mutate --spec spec good --seed 1 -o mutant").exits(0);
    assert_eq!(folder.read("mutant"), printed);
    assert_ne!(printed, folder.read("good"));
    assert_eq!(folder.pleach("check --spec spec mutant").exits(0).stderr, "");
}

#[test]
fn mutate_gives_up_on_a_language_of_one_word() {
    pleach(["mutate", "-g", r#"<start> ::= "a""#, "-i", "a", "--seed", "1"]).exits(1).says("gave up");
}

#[test]
fn repair_mends_or_says_why_not() {
    let folder = project();
    assert_eq!(folder.pleach("repair --spec spec good --seed 1").exits(0).stdout, "a=1\nb=22");
    folder.pleach("repair --spec spec large -o ./large").exits(2).says("is the input");
    folder.pleach("repair --spec spec large -o large --seed 1").exits(0);
    folder.pleach("check --spec spec large").exits(0);
    assert!(folder.read("large").starts_with("a=1\nb="));
    folder.pleach("repair --spec spec junk -o junk --seed 1").exits(1).says(UNPARSABLE);
    assert_eq!(folder.read("junk"), "a=1\nb:2");
    pleach(["repair", "-g", GRAMMAR, "-c", "false", "-i", "a=1", "--seed", "1"]).exits(1).says(VIOLATED);
}

#[test]
fn parse_prints_the_tree_without_groups() {
    let pair = json!(["<pair>", [["<key>", [["a", []]]], ["=", []], ["<value>", [["4", []], ["2", []]]]]]);
    for (flag, on_one_line) in [("--pretty-print", false), ("--no-pretty-print", true)] {
        let printed = pleach(["parse", flag, "-g", GRAMMAR, "-i", "a=42"]).exits(0).stdout;
        let tree: Value = serde_json::from_str(&printed).unwrap();
        assert_eq!(tree, json!(["<start>", [["<pairs>", [pair]]]]));
        assert_eq!(printed.lines().count() == 1, on_one_line);
    }
    project().pleach("parse --spec spec large").exits(1).says(VIOLATED);
}

#[test]
fn a_printed_tree_is_an_input() {
    let folder = project();
    folder.pleach("parse spec/pairs.bnf large -o tree.json").exits(0);
    assert_eq!(folder.pleach("repair spec/pairs.bnf tree.json").exits(0).stdout, folder.read("large"));
    folder.pleach("check --spec spec tree.json").exits(1).says(VIOLATED);
    folder.write("wrong.json", folder.read("tree.json").replace("<key>", "<value>"));
    folder.pleach("check spec/pairs.bnf wrong.json").exits(1).says(UNPARSABLE);
}

#[test]
fn the_trees_of_real_files_spell_their_bytes() {
    let folder = Folder::new();
    for name in ["xml", "rest", "scriptsize-c"] {
        for seed in common::seeds(name) {
            folder.write("seed", &seed);
            folder.pleach(&format!("parse --spec {name} seed -o tree.json")).exits(0);
            let spelled = folder.pleach(&format!("repair --spec {name} tree.json")).exits(0).stdout;
            assert_eq!(spelled, common::text(&seed));
        }
    }
}

#[test]
fn a_tree_keeps_bytes_that_are_not_utf8() {
    let folder = Folder::new();
    folder.write("input", b"caf\xe9,\x80\n");
    folder.write("g.bnf", r#"<start> ::= "caf" <legacy> "\n" @seeded <legacy> ::= b[,\x80-\xff]*"#);
    folder.pleach("parse g.bnf input -o tree").exits(0);
    assert!(folder.read("tree").contains(r"\udce9"));
    folder.pleach("repair g.bnf tree -o copy").exits(0);
    assert_eq!(std::fs::read(folder.path().join("copy")).unwrap(), b"caf\xe9,\x80\n");
}

#[test]
fn a_tree_in_the_language_is_plain_text() {
    let tree = r#"["<start>", [["a", []]]]"#;
    assert_eq!(pleach(["repair", "-g", "<start> ::= [^]+", "-i", tree]).exits(0).stdout, tree);
}

#[test]
fn a_last_line_end_is_dropped_only_if_it_must_be() {
    for input in ["a=1\n", "a=1\r\n"] {
        pleach(["check", "-g", GRAMMAR, "-i", input]).exits(0).says("only without its last line end");
    }
    pleach(["check", "-g", GRAMMAR, "-i", "a=1\n\n"]).exits(1).says(UNPARSABLE);
    let optional = r#"<start> ::= "a" "\n"?"#;
    let kept = pleach(["check", "-g", optional, "-c", "str.len(start) = 1", "-i", "a\n"]).exits(1);
    assert_eq!(kept.says(VIOLATED).stderr, "");
}

#[test]
fn a_failed_parse_says_where_and_what_was_expected() {
    project().pleach("check --spec spec junk").says(r#"line 2, column 2: expected "=", found ":2""#);
    pleach(["check", "-g", GRAMMAR, "-i", "a"]).says("line 1, column 2").says("the end of the input");
    pleach(["check", "-g", r#"<start> ::= "é" "b""#, "-i", "éc"]).says("line 1, column 2");
    pleach(["check", "-g", r#"<start> ::= "a" "\xfe""#, "-i", "ab"]).says("byte 1");
}

#[test]
fn a_failed_constraint_is_named_with_the_text_that_it_bound() {
    let run = project().pleach("check --spec spec large");
    run.says("small.isla:2 fails (Values are small)")
        .says("str.to.int(v) < 100")
        .says(r#"v = "220" at line 2, column 3"#);
}

/// Each case is the second line of `file`, the text at which the error must point, and part of the cause.
fn assert_errors(file: &str, first_line: &str, cases: &[(&str, &str, &str)]) {
    for (line, culprit, cause) in cases {
        let folder = Folder::with(&[("spec/g.bnf", GRAMMAR)]);
        folder.write(file, format!("{first_line}\n{line}\n"));
        let column = line[..line.find(culprit).unwrap()].chars().count() + 1;
        let run = folder.pleach("check --spec spec -i a=1").exits(65);
        assert_eq!(run.says(cause).says(&format!("{file}:2:{column}\n")).says(line).stdout, "");
    }
}

#[test]
fn a_broken_grammar_gives_file_line_column_source_and_cause() {
    let cases = [
        (r#"<item> ::= "é" <itme>"#, "<itme>", "did you mean `<item>`"),
        (r#"<start> ::= "b""#, "<start>", "has a rule already"),
        (r#"<item> ::= "a"#, "\"", "no closing quote"),
        (r#"<item> ::= "\xg0""#, r"\x", "two hexadecimal digits"),
        (r#"<item> ::= "a" | | "b""#, r#"| "b""#, "expected a string"),
    ];
    assert_errors("spec/g.bnf", "<start> ::= <item>", &cases);
}

#[test]
fn so_does_a_misused_extension() {
    let cases = [
        ("<item> ::= [z-a]", "z-a", "runs backwards"),
        ("<item> ::= [a-z", "[", "no closing `]`"),
        (r"<item> ::= [\xfe]", r"\x", "class of bytes"),
        ("<item> ::= b[é]", "é", "holds bytes"),
        (r#"<item> ::= "\u{d800}""#, r"\u", "not a Unicode character"),
        (r#"<item> ::= "a"{3,2}"#, "{", "upper bound is below the lower"),
        (r#"<item> ::= "a"{,3}"#, ",", "expected a count"),
        (r#"<item> ::= "a"{x}"#, "{", "no rule for `<x>`"),
        (r#"<item> ::= "a"{0,99999}"#, "{", "apart at most"),
        (r#"<item> ::= ("a" ;"#, ";", "expected `)`"),
        (r#"<item> ::= "a" | "b" / "c""#, "/", "need brackets"),
        (r#"<item> ::= "a" ! ;"#, ";", "what must not follow"),
        (r#"<item> ::= "b" | ("a" - "a")"#, r#""a""#, "leaves no text"),
        (r#"<item> ::= <item> / "a""#, "<item>", "claim every text"),
        (r#"@longest <item> ::= "(" <item> ")" | "a""#, "<item>", "regular"),
        (r#"<item> ::= [a-z]+ - <nest>  <nest> ::= "a" <nest> "b" | "c""#, "[", "regular"),
    ];
    assert_errors("spec/g.bnf", "<start> ::= <item>", &cases);
}

#[test]
fn so_does_a_broken_constraint() {
    let cases = [
        ("forall <vaule> v: true", "<vaule>", "did you mean `<value>`"),
        (r#"forall <key> k: other = "a""#, "other", "other"),
        ("forall <key> k: befor(k, k)", "befor", "did you mean `before`"),
        ("forall <key> k: len(k) = 1", "len", "did you mean `str.len`"),
        ("forall <KEY> k: true", "<KEY>", "did you mean `<key>`"),
        ("forall <key> k: ture", "ture", "did you mean `true`"),
        ("define twice(a) := a * 2; twise(1) = 2", "twise", "did you mean `twice`"),
        ("exist <key> k: true", "<key>", "did you mean `exists` for `exist`"),
        ("forall <key> k; true", ";", "expected"),
    ];
    assert_errors("spec/c.isla", "# A comment", &cases);
}

#[test]
fn a_match_expression_that_cannot_match_is_a_warning() {
    let constraint = r#"forall <pair> p="{<key> k}:<value>": false"#;
    pleach(["check", "-g", GRAMMAR, "-c", constraint, "-i", "a=1"]).exits(0).says("warning");
}
