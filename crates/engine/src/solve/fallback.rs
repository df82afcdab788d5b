//! The search as a fallback for repair: open the nodes at fault, and look for a way to close them.

use std::time::Instant;

use super::search::{Search, SearchOptions};
use crate::eval::Witness;
use crate::language::Language;
use crate::repair::Workspace;
use crate::tree::{NodeId, ROOT, Tree};

/// The search copies its tree at every step.
const MAX_NODES: NodeId = 2_000;
const ROUNDS: usize = 4;

/// Leaves a valid tree in the workspace that keeps as much of the linked `tree` as `steps` of search allow.
pub fn repair_by_search(
    workspace: &mut Workspace,
    language: &Language,
    tree: &Tree,
    steps: usize,
    deadline: Option<Instant>,
) -> bool {
    if tree.id_limit() > MAX_NODES {
        return false;
    }
    workspace.editor.load(language, tree);
    workspace.editor.state_mut().refuel(1 << 24);
    let (mut evaluator, mut witness) = (workspace.editor.evaluator(language), Witness::default());
    for rule in &language.plan.rules {
        if !evaluator.holds(&rule.whole) {
            evaluator.explain(&rule.whole, &mut witness);
        }
    }
    let faulty = || witness.nodes.iter().map(|bound| bound.1);
    let innermost: Vec<_> =
        faulty().filter(|&node| faulty().all(|it| it == node || !tree.contains(node, it))).collect();
    // At first only the innermost nodes are opened; each round goes one level up.
    (0..ROUNDS).any(|levels| {
        let above = innermost.iter().filter_map(|&node| tree.ancestry(node).nth(levels));
        let mut opened: Vec<_> = above.filter(|&node| node != ROOT).collect();
        opened.sort_unstable();
        opened.dedup_by(|inner, outer| tree.contains(*outer, *inner));
        workspace.editor.load(language, tree);
        for node in opened {
            workspace.generator.begin(0, 0);
            workspace.generator.out.open_leaf(tree[node].symbol, &[]);
            workspace.draft(language).commit(node);
        }
        let mut search = Search::new(language, SearchOptions::default(), Some(workspace.tree().flat()));
        search.first_solution(workspace, steps / ROUNDS, deadline)
    })
}

/// Leaves any valid tree in the workspace, if `steps` of search find one.
pub fn generate_by_search(workspace: &mut Workspace, language: &Language, steps: usize) -> bool {
    Search::new(language, SearchOptions::default(), None).first_solution(workspace, steps, None)
}
