//! What `Mutator` promises for any input: validity, a size limit, and the same mutants for the same seed.

use crate::common::{descendants, seeds, text};
use pleach::{Mutator, Spec};

fn bundled() -> impl Iterator<Item = (Spec, Vec<Vec<u8>>)> {
    ["xml", "csv", "rest", "scriptsize-c", "dot", "racket", "json"]
        .into_iter()
        .map(|name| (Spec::load(name).unwrap(), seeds(name)))
}

#[test]
fn every_mutant_is_valid_when_parsed_again() {
    for (spec, seeds) in bundled() {
        for mutant in descendants(&spec, &seeds, 10_000) {
            spec.check(&mutant).unwrap_or_else(|why| panic!("{why}\n{:?}", text(&mutant)));
        }
    }
}

#[test]
fn the_seed_decides_the_mutants() {
    for (spec, seeds) in bundled() {
        let mutants = |seed| {
            let mut mutator = Mutator::new(&spec, seed);
            let mutant = |index: usize| mutator.crossover(&seeds[index % 2], &seeds[2], 4096).map(text);
            (0..1000).map(mutant).collect::<Vec<_>>()
        };
        assert!(mutants(1) == mutants(1), "{spec:?}");
        assert!(mutants(1) != mutants(2), "{spec:?}");
    }
}

#[test]
fn mutants_fit_the_size_limit_and_differ_from_their_parent() {
    for (spec, seeds) in bundled() {
        let (mut mutator, parent) = (Mutator::new(&spec, 1), &seeds[0]);
        // Racket's `#lang` line alone takes 18 bytes.
        let roomy = if parent.starts_with(b"#lang") { 34 } else { 16 };
        for limit in [0, 1, 3, roomy, parent.len() / 2, parent.len() - 1, parent.len(), parent.len() + 1] {
            let mut made = 0;
            for _ in 0..100 {
                let Some(mutant) = mutator.mutate(parent, limit) else { continue };
                assert!(mutant.len() <= limit && mutant != parent, "limit {limit}: {:?}", text(mutant));
                spec.check(mutant).unwrap_or_else(|why| panic!("{why}\n{:?}", text(mutant)));
                made += 1;
            }
            assert!(
                limit < roomy || made >= 90,
                "{spec:?}: only {made} of 100 calls met the limit of {limit}"
            );
        }
    }
}
