//! Closing the leaves that are left.

use super::{Draft, Search, State, Step};
use crate::solve::Language;
use crate::tree::ROOT;

/// **Finish (trivial)**: no goal is left, so the open leaves are free, and any subtrees will do.
pub(super) fn finish<'a>(search: &mut Search<'a>, draft: &mut Draft, state: &mut State<'a>) -> Step {
    if state.tree().open_leaves(ROOT).next().is_none() {
        search.finished.push(state.tree().clone());
        return Step::Consumed;
    }
    for _ in 0..search.options.free_instantiations.max(1) {
        close_leaves(search.language, draft, state);
        search.samples.push(draft.tree.clone());
    }
    keep_for_splitting(search, state)
}

/// A closed tree has only itself to stand for, and the evaluator decides it at once, where matching each
/// `exists` in each way would take exponential time. The state goes on as an extra, for insertion's sake.
pub(super) fn settle_closed<'a>(search: &mut Search<'a>, _: &mut Draft, state: &mut State<'a>) -> Step {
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

/// Leaves a random completion of the state's tree in `draft`.
pub(super) fn close_leaves(language: &Language, draft: &mut Draft, state: &State<'_>) {
    state.load(draft);
    let (grammar, tree) = (&language.syntax, state.tree());
    // From the back, so that the leaves still to come keep their places.
    for leaf in tree.subtree(ROOT).rev().filter(|&node| tree[node].is_open()) {
        let (symbol, slack) = (tree[leaf].symbol, draft.rng().skewed(31));
        draft.generator.begin(0, 8);
        match (tree[leaf].len() > 0).then(|| grammar.dfa(symbol)).flatten() {
            Some(dfa) => {
                tree.text(leaf).clone_into(&mut draft.text);
                dfa.walk(
                    dfa.run(dfa.start(), &draft.text),
                    slack / 4,
                    &mut draft.generator.rng,
                    &mut draft.text,
                );
                draft.generator.out.leaf(symbol, &draft.text);
            }
            None => {
                draft.generator.expand(grammar, symbol, if grammar[symbol].token { slack / 3 } else { slack })
            }
        }
        draft.commit(language, leaf);
    }
}
