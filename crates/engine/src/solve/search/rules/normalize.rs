//! The invariant (no conjunction or disjunction at the top of a goal), and goals whose truth is settled.

use super::{Search, State, Step, Workspace};
use crate::isla::Formula;

/// **Normalize**: a conjunction becomes its parts. Formulas are in negation normal form from the start.
pub(super) fn normalize<'a>(
    search: &mut Search<'a>,
    workspace: &mut Workspace,
    state: &mut State<'a>,
) -> Step {
    if let Some(goal) = state.goals.iter().find(|goal| search.is_impossible(workspace, goal.formula)) {
        search.blame(goal.formula);
        return Step::Consumed;
    }
    // A proof may have evaluated other trees.
    workspace.editor.state_mut().forget();
    if !state.goals.iter().any(|goal| matches!(goal.formula, Formula::All(_))) {
        return Step::NotApplicable;
    }
    state.goals = state
        .goals
        .iter()
        .flat_map(|goal| goal.formula.conjuncts().iter().map(|part| goal.with(part)))
        .collect();
    Step::Rewrote
}

/// **Eliminate structural predicates** that hold, and end the state at one that does not. The same goes for
/// any other atom that the open leaves can no longer change.
pub(super) fn eliminate_decided<'a>(
    search: &mut Search<'a>,
    workspace: &mut Workspace,
    state: &mut State<'a>,
) -> Step {
    let mut open = Vec::with_capacity(state.goals.len());
    for goal in &state.goals {
        match state.truth(search.language, workspace, goal) {
            Some(true) => {}
            Some(false) => {
                search.blame(goal.formula);
                return Step::Consumed;
            }
            None => open.push(goal.clone()),
        }
    }
    let eliminated = open.len() < state.goals.len();
    state.goals = open;
    if eliminated { Step::Rewrote } else { Step::NotApplicable }
}

/// **Normalize**, for a disjunction: a state for each side. One without quantifiers is left whole, as an
/// SMT formula, since splitting every such one would take exponential time.
pub(super) fn split_disjunction<'a>(
    search: &mut Search<'a>,
    workspace: &mut Workspace,
    state: &mut State<'a>,
) -> Step {
    let has_quantifier =
        |formula: &Formula| formula.any(&|part| matches!(part, Formula::Trees(_) | Formula::Ints(_)));
    let Some(index) = state
        .goals
        .iter()
        .position(|goal| matches!(goal.formula, Formula::Any(_)) && has_quantifier(goal.formula))
    else {
        return Step::NotApplicable;
    };
    for side in state.goals[index].formula.parts() {
        let mut next = state.fork();
        next.goals[index].formula = side;
        search.enqueue(workspace, next);
    }
    Step::Consumed
}
