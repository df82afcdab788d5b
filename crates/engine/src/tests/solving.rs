//! The solver against brute force: all derivations of a small random grammar, judged by a plain evaluator.

use std::collections::BTreeSet;
use std::fmt;

use crate::base::Rng;
use crate::solve::{Solver, SolverOptions, Stop, Strategy};
use crate::spec::Spec;

const NAMES: [&str; 4] = ["<start>", "<p>", "<q>", "<r>"];
const TERMINALS: [&str; 5] = ["0", "1", "2", "a", ""];
/// No formula tells larger numbers apart.
const NUMBERS: i64 = 40;

/// By rule and alternative: each item is a rule or a terminal.
struct Grammar(Vec<Vec<Vec<Result<usize, &'static str>>>>);

impl Grammar {
    /// Each rule refers to later ones; if `recursive`, one also to itself.
    fn random(rng: &mut Rng, recursive: bool) -> Self {
        let item = |rng: &mut Rng, rule: usize| {
            if rule < 3 && !rng.one_in(3) {
                Ok(rule + 1 + rng.below(3 - rule))
            } else {
                Err(TERMINALS[rng.below(5)])
            }
        };
        let alt = |rng: &mut Rng, rule| (0..1 + rng.below(2)).map(|_| item(rng, rule)).collect();
        let mut rules: Vec<Vec<_>> =
            (0..4).map(|rule| (0..1 + rng.below(2) + rule / 3).map(|_| alt(rng, rule)).collect()).collect();
        if recursive {
            let rule = 1 + rng.below(3);
            rules[rule].push(vec![Err(TERMINALS[rng.below(4)]), Ok(rule)]);
        }
        Self(rules)
    }

    /// Each derivation as its nodes in pre-order. `None` if there are too many.
    fn derivations(&self, rule: usize, depth: usize) -> Option<Vec<Vec<Node>>> {
        let mut all = Vec::new();
        for alt in self.0[rule].iter().filter(|_| depth > 0) {
            let mut trees = vec![vec![Node { rule, text: String::new(), size: 1 }]];
            for item in alt {
                let parts = match *item {
                    Ok(child) => self
                        .derivations(child, depth - 1)?
                        .into_iter()
                        .map(|nodes| (nodes[0].text.clone(), nodes))
                        .collect(),
                    Err(text) => vec![(text.to_string(), Vec::new())],
                };
                (trees.len() * parts.len() <= 400).then_some(())?;
                let grown = |tree: &Vec<Node>, (text, nodes): &(String, Vec<Node>)| {
                    let mut tree = [&tree[..], nodes].concat();
                    (tree[0].text, tree[0].size) = (tree[0].text.clone() + text, tree.len());
                    tree
                };
                trees =
                    trees.iter().flat_map(|tree| parts.iter().map(move |part| grown(tree, part))).collect();
            }
            all.extend(trees);
        }
        Some(all)
    }
}

impl fmt::Display for Grammar {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let item = |item: &Result<usize, &str>| {
            item.map_or_else(|text| format!("{text:?}"), |rule| NAMES[rule].into())
        };
        let alt = |alt: &Vec<_>| alt.iter().map(item).collect::<Vec<_>>().join(" ");
        NAMES.iter().zip(&self.0).try_for_each(|(name, alts)| {
            writeln!(out, "{name} ::= {}", alts.iter().map(alt).collect::<Vec<_>>().join(" | "))
        })
    }
}

#[derive(Clone)]
struct Node {
    rule: usize,
    text: String,
    size: usize,
}

/// Variables are numbered from the outside in, nodes and numbers apart. Node 0 is the whole input.
enum Formula {
    Not(Box<Formula>),
    Both(Box<[Formula; 2]>),
    Either(Box<[Formula; 2]>),
    Nodes { exists: bool, variable: usize, rule: usize, scope: usize, body: Box<Formula> },
    Numbers { exists: bool, variable: usize, body: Box<Formula> },
    Spells(usize, &'static str),
    SameText(usize, usize),
    Before(usize, usize),
    Inside(usize, usize),
    Count { node: usize, rule: usize, number: usize },
    Compare(Value, &'static str, Value),
}

#[derive(Clone, Copy)]
enum Value {
    Constant(i64),
    Length(usize),
    Read(usize),
    Number(usize),
}

impl Formula {
    fn random(rng: &mut Rng, depth: usize, nodes: usize, numbers: usize) -> Self {
        let node = |rng: &mut Rng| (nodes - 1).saturating_sub(rng.skewed(nodes - 1) / 2 * rng.below(3));
        let (a, b, exists, rule) = (node(rng), rng.below(nodes), rng.one_in(2), 1 + rng.below(3));
        let inner = |rng: &mut Rng| Self::random(rng, depth - 1, nodes, numbers);
        let number = numbers.checked_sub(1);
        match rng.below(if depth == 0 { 6 } else { 20 }) {
            0 => Self::Spells(a, TERMINALS[rng.below(5)]),
            1 => Self::SameText(a, b),
            2 if exists => Self::Before(a, b),
            2 => Self::Inside(a, b),
            3 if let Some(number) = number => Self::Count { node: a, rule, number },
            3..6 => {
                let constant = Value::Constant(rng.below(4) as i64);
                let sides = match number {
                    Some(number) => [Value::Number(number), if exists { Value::Length(a) } else { constant }],
                    None => [
                        if exists { Value::Length(a) } else { Value::Read(a) },
                        [constant, constant, Value::Length(b)][rng.below(3)],
                    ],
                };
                Self::Compare(sides[0], ["=", "<", ">="][rng.below(3)], sides[1])
            }
            6 => Self::Not(inner(rng).into()),
            7..10 => Self::Both([inner(rng), inner(rng)].into()),
            10..12 => Self::Either([inner(rng), inner(rng)].into()),
            12..14 if numbers == 0 => Self::Numbers {
                exists,
                variable: numbers,
                body: Self::random(rng, depth - 1, nodes, numbers + 1).into(),
            },
            _ => Self::Nodes {
                exists,
                variable: nodes,
                rule,
                scope: b,
                body: Self::random(rng, depth - 1, nodes + 1, numbers).into(),
            },
        }
    }

    fn holds(&self, tree: &[Node], nodes: &[usize], numbers: &[i64]) -> bool {
        let below = |variable: usize| nodes[variable]..nodes[variable] + tree[nodes[variable]].size;
        let text = |variable: usize| &tree[nodes[variable]].text;
        let value = |value: &Value| match *value {
            Value::Constant(constant) => constant,
            Value::Length(node) => text(node).len() as i64,
            Value::Read(node) => text(node)
                .parse()
                .unwrap_or(if text(node).len() > 18 && !text(node).contains('a') { i64::MAX } else { -1 }),
            Value::Number(number) => numbers[number],
        };
        match self {
            Self::Not(inner) => !inner.holds(tree, nodes, numbers),
            Self::Both(parts) => parts.iter().all(|part| part.holds(tree, nodes, numbers)),
            Self::Either(parts) => parts.iter().any(|part| part.holds(tree, nodes, numbers)),
            Self::Nodes { exists, rule, scope, body, .. } => {
                below(*scope).any(|node| {
                    tree[node].rule == *rule
                        && body.holds(tree, &[nodes, &[node]].concat(), numbers) == *exists
                }) == *exists
            }
            Self::Numbers { exists, body, .. } => {
                (0..NUMBERS).any(|number| body.holds(tree, nodes, &[numbers, &[number]].concat()) == *exists)
                    == *exists
            }
            Self::Spells(node, wanted) => text(*node) == wanted,
            Self::SameText(a, b) => text(*a) == text(*b),
            Self::Before(a, b) => below(*a).end <= nodes[*b],
            Self::Inside(a, b) => below(*b).contains(&nodes[*a]),
            Self::Count { node, rule, number } => {
                below(*node).filter(|&it| tree[it].rule == *rule).count() as i64 == numbers[*number]
            }
            Self::Compare(a, "=", b) => value(a) == value(b),
            Self::Compare(a, sign, b) => (value(a) < value(b)) == (*sign == "<"),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let v = |variable: &usize| if *variable == 0 { "start".into() } else { format!("v{variable}") };
        let kind = |exists: &bool| if *exists { "exists" } else { "forall" };
        let value = |value: &Value| match value {
            Value::Constant(constant) => constant.to_string(),
            Value::Length(node) => format!("str.len({})", v(node)),
            Value::Read(node) => format!("str.to.int({})", v(node)),
            Value::Number(number) => format!("str.to.int(n{number})"),
        };
        match self {
            Self::Not(inner) => write!(out, "not ({inner})"),
            Self::Both(parts) => write!(out, "({}) and ({})", parts[0], parts[1]),
            Self::Either(parts) => write!(out, "({}) or ({})", parts[0], parts[1]),
            Self::Nodes { exists, variable, rule, scope, body } => {
                write!(out, "{} {} {} in {}: ({body})", kind(exists), NAMES[*rule], v(variable), v(scope))
            }
            Self::Numbers { exists, variable, body } => {
                write!(out, "{} int n{variable}: ({body})", kind(exists))
            }
            Self::Spells(node, text) => write!(out, "{} = {text:?}", v(node)),
            Self::SameText(a, b) => write!(out, "{} = {}", v(a), v(b)),
            Self::Before(a, b) => write!(out, "before({}, {})", v(a), v(b)),
            Self::Inside(a, b) => write!(out, "inside({}, {})", v(a), v(b)),
            Self::Count { node, rule, number } => {
                write!(out, "count({}, {:?}, n{number})", v(node), NAMES[*rule])
            }
            Self::Compare(a, sign, b) => write!(out, "{} {sign} {}", value(a), value(b)),
        }
    }
}

/// The solutions, up to `limit`, and why there are no more.
fn solve(
    spec: &Spec,
    strategy: Strategy,
    seed: u64,
    patience: u64,
    limit: usize,
) -> (Vec<String>, Option<Stop>) {
    let mut solver =
        Solver::new(spec.language(), SolverOptions { strategy, patience, ..SolverOptions::default() }, seed);
    let mut solutions = Vec::new();
    while solutions.len() < limit {
        match solver.next_solution() {
            Ok(tree) => solutions.push(String::from_utf8(tree.bytes().to_vec()).unwrap()),
            Err(stop) => return (solutions, Some(stop)),
        }
    }
    (solutions, None)
}

/// The spec, its text, and the valid texts among the derivations up to `depth`.
fn case(seed: u64, recursive: bool, depth: usize) -> Option<(Spec, String, BTreeSet<String>)> {
    let mut rng = Rng::new(seed);
    let (grammar, formula) = (Grammar::random(&mut rng, recursive), Formula::random(&mut rng, 4, 1, 0));
    let valid = grammar.derivations(0, depth)?.into_iter().filter(|tree| formula.holds(tree, &[0], &[]));
    let spec = Spec::from_text(&grammar.to_string(), &formula.to_string()).unwrap();
    Some((spec, format!("seed {seed}\n{grammar}{formula}"), valid.map(|tree| tree[0].text.clone()).collect()))
}

#[test]
fn a_finite_language_is_enumerated_whole_and_then_ends() {
    let (mut satisfiable, mut unsatisfiable) = (0, 0);
    for (seed, (spec, context, valid)) in
        super::cases(2000).filter_map(|seed| Some((seed, case(seed, false, 4)?)))
    {
        let strategy = [Strategy::Auto, Strategy::Search][seed as usize % 2];
        let (solutions, stop) = solve(&spec, strategy, seed, 200_000, usize::MAX);
        assert_eq!(solutions.iter().cloned().collect::<BTreeSet<_>>(), valid, "{context}");
        assert_eq!(solutions.len(), valid.len(), "{context}");
        assert_eq!(
            stop,
            Some(if valid.is_empty() { Stop::Unsatisfiable } else { Stop::Exhausted }),
            "{context}"
        );
        *if valid.is_empty() { &mut unsatisfiable } else { &mut satisfiable } += 1;
    }
    assert!(satisfiable > 300 && unsatisfiable > 300, "{satisfiable} and {unsatisfiable}");
}

#[test]
fn in_an_infinite_language_no_solution_is_wrong_and_no_proof_is_false() {
    let mut proofs = 0;
    for (seed, (spec, context, valid)) in
        super::cases(200).filter_map(|seed| Some((seed, case(seed, true, 8)?)))
    {
        let strategy = [Strategy::Auto, Strategy::Search][seed as usize % 2];
        let (solutions, stop) = solve(&spec, strategy, seed, 600, 12);
        for solution in &solutions {
            // A short text has only shallow derivations, so brute force has seen them all.
            assert!(
                valid.contains(solution) || (solution.len() > 4 && spec.check(solution.as_bytes()).is_ok()),
                "{solution:?} for {context}"
            );
        }
        if matches!(stop, Some(Stop::Unsatisfiable | Stop::Exhausted)) {
            assert!(
                valid.iter().all(|text| solutions.contains(text)),
                "{stop:?} after {solutions:?} for {context}"
            );
            proofs += 1;
        }
    }
    assert!(proofs > 50, "{proofs}");
}

#[test]
fn mutants_of_any_input_are_valid_by_brute_force() {
    let mut checked = 0;
    for (seed, (spec, context, valid)) in
        super::cases(300).filter_map(|seed| Some((seed, case(seed, seed % 2 == 0, 8)?)))
    {
        let (mut mutator, mut input) = (crate::mutate::Mutator::new(&spec, seed), b"a1".to_vec());
        for round in 0..40 {
            // Nearly valid mutants serve as invalid parents.
            mutator.set_near_percent(if round % 8 == 7 { 100 } else { 0 });
            let Some(mutant) = mutator.mutate(&input, 16) else { break };
            input = mutant.to_vec();
            if round % 8 != 7 {
                let text = String::from_utf8(input.clone()).unwrap();
                assert!(
                    valid.contains(&text) || (text.len() > 4 && spec.check(&input).is_ok()),
                    "{text:?} for {context}"
                );
                checked += 1;
            }
        }
        super::mix_generations(&mut mutator, input, 40, |mutant| spec.check(mutant).is_ok());
    }
    assert!(checked > 1000, "{checked}");
}
