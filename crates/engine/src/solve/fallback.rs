//! The search as a fallback for repair: open the nodes at fault, and look for a way to close them.

use std::time::Instant;

use super::search::{Search, SearchOptions};
use super::{Draft, Language};
use crate::eval::Witness;
use crate::tree::{ROOT, Tree};

/// The search copies its tree at every step.
const MAX_NODES: usize = 2_000;
const ROUNDS: usize = 4;

impl Draft {
    /// Leaves a valid tree in the draft that keeps as much of `tree` as `steps` of search allow.
    pub fn repair_by_search(
        &mut self,
        language: &Language,
        tree: &Tree,
        steps: usize,
        deadline: Option<Instant>,
    ) -> bool {
        if tree.nodes.len() > MAX_NODES {
            return false;
        }
        self.load_unknown(tree);
        self.state.restart(1 << 24);
        let mut faulty = Vec::new();
        for constraint in &language.plan.constraints {
            let (mut evaluator, mut witness) = (self.evaluator(language), Witness::default());
            if !evaluator.holds(&constraint.formula) {
                evaluator.explain(&constraint.formula, &mut witness);
                faulty.extend(witness.nodes.iter().map(|bound| bound.1));
            }
        }
        // At first only the innermost nodes are opened; each round goes one level up.
        let innermost: Vec<_> = faulty
            .iter()
            .copied()
            .filter(|&node| faulty.iter().all(|&other| other == node || !tree.contains(node, other)))
            .collect();
        (0..ROUNDS).any(|levels| {
            let above =
                |&node: &_| tree.path_to(node).nth(tree.path_to(node).count().saturating_sub(levels + 1));
            let mut opened: Vec<_> =
                innermost.iter().filter_map(above).filter(|&node| node != ROOT).collect();
            opened.sort_unstable();
            opened.dedup_by(|inner, outer| tree.contains(*outer, *inner));
            self.load_unknown(tree);
            for &node in opened.iter().rev() {
                self.generator.begin(0, 0);
                self.generator.out.open_leaf(tree[node].symbol, &[]);
                self.commit(language, node);
            }
            Search::new(language, SearchOptions::default(), Some(self.tree.clone())).first_solution(
                self,
                steps / ROUNDS,
                deadline,
            )
        })
    }

    /// Leaves any valid tree in the draft, if `steps` of search find one.
    pub fn generate_by_search(&mut self, language: &Language, steps: usize) -> bool {
        Search::new(language, SearchOptions::default(), None).first_solution(self, steps, None)
    }
}
