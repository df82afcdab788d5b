//! `pleach import`: what each format means, what is reported, and ANTLR's own verdict on the result.

mod abnf;
mod antlr;
#[path = "../common/mod.rs"]
mod common;
mod ebnf;
mod interpreter;
mod json;
mod kaitai;
mod layout;
mod limits;
mod protobuf;
mod python;
mod tokens;

use common::{Folder, Run};
use pleach::Spec;

/// Runs `pleach import` with `arguments` in a folder of `files`.
fn run(files: &[(&str, &str)], arguments: &str) -> Run {
    Folder::with(files).pleach(&format!("import {arguments}"))
}

/// The command's complaint about one file.
#[track_caller]
fn refused(name: &str, text: &str) -> Run {
    run(&[(name, text)], name).exits(65)
}

struct Imported {
    spec: Spec,
    bnf: String,
    warnings: String,
}

impl Imported {
    #[track_caller]
    fn of(name: &str, text: &str) -> Self {
        Self::from(run(&[(name, text)], name))
    }

    #[track_caller]
    fn from(run: Run) -> Self {
        let Run { stdout: bnf, stderr: warnings, .. } = run.exits(0);
        Self { spec: Spec::from_text(&bnf, "").unwrap(), bnf, warnings }
    }

    #[track_caller]
    fn accepts<T: AsRef<[u8]>>(self, inputs: &[T]) -> Self {
        self.judges(inputs, true)
    }

    #[track_caller]
    fn rejects<T: AsRef<[u8]>>(self, inputs: &[T]) -> Self {
        self.judges(inputs, false)
    }

    #[track_caller]
    fn judges<T: AsRef<[u8]>>(self, inputs: &[T], valid: bool) -> Self {
        for input in inputs.iter().map(AsRef::as_ref) {
            assert_eq!(self.spec.check(input).is_ok(), valid, "{:?} with\n{}", common::text(input), self.bnf);
        }
        self
    }

    /// Its warnings are these and no others: each is a place and some words.
    #[track_caller]
    fn warns(self, expected: &[(&str, &str)]) -> Self {
        let matches = |(line, (place, words)): (&str, &(&str, &str))| {
            line.starts_with(&format!("{place}: warning: ")) && line.contains(words)
        };
        let lines = self.warnings.lines();
        assert!(
            lines.clone().count() == expected.len() && lines.zip(expected).all(matches),
            "{}",
            self.warnings
        );
        self
    }

    #[track_caller]
    fn holds(self, text: &str) -> Self {
        assert!(self.bnf.contains(text), "expected {text:?} in\n{}", self.bnf);
        self
    }
}

#[test]
fn the_format_is_told_by_the_content() {
    for (text, format) in [
        ("/* a = b */ grammar G; s : 'x';", "(ANTLR 4)"),
        ("; [1]\ns = %x78", "(ABNF)"),
        (r#"{"<s>": [["x"]]}"#, "(Grammar-Mutator JSON)"),
        (r#"{"<start>": ["x"]}"#, "(Fuzzing Book JSON)"),
        (r#"[["S", "x"]]"#, "(Nautilus JSON)"),
        ("# a = b\nctx.rule('START', 'x')", "(Nautilus)"),
    ] {
        Imported::of("grammar.txt", text).holds(format).warns(&[]).accepts(&["x"]).rejects(&["", "xx"]);
    }
    refused("g.txt", "<start> ::= \"x\"").says("needs no import");
    refused("g.txt", "").says("no grammar in ANTLR 4");
    run(&[("a.abnf", "a = b"), ("b.json", "{}")], "a.abnf b.json").exits(65).says("another format");
}

#[test]
fn the_format_can_be_named() {
    let files = [("g.txt", "s ::= 'x'+")];
    run(&files, "g.txt").exits(65).says("give --format");
    Imported::from(run(&files, "g.txt --format ebnf")).holds("(W3C EBNF)").accepts(&["xx"]);
    run(&files, "g.txt --format lark").exits(65).says("g.txt:1:");
    run(&files, "g.txt --format peg").exits(2).says("tree-sitter");
}

#[test]
fn what_is_no_grammar_is_refused() {
    for (name, text) in [
        ("schema.txt", "syntax = \"proto3\";\n\nmessage Point {\n  int32 height = 1;\n}\n"),
        ("app.conf", "name = \"demo\"\nmode = \"fast\"\n"),
        ("app.conf", "mode = fast\n"),
        ("package.json", r#"{"files": ["a.js"], "keywords": ["demo"]}"#),
        ("setup.py", "name = \"demo\"\n"),
    ] {
        refused(name, text).says(&format!("{name}:1:1"));
    }
}

#[test]
fn a_grammar_that_has_lost_most_rules_is_imported_only_on_request() {
    let files = [("g.abnf", "a = \"-\" / b gone\nb = c c\nc = DIGIT")];
    run(&files, "g.abnf").exits(65).says("without `gone`, only 1 of 4 rules are left");
    Imported::from(run(&files, "g.abnf --partial")).accepts(&["-"]).rejects(&["12"]);
}

#[test]
fn a_grammar_imports_the_same_however_it_was_saved() {
    let plain = "grammar G;\n// é\ns : 'é' N;\nN : [0-9]+;\n";
    let utf16: Vec<u8> = format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = plain.chars().map(|it| it as u8).collect();
    let expected = Imported::of("G.g4", plain).accepts(&["é12"]).bnf;
    for saved in [format!("\u{feff}{}", plain.replace('\n', "\r\n").trim_end()).into_bytes(), utf16, latin1] {
        let folder = Folder::new();
        folder.write("G.g4", saved);
        assert_eq!(folder.pleach("import G.g4").exits(0).stdout, expected);
    }
}

#[test]
fn the_output_file_is_a_spec_and_never_replaces_the_grammar() {
    let folder = Folder::with(&[("g.abnf", "a = 2DIGIT"), ("broken.abnf", "a = (")]);
    assert_eq!(folder.pleach("import g.abnf -o g.bnf").exits(0).said(), "");
    folder.pleach("import broken.abnf -o g.bnf").exits(65);
    folder.pleach("check g.bnf -i 42").exits(0);
    folder.pleach("import g.abnf -o ./g.abnf").exits(2).says("would overwrite");
    assert_eq!(folder.read("g.abnf"), "a = 2DIGIT");
    folder.pleach("import none.g4").exits(2).says("cannot read none.g4");
}

#[test]
fn the_start_rule_can_be_named() {
    let files = [("g.abnf", "pair = word \"=\" word\nword = 1*ALPHA")];
    Imported::from(run(&files, "g.abnf --start WORD"))
        .warns(&[("g.abnf:1", "`pair` is left out")])
        .accepts(&["ab"])
        .rejects(&["a=b"]);
    run(&files, "g.abnf --start pairs").exits(65).says("did you mean `pair`?");
}

#[test]
fn any_line_end_will_do() {
    for end in ["\n", "\r\n", "\r"] {
        for (name, text) in [
            ("g.abnf", "; A note.|word = %x61|  %x62|"),
            ("g.g4", "// A note.|grammar G;|s : 'a' // Another.|'b';|"),
            ("g.py", "# A note.|ctx.rule('START', '{A}b')|ctx.rule('A', 'a')|"),
        ] {
            Imported::of(name, &(text.replace('|', end) + "\n")).accepts(&["ab"]).rejects(&["a"]);
        }
    }
}

#[test]
fn a_start_rule_past_a_limit_has_the_users_name() {
    refused("g.abnf", "word = 60000(60000%x78)").says("`word` is past a limit");
}
