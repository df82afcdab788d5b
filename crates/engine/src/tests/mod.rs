//! Property tests that need the crate's internals. Each oracle has its own data structures and no clever parts.

mod brute_force;
mod budget;
mod evaluation;
mod formulas;
mod mutating;
mod parsing;
mod plain;
mod rules;
mod solving;

use crate::grammar::{Grammar, Item};
use crate::mutate::{Mutator, OPERATORS};
use crate::tree::{ROOT, Tree};
pub use mutating::{damaged, seeds};

/// How many random cases to run: `usual`, times `PLEACH_TEST_SCALE` if that is set.
pub fn cases(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("PLEACH_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Whether the last mutant is credited to a row that stands for valid ones.
fn claims_validity(mutator: &Mutator) -> bool {
    !["loose", "break", "raw"].contains(&OPERATORS[mutator.last_operator()].name)
}

/// Keeps each short mutant of a mix, as a host might, and holds the valid ones to their claim.
fn mix_generations(
    mutator: &mut Mutator,
    mut input: Vec<u8>,
    count: usize,
    is_valid: impl Fn(&[u8]) -> bool,
) {
    for _ in 0..count {
        let Some(mutant) = mutator.mix(&input, &[], 10, false) else { continue };
        input = mutant.to_vec();
        assert!(!claims_validity(mutator) || is_valid(&input), "{}", input.escape_ascii());
        mutator.note_find(&input);
    }
}

/// Asserts that each node is spelled by its alternative, so that the leaves print the tree's bytes.
fn assert_well_formed(grammar: &Grammar, tree: &Tree, context: &str) {
    assert_eq!(tree[ROOT].span(), 0..tree.bytes.len(), "{context}");
    assert_eq!(tree[ROOT].size as usize, tree.nodes.len(), "{context}");
    for (id, node) in (0..).zip(&tree.nodes) {
        let rule = &grammar[node.symbol];
        if rule.token {
            assert_eq!(node.size, 1, "{context}");
            continue;
        }
        let (mut at, mut child) = (node.start as usize, id + 1);
        for item in &rule.alts[node.alt()].items {
            match item {
                Item::Text(text) => {
                    assert!(tree.bytes[at..].starts_with(text), "node {id} of {context}");
                    at += text.len();
                }
                Item::Rule(symbol) => {
                    assert_eq!((tree[child].symbol, tree[child].start as usize), (*symbol, at), "{context}");
                    (at, child) = (tree[child].end as usize, child + tree[child].size);
                }
            }
        }
        assert_eq!((at, child), (node.end as usize, id + node.size), "node {id} of {context}");
    }
}
