//! `pleach dict`.

use std::path::Path;
use std::process::Command;

use crate::common::{Folder, Run, require, root};

#[test]
fn words_come_from_the_grammar_and_the_constraints() {
    let grammar = r#"<start> ::= "let " <name> "=" ("\"\\" | "\x00\xfe" | "let ")
<name> ::= [a-z]+
"#;
    let folder =
        Folder::with(&[("a.bnf", grammar), ("a.isla", r#"forall <name> n in start: not n = "self""#)]);
    let dictionary = folder.pleach("dict a.bnf a.isla").exits(0).stdout;
    let mut words: Vec<&str> = dictionary.lines().collect();
    words.sort_unstable();
    assert_eq!(words, [r#""\"\\""#, r#""\x00\xfe""#, r#""let ""#, r#""self""#]);
}

#[test]
fn libfuzzer_loads_every_word() {
    if !require(Path::new("/usr/bin/clang")) {
        return;
    }
    let folder = Folder::new();
    let sources = ["main.c", "tar.c"].map(|name| root().join("tests/targets/crashes").join(name));
    let target = folder.path().join("target");
    Run::of(Command::new("clang").args(["-fsanitize=fuzzer", "-o"]).arg(&target).args(sources)).exits(0);
    for spec in ["xml", "png", "tar"] {
        folder.pleach(&format!("dict --spec {spec} -o words")).exits(0);
        let loaded = format!("Dictionary: {} entries", folder.read("words").lines().count());
        Run::of(Command::new(&target).current_dir(folder.path()).args(["-dict=words", "-runs=0"]))
            .exits(0)
            .says(&loaded);
    }
}
