//! The Rust API, as a dependent crate sees it.

use std::collections::BTreeSet;

use arbitrary::Unstructured;
use pleach::{Mutator, SolveEnd, Spec};

const DIGIT: &str = "<start> ::= <digit>\n<digit> ::= [0-9]";

#[test]
fn threads_share_a_spec_and_agree() {
    let spec = Spec::load("xml").unwrap();
    let work = |mut mutator: Mutator| mutator.mutate(b"<a b='c'>d</a>", 100).unwrap().to_vec();
    let (mutator, shared) = (Mutator::new(&spec, 7), &spec);
    std::thread::scope(|scope| {
        let (moved, made) = (scope.spawn(|| work(mutator)), scope.spawn(|| work(Mutator::new(shared, 7))));
        assert_eq!(moved.join().unwrap(), made.join().unwrap());
    });
}

#[test]
fn solutions_are_valid_distinct_and_seeded() {
    for name in ["xml", "png"] {
        let spec = Spec::load(name).unwrap();
        let solve = |seed| spec.solve(seed).take(20).collect::<BTreeSet<_>>();
        assert_eq!(solve(1).len(), 20);
        solve(1).iter().for_each(|input| spec.check(input).unwrap());
        assert!(solve(1) == solve(1) && solve(1) != solve(2));
    }
}

#[test]
fn solving_says_why_it_ended() {
    let impossible = Spec::from_text(DIGIT, "str.len(<digit>) = 2").unwrap();
    let mut solutions = impossible.solve(1);
    assert_eq!(solutions.end(), None);
    assert_eq!((solutions.next(), solutions.end()), (None, Some(SolveEnd::Unsatisfiable)));
    assert!(impossible.arbitrary(&mut Unstructured::new(&[1; 20])).is_err());

    let finite = Spec::from_text("<start> ::= \"a\" | \"b\"", "").unwrap();
    let mut solutions = finite.solve(1);
    assert_eq!((solutions.by_ref().count(), solutions.end()), (2, Some(SolveEnd::Exhausted)));
}

#[test]
fn any_bytes_draw_a_valid_input_and_always_the_same() {
    for name in ["csv", "png", "scriptsize-c", "tar", "xml"] {
        let spec = Spec::load(name).unwrap();
        let mut drawn = BTreeSet::new();
        for size in 0..40u8 {
            // The first eight bytes are mostly the same, so that variety has to come from the rest.
            let data: Vec<u8> =
                (0..size).map(|at| if at < 8 { 0xff } else { at.wrapping_mul(size) }).collect();
            let draw = || spec.arbitrary(&mut Unstructured::new(&data)).unwrap();
            let input = draw();
            spec.check(&input).unwrap_or_else(|why| panic!("{name}, {size} bytes: {why}"));
            assert!(input == draw(), "{name}, {size} bytes: two results");
            drawn.insert(input);
        }
        assert!(drawn.len() > 30, "{name}: only {} inputs", drawn.len());
    }
}
