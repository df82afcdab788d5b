//! Every command that writes: never over an input, whole or not at all, and checked before the work.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::common::{Folder, files_in};

/// Commands that lack only their `-o`, each with the files that it reads.
const WRITERS: &[(&str, &[&str])] = &[
    ("dict --spec spec OUT", &["spec/g.bnf", "spec/c.isla"]),
    ("parse spec/g.bnf spec/c.isla in/a OUT", &["spec/g.bnf", "spec/c.isla", "in/a"]),
    ("mutate --spec spec in --seed 1 OUT", &["spec/c.isla", "in/a"]),
    ("repair --spec spec/g.bnf:spec/c.isla ./in/a --seed 1 OUT", &["spec/g.bnf", "in/a"]),
    ("tmin --spec spec -i in/a -f OUT -- sh judge", &["spec/g.bnf", "in/a", "judge"]),
    (
        "learn spec/g.bnf -i in --invalid bad --max-runs 20 -f OUT -- sh judge 0",
        &["spec/g.bnf", "in/a", "bad", "judge"],
    ),
    ("import P.g4 OUT", &["P.g4", "L.g4"]),
];

fn project() -> Folder {
    Folder::with(&[
        ("spec/g.bnf", r#"<start> ::= "ab" [a-z]*"#),
        ("spec/c.isla", "str.len(start) < 9"),
        ("in/a", "abcdef"),
        ("bad", "abz"),
        ("judge", "echo >>ran; exit ${1:-1}"),
        ("P.g4", "parser grammar P; options { tokenVocab = L; } s : A;"),
        ("L.g4", "lexer grammar L; A : 'a';"),
    ])
}

fn with_output(line: &str, output: &str) -> String {
    line.replace("OUT", &format!("-o {output}"))
}

#[test]
fn no_spelling_of_an_input_is_an_output() {
    for (line, inputs) in WRITERS {
        for input in *inputs {
            let folder = project();
            let (path, before) = (folder.path(), folder.read(input));
            symlink(input, path.join("soft")).unwrap();
            symlink(".", path.join("here")).unwrap();
            fs::hard_link(path.join(input), path.join("hard")).unwrap();
            for output in [*input, "soft", "hard", &format!("here/in/../{input}")] {
                folder.pleach(&with_output(line, output)).exits(2).says("is the input").says(input);
            }
            assert_eq!(folder.read(input), before, "{line}");
        }
    }
}

#[test]
fn standard_input_is_an_input_too() {
    let folder = Folder::with(&[("g.abnf", "a = %x61\n")]);
    folder.shell("pleach import - -o g.abnf <g.abnf").exits(2).says("is the input");
    folder.shell("pleach import g.abnf -o /dev/stdout >>g.abnf").exits(2).says("is the input");
    assert_eq!(folder.read("g.abnf"), "a = %x61\n");
}

#[test]
fn a_bad_output_is_found_before_any_run() {
    let folder = project();
    symlink("circle", folder.path().join("circle")).unwrap();
    for (line, _) in WRITERS {
        for output in ["absent/out", "in", "new/", "bad/out", "circle", "/proc/out", &"x".repeat(256)] {
            folder.pleach(&with_output(line, output)).exits(2).says(&format!("cannot write {output}"));
        }
    }
    folder.shell("pleach fuzz 'sh judge {}' --spec spec -d /proc").exits(2).says("cannot create /proc");
    assert!(!folder.path().join("ran").exists());
}

#[test]
fn a_stream_gets_the_result_once_and_keeps_what_it_had() {
    for (line, _) in WRITERS {
        let folder = project();
        let to = |output| format!("pleach {}", with_output(line, output));
        folder.shell(&to("out")).exits(0);
        let result = folder.read("out");
        assert_eq!(folder.shell(&to("/dev/stdout")).exits(0).stdout, result, "{line}");
        folder.shell(&format!("{{ echo before; {}; echo after; }} >log", to("/dev/stdout"))).exits(0);
        assert_eq!(folder.read("log"), format!("before\n{result}after\n"));
        assert_eq!(folder.shell(&format!("mkfifo pipe; {} & cat pipe; wait", to("pipe"))).stdout, result);
    }
}

#[test]
fn a_link_and_permissions_outlast_a_write() {
    let folder = project();
    let mode = |name| folder.path().join(name).metadata().unwrap().permissions().mode() & 0o777;
    symlink("../words", folder.path().join("in/link")).unwrap();
    folder.shell("umask 027; pleach dict --spec spec -o in/link").exits(0);
    assert_eq!(mode("words"), 0o640);
    fs::set_permissions(folder.write("words", "old"), Permissions::from_mode(0o604)).unwrap();
    folder.shell("umask 027; pleach dict --spec spec -o in/link").exits(0);
    assert_eq!((mode("words"), folder.read("words")), (0o604, "\"ab\"\n".into()));
}

#[test]
fn a_write_that_fails_leaves_what_was_there() {
    let folder = Folder::with(&[
        ("g.bnf", "<start> ::= [a-z]{3000}"),
        ("in/a", &"a".repeat(3000)),
        ("spec/g.bnf", "<start> ::= [a-z]"),
        ("spec/c.isla", &"# Only this file is too long.\n".repeat(100)),
        ("out/old", "precious"),
    ]);
    for line in [
        "solve g.bnf -d out",
        "mutate g.bnf in -d out",
        "mutate g.bnf in -o out/old",
        "repair g.bnf in -o out/new",
        "parse g.bnf in -o out/old",
        "specs ./spec -d out",
        "cmin g.bnf -i in -o chosen",
    ] {
        folder.shell(&format!("ulimit -f 1; pleach {line}")).exits(2).says("File too large");
        assert_eq!(files_in(&folder.path().join("out")), [b"precious"], "{line}");
    }
    assert!(files_in(&folder.path().join("chosen")).is_empty());
}

#[test]
fn fuzz_takes_a_number_that_is_free_for_all_its_files() {
    let folder = Folder::with(&[("g.bnf", "<start> ::= \"a\""), ("0_status.txt", "precious")]);
    folder.shell("pleach fuzz 'cat {}' g.bnf").exits(0);
    assert_eq!([folder.read("0_status.txt"), folder.read("1_stdout.txt")], ["precious", "a"]);
}
