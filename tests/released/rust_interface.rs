//! Every documented item of the crate. The types are written out, so that a changed signature does not compile.

use std::error::Error;
use std::fmt::Debug;
use std::sync::Arc;

use arbitrary::Unstructured;
use pleach::{Invalid, InvalidKind, Mutator, Predicate, Solutions, SolveEnd, Spec, SpecError};

use crate::common::Folder;

const FRAME: &str = r#"<start> ::= <size> ":" <text>  <size> ::= [0-9]  <text> ::= [a-z]*"#;
const SIZE: &str = "str.to.int(<start>.<size>) = str.len(<start>.<text>)";

/// `repeats(a, b)`: the two are the same.
struct Repeats;

impl Predicate for Repeats {
    fn name(&self) -> &str {
        "repeats"
    }

    fn arity(&self) -> usize {
        2
    }

    fn holds(&self, arguments: &[&[u8]]) -> bool {
        arguments[0] == arguments[1]
    }

    fn repair(&self, arguments: &[&[u8]], text: &mut Vec<u8>) -> Option<usize> {
        text.extend(arguments[0]);
        Some(1)
    }
}

/// Has only the methods that are required.
struct IsShort;

impl Predicate for IsShort {
    fn name(&self) -> &str {
        "is_short"
    }

    fn arity(&self) -> usize {
        1
    }

    fn holds(&self, arguments: &[&[u8]]) -> bool {
        arguments[0].len() < 4
    }
}

fn shared<T: Clone + Debug + Send + Sync + 'static>(value: T) -> T {
    value
}

fn message(error: impl Error + Clone + Send + Sync + 'static) -> String {
    error.to_string()
}

#[test]
fn specs_load_and_check() {
    let spec: Spec = shared(Spec::from_text(FRAME, SIZE).unwrap());
    let verdict: Result<(), Invalid> = spec.check(b"2:elm");
    let invalid = verdict.unwrap_err();
    let kind: InvalidKind = shared(invalid.kind());
    assert_eq!(kind, InvalidKind::Violated);
    assert!(message(invalid).contains("elm"));
    assert!(
        ![InvalidKind::Violated, InvalidKind::Undecided].contains(&spec.check(b"elm").unwrap_err().kind())
    );
    assert_eq!(spec.check(b"").unwrap_err().kind(), InvalidKind::Unparsable);

    let missing: Result<Spec, SpecError> = Spec::load("xlm");
    assert!(message(missing.unwrap_err()).contains("xml"));
}

#[test]
fn a_mutator_mutates_repairs_and_fixes() {
    let spec = Spec::from_text(FRAME, SIZE).unwrap();
    let mut mutator: Mutator = Mutator::new(&spec, 1_u64);
    let mutant: Option<&[u8]> = mutator.mutate(b"3:elm", 8_usize);
    spec.check(mutant.unwrap()).unwrap();
    let child: Option<&[u8]> = mutator.crossover(b"3:elm", b"4:lime", 8_usize);
    spec.check(child.unwrap()).unwrap();
    let repaired: Option<&[u8]> = mutator.repair(b"2:elm");
    spec.check(repaired.unwrap()).unwrap();
    let fixed: Option<&[u8]> = mutator.fix(b"2:elm");
    assert_eq!(fixed, Some(&b"3:elm"[..]));

    mutator.set_near_percent(100_u8);
    let elsewhere = std::thread::spawn(move || mutator.mutate(b"3:elm", 8).map(<[u8]>::to_vec));
    assert!(spec.check(&elsewhere.join().unwrap().unwrap()).is_err());
}

#[test]
fn inputs_come_from_nothing() {
    let ending = |constraint: &str| {
        let spec = Spec::from_text("<start> ::= <n>  <n> ::= [0-9]", constraint).unwrap();
        let mut solutions: Solutions<'_> = spec.solve(1_u64);
        let mut all: Vec<Vec<u8>> = solutions.by_ref().collect();
        all.sort();
        let end: Option<SolveEnd> = shared(solutions.end());
        assert_ne!(end, Some(SolveEnd::GaveUp));
        (all.concat(), end)
    };
    assert_eq!(ending("str.to.int(<n>) > 7"), (b"89".to_vec(), Some(SolveEnd::Exhausted)));
    assert_eq!(ending("str.to.int(<n>) > 9"), (Vec::new(), Some(SolveEnd::Unsatisfiable)));

    let spec = Spec::load("csv").unwrap();
    let drawn: arbitrary::Result<Vec<u8>> = spec.arbitrary(&mut Unstructured::new(b"any bytes at all"));
    spec.check(&drawn.unwrap()).unwrap();
}

#[test]
fn predicates_are_called_by_name() {
    let grammar = r#"<start> ::= <a> "|" <b>  <a> ::= [a-z]+  <b> ::= [a-z]+"#;
    let constraints = "repeats(<a>, <b>) and is_short(<a>)";
    let predicates: [Arc<dyn Predicate>; 2] = [Arc::new(Repeats), Arc::new(IsShort)];
    let folder = Folder::with(&[("a.bnf", grammar), ("a.isla", constraints)]);
    for spec in
        [Spec::from_text_with(grammar, constraints, &predicates), Spec::load_with(folder.path(), &predicates)]
    {
        let spec = spec.unwrap();
        assert!(spec.check(b"lime|lime").is_err());
        assert_eq!(Mutator::new(&spec, 1).repair(b"elm|x"), Some(&b"elm|elm"[..]));
    }
}
