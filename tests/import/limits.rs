//! Grammars that are deep, long or explosive are imported or refused, with a 2 MB stack and 1 GB of memory.

use std::fmt::Write;
use std::process::Command;

use crate::common::{Folder, Run, command};

fn capped(name: &str, text: &str) -> Run {
    let folder = Folder::with(&[(name, text)]);
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -s 2048; ulimit -v 1000000; exec \"$0\" import \"$1\" -o out.bnf"]);
    Run::of(shell.arg(command().get_program()).arg(name).current_dir(folder.path()))
}

/// `rule` for each number below `count`, with `@` for that number and `+@` for the next.
fn chain(rule: &str, count: usize) -> String {
    (0..count).fold(String::new(), |mut all, n| {
        writeln!(all, "{}", rule.replace("+@", &(n + 1).to_string()).replace('@', &n.to_string())).unwrap();
        all
    })
}

#[test]
fn deep_nesting_is_refused() {
    let deep = |text: &str| text.repeat(100_000);
    for (name, text) in [
        ("g.g4", format!("grammar G; s : {}", deep("("))),
        ("g.g4", format!("grammar G; A : {}", deep("~"))),
        ("g.abnf", format!("a = {}", deep("["))),
        ("g.json", deep("[")),
        ("g.ebnf", format!("a ::= {}", deep("("))),
        ("g.ebnf", format!("a = {}", deep("{"))),
        ("g.fan", format!("<a> ::= {}", deep("("))),
        ("g.lark", format!("a: {}", deep("t{"))),
        ("g.py", format!("g = {{'<a>': {}", deep("srange("))),
        ("g.l", "A {A}\n%%\n{A} return A;".into()),
    ] {
        capped(name, &text).exits(65).says("nested more than 64 deep");
    }
}

#[test]
fn long_chains_of_rules_need_no_stack() {
    capped("g.abnf", &(chain("r@ = %x78 r+@", 10_000) + "r10000 = %x79")).exits(0);
    capped("g.g4", &format!("grammar G; {} r10000 : 'y';", chain("r@ : 'x' r+@;", 10_000))).exits(0);
    let fragments = chain("fragment F@ : F+@ 'x';", 10_000);
    capped("g.g4", &format!("grammar G; s : A; A : F0; {fragments} fragment F10000 : 'y';"))
        .exits(65)
        .says("too large");
    capped("g.abnf", &chain("r@ = %x78 / r+@", 40_000)).exits(65).says("more than 30000 rules");
}

#[test]
fn a_lexer_that_explodes_is_refused() {
    let doubling = chain("fragment F@ : F+@ F+@;", 60);
    capped("g.g4", &format!("grammar G; s : A; A : F0; {doubling} fragment F60 : 'y';"))
        .exits(65)
        .says("too large");
    capped("g.g4", &format!("grammar G; s : A; A : [ab]* 'a' {};", "[ab] ".repeat(40)))
        .exits(65)
        .says("too large");
}

#[test]
fn definitions_that_explode_are_refused() {
    capped("g.lark", &format!("start: T0\n{}T60: \"a\" | /b+/", chain("T@: T+@ T+@", 60)))
        .exits(65)
        .says("too large");
    capped("g.lark", "start: t{\"a\"}\nt{x}: x | t{t{x}}").exits(65).says("1000 lists");
    capped("g.l", &format!("{}D60 a\n%%\n{{D0}} return A;", chain("D@ {D+@}{D+@}", 60)))
        .exits(65)
        .says("too large");
}

#[test]
fn a_token_beyond_the_engines_automata_loses_only_its_guards() {
    capped("g.g4", &format!("grammar G; s : A; A : [ab]* 'a' {};", "[ab] ".repeat(13)))
        .exits(0)
        .says("g.g4:1: warning: `A` is too large to be kept apart");
}
