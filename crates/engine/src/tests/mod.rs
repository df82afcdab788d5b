//! Property tests that need the crate's internals. Each oracle has its own data structures and no clever parts.

mod brute_force;
mod budget;
mod evaluation;
mod formulas;
mod leads;
mod mutating;
mod parsing;
mod plain;
mod rules;
mod solving;
mod spellings;

use crate::grammar::{Grammar, Item};
use crate::mutate::{Lane, Mutator, Parentage};
use crate::tree::Tree;
pub use mutating::{damaged, seeds};

/// How many random cases to run: `usual`, times `PLEACH_TEST_SCALE` if that is set.
pub fn cases(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("PLEACH_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Whether the last mutant is credited to a row that stands for valid ones.
fn claims_validity(mutator: &Mutator) -> bool {
    mutator.last_lane() == Lane::Valid
}

/// Each of Pleach's lanes in turn, for a few mutants.
fn mixed(round: usize) -> Parentage {
    Parentage::Mixed { lane: Lane::ALL[round / 3 % 3], roams: false }
}

/// Keeps each short mutant of a mix, as a host might, and holds the valid ones to their claim.
fn mix_generations(
    mutator: &mut Mutator,
    mut input: Vec<u8>,
    count: usize,
    is_valid: impl Fn(&[u8]) -> bool,
) {
    for round in 0..count {
        let Some(mutant) = mutator.mutant(mixed(round), &input, &[], 10) else {
            continue;
        };
        input = mutant.to_vec();
        assert!(!claims_validity(mutator) || is_valid(&input), "{}", input.escape_ascii());
        mutator.note_find(&input);
    }
}

/// Asserts that each node is spelled by its alternative, so that the leaves print the tree's bytes.
fn assert_well_formed(grammar: &Grammar, tree: &Tree, context: &str) {
    assert_eq!(tree.span(tree.root()), 0..tree.bytes().len(), "{context}");
    let flat = tree.flat();
    for (place, id) in (0..).zip(tree.descendants(tree.root())) {
        let (rule, span) = (&grammar[tree[id].symbol], tree.span(id));
        assert_eq!(
            (tree.size(id), &span),
            (tree.descendants(id).count(), &flat.span(place)),
            "node {id} of {context}"
        );
        let found = tree.find(id, tree[id].symbol).map(|node| tree.span(node));
        assert!(
            found.eq(flat.find(place, tree[id].symbol).map(|node| flat.span(node))),
            "node {id} of {context}"
        );
        if rule.token {
            assert_eq!(tree.size(id), 1, "{context}");
            continue;
        }
        let (mut at, mut children) = (span.start, tree.children(id));
        for item in &rule.alts[tree[id].alt()].items {
            match item {
                Item::Text(text) => {
                    assert!(tree.bytes()[at..].starts_with(text), "node {id} of {context}");
                    at += text.len();
                }
                Item::Rule(symbol) => {
                    let child = children.next().unwrap();
                    assert_eq!((tree[child].symbol, tree.span(child).start), (*symbol, at), "{context}");
                    at = tree.span(child).end;
                }
            }
        }
        assert_eq!((at, children.next()), (span.end, None), "node {id} of {context}");
    }
}
