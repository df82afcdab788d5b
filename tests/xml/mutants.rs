//! Mutants of documents with rich DTDs.

use std::collections::HashSet;

use pleach::Mutator;

use crate::common::{descendants, files_in, root, text};
use crate::encodings::SPELLINGS;
use crate::{XML, xmllint};

fn seeds() -> Vec<Vec<u8>> {
    files_in(&root().join("tests/xml/seeds"))
}

fn sample_size() -> usize {
    std::env::var("PLEACH_TEST_MUTANTS").map_or(2000, |count| count.parse().unwrap())
}

#[test]
fn xmllint_accepts_all_mutants() {
    let mut seeds = seeds();
    let undeclared = seeds.iter().map(|seed| text(seed)).find(|seed| !seed.starts_with("<?xml")).unwrap();
    seeds.extend([3, 5, 9].map(|index| SPELLINGS[index].save(&undeclared)));
    for seed in &seeds {
        XML.check(seed).unwrap_or_else(|why| panic!("{why}\n{}", text(seed)));
    }
    let mutants = descendants(&XML, &seeds, sample_size());
    assert!(mutants.iter().collect::<HashSet<_>>().len() * 10 >= mutants.len() * 8);
    for mutant in &mutants {
        XML.check(mutant).unwrap_or_else(|why| panic!("{why}\n{}", text(mutant)));
    }
    if xmllint::is_installed() {
        xmllint::assert_accepts(&mutants);
    }
}

#[test]
fn a_plain_seed_leads_to_every_kind_of_declaration() {
    let mutants = descendants(&XML, &["<!DOCTYPE a [<!ENTITY e 'x'>]><a b='c'>&e;</a>"], 4000);
    let mutants: Vec<String> = mutants.iter().map(|mutant| text(mutant)).collect();
    for sign in ["<!ELEMENT", "<!ATTLIST", "<!NOTATION", "NDATA", "SYSTEM", "<!ENTITY %", "\"<"] {
        assert!(mutants.iter().any(|mutant| mutant.contains(sign)), "no mutant has {sign}");
    }
}

#[test]
fn a_seed_that_is_only_tolerated_is_not_repaired_but_still_has_mutants_like_it() {
    let seed = std::fs::read(root().join("tests/xml/seeds/tolerated.xml")).unwrap();
    let mut alike = 0;
    for rng in 0..20 {
        let mut mutator = Mutator::new(&XML, rng);
        assert_eq!(mutator.repair(&seed), Some(&seed[..]));
        alike += (0..10).filter(|_| text(mutator.mutate(&seed, 4096).unwrap()).contains("hornbeam")).count();
    }
    assert!(alike >= 120, "only {alike} of 200 mutants keep the text");
}
