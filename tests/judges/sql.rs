//! The `sql` spec against SQLite, which compiles and runs each script in an empty database.

use std::collections::HashSet;
use std::path::Path;
use std::process::Command;

use pleach::{InvalidKind, Spec};

use crate::common::{self, Folder, Run, root, text};
use crate::tenth_generation;

const PYTHON: &str = "/usr/bin/python3";
const MANUAL: &str = "/usr/share/doc/sqlite3";
const LINEAGES: usize = 300;

/// sqlite.py, if the library that it loads is there.
fn judge() -> Option<Command> {
    let library = root().join("target/tools/libsqlite3.so");
    if !common::require(Path::new(PYTHON)) || !common::require(&library) {
        return None;
    }
    let mut python = Command::new(PYTHON);
    python.arg(root().join("tests/judges/sqlite.py")).env("SQLITE_LIBRARY", library);
    Some(python)
}

/// One line for each script with an error, which has `: prepare: ` or `: step: ` in it.
fn complaints(scripts: &[impl AsRef<[u8]>]) -> Option<Vec<String>> {
    let (mut judge, folder) = (judge()?, Folder::new());
    for (index, script) in scripts.iter().enumerate() {
        folder.write(&format!("{index:06}"), script.as_ref());
    }
    Some(Run::of(judge.arg(folder.path())).exits(0).stdout.lines().map(String::from).collect())
}

fn not_compiled(complaints: &[String]) -> Vec<&String> {
    complaints.iter().filter(|line| line.contains(": prepare: ")).collect()
}

#[test]
fn the_seeds_are_valid_and_run() {
    let (spec, seeds) = (Spec::load("sql").unwrap(), common::seeds("sql"));
    for seed in &seeds {
        spec.check(seed).unwrap_or_else(|why| panic!("{why}\n{}", text(seed)));
    }
    let Some(complaints) = complaints(&seeds) else { return };
    assert!(complaints.is_empty(), "{complaints:#?}");
}

#[test]
fn nearly_all_mutants_compile_and_most_run_to_their_end() {
    let scripts = tenth_generation(&Spec::load("sql").unwrap(), &common::seeds("sql"), LINEAGES);
    let distinct = scripts.iter().collect::<HashSet<_>>().len();
    assert!(distinct * 10 >= LINEAGES * 9, "only {distinct} of {LINEAGES} mutants differ");
    // A script that has lost its statements would run too.
    let mean_size = scripts.iter().map(Vec::len).sum::<usize>() / LINEAGES;
    assert!(mean_size >= 300, "the mutants have {mean_size} bytes on average");
    let Some(complaints) = complaints(&scripts) else { return };
    let not_compiled = not_compiled(&complaints);
    assert!(not_compiled.len() * 100 <= LINEAGES * 3, "{not_compiled:#?}");
    assert!(complaints.len() * 100 <= LINEAGES * 20, "{complaints:#?}");
}

const SCHEMA: &str =
    "CREATE TABLE t(a PRIMARY KEY, b); CREATE TABLE u(a, c); CREATE VIEW v AS SELECT b FROM t;\n";

/// A part of the message, and statements that cannot follow [`SCHEMA`].
const BREACHES: &[(&str, &str)] = &[
    ("A table is there", "SELECT a FROM missing;"),
    ("A table is there", "ALTER TABLE u RENAME TO w; SELECT a FROM u;"),
    ("A table is there", "DROP TABLE u; DELETE FROM u;"),
    ("A table has a new name", "CREATE TABLE V(x);"),
    ("A column has a new name", "CREATE TABLE w(x, [X]);"),
    ("in a STRICT table", "CREATE TABLE w(x DATE) STRICT;"),
    ("A table has one primary key", "CREATE TABLE w(x PRIMARY KEY, y PRIMARY KEY);"),
    ("a rowid or a primary key", "CREATE TABLE w(x) WITHOUT ROWID;"),
    ("Only an INTEGER PRIMARY KEY counts", "CREATE TABLE w(x INT PRIMARY KEY AUTOINCREMENT);"),
    ("A generated column takes no value", "CREATE TABLE w(x, y AS (x)); UPDATE w SET y = 1;"),
    ("A column is in one of the tables", "SELECT c FROM t;"),
    ("more than one column", "SELECT a FROM t, u;"),
    ("A column is in the table that is named", "SELECT t.c FROM t, u;"),
    ("A column in USING is on both sides", "SELECT 1 FROM t JOIN u USING (b);"),
    ("A row has as many values", "INSERT INTO t VALUES (1);"),
    ("as many columns as its place takes", "SELECT a FROM t UNION SELECT a, c FROM u;"),
    ("as many arguments as it takes", "SELECT abs(1, 2);"),
    ("A function is built in", "SELECT missing(1);"),
    ("it is deterministic", "CREATE INDEX i ON t(a + random());"),
    ("found summary(aggregate", "SELECT a FROM t WHERE count(*) > 1;"),
    ("A window function is among the results", "SELECT a FROM t WHERE rank() OVER () > 1;"),
    ("HAVING needs GROUP BY", "SELECT a FROM t HAVING a;"),
    ("A number in ORDER BY", "SELECT a FROM t ORDER BY 2;"),
    ("a view with a trigger", "DELETE FROM v;"),
    ("RAISE is for triggers", "SELECT RAISE(IGNORE);"),
    (
        "no source \"old\"",
        "CREATE TRIGGER r AFTER INSERT ON t BEGIN SELECT old.a; END; INSERT INTO t VALUES (1, 2);",
    ),
    ("The target of an upsert is a key", "INSERT INTO t VALUES (1, 2) ON CONFLICT(b) DO NOTHING;"),
];

#[test]
fn what_sqlite_refuses_is_refused_with_its_cause() {
    let spec = Spec::load("sql").unwrap();
    spec.check(SCHEMA.as_bytes()).unwrap();
    let scripts: Vec<String> = BREACHES.iter().map(|(_, breach)| format!("{SCHEMA}{breach}")).collect();
    for (script, (cause, _)) in scripts.iter().zip(BREACHES) {
        let why = spec.check(script.as_bytes()).expect_err(script);
        assert_eq!(why.kind(), InvalidKind::Violated, "{script}");
        assert!(why.to_string().contains(cause), "expected {cause:?} in: {why}");
    }
    let Some(complaints) = complaints(&scripts) else { return };
    assert_eq!(not_compiled(&complaints).len(), scripts.len(), "{complaints:#?}");
}

#[test]
fn most_examples_of_the_manual_are_valid() {
    let Some(mut judge) = judge() else { return };
    if !common::require(&Path::new(MANUAL).join("lang.html")) {
        return;
    }
    let (spec, folder) = (Spec::load("sql").unwrap(), Folder::new());
    assert_eq!(Run::of(judge.arg(folder.path()).arg(MANUAL)).exits(0).stdout, "");
    let examples = common::files_in(folder.path());
    let valid = examples.iter().filter(|example| spec.check(example).is_ok()).count();
    assert!(examples.len() >= 200, "only {} examples", examples.len());
    assert!(valid * 10 >= examples.len() * 9, "only {valid} of {} are valid", examples.len());
}

#[test]
fn the_judge_stops_what_does_not_end_and_offers_no_files() {
    let cases = [
        ("WITH n AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT count(*) FROM n", "step: interrupted"),
        ("SELECT hex(zeroblob(1e9))", "step: string or blob too big"),
        ("ATTACH ':memory:' AS other", "prepare: not authorized"),
    ];
    let Some(complaints) = complaints(&cases.map(|case| case.0)) else { return };
    assert_eq!(complaints.len(), cases.len(), "{complaints:#?}");
    for (complaint, (_, ending)) in complaints.iter().zip(cases) {
        assert!(complaint.ends_with(ending), "{complaint}");
    }
}
