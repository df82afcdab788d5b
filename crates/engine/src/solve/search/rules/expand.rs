//! Expansion by one step. It loses no solution, which is what proofs rest on.

use super::finish::close_leaves;
use super::{Search, State, Step, Workspace};
use crate::automaton::DEAD;
use crate::generate::Generator;
use crate::grammar::UNBOUNDED;
use crate::isla::{Formula, View};
use crate::language::Language;
use crate::repair::{Aim, Budget};
use crate::solve::search::state::{Goal, Number};
use crate::tree::{NodeId, ROOT};

/// **Expand** a leaf that a universal quantifier waits for. Other leaves are free, and stay open.
/// The paper expands all such leaves at once; one at a time reaches the same trees through fewer states.
pub(super) fn expand<'a>(search: &mut Search<'a>, workspace: &mut Workspace, state: &mut State<'a>) -> Step {
    let foralls = state.goals.iter().filter_map(|goal| Some((goal, goal.quantifier(false)?)));
    let leaves =
        foralls.flat_map(|(goal, forall)| state.matches(search.language, workspace, goal, forall).blocking);
    let Some(leaf) = oldest(state, leaves) else { return Step::NotApplicable };
    if state.goals.iter().any(waits_for_count) {
        complete_for_count(search, workspace, state);
    }
    for next in expansions(search.language, workspace, state, leaf) {
        search.enqueue(workspace, next);
    }
    Step::Consumed
}

fn waits_for_count(goal: &Goal<'_>) -> bool {
    let counts = |(view, _): &(View, _)| matches!(view, View::Count(_) | View::Children(_));
    goal.formula.as_atom().is_some_and(|atom| atom.views.iter().any(counts))
}

/// The cost prefers small trees, so a count is mostly decided, and false, before the quantifiers are done with.
/// As the paper's `count` does, this adds the nodes while there is still room for them. The result is an extra.
fn complete_for_count(search: &mut Search<'_>, workspace: &mut Workspace, state: &State<'_>) {
    close_leaves(search.language, workspace, state);
    let (quick, fuel) = (Budget::quick(workspace.tree()), workspace.editor.state().fuel_left());
    if workspace
        .repair(search.language, Aim::Valid, Budget { fuel: fuel.min(quick.fuel), ..quick })
        .is_valid()
    {
        search.samples.push(workspace.tree().flat());
    }
    // The rest of this step evaluates other trees.
    workspace.editor.state_mut().restart(fuel);
}

/// Splits a state whose samples were taken: at a number or a leaf that a goal speaks of, or else at any leaf.
pub(super) fn split_sampled<'a>(
    search: &mut Search<'a>,
    workspace: &mut Workspace,
    state: &mut State<'a>,
) -> Step {
    if !state.sampled {
        return Step::NotApplicable;
    }
    let (language, tree) = (search.language, state.tree());
    let (mut leaves, mut number) = (Vec::new(), None);
    for goal in &state.goals {
        let open = state.bind(language, workspace, goal);
        let index_of = |slot| goal.values.iter().find(|value| value.0 == slot).map(|value| value.1 as usize);
        number = number.or_else(|| {
            open.into_iter()
                .filter_map(index_of)
                .find(|&index| is_small(language, workspace, state, goal, index))
        });
        if let Formula::Atom(atom) = goal.formula {
            leaves.extend(
                atom.nodes
                    .iter()
                    .filter_map(|&slot| tree.open_leaves(workspace.editor.state().nodes[slot]).next()),
            );
        }
    }
    let leaf = oldest(state, leaves.into_iter()).or_else(|| oldest(state, tree.open_leaves(ROOT)));
    let successors = match (leaf, number) {
        (Some(leaf), None) => expansions(language, workspace, state, leaf),
        (Some(_), Some(index)) => {
            let value = state.numbers[index].value;
            let with = |number| {
                let mut next = state.fork();
                next.numbers[index] = number;
                next
            };
            vec![with(Number { value, fixed: true }), with(Number { value: value + 1, fixed: false })]
        }
        // On a closed tree the evaluator decides, for all numbers at once.
        (None, _) => {
            search.finished.push(tree.clone());
            Vec::new()
        }
    };
    successors.into_iter().for_each(|next| search.queue.push(next, 0.0));
    Step::Consumed
}

/// Whether `goal` leaves a number only a few values, so that splitting on it ends.
fn is_small<'a>(
    language: &Language,
    workspace: &mut Workspace,
    state: &State<'a>,
    goal: &Goal<'a>,
    index: usize,
) -> bool {
    let mut beyond = state.clone();
    beyond.numbers[index].value += 256;
    beyond.truth(language, workspace, goal) == Some(false)
}

/// The leaf that has been open longest, so that none waits for ever.
fn oldest(state: &State<'_>, leaves: impl Iterator<Item = NodeId>) -> Option<NodeId> {
    leaves.min_by_key(|&leaf| (state.tree().len(leaf), state.skeleton.identities[leaf as usize]))
}

/// A state for each alternative of `leaf`. A token grows by one byte, or ends.
pub(in crate::solve::search) fn expansions<'a>(
    language: &Language,
    workspace: &mut Workspace,
    state: &State<'a>,
    leaf: NodeId,
) -> Vec<State<'a>> {
    let (grammar, symbol, prefix) = (&language.syntax, state.tree()[leaf].symbol, state.tree().text(leaf));
    let mut with = |write: &dyn Fn(&mut Generator)| {
        let edited = state.edited(language, workspace, |draft| {
            draft.generator.begin(0, 0);
            write(draft.generator);
            Some(draft.commit(leaf))
        });
        edited.map(|(next, _)| next)
    };
    let Some(dfa) = grammar[symbol].token.then(|| grammar.dfa(symbol)).flatten() else {
        let alts =
            (0..grammar[symbol].alts.len()).filter(|&alt| grammar[symbol].alts[alt].min_len != UNBOUNDED);
        return alts
            .filter_map(|alt| with(&|generator| generator.expand_once(grammar, symbol, alt)))
            .collect();
    };
    let reached = dfa.run(dfa.start(), prefix);
    let ended = dfa.accepts(reached).then(|| with(&|generator| generator.out.leaf(symbol, prefix)));
    let longer = (0..=255).filter(|&byte| dfa.step(reached, byte) != DEAD).map(|byte| {
        let (text, next) = ([prefix, &[byte]].concat(), dfa.step(reached, byte));
        let can_go_on = (0..=255).any(|byte| dfa.step(next, byte) != DEAD);
        with(&|generator| {
            if can_go_on { generator.out.open_leaf(symbol, &text) } else { generator.out.leaf(symbol, &text) }
        })
    });
    ended.into_iter().chain(longer).flatten().collect()
}
