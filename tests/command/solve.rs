//! `solve`, and the commands around it: `fuzz`, `tune`, `coverage`, `create` and `config`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::common::{self, Folder, Run, files_in};
use serde_json::Value;

const PYTHON: &str = "/usr/bin/python3";
const DIGITS: &str = r#"<start> ::= <a> "," <b>  <a> ::= <n>  <b> ::= <n>  <n> ::= [1-9] [0-9]*"#;

fn with_spec(grammar: &str, constraint: &str) -> Folder {
    Folder::with(&[("g.bnf", grammar), ("c.isla", constraint)])
}

/// The cases' patterns have back references and lookaheads, in Python's dialect.
fn matching(pattern: &str, folder: &Path) -> usize {
    let script = "import pathlib, re, sys
files = pathlib.Path(sys.argv[2]).iterdir()
print(sum(bool(re.fullmatch(sys.argv[1], file.read_bytes().decode('latin-1'))) for file in files))";
    Run::of(Command::new(PYTHON).args(["-c", script, pattern]).arg(folder))
        .exits(0)
        .stdout
        .trim()
        .parse()
        .unwrap()
}

fn run_cases(strategy: &str) {
    if !common::require(Path::new(PYTHON)) {
        return;
    }
    let read = |file| fs::read_to_string(common::root().join("tests/cases").join(file)).unwrap();
    let lines = read("solve.jsonl") + &read("reported-solve.jsonl");
    assert_eq!(lines.lines().count(), 33);
    for case in lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let (field, id) = (|name: &str| case[name].as_str().unwrap(), &case["id"]);
        let folder = with_spec(field("grammar"), field("constraint"));
        let run = folder
            .pleach(&format!("solve g.bnf c.isla -n {} -d out --seed 1 --strategy {strategy}", case["n"]));
        let out = folder.path().join("out");
        let solutions = files_in(&out);
        if field("expect") == "unsat" {
            assert!(
                solutions.is_empty() && run.stderr.contains("UNSAT") && run.code == Some(1),
                "{id}: {run:?}"
            );
            continue;
        }
        assert!(run.code == Some(0) && !run.stderr.contains("UNSAT"), "{id}: {run:?}");
        assert_eq!(solutions.iter().collect::<BTreeSet<_>>().len(), solutions.len(), "{id}");
        assert!(solutions.len() as u64 >= case["distinct"].as_u64().unwrap(), "{id}: {}", solutions.len());
        assert_eq!(matching(field("each"), &out), solutions.len(), "{id}");
        for pattern in case["some"].as_array().unwrap() {
            assert!(matching(pattern.as_str().unwrap(), &out) > 0, "{id}: nothing like {pattern}");
        }
    }
}

#[test]
fn the_cases_are_solved_by_default() {
    run_cases("auto");
}

#[test]
fn the_cases_are_solved_by_the_search_alone() {
    run_cases("search");
}

#[test]
fn a_finite_language_ends_even_in_an_infinite_grammar() {
    let folder = with_spec(DIGITS, "str.to.int(<a>) + str.to.int(<b>) <= 4");
    let run = folder.pleach("solve g.bnf c.isla -n -1").exits(0).says("the spec has 6 solutions");
    assert_eq!(
        run.stdout.lines().collect::<BTreeSet<_>>(),
        ["1,1", "1,2", "1,3", "2,1", "2,2", "3,1"].into()
    );
}

#[test]
#[cfg(feature = "z3")]
fn z3_proves_and_solves_what_no_direct_move_can() {
    let both = |body: &str| format!(r#"forall <start> s="{{<a> a}},{{<b> b}}": {body}"#);
    let folder = with_spec(DIGITS, &both("2 * str.to.int(a) = 2 * str.to.int(b) + 1"));
    folder.pleach("solve g.bnf c.isla").exits(1).says("UNSAT");
    let folder = with_spec(DIGITS, &both("(str.to.int(a) div 1000003 = 77777 and str.to.int(a) mod 7 = 2)"));
    let run = folder.pleach("solve g.bnf c.isla --seed 1").exits(0);
    let a: u64 = run.stdout.split(',').next().unwrap().parse().unwrap();
    assert_eq!((a / 1_000_003, a % 7), (77_777, 2));
}

#[test]
fn giving_up_names_the_budget_and_the_constraint_and_claims_no_proof() {
    let folder =
        with_spec(DIGITS, "str.len(<b>) > 0\nand\nto_hex(md5(<a>)) = \"00000000000000000000000000000000\"");
    let run = folder
        .pleach("solve g.bnf c.isla -t 0.5")
        .exits(1)
        .says("gave up")
        .says("time limit")
        .says("c.isla:3");
    assert!(!run.said().contains("UNSAT"));
}

#[test]
fn numbers_come_from_across_their_range_and_from_its_ends() {
    let folder = with_spec(DIGITS, "forall <a> a: (str.to.int(a) >= 100000 and str.to.int(a) <= 900000)");
    let run = folder.pleach("solve g.bnf c.isla -n 2000 --seed 1").exits(0);
    let values: BTreeSet<u32> =
        run.stdout.lines().map(|line| line.split(',').next().unwrap().parse().unwrap()).collect();
    assert_eq!((values.first(), values.last()), (Some(&100_000), Some(&900_000)));
    assert_eq!(values.iter().map(|value| value / 100_000).collect::<BTreeSet<_>>().len(), 9);
}

#[test]
fn the_same_seed_gives_the_same_solutions_and_the_weights_steer_the_search() {
    let solve = |flags: &str| {
        Folder::new().pleach(&format!("solve --spec scriptsize-c -n 300 --seed 7 {flags}")).exits(0).stdout
    };
    assert_eq!(solve(""), solve(""));
    assert_eq!(
        solve("--strategy search"),
        solve("--strategy search -w 6.5,1,4,2,19 -k 3 -f 10 -s 10 --unique-trees")
    );
    assert_ne!(solve("--strategy search"), solve("--strategy search -w 0,0,1,9,0"));
    Folder::new().pleach("solve --spec csv -w 1,2,3").exits(2).says("five weights");
}

#[test]
fn trees_that_solve_writes_are_read_by_check_repair_and_mutate() {
    let folder = with_spec(DIGITS, "<a> = <b>");
    folder.pleach("solve g.bnf c.isla --tree -p -d out").exits(0);
    assert!(folder.read("out/0.json").starts_with("[\"<start>\", [\n"));
    for command in ["check", "repair", "mutate"] {
        folder.pleach(&format!("{command} g.bnf c.isla out/0.json")).exits(0);
    }
}

#[test]
fn repair_can_be_left_to_the_search_and_keeps_what_was_right() {
    let folder = with_spec(DIGITS, "str.to.int(<b>) mod 10 = 3");
    let run = folder.pleach("repair g.bnf c.isla -i 4711,20 --strategy search").exits(0);
    assert!(run.stdout.starts_with("4711,") && run.stdout.ends_with('3'), "{run:?}");
}

#[test]
fn a_python_file_is_refused_with_what_to_do() {
    Folder::with(&[("grammar.py", "grammar = {}")]).pleach("solve grammar.py").exits(2).says("BNF");
}

#[test]
fn fuzz_keeps_input_output_and_status() {
    let folder = with_spec(DIGITS, "");
    let arguments =
        ["fuzz", "cat {}; echo {} >&2; exit 3", "g.bnf", "-n", "2", "-d", "runs", "-e", " $(x).csv"];
    Run::of(common::command().current_dir(folder.path()).args(arguments)).exits(0);
    assert_eq!(files_in(&folder.path().join("runs")).len(), 8);
    assert_eq!(folder.read("runs/1_stdout.txt"), folder.read("runs/1_input.txt"));
    assert!(folder.read("runs/1_stderr.txt").ends_with(" $(x).csv\n"));
    assert_eq!(folder.read("runs/1_status.txt"), "3");
}

#[test]
fn tune_prints_a_vector_that_solve_takes() {
    let folder = Folder::new();
    let weights =
        folder.pleach("tune --spec csv --generations 2 --population 2 -t 1 --seed 1").exits(0).stdout;
    folder.pleach(&format!("solve --spec csv --strategy search -w {weights}")).exits(0);
}

#[test]
fn coverage_counts_paths_and_exercised_constraints() {
    let grammar = r#"<start> ::= <x> | <y>  <x> ::= "a" | "b"  <y> ::= [0-9]"#;
    let folder = with_spec(grammar, "# Small digits.\nstr.to.int(<y>) < 5");
    for (name, text) in [("in/1", "a"), ("in/2", "3"), ("in/3", "7"), ("in/4", "?")] {
        folder.write(name, text);
    }
    let run = folder.pleach("coverage g.bnf c.isla in").exits(0);
    run.says("4 inputs: 2 valid, 1 invalid, 1 unparsable")
        .says("3-paths: 2 of 3")
        .says("missing: <start> <x> \"b\"")
        .says("1  c.isla:2  Small digits");
    let report: Value =
        serde_json::from_str(&folder.pleach("coverage g.bnf c.isla in -k 2 --json").exits(0).stdout).unwrap();
    assert_eq!([&report["covered"], &report["paths"], &report["constraints"][0]["exercised_by"]], [4, 5, 1]);
}

#[test]
fn create_writes_a_spec_that_works_and_overwrites_none() {
    let folder = Folder::new();
    folder.pleach("create shop -b orders").exits(0);
    folder.pleach("solve --spec shop -n 20 -d out").exits(0);
    folder.pleach("check shop/orders.bnf shop/orders.isla out").exits(0);
    folder.pleach("create shop -b orders").exits(2).says("exists already");
}

#[test]
fn a_configuration_file_sets_defaults_that_flags_override() {
    let folder = with_spec(DIGITS, "");
    folder.pleach("config -o .islarc").exits(0);
    folder.pleach("mutate g.bnf -i 1,2 -o mutant").exits(0);
    folder.write(
        ".islarc",
        folder.read(".islarc").replace("\"--num-solutions\" = 1", "\"--num-solutions\" = 3"),
    );
    assert_eq!(folder.pleach("solve g.bnf").exits(0).stdout.lines().count(), 3);
    assert_eq!(folder.pleach("solve g.bnf -n 2").exits(0).stdout.lines().count(), 2);
    folder.write(".islarc", "[[defaults.solve]\n");
    folder.pleach("solve g.bnf").exits(2).says(".islarc");
}

#[test]
fn the_search_meets_a_count_of_nodes_that_a_quantifier_is_about() {
    let grammar = r#"<start> ::= <tree>  <tree> ::= <leaf> | <open> <tree> <tree> <close>
        <open> ::= "(" <id>  <close> ::= <id> ")"  <leaf> ::= "."  <id> ::= "x" | "y" "#;
    let constraint =
        r#"(forall <tree> it="({<id> a}<tree><tree>{<id> b})": a = b) and count(start, "<close>", "6")"#;
    let folder = with_spec(grammar, constraint);
    for seed in 1..=3 {
        let run =
            folder.pleach(&format!("solve g.bnf c.isla --strategy search -n 10 --seed {seed}")).exits(0);
        assert_eq!(run.stdout.lines().filter(|line| line.matches(')').count() == 6).count(), 10);
    }
}
