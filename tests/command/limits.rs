//! Huge, deep and awkward inputs, on a small stack and under a cap on memory: handled, or refused with the cause.

use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use crate::common::{self, Folder, Run};
use pleach::{Mutator, Spec};

const STACK_BYTES: usize = 2 << 20;
const DEPTH: usize = 100_000;
const ITEMS: usize = 1_000_000;

/// Runs the command in `folder` with `mebibytes` of address space. The cap on time only ends what would hang.
fn capped(folder: &Folder, mebibytes: usize, line: &str) -> Run {
    let script = format!("ulimit -s {} -v {} -t 100; exec \"$0\" {line}", STACK_BYTES >> 10, mebibytes << 10);
    let mut shell = Command::new("bash");
    Run::of(shell.current_dir(folder.path()).args(["-c", &script]).arg(common::command().get_program()))
}

fn nest(opener: &str, core: &str, closer: &str) -> String {
    opener.repeat(DEPTH) + core + &closer.repeat(DEPTH)
}

fn assert_checks_and_mutates(spec: &str, input: &str) {
    let folder = Folder::with(&[("input", input)]);
    capped(&folder, 4096, &format!("check --spec {spec} input")).exits(0);
    let run = capped(&folder, 4096, &format!("mutate --spec {spec} --seed 1 -n 3 -d out input")).exits(0);
    assert_eq!(run.stderr, "");
    let longest = common::files_in(&folder.path().join("out")).iter().map(Vec::len).max();
    assert!(longest > Some(input.len() / 2), "{spec}: the longest mutant has {longest:?} bytes");
    capped(&folder, 4096, &format!("check --spec {spec} out")).exits(0);
}

#[test]
fn a_million_items_are_checked_and_mutated() {
    assert_checks_and_mutates("csv", &"a,1\n".repeat(ITEMS));
    assert_checks_and_mutates("json", &format!("[0{}]", ",1".repeat(ITEMS)));
}

#[test]
fn deep_nests_are_checked_and_mutated() {
    assert_checks_and_mutates("json", &nest("[", "", "]"));
    assert_checks_and_mutates("xml", &nest("<a>", "", "</a>"));
    assert_checks_and_mutates("scriptsize-c", &format!("int b;{}", nest("{int a=b;", "a;", "}")));
}

#[test]
fn a_fault_at_the_end_of_a_large_input_is_placed() {
    let folder = Folder::with(&[
        ("unparsable", &format!("[0{},]", ",\n1".repeat(ITEMS))),
        ("violated", &("a,1\n".repeat(ITEMS) + "a\n")),
    ]);
    capped(&folder, 4096, "check --spec json unparsable").exits(1).says("line 1000001, column 3");
    capped(&folder, 4096, "check --spec csv violated").exits(1).says("does not satisfy").says("line 1000001");
}

#[test]
fn what_would_not_fit_in_memory_is_refused() {
    let folder = Folder::with(&[("input", &("[".repeat(5 * ITEMS) + &"]".repeat(5 * ITEMS)))]);
    for command in ["check", "parse", "mutate", "repair"] {
        capped(&folder, 300, &format!("{command} --spec json input"))
            .exits(1)
            .says("memory limit of 100 MiB");
    }
}

#[test]
fn an_input_over_the_size_limit_is_refused_unread() {
    let folder = Folder::new();
    File::create(folder.path().join("input")).unwrap().set_len((1 << 30) + 1).unwrap();
    capped(&folder, 300, "check --spec json input").exits(2).says("input: larger than the limit of 1024 MiB");
}

#[test]
fn an_ambiguous_grammar_ends_as_undecided() {
    let grammar = "<start> ::= <tree>\n<tree> ::= <tree> <tree> | \"a\"";
    let folder = Folder::with(&[("g.bnf", grammar), ("input", &"a".repeat(20_000))]);
    capped(&folder, 1024, "check g.bnf -c false input").exits(1).says("undecided").says("too many parses");
}

#[test]
fn specs_past_a_limit_are_refused_with_the_place() {
    let many_rules: String = (0..40_000).map(|number| format!("<r{number}> ::= \"a\"\n")).collect();
    let doubling: String = (0..40).map(|n| format!("<r{n}> ::= <r{0}> <r{0}>\n", n + 1)).collect();
    let plain = "<start> ::= \"a\"\n";
    let cases = [
        (format!("<start> ::= {}", nest("(", "\"a\"", ")")), String::new(), "nested more than 200 deep"),
        (plain.into(), nest("(", "true", ")"), "nested more than 200 deep"),
        (plain.into(), nest("not ", "true", ""), "nested more than 200 deep"),
        (plain.into(), "true iff ".repeat(100) + "true", "more than 1000000 parts"),
        (format!("{plain}{many_rules}"), String::new(), "more than 30000 rules"),
        (format!("<start> ::= <r0>\n{doubling}<r40> ::= \"a\""), String::new(), "the shortest text"),
        (format!("{plain}#{}", " ".repeat(8 << 20)), String::new(), "8 MiB at most"),
    ];
    for (grammar, constraints, cause) in cases {
        let folder = Folder::with(&[("g.bnf", &grammar), ("c.isla", &constraints)]);
        let run = capped(&folder, 1024, "check g.bnf c.isla -i a").exits(65).says(cause);
        assert!(run.stderr.len() < 2000, "the message has {} bytes", run.stderr.len());
    }
}

#[test]
fn the_library_mutates_what_is_past_its_limits() {
    let work = || {
        let spec = Spec::load("xml").unwrap();
        let mut mutator = Mutator::new(&spec, 1);
        for input in [nest("<a>", "", "</a>"), format!("<r>{}</r>", "<a/>".repeat(ITEMS))] {
            let mutant = mutator.mutate(input.as_bytes(), 1 << 20).expect("a mutant");
            spec.check(mutant).unwrap();
        }
    };
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work).unwrap().join().unwrap();
}

#[test]
fn nothing_in_a_corpus_folder_stops_a_run() {
    let folder =
        Folder::with(&[("in/a", "[1]"), ("in/deep/er/b", "{}"), ("in/empty", ""), ("in/.state/c", "?")]);
    let corpus = folder.path().join("in");
    fs::create_dir(corpus.join("hollow")).unwrap();
    for (name, target) in [("broken", "nowhere"), ("circle", "circle"), ("up", "..")] {
        symlink(target, corpus.join(name)).unwrap();
    }
    Run::of(Command::new("mkfifo").arg(corpus.join("pipe"))).exits(0);
    File::create(corpus.join("huge")).unwrap().set_len(2 << 30).unwrap();

    assert_eq!(folder.pleach("find --spec json in").exits(0).stdout, "in/a\nin/deep/er/b\n");
    folder
        .pleach("check --spec json in")
        .says("in/empty: input could not")
        .says("in/deep/er/b: input satisfies");
    folder.pleach("mutate --spec json in -n 9 -d mutants").exits(0).says("in/huge");
    assert_eq!(common::files_in(&folder.path().join("mutants")).len(), 9);
    folder.pleach("coverage --spec json in").exits(0).says("2 valid");
    folder.pleach("cmin --spec json -i in -o small --invalid drop").exits(0).says("-> 2 files");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with(&[("input", "[1]"), ("junk", "?")]);
    let cases = [
        ("mutate --spec json input junk -n 1000000", 0),
        ("mutate --spec json input -n 1000000 --explain", 0),
        ("solve --spec json -n -1", 0),
        ("parse --spec json input", 0),
        ("specs", 0),
        ("check --spec json input junk", 1),
        ("check --spec nothing input", 2),
    ];
    for (line, code) in cases {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = common::command();
        command.current_dir(folder.path()).args(line.split(' ')).stdin(Stdio::null());
        let status = command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(code), "{line}");
    }
}

#[test]
fn texts_that_must_hold_each_other_do_not_grow_without_end() {
    let grammar = "<start> ::= (<name> \";\")+\n<name> ::= [a-z]+";
    let constraint = "forall <name> a: forall <name> b: str.prefixof(str.++(a, \"x\"), b)";
    let folder = Folder::with(&[("g.bnf", grammar), ("c.isla", constraint), ("input", "a;b;c;d;e;f;")]);
    capped(&folder, 400, "mutate g.bnf c.isla input --seed 1 -t 0").exits(1).says("gave up");
}

#[test]
fn a_term_that_explodes_is_undecided() {
    let term = (0..8).fold("start".to_owned(), |inner, _| format!("str.replace_all({inner}, \"a\", start)"));
    let constraint = format!("str.len({term}) = 1");
    let folder =
        Folder::with(&[("g.bnf", "<start> ::= [a]+"), ("c.isla", &constraint), ("input", &"a".repeat(99))]);
    capped(&folder, 1024, "check g.bnf c.isla input").exits(1).says("undecided");
}
