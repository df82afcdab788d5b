//! Universal quantifiers, with or without a match expression.

use super::{Search, State, Step, Workspace};

/// **Match forall**: adds the body for every match that is not in the index set, and records the match there.
pub(super) fn match_forall<'a>(
    search: &mut Search<'a>,
    workspace: &mut Workspace,
    state: &mut State<'a>,
) -> Step {
    let foralls = state.goals.iter().filter_map(|goal| Some((goal, goal.quantifier(false)?)));
    let fresh: Vec<_> = foralls
        .flat_map(|(goal, forall)| state.matches(search.language, workspace, goal, forall).fresh)
        .collect();
    if fresh.is_empty() {
        return Step::NotApplicable;
    }
    for (key, body) in fresh {
        if state.record(key) {
            state.goals.push(body);
        }
    }
    Step::Rewrote
}

/// **Eliminate forall**: drops a quantifier that no extension of the tree can match again.
pub(super) fn eliminate_forall<'a>(
    search: &mut Search<'a>,
    workspace: &mut Workspace,
    state: &mut State<'a>,
) -> Step {
    let (done, open): (Vec<_>, _) = state.goals.iter().cloned().partition(|goal| {
        goal.quantifier(false)
            .is_some_and(|forall| state.matches(search.language, workspace, goal, forall).blocking.is_empty())
    });
    if done.is_empty() {
        return Step::NotApplicable;
    }
    state.goals = open;
    state.retired.extend(done);
    Step::Rewrote
}
