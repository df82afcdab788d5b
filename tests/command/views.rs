//! The forms in which `pleach parse` shows a tree. Graphviz and serde judge theirs.

use std::path::Path;
use std::process::Command;

use crate::common::{Folder, Run, pleach, require};
use serde_json::Value;

const DOT: &str = "/usr/bin/dot";
const FORMATS: [&str; 3] = ["tree", "json", "dot"];
const PAIRS: &str = r#"<start> ::= <pairs>
<pairs> ::= <pair> | <pair> "," <pairs>
<pair> ::= <key> "=" <value>
<key> ::= [a-z]+
<value> ::= [0-9]* | "(" <pairs> ")""#;
/// What terminals, JSON, Graphviz and SVG each give a meaning to.
const AWKWARD: &str = "\x1b[2J\x7f\u{9b}\u{202e}\"]; x -> y [\\N\\l&lt;<b>\r\n\u{e9}\\";

#[test]
fn the_readable_tree_shows_lists_flat_and_words_whole() {
    let expected = r#"<start>
└ <pairs> (list)
  ├ <pair>
  │ ├ <key> "ab"
  │ ├ "="
  │ └ <value>
  │   ├ "("
  │   ├ <pairs> (list)
  │   │ └ <pair>
  │   │   ├ <key> "c"
  │   │   ├ "="
  │   │   └ <value> ""
  │   └ ")"
  ├ ","
  └ <pair>
    ├ <key> "d"
    ├ "="
    └ <value> "42"
"#;
    assert_eq!(
        pleach(["parse", "--format", "tree", "-g", PAIRS, "-i", "ab=(c=),d=42"]).exits(0).stdout,
        expected
    );
}

#[test]
fn recursion_that_is_no_list_keeps_its_shape() {
    let grammar = r#"<start> ::= <e> <e> ::= "-" <e> | <e> "!" <e> "?" | "1""#;
    let tree = pleach(["parse", "--format", "tree", "-g", grammar, "-i=-1"]).exits(0).stdout;
    assert_eq!(tree, "<start>\n└ <e>\n  ├ \"-\"\n  └ <e> \"1\"\n");
}

#[test]
fn a_terminal_gets_the_tree_and_a_file_gets_json() {
    if !require(Path::new("/usr/bin/script")) {
        return;
    }
    let folder = Folder::with(&[("g.bnf", PAIRS)]);
    let on_terminal = |flags: &str| {
        let mut script = Command::new("/usr/bin/script");
        script.current_dir(folder.path()).env("PLEACH", env!("CARGO_BIN_EXE_pleach")).env("TERM", "xterm");
        script.env_remove("NO_COLOR").env_remove("CLICOLOR");
        Run::of(script.args(["-qec", &format!("\"$PLEACH\" parse g.bnf -i a=1 {flags}"), "/dev/null"]))
            .exits(0)
    };
    on_terminal("").says("└ ").says("\x1b[");
    on_terminal("--no-pretty-print").says(r#"["<start>", ["#);
    on_terminal("-o tree.json");
    assert!(folder.read("tree.json").starts_with(r#"["<start>", ["#));
    on_terminal("--format tree -o tree.txt");
    assert!(folder.read("tree.txt").starts_with("<start>\n└ <pairs>"));
}

fn show_awkward(format: &str, class: &str) -> String {
    let grammar = format!("<start> ::= <a\x1b&amp;\"\\N>\n<a\x1b&amp;\"\\N> ::= {class}*");
    Folder::with(&[("g.bnf", &grammar), ("in", AWKWARD)])
        .pleach(&format!("parse g.bnf in --format {format}"))
        .exits(0)
        .stdout
}

#[test]
fn no_format_lets_a_control_character_through() {
    for (format, class) in FORMATS.into_iter().flat_map(|format| [(format, "[^]"), (format, r"b[\x00-\xff]")])
    {
        let shown = show_awkward(format, class);
        assert!(!shown.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'), "{shown:?}");
    }
}

#[test]
fn json_keeps_every_character() {
    let tree: Value = serde_json::from_str(&show_awkward("json", "[^]")).unwrap();
    let leaves = tree[1][0][1].as_array().unwrap();
    assert_eq!(leaves.iter().map(|leaf| leaf[0].as_str().unwrap()).collect::<String>(), AWKWARD);
}

/// The texts that Graphviz draws for the nodes, and the number of edges.
fn drawn(dot: &str) -> (Vec<String>, usize) {
    let folder = Folder::with(&[("tree.dot", dot)]);
    let run = Run::of(Command::new(DOT).arg("-Tjson").arg(folder.path().join("tree.dot"))).exits(0);
    assert_eq!(run.stderr, "");
    let graph: Value = serde_json::from_str(&run.stdout).unwrap();
    let text = |node: &Value| {
        node["_ldraw_"].as_array().unwrap().iter().filter_map(|it| it["text"].as_str()).collect()
    };
    (
        graph["objects"].as_array().unwrap().iter().map(text).collect(),
        graph["edges"].as_array().unwrap().len(),
    )
}

#[test]
fn graphviz_draws_the_texts_as_they_are() {
    if !require(Path::new(DOT)) {
        return;
    }
    let leaf = r#""\x1b[2J\x7f\u{9b}\u{202e}\"]; x -> y [\\N\\l&lt;<b>\r\né\\""#;
    let expected = ["<start>", r#"<a\x1b&amp;"\N>"#, leaf].map(String::from);
    assert_eq!(drawn(&show_awkward("dot", "[^]")), (expected.into(), 2));

    let long =
        pleach(["parse", "--format", "dot", "-g", PAIRS, "-i", &format!("{}=1,b=2", "a".repeat(40_000))]);
    let (texts, edges) = drawn(&long.exits(0).stdout);
    assert_eq!((texts.iter().filter(|text| *text == "<pairs>").count(), edges), (2, texts.len() - 1));
}

/// The size of what each format prints for `input`, on a 2 MB stack. The JSON must also read back.
fn sizes(grammar: &str, input: &str) -> [u64; 3] {
    let folder = Folder::with(&[("g.bnf", grammar), ("in", input)]);
    let run = |line: &str| {
        let mut shell = Command::new("sh");
        shell.current_dir(folder.path()).env("PLEACH", env!("CARGO_BIN_EXE_pleach"));
        Run::of(shell.args(["-c", &format!("ulimit -s 2048 && \"$PLEACH\" {line}")])).exits(0);
    };
    FORMATS.into_iter().for_each(|format| run(&format!("parse g.bnf in --format {format} > {format}")));
    run("check g.bnf json");
    FORMATS.map(|format| folder.path().join(format).metadata().unwrap().len())
}

fn assert_linear(grammar: &str, most: usize, input: fn(usize) -> String) {
    let [small, large] = [most / 10, most].map(|count| sizes(grammar, &input(count)));
    assert!(small.iter().zip(large).all(|(small, large)| large <= 12 * small), "{small:?} became {large:?}");
}

#[test]
fn deep_nesting_takes_linear_space() {
    let input = |depth| format!("{}o{}", "(".repeat(depth), ")".repeat(depth));
    assert_linear(r#"<start> ::= <box> <box> ::= "(" <box> ")" | "o""#, 100_000, input);
}

#[test]
fn a_long_list_takes_linear_space() {
    assert_linear(r#"<start> ::= <list> <list> ::= "a" <list> | "b""#, 1_000_000, |items| {
        "a".repeat(items) + "b"
    });
}
