//! The table of what each constraint costs, and the warning about a slow spec.

use crate::common::{Folder, Run};
use crate::warnings;

const GRAMMAR: &str = r#"<start> ::= <line>*
<line> ::= "let " <declared> "=" <number> ";" | "use " <used> ";"
<declared> ::= <name>
<used> ::= <name>
<name> ::= [a-z]+
<number> ::= [0-9]{1,3}
"#;

const DECLARED: &str = "forall <used> u in start: exists <declared> d in start: u = d";

/// On an input with 80 declarations, each of which is used.
fn lint(constraints: &[&str]) -> Run {
    let name = |number: u32| number.to_string().bytes().map(|it| char::from(it - b'0' + b'a')).collect();
    let names = (100..180).map(name);
    let input: String = names.map(|name: String| format!("let {name}=1;use {name};")).collect();
    let constraints = constraints.join(" and\n");
    Folder::with(&[("g.bnf", GRAMMAR), ("c.isla", &constraints), ("input", &input)])
        .pleach("lint g.bnf c.isla input")
}

/// The share of time and the kind in the row of the constraint on this line.
fn row(run: &Run, line: usize) -> (usize, &str) {
    let row = run.stdout.lines().find_map(|it| it.strip_prefix(&format!("c.isla:{line} ")));
    let cells: Vec<&str> = row.expect(&run.stdout).split('%').map(str::trim).collect();
    (cells[0].parse().unwrap(), cells[2])
}

#[test]
fn each_constraint_has_its_kind_and_its_share() {
    let run = lint(&[
        DECLARED,
        "forall <declared> a in start: forall <declared> b in start: (same_position(a, b) or not a = b)",
        "forall <number> n in start: str.to.int(n) < 900",
    ]);
    let run = run.exits(0).says("time  failed repairs  kind");
    let rows = [1, 2, 3].map(|line| row(&run, line));
    assert_eq!(rows.map(|row| row.1), ["binding", "distinct", "local"]);
    assert!(rows[0].0 > rows[2].0 && rows.iter().map(|row| row.0).sum::<usize>() <= 100, "{rows:?}");
}

#[test]
fn a_constraint_that_takes_most_of_the_time_is_named_with_advice() {
    let triples = "forall <used> a in start: forall <used> b in start: forall <declared> c in start: \
                   not str.prefixof(str.++(a, b), c)";
    let run = lint(&[DECLARED, triples]).exits(1).says("c.isla:2:1").says("join its quantifiers");
    assert_eq!(warnings(&run), ["this slows the mutator down"]);
    assert!(matches!(row(&run, 2), (51.., "formula")), "{}", run.stdout);
}
