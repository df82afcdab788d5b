//! Closing the leaves that are left.

use super::{Search, State, Step, Workspace};
use crate::generate::Generator;
use crate::language::Language;
use crate::tree::ROOT;

/// **Finish (trivial)**: no goal is left, so the open leaves are free, and any subtrees will do.
pub(super) fn finish<'a>(search: &mut Search<'a>, workspace: &mut Workspace, state: &mut State<'a>) -> Step {
    if state.tree().open_leaves(ROOT).next().is_none() {
        search.finished.push(state.tree().clone());
        return Step::Consumed;
    }
    for _ in 0..search.options.free_instantiations.max(1) {
        close_leaves(search.language, workspace, state);
        search.samples.push(workspace.tree().flat());
    }
    keep_for_splitting(search, state)
}

/// A closed tree has only itself to stand for, and the evaluator decides it at once, where matching each
/// `exists` in each way would take exponential time. The state goes on as an extra, for insertion's sake.
pub(super) fn settle_closed<'a>(search: &mut Search<'a>, _: &mut Workspace, state: &mut State<'a>) -> Step {
    if !state.exact || state.goals.is_empty() || state.tree().open_leaves(ROOT).next().is_some() {
        return Step::NotApplicable;
    }
    search.finished.push(state.tree().clone());
    state.exact = false;
    if state.sampled { Step::Consumed } else { Step::Rewrote }
}

/// Samples miss solutions, so an exact state stays.
pub(super) fn keep_for_splitting<'a>(search: &mut Search<'a>, state: &State<'a>) -> Step {
    search.queue.harvests += 1;
    if state.exact {
        search.queue.push(State { sampled: true, ..state.clone() }, 0.0);
    }
    Step::Consumed
}

/// Leaves a random completion of the state's tree in `workspace`.
pub(super) fn close_leaves(language: &Language, workspace: &mut Workspace, state: &State<'_>) {
    let (grammar, tree) = (&language.syntax, state.tree());
    workspace.editor.load(language, tree);
    for leaf in tree.open_leaves(ROOT) {
        let (symbol, generator) = (tree[leaf].symbol, &mut workspace.generator);
        let slack = generator.rng.skewed(31);
        generator.begin(0, 8);
        match (tree.len(leaf) > 0).then(|| grammar.dfa(symbol)).flatten() {
            Some(dfa) => {
                let Generator { text, rng, out, .. } = generator;
                tree.text(leaf).clone_into(text);
                dfa.walk(dfa.run(dfa.start(), text), slack / 4, rng, text);
                out.leaf(symbol, text);
            }
            None => generator.expand(grammar, symbol, if grammar[symbol].token { slack / 3 } else { slack }),
        }
        workspace.draft(language).commit(leaf);
    }
}
