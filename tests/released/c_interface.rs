//! C programs that were compiled against the released headers, with today's library and command.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use regex::Regex;

use crate::common::{self, Folder, Run};
use crate::stored;

const GCC: &str = "/usr/bin/gcc";
const WORDS: &str = "<start> ::= <a> \"|\" <b>\n<a> ::= [a-z]+\n<b> ::= [a-z]+\n";

fn gcc(folder: &Folder) -> Option<Command> {
    common::require(Path::new(GCC)).then(|| {
        let mut gcc = Command::new(GCC);
        gcc.current_dir(folder.path()).args(["-std=c99", "-Wall", "-Werror", "-I"]).arg(stored("include"));
        gcc
    })
}

fn assert_many_lines_like(run: Run, pattern: &str) {
    let (output, pattern) = (run.exits(0).stdout, Regex::new(pattern).unwrap());
    assert!(output.lines().all(|line| pattern.is_match(line)), "{output}");
    assert!(output.lines().collect::<BTreeSet<_>>().len() > 30, "{output}");
}

#[test]
fn a_host_gets_valid_inputs_from_every_hook() {
    let constraint = "str.len(<a>) > 2";
    let folder = Folder::with(&[("words/a.bnf", WORDS), ("words/a.isla", constraint), ("seed", "hedge|elm")]);
    let Some(mut gcc) = gcc(&folder) else { return };
    gcc.args([stored("host.c"), stored("embedded.c"), common::mutator_library()]);
    Run::of(gcc.args(["-o", "host"])).exits(0);
    let host = |arguments: &[&str], settings: &[(&str, &str)]| {
        let mut host = Command::new(folder.path().join("host"));
        Run::of(host.current_dir(folder.path()).env_clear().envs(settings.iter().copied()).args(arguments))
    };
    let settings = [("PLEACH_SPEC", "words"), ("PLEACH_MODE", "valid"), ("PLEACH_STATS", "stats")];
    assert_many_lines_like(host(&["afl", "seed"], &settings), r"^[a-z]{3,}\|[a-z]+$");
    assert!(folder.read("stats").starts_with("operator\ttried\temitted\tkept"));
    assert_many_lines_like(host(&["libfuzzer"], &[]), r"^[a-z]{3}\|[a-z]{3}$");
}

#[test]
fn a_plugin_checks_and_repairs() {
    let folder = Folder::with(&[("a.bnf", WORDS), ("a.isla", "mirrors(<a>, <b>) and is_short(<a>)")]);
    let Some(mut gcc) = gcc(&folder) else { return };
    Run::of(gcc.args(["-shared", "-fPIC", "-o", "plugin.so"]).arg(stored("plugin.c"))).exits(0);
    let pleach = |action: &str, input: &str| {
        let mut command = common::command();
        command.current_dir(folder.path()).env("PLEACH_PLUGIN", folder.path().join("plugin.so"));
        Run::of(command.args([action, "a.bnf", "a.isla", "-i", input]))
    };
    pleach("check", "elm|mle").exits(0);
    pleach("check", "elm|elm").exits(1).says("mirrors");
    pleach("check", "hornbeam|maebnroh").exits(1).says("is_short");
    assert_eq!(pleach("repair", "hedge|x").exits(0).stdout, "hedge|egdeh");
}
