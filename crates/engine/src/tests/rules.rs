//! One test for each transition rule of the search, under the paper's name for it.

use std::collections::BTreeSet;

use crate::repair::Workspace;
use crate::solve::{Progress, Search, SearchOptions, Weights};
use crate::spec::Spec;

const PAIR: &str = r#"<start> ::= <pair>  <pair> ::= <d> "-" <d> | <d>  <d> ::= "1" | "2" | "3""#;
const LIST: &str =
    r#"<start> ::= <list>  <list> ::= <item> | <item> "," <list>  <item> ::= "a" | "b" | "(" <list> ")""#;

struct Run {
    solutions: BTreeSet<String>,
    exhausted: bool,
    rules: Vec<&'static str>,
}

fn search(grammar: &str, constraint: &str) -> Run {
    let spec = Spec::from_text(grammar, constraint).unwrap();
    let (mut search, mut workspace) = (
        Search::new(spec.language(), SearchOptions::default(), None),
        Workspace::new(spec.language(), 1, &Default::default()),
    );
    let mut solutions = BTreeSet::new();
    let exhausted = (0..1500).any(|_| {
        let progress = search.step(&mut workspace);
        solutions.extend(
            (progress == Progress::Solution)
                .then(|| String::from_utf8(workspace.tree().bytes().to_vec()).unwrap()),
        );
        progress == Progress::Exhausted
    });
    Run { solutions, exhausted, rules: search.applied.into_keys().collect() }
}

/// Asserts that `rule` takes part in finding exactly the solutions `expected` of a constraint on `PAIR`.
fn enumerates(rule: &str, constraint: &str, expected: &str) {
    let run = search(PAIR, constraint);
    assert!(run.exhausted && run.rules.contains(&rule), "{:?}", run.rules);
    assert_eq!(run.solutions, expected.split_whitespace().map(String::from).collect());
}

#[test]
fn normalize() {
    enumerates("normalize", r#"forall <d> d: (not d = "1" and not d = "2")"#, "3 3-3");
    enumerates("split disjunction", r#"(forall <d> d: d = "1") or (forall <d> d: d = "2")"#, "1 1-1 2 2-2");
}

#[test]
fn eliminate_structural_predicates() {
    enumerates("eliminate structural predicates", "forall <d> a: forall <d> b: same_position(a, b)", "1 2 3");
}

#[test]
fn introduce_number() {
    enumerates(
        "introduce number",
        r#"exists int n: (count(start, "<d>", n) and forall <d> d: d = n)"#,
        "1 2-2",
    );
}

#[test]
fn decide_forall_int() {
    let constraint = r#"forall int n: (str.to.int(n) < 2 or forall <d> d: str.to.int(d) <= str.to.int(n))"#;
    enumerates("decide forall int", constraint, "1 2 1-1 1-2 2-1 2-2");
}

#[test]
fn match_forall() {
    enumerates("match forall", r#"forall <d> d: d = "2""#, "2 2-2");
}

#[test]
fn match_forall_with_a_match_expression() {
    enumerates(
        "match forall",
        r#"forall <pair> p="{<d> a}-{<d> b}": str.to.int(a) > str.to.int(b) + 1"#,
        "1 2 3 3-1",
    );
}

#[test]
fn eliminate_forall() {
    enumerates("eliminate forall", "forall <pair> p: str.len(p) = 1", "1 2 3");
}

#[test]
fn eliminate_forall_with_a_match_expression() {
    enumerates("eliminate forall", r#"forall <pair> p="<d>-<d>": false"#, "1 2 3");
}

#[test]
fn expand_only_what_a_universal_quantifier_waits_for() {
    enumerates("expand", r#"forall <d> d: d = "3""#, "3 3-3");
    assert!(!search(PAIR, "str.len(start) = 1").rules.contains(&"expand"));
}

#[test]
fn eliminate_smt_formulas() {
    let constraint = r#"forall <pair> p="{<d> a}-{<d> b}": str.to.int(a) * str.to.int(b) = 6"#;
    enumerates("solve SMT formulas and semantic predicates", constraint, "1 2 3 2-3 3-2");
}

#[test]
fn eliminate_semantic_predicates_in_their_order_once_they_are_ready() {
    let grammar = r#"<start> ::= <m>  <m> ::= <text> ":" <inner> ":" <outer>  <text> ::= [a-z]+  <inner> ::= [0-9]+  <outer> ::= [0-9]+"#;
    let constraint = "forall <m> m: (str.to.int(m.<inner>) = adler32(m.<text>) and str.to.int(m.<outer>) = byte_sum(m.<inner>))";
    let run = search(grammar, constraint);
    assert!(run.solutions.len() > 20);
    for solution in run.solutions {
        let [text, inner, outer] = solution.split(':').collect::<Vec<_>>()[..] else { panic!("{solution}") };
        assert_eq!(inner.parse(), Ok(adler2::adler32_slice(text.as_bytes())));
        assert_eq!(outer.parse(), Ok(inner.bytes().map(u32::from).sum::<u32>()));
    }
}

#[test]
fn match_exists() {
    enumerates("match or insert exists", r#"exists <d> d: d = "3""#, "3 3-1 3-2 3-3 1-3 2-3");
}

#[test]
fn match_exists_with_a_match_expression() {
    enumerates("match or insert exists", r#"exists <pair> p="2-{<d> b}": not b = "2""#, "2-1 2-3");
}

/// Expansion alone, which is fair and so goes breadth first, would not get this deep in the steps allowed.
#[test]
fn tree_insertion_at_an_open_leaf_with_a_match_expression() {
    let run = search(LIST, r#"exists <item> i="((((((b,{<item> x}))))))": x = "a""#);
    assert!(
        run.solutions.len() > 5 && run.solutions.iter().all(|it| it.contains("((((((b,a))))))")),
        "{:?}",
        run.solutions
    );
}

#[test]
fn tree_insertion_by_embedding_adds_the_original_constraint_again() {
    let constraint = r#"(forall <item> i: not i = "b") and
        forall <item> i="a": exists <item> outer: (inside(i, outer) and different_position(i, outer))"#;
    let run = search(LIST, constraint);
    assert!(run.solutions.len() > 5 && run.rules.contains(&"match or insert exists"));
    assert!(
        run.solutions.iter().all(|it| !it.contains('b') && it.starts_with('(') && it.ends_with(')')),
        "{:?}",
        run.solutions
    );
}

#[test]
fn finish() {
    enumerates("finish", "true", "1 2 3 1-1 1-2 1-3 2-1 2-2 2-3 3-1 3-2 3-3");
}

#[test]
fn a_sampled_state_is_split_so_that_nothing_is_missed() {
    let run = search(r#"<start> ::= <n>  <n> ::= [1-9] [0-9]*"#, "str.to.int(<n>) < 40");
    assert!(run.exhausted && run.rules.contains(&"split sampled state"));
    assert_eq!(run.solutions, (1..40).map(|n| n.to_string()).collect());
}

#[test]
fn the_cost_is_the_weighted_geometric_mean() {
    let factors = [3.0, 0.0, 8.0, 1.0, 0.0];
    assert!((Weights([1.0, 0.0, 1.0, 0.0, 0.0]).mean(factors) - 5.0).abs() < 1e-9);
    assert!((Weights([2.0, 1.0, 0.0, 1.0, 1.0]).mean(factors) - 1.0).abs() < 1e-9);
}
