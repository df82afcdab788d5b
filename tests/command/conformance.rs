//! The cases in `cases/`, through the command.

use std::fs;

use crate::common::{self, Folder};
use serde_json::Value;

fn input(case: &Value) -> Vec<u8> {
    if let Some(hex) = case["input_hex"].as_str() {
        return (0..hex.len())
            .step_by(2)
            .map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap())
            .collect();
    }
    let Some(runs) = case["input_repeat"].as_array() else { return case["input"].as_str().unwrap().into() };
    let spell = |run: &Value| run[0].as_str().unwrap().repeat(run[1].as_u64().unwrap() as usize);
    runs.iter().map(spell).collect::<String>().into()
}

fn fault(folder: &Folder, case: &Value) -> Option<String> {
    let field = |name: &str| case[name].as_str().unwrap();
    folder.write("grammar.bnf", field("grammar"));
    folder
        .write("constraint.isla", if field("constraint").is_empty() { "true" } else { field("constraint") });
    folder.write("input", input(case));
    let (code, words) = match field("expect") {
        "satisfied" => (0, "input satisfies the ISLa constraint"),
        "violated" => (1, "input does not satisfy the ISLa constraint"),
        "no-parse" => (1, "input could not be parsed"),
        "bad-spec" => (65, field("mentions")),
        other => panic!("unknown verdict {other}"),
    };
    let run = folder.pleach("check grammar.bnf constraint.isla input");
    (run.code != Some(code) || !run.said().contains(words))
        .then(|| format!("{}: expected exit {code} and {words:?}, got {run:?}", field("id")))
}

fn run_cases(file: &str, least: usize) {
    let lines = fs::read_to_string(common::root().join("tests/cases").join(file)).unwrap();
    let cases: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(cases.len() >= least, "{file} has only {} cases", cases.len());
    let folder = Folder::new();
    let faults: Vec<String> = cases.iter().filter_map(|case| fault(&folder, case)).collect();
    assert!(faults.is_empty(), "{} of {} cases fail:\n{}", faults.len(), cases.len(), faults.join("\n"));
}

#[test]
fn the_language_means_what_it_should() {
    run_cases("check.jsonl", 603);
}

#[test]
fn broken_specs_are_refused() {
    run_cases("invalid.jsonl", 13);
}

#[test]
fn faults_of_other_tools_are_absent() {
    run_cases("reported.jsonl", 10);
}

#[test]
fn pleachs_own_cases_hold() {
    run_cases("own.jsonl", 18);
}
