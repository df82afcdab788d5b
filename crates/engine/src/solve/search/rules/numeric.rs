//! Quantifiers over numbers.

use super::{Search, State, Step, Workspace};
use crate::eval::Evaluator;
use crate::isla::Formula;
use crate::solve::search::state::Number;
use crate::tree::ROOT;

/// **Introduce a number** for `exists int`: a fresh variable, which the SMT rule or a split fixes later.
/// The paper's figure prints this rule with ∀, where its text means ∃.
pub(super) fn introduce_number<'a>(_: &mut Search<'a>, _: &mut Workspace, state: &mut State<'a>) -> Step {
    for goal in &mut state.goals {
        if let Formula::Ints(exists) = goal.formula
            && exists.exists
        {
            *goal = goal.binding(&exists.body, [(exists.slot, state.numbers.len() as u32)]);
            state.numbers.push(Number { value: 0, fixed: false });
            return Step::Rewrote;
        }
    }
    Step::NotApplicable
}

/// **Decide `forall int`**, for which the paper has no rule. Like a semantic predicate it is "not ready" while
/// the tree is open; then the evaluator decides it for all numbers at once.
pub(super) fn decide_forall_int<'a>(
    search: &mut Search<'a>,
    workspace: &mut Workspace,
    state: &mut State<'a>,
) -> Step {
    let ready = |_: &usize| state.tree().open_leaves(ROOT).next().is_none();
    let Some(index) =
        state.goals.iter().position(|goal| matches!(goal.formula, Formula::Ints(_))).filter(ready)
    else {
        return Step::NotApplicable;
    };
    if !state.bind(search.language, workspace, &state.goals[index]).is_empty() {
        return Step::NotApplicable;
    }
    let formula = state.goals.remove(index).formula;
    let holds = Evaluator {
        grammar: &search.language.syntax,
        tree: state.tree(),
        state: workspace.editor.state_mut(),
    }
    .holds(formula);
    search.queue.lossy |= workspace.editor.state_mut().undecided.take();
    if holds {
        return Step::Rewrote;
    }
    search.blame(formula);
    Step::Consumed
}
