//! No call takes more steps than its budget, whatever the input.

use super::seeds;
use crate::base::{Meter, Rng};
use crate::mutate::Mutator;
use crate::mutate::Obstacle;
use crate::shrink::Shrinker;
use crate::spec::Spec;
use crate::tree::NodeId;
use crate::tuning::CALL_STEPS;

const MIB: usize = 1 << 20;

#[test]
fn a_large_foreign_input_leaves_steps_for_a_mutant() {
    let mut rng = Rng::new(0);
    let noise: Vec<u8> = (0..MIB).map(|_| rng.bits() as u8).collect();
    for name in ["png", "tar", "xml", "rest"] {
        let (spec, seed) = (Spec::load(name).unwrap(), seeds(name).remove(0));
        for input in [vec![b'a'; MIB], noise.clone(), seed[..seed.len() / 2].repeat(MIB / seed.len())] {
            let mut mutator = Mutator::new(&spec, 0);
            let mutant = mutator.mutate(&input, MIB).map(<[u8]>::to_vec);
            assert!(mutant.is_some_and(|it| spec.check(&it).is_ok()), "{name}");
            assert!((1..CALL_STEPS).contains(&mutator.meter().left()), "{name}");
        }
    }
}

#[test]
fn a_parse_that_takes_too_long_is_given_up() {
    let spec = Spec::from_text("<start> ::= <e>\n<e> ::= <e> <e> | \"a\"", "").unwrap();
    let mut mutator = Mutator::new(&spec, 0);
    assert!(mutator.mutate(&[&[b'a'; MIB / 2][..], b"b"].concat(), MIB).is_some());
    assert_eq!(mutator.stats().inputs.over_budget, 1);
}

#[test]
fn a_large_tree_is_not_trimmed_and_a_small_one_is() {
    let (spec, meter) = (Spec::load("json").unwrap(), Meter::default());
    let candidate = |items: usize| {
        meter.refill(CALL_STEPS);
        let input = format!("[{}1]", "[1.5, null],".repeat(items));
        Shrinker::new(&spec, input.as_bytes(), &meter)?.next_candidate(&meter).map(<[u8]>::to_vec)
    };
    assert!(candidate(1000).is_some_and(|it| spec.check(&it).is_ok()));
    assert_eq!(candidate(80_000), None);
}

#[test]
fn a_call_without_a_mutant_knows_why() {
    let obstacle = |constraint: &str, max_size| {
        let spec = Spec::from_text("<start> ::= [a-z]{8,20}", constraint).unwrap();
        let mut mutator = Mutator::new(&spec, 0);
        assert_eq!(mutator.mutate(b"hornbeam", max_size), None);
        mutator.obstacle()
    };
    assert_eq!(obstacle("", 4), Obstacle::Size);
    assert_eq!(obstacle("str.len(start) > 1 and str.len(start) > 30", 100), Obstacle::Constraint(1));
}

#[test]
fn an_edit_after_a_repair_that_ran_out_of_fuel_is_still_judged() {
    let grammar = "<start> ::= <name> \",\" <name>\n<name> ::= [a-z]+";
    let distinct = "forall <name> a: forall <name> b: (same_position(a, b) or not a = b)";
    let spec = Spec::from_text(grammar, distinct).unwrap();
    let (language, mut mutator) = (spec.language(), Mutator::new(&spec, 0));
    mutator.mutate(b"elm,oak", 100).unwrap();
    let workspace = mutator.workspace();
    assert_eq!(workspace.verify(language, 1000), Some(true));

    workspace.editor.state_mut().refuel(0);
    let tree = workspace.tree();
    let is_name = |&node: &NodeId| tree.size(node) == 1 && tree.text(node) != b",";
    for name in tree.descendants(tree.root()).filter(is_name).collect::<Vec<_>>() {
        workspace.editor.rewrite(language, name, b"hornbeam", 0);
    }
    assert_eq!(workspace.tree().bytes(), b"hornbeam,hornbeam");
    assert_eq!(workspace.verify(language, 1000), Some(false));
}

#[cfg(feature = "z3")]
#[test]
fn only_a_caller_who_waits_has_z3_slice_a_text() {
    let calls = |waits: bool| {
        let sliced = r#"str.to_code(str.at(start, 2)) * str.to_code(str.at(start, 5)) = 13673"#;
        let mut mutator = Mutator::new(&Spec::from_text("<start> ::= [ -~]{8}", sliced).unwrap(), 0);
        if waits {
            mutator.lift_limits();
        }
        mutator.mutate(b"hornbeam", 100);
        mutator.stats().solver_calls
    };
    assert!(calls(false) == 0 && calls(true) > 0);
}
