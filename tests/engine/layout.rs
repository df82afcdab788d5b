//! `@layout`, `i"text"` and `@replace`.

use crate::common::{Folder, descendants, text};
use pleach::{Mutator, Spec};

const SCRIPT: &str = r#"<start> ::= <_> <statement>*
<statement> ::= (i"Drop" <end> <name> <_> | i"Keep-2" <end> <name> <_> ("," <_> <name> <_>)*) ";" <_>
<end> ::= ![A-Za-z] <_>
<name> ::= <word> - i"drop" - i"keep"
@longest <word> ::= [A-Za-z]+
"#;

/// As one leaf, and as a list of tokens.
const LAYOUTS: [&str; 2] = [
    r##"@layout <_> ::= ([ \n] | "#" [a-z ]* "\n")*"##,
    r##"@layout <_> ::= "" | <space> <_> | <comment> <_>
        @longest <space> ::= [ \n]+
        <comment> ::= "#" [a-z ]* "\n""##,
];

fn script(layout: &str) -> Spec {
    Spec::from_text(&format!("{SCRIPT}{layout}"), "").unwrap()
}

/// Without comments and spaces, and in lower case.
fn substance(input: &[u8]) -> String {
    let input = text(input).to_lowercase();
    input.lines().flat_map(|line| line.chars().take_while(|&it| it != '#')).filter(|&it| it != ' ').collect()
}

#[test]
fn a_keyword_is_read_in_any_case_and_is_no_name() {
    let spec = script(LAYOUTS[0]);
    for valid in ["drop a;", "DROP dropped; kEEp-2 a,b;"] {
        spec.check(valid.as_bytes()).unwrap();
    }
    for invalid in ["drop dRoP;", "drop KEEP;", "dropa;", "keep\r2 a;", "\u{212a}eep-2 a;"] {
        assert!(spec.check(invalid.as_bytes()).is_err(), "{invalid}");
    }
    let why = spec.check(b"DRAW a;").unwrap_err().to_string();
    assert!(why.contains(r#"expected "op""#), "{why}");
}

#[test]
fn a_long_list_of_keywords_is_subtracted_at_once() {
    let word = |number: usize| format!("{:x}q", number * 7919).replace(char::is_numeric, "z");
    let removed: String = (1..=400).map(|number| format!(" - i{:?}", word(number))).collect();
    let spec =
        Spec::from_text(&format!("<start> ::= <name> \";\"\n@longest <name> ::= [A-Za-z]+{removed}"), "");
    let (spec, last) = (spec.unwrap(), word(400).to_uppercase());
    assert!(spec.check(format!("{last};").as_bytes()).is_err());
    spec.check(format!("{last}s;").as_bytes()).unwrap();
}

#[test]
fn new_keywords_are_as_written() {
    let mutants: Vec<String> =
        descendants(&script(LAYOUTS[0]), &["Drop a;"], 500).iter().map(|it| text(it)).collect();
    let count = |wanted: &dyn Fn(&String) -> bool| mutants.iter().filter(|it| wanted(it)).count();
    let (as_written, all) =
        (count(&|it| it.contains("Keep-2")), count(&|it| it.to_lowercase().contains("keep-2")));
    assert!(all > 100 && as_written * 10 > all * 9, "{as_written} of {all}");
}

#[test]
fn few_mutants_differ_only_in_layout_or_case_but_some_do() {
    for layout in LAYOUTS {
        let (spec, parent) = (script(layout), b"# first\ndrop one;\nKEEP-2 two , three ; # last\n");
        let mut mutator = Mutator::new(&spec, 1);
        let is_cosmetic = |_: &usize| substance(mutator.mutate(parent, 256).unwrap()) == substance(parent);
        let cosmetic = (0..4000).filter(is_cosmetic).count();
        assert!((1..80).contains(&cosmetic), "{cosmetic} with {layout}");
    }
}

#[test]
fn lineages_do_not_drift_to_comments() {
    for layout in LAYOUTS {
        let spec = script(layout);
        let mutants = descendants(&spec, &["drop one; keep-2 two, three;"], 2000);
        mutants.iter().for_each(|mutant| spec.check(mutant).unwrap());
        let count = |byte: u8| mutants.iter().flatten().filter(|&&it| it == byte).count();
        assert!(count(b'#') * 10 < count(b';'), "{} comments in {} statements", count(b'#'), count(b';'));
    }
}

#[test]
fn the_tools_know_keywords() {
    let folder = Folder::with(&[("g.bnf", &format!("{SCRIPT}{}", LAYOUTS[0])), ("input", "dROP a ;")]);
    folder.pleach("dict g.bnf").exits(0).says("\"Drop\"\n").says("\"Keep-2\"\n");
    folder.pleach("lint g.bnf").exits(0).says("no findings");
    folder.pleach("parse g.bnf input -o tree.json").exits(0);
    assert!(folder.read("tree.json").contains("dROP"));
    folder.pleach("check g.bnf tree.json").exits(0);
}

#[test]
fn a_rule_is_replaced_whatever_the_order_of_the_files() {
    let folder = Folder::with(&[
        ("base.bnf", "<start> ::= <digit>+\n<digit> ::= [0-9]"),
        ("bits.bnf", "@replace <digit> ::= [01]"),
        ("more.bnf", "\n@replace <digit> ::= [0-7]"),
        ("slip.bnf", "@replace <digti> ::= [01]"),
    ]);
    for files in ["base.bnf bits.bnf", "bits.bnf base.bnf"] {
        folder.pleach(&format!("check {files} -i 101")).exits(0);
        folder.pleach(&format!("check {files} -i 102")).exits(1);
    }
    folder
        .pleach("check base.bnf bits.bnf more.bnf -i 1")
        .exits(65)
        .says("more.bnf:2")
        .says("replaces `<digit>` already");
    folder.pleach("check base.bnf slip.bnf -i 1").exits(65).says("slip.bnf:1").says("did you mean `<digit>`");
}
