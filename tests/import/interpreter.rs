//! Imported grammars against ANTLR's own interpreter: it takes every mutant, and agrees on damaged ones.

use std::collections::HashSet;
use std::path::Path;
use std::process::Command;

use crate::Imported;
use crate::common::{Folder, Run, descendants, pleach, require, root, text};

const JARS: [&str; 5] = ["antlr4", "antlr4-runtime", "antlr3-runtime", "stringtemplate4", "treelayout"];
const MUTANTS: usize = 1000;

/// Each mutant with a character dropped, with one doubled, and without its blanks.
fn damaged(mutants: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let variants = |(index, mutant): (usize, &Vec<u8>)| {
        let characters: Vec<char> = text(mutant).chars().collect();
        let at = index * 7919 % characters.len().max(1);
        let with = |copies| {
            (0..).zip(&characters).flat_map(|(n, &it)| vec![it; if n == at { copies } else { 1 }]).collect()
        };
        [with(0), with(2), text(mutant).replacen(' ', "", 1 + index % 3)].map(String::into_bytes)
    };
    mutants.iter().enumerate().flat_map(variants).collect()
}

fn agrees_with_antlr(files: &[&str], start: &str, seeds: &[&str]) {
    let jars = JARS.map(|name| format!("/usr/share/java/{name}.jar"));
    if !require(Path::new(&jars[0])) || !require(Path::new("/usr/bin/javac")) {
        return;
    }
    let paths: Vec<_> = files.iter().map(|file| root().join("tests/import/grammars").join(file)).collect();
    let Imported { spec, .. } = Imported::from(pleach([Path::new("import"), &paths[0]])).accepts(seeds);
    let mut inputs = descendants(&spec, seeds, MUTANTS);
    assert!(inputs.iter().collect::<HashSet<_>>().len() > MUTANTS * 3 / 4);
    inputs.extend(damaged(&inputs));
    let folder = Folder::new();
    inputs.iter().enumerate().for_each(|(number, input)| drop(folder.write(&number.to_string(), input)));
    let mut java = Command::new("java");
    java.args(["-XX:TieredStopAtLevel=1", "-cp", &jars.join(":")])
        .arg(root().join("tests/import/Judge.java"));
    let verdicts = Run::of(java.arg(folder.path()).arg(start).args(&paths)).exits(0).stdout;
    let accepted: HashSet<usize> = verdicts.lines().map(|name| name.parse().unwrap()).collect();
    for (number, input) in inputs.iter().enumerate() {
        let is_accepted = accepted.contains(&number);
        assert!(is_accepted || number >= MUTANTS, "ANTLR rejects the mutant {:?}", text(input));
        assert_eq!(spec.check(input).is_ok(), is_accepted, "Pleach, then ANTLR, on {:?}", text(input));
    }
    assert!(inputs.len() - accepted.len() > MUTANTS / 10, "too few inputs are invalid to tell");
}

#[test]
fn a_combined_grammar_has_the_inputs_that_antlr_gives_it() {
    let seeds = [
        "let a = 1.5e-3 ** -b.c; // end",
        "if a <= 0x1f then say \"a\\\"b\" b\"c\" <d>; else let e; end if",
        "for i in 1..2 do say not i is not nil; /* a */ raw 1 e b < x / * - - end let { a { b } };",
    ];
    agrees_with_antlr(&["Sketch.g4"], "program", &seeds);
}

#[test]
fn a_lexer_with_modes_has_the_inputs_that_antlr_gives_it() {
    let seeds = ["a {b} {{ name | join \"x\\\"}}\" A empty }} c", "{# {{ #}{{a}}{{ \"\" |b c d}}"];
    agrees_with_antlr(&["PageParser.g4", "PageLexer.g4"], "page", &seeds);
}

/// The same `}` returns to code, where blanks are skipped, or to a string, where a line break is an error.
#[test]
fn a_lexer_with_a_stack_has_the_inputs_that_antlr_gives_it() {
    let seeds = ["a {\nb \"x${ c { d }\n\"${e}y\" }z\" }\n{}\n", "\"${{}\n}\"\n\"a${b}${c}\""];
    let parser = root().join("tests/import/grammars/QuoteParser.g4");
    Imported::from(pleach([Path::new("import"), &parser]))
        .warns(&[])
        .rejects(&["\"${a}\n\"", "{\"${{}}\nb\"}"]);
    agrees_with_antlr(&["QuoteParser.g4", "QuoteLexer.g4"], "file", &seeds);
}
