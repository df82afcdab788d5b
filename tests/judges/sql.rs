//! The spec `sql` against SQLite, which compiles and runs each script in an empty database.

use std::path::Path;
use std::process::Command;

use pleach::{InvalidKind, Mutator, Spec};

use crate::common::{self, Folder, Run, root, text};

const PYTHON: &str = "/usr/bin/python3";
const GENERATIONS: usize = 10;

/// One line for each script with an error, which has `: prepare: ` or `: step: ` in it.
fn complaints(scripts: &[impl AsRef<[u8]>]) -> Vec<String> {
    let folder = Folder::new();
    for (index, script) in scripts.iter().enumerate() {
        folder.write(&format!("{index:06}"), script);
    }
    let judge = root().join("tests/judges/sqlite.py");
    let run = Run::of(Command::new(PYTHON).arg(judge).arg(folder.path())).exits(0);
    run.stdout.lines().map(String::from).collect()
}

fn not_compiled(complaints: &[String]) -> Vec<&String> {
    complaints.iter().filter(|line| line.contains(": prepare: ")).collect()
}

#[test]
fn the_seeds_are_valid_and_run() {
    if !common::require(Path::new(PYTHON)) {
        return;
    }
    let (spec, seeds) = (Spec::load("sql").unwrap(), common::seeds("sql"));
    for seed in &seeds {
        spec.check(seed).unwrap_or_else(|why| panic!("{why}\n{}", text(seed)));
    }
    let complaints = complaints(&seeds);
    assert!(complaints.is_empty(), "{complaints:#?}");
}

#[test]
fn most_of_the_tenth_generation_runs() {
    const COUNT: usize = 400;
    if !common::require(Path::new(PYTHON)) {
        return;
    }
    let (spec, seeds) = (Spec::load("sql").unwrap(), common::seeds("sql"));
    let mut mutator = Mutator::new(&spec, 1);
    let mut scripts: Vec<Vec<u8>> = seeds.iter().cycle().take(COUNT).cloned().collect();
    for script in &mut scripts {
        for _ in 0..GENERATIONS {
            let mutant = (0..4).find_map(|_| mutator.mutate(script, 1024).map(<[u8]>::to_vec));
            *script = mutant.unwrap_or_else(|| panic!("no mutant of {:?}", text(script)));
        }
    }
    // A script that has lost its statements would run too.
    let mean_size = scripts.iter().map(Vec::len).sum::<usize>() / COUNT;
    assert!(mean_size >= 250, "the mutants have {mean_size} bytes on average");
    let complaints = complaints(&scripts);
    let not_compiled = not_compiled(&complaints);
    assert!(not_compiled.len() * 100 <= COUNT * 5, "{not_compiled:#?}");
    assert!(complaints.len() * 100 <= COUNT * 25, "{complaints:#?}");
}

/// Each follows [`SCHEMA`], and comes with a part of its message.
const BREACHES: &[(&str, &str)] = &[("SELECT a FROM missing;", "missing")];

const SCHEMA: &str =
    "CREATE TABLE t(a PRIMARY KEY, b); CREATE TABLE u(a, c); CREATE VIEW v AS SELECT b FROM t;\n";

#[test]
fn what_sqlite_refuses_is_refused_with_its_cause() {
    if !common::require(Path::new(PYTHON)) {
        return;
    }
    let spec = Spec::load("sql").unwrap();
    spec.check(SCHEMA.as_bytes()).unwrap();
    let scripts: Vec<String> = BREACHES.iter().map(|(breach, _)| format!("{SCHEMA}{breach}")).collect();
    for (script, (_, cause)) in scripts.iter().zip(BREACHES) {
        let why = spec.check(script.as_bytes()).expect_err(script);
        assert_eq!(why.kind(), InvalidKind::Violated, "{script}");
        assert!(why.to_string().contains(cause), "expected {cause:?} in: {why}");
    }
    let complaints = complaints(&scripts);
    assert_eq!(not_compiled(&complaints).len(), scripts.len(), "{complaints:#?}");
}
