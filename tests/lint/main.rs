//! `pleach lint`: it finds each kind of fault, and raises no alarm that is known to be false.

#[path = "../common/mod.rs"]
mod common;

mod ambiguity;
mod constraints;
mod corpus;
mod cost;
mod quiet;
mod rules;

use common::{Folder, Run};

const SETTINGS: &str = r#"<start> ::= <setting>*
<setting> ::= <key> "=" <value> ";"
<key> ::= "width" | "height" | "title"
<value> ::= <number> | <word>
<number> ::= [0-9]{1,3}
<word> ::= [a-z]+
"#;

fn lint(grammar: &str, constraints: &str) -> Run {
    Folder::with(&[("g.bnf", grammar), ("c.isla", constraints)]).pleach("lint g.bnf c.isla")
}

/// The first line of each warning.
fn warnings(run: &Run) -> Vec<&str> {
    run.stdout.lines().filter_map(|line| line.strip_prefix("warning: ")).collect()
}

/// There is one finding, and it has all of `words`.
#[track_caller]
fn assert_finds(grammar: &str, constraints: &str, words: &[&str]) {
    let run = words.iter().fold(lint(grammar, constraints).exits(1), |run, words| run.says(words));
    assert_eq!((warnings(&run).len(), &*run.stderr), (1, ""), "{}", run.stdout);
}

#[track_caller]
fn assert_clean(grammar: &str, constraints: &str) {
    lint(grammar, constraints).exits(0).says("no findings");
}
