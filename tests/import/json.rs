//! The grammars of Grammar-Mutator, Nautilus and the Fuzzing Book.

use crate::{Imported, refused, run};

#[test]
fn grammar_mutator_starts_at_the_first_rule_and_writes_bytes() {
    let text = r#"{"<A>": [["<b>", "\u00ff", "<A>"], []],
        "<b>": [["\"\\\n"], ["<i>"], ["x"], ["x"]]}"#;
    Imported::of("g.json", text)
        .warns(&[("g.json:2", "`<i>` has no rule, and is taken as text")])
        .holds(r#""x" | "x""#)
        .accepts(&[&b""[..], b"\"\\\n\xff<i>\xff"])
        .rejects(&["xÿ"]);
    Imported::of("g.json", r#"{"<A>": [["é\ud83d\ude00"]]}"#).accepts(&["é😀"]);
}

#[test]
fn names_that_bnf_cannot_spell_stay_apart() {
    Imported::of("g.json", r#"{"s": [["a>b", "a<b", "a_b", "\u001b\n"]], "a>b": [["1"]], "a<b": [["2"]], "a_b": [["3"]], "\u001b\n": [["4"]]}"#)
        .accepts(&["1234"]);
    let warned =
        Imported::of("g.json", r#"{"s": [["x"]], "\u001b[2J": [["y"]]}"#).warns(&[("g.json:1", "left out")]);
    assert!(!warned.warnings.contains('\x1b'));
}

#[test]
fn the_fuzzing_book_has_nonterminals_within_strings() {
    let text = r#"{"<digit>": ["0", ["1", {"prob": 0.9, "pre": 1}]],
        "<start>": ["<<digit>+<digit>> < >", ""]}"#;
    Imported::of("g.json", text)
        .warns(&[("g.json:1", "`pre` is ignored")])
        .holds(r#""0" | "1" @9"#)
        .accepts(&["<0+1> < >", ""])
        .rejects(&["<01> < >"]);
}

#[test]
fn the_fuzzing_book_has_operators_on_request() {
    let files = [("g.json", r#"{"<start>": ["(<d>)<d>+(.(<d>,)*)?"], "<d>": ["0"]}"#)];
    Imported::from(run(&files, "g.json")).warns(&[("g.json:1", "--ebnf")]).accepts(&["(0)0+(.(0,)*)?"]);
    Imported::from(run(&files, "g.json --ebnf"))
        .warns(&[])
        .accepts(&["(0)0", "(0)00.0,0,"])
        .rejects(&["(0)", "00"]);
}

#[test]
fn nautilus_pairs_add_up_to_rules() {
    let text = r#"[["BLOCK", "\\{{ITEM:first}{ITEM}\\}"], ["ITEM", "a\\b"], ["ITEM", "{BLOCK}"],
        ["ITEM", "{GONE}!"]]"#;
    Imported::of("g.json", text)
        .warns(&[("g.json:2", "`GONE` has no rule")])
        .accepts(&[r"{a\ba\b}", r"{{a\ba\b}a\b}"])
        .rejects(&[r"{a\b!}"]);
}

#[test]
fn a_nautilus_script_is_read_and_not_run() {
    let text = r#"ctx.rule(u'WORD', b"\xff")  # ctx.rule("WORD", "no")
ctx.rule("START", "{WORD}={WORD}")
ctx.regex("WORD", r"[a-c]{2}\d?|z+")
ctx.script("WORD", ["WORD"],
    lambda word: b"(%s" % word)
if False:
    ctx.rule("WORD", "never")
"#;
    Imported::of("g.py", text)
        .warns(&[("g.py:4", "ctx.script"), ("g.py:6", "if False"), ("g.py:7", "never")])
        .accepts(&[&b"\xff=ab1"[..], b"zz=cc"])
        .rejects(&["no=z", "never=z", "a=z"]);
}

#[test]
fn a_grammar_that_needs_its_script_is_refused() {
    let text = "ctx.rule('A', 'a')\nctx.script('START', ['A'], lambda a: a + a)\n";
    refused("g.py", text).says("without `script: START`, no input is left");
}

#[test]
fn gramatron_has_bare_names_and_quoted_terminals() {
    let text = r#"{"ITEM": ["'ITEM'", "'a b'\"'\"", "GONE"], "PROGRAM": ["ITEM ';' PROGRAM", "' '"]}"#;
    Imported::of("g.json", text)
        .warns(&[("g.json:1", "`GONE` has no rule")])
        .accepts(&["ITEM;a b'; "])
        .rejects(&["ITEM ; ", "GONE; "]);
}

#[test]
fn broken_json_is_refused_at_its_place() {
    for (text, cause, place) in [
        ("{\"<a>\": [[\"x\"]\n[\"y\"]]}", "expected `,` or `]`", "g.json:2:1"),
        ("{\"<a>\":\n \"x\"}", "expected a list of expansions", "g.json:2:2"),
        ("{\"<a>\": [[\n1]]}", "expected a symbol", "g.json:2:1"),
        ("[\n[\"A\"]]", "expected a rule", "g.json:2:1"),
        ("{\"<a>\": [[\"<a>\"]]}", "derives no text", "g.json:1:2"),
        ("{}", "no rules", "g.json:1:1"),
    ] {
        refused("g.json", text).says(cause).says(place);
    }
}
