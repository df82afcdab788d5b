//! Atoms. This rule comes after those for quantifiers, so that none can add to the atoms any more.

use super::finish::{close_leaves, keep_for_splitting};
use super::{Draft, Search, State, Step};
use crate::constraint::{Formula, Term};
use crate::solve::bounds::Bounds;
use crate::solve::search::state::{Goal, Number};
use crate::solve::{Budget, Language};
use crate::tree::GONE;

/// **Eliminate SMT formulas** and **semantic predicates**, by the moves of repair, Z3 among them. A semantic
/// predicate is "not ready" on open leaves, so **finish (semantic)** closes them first. Goals are solved in
/// their given order, round after round until all hold.
pub(super) fn solve_atoms<'a>(search: &mut Search<'a>, draft: &mut Draft, state: &mut State<'a>) -> Step {
    if state.goals.is_empty() {
        return Step::NotApplicable;
    }
    let mut failures = 0;
    for _ in 0..search.options.smt_instantiations.max(1) {
        close_leaves(search.language, draft, state);
        match solve(search, draft, state) {
            Ok(()) => search.samples.push(draft.tree.clone()),
            Err(formula) if failures == 2 => {
                search.blame(formula);
                break;
            }
            Err(_) => failures += 1,
        }
    }
    keep_for_splitting(search, state)
}

/// The error is the formula that resisted.
fn solve<'a>(search: &Search<'_>, draft: &mut Draft, state: &State<'a>) -> Result<(), &'a Formula> {
    let (language, generous) = (search.language, Budget::generous(&draft.tree));
    let numbers = choose_numbers(language, draft, state);
    let growth = generous.growth.min(search.work / 1024);
    draft.budget = Budget { edits: 32 + 8 * state.goals.len(), growth, ..generous };
    draft.smt.earn();
    loop {
        let edits = draft.budget.edits;
        if language.syntax.has_layers() {
            draft.tree.mark_all(crate::tree::CHANGED);
            draft.encode_layers(language).then_some(()).ok_or(state.goals[0].formula)?;
        }
        for goal in &state.goals {
            let bound = bind(language, draft, goal, &numbers);
            let solved = bound
                && (draft.holds(language, goal.formula)
                    || draft.mend(language, goal.formula, siblings(language, goal.formula)));
            draft.active.clear();
            draft.lost = false;
            solved.then_some(()).ok_or(goal.formula)?;
        }
        if draft.budget.edits == edits {
            return Ok(());
        }
    }
}

/// False if a move has removed one of the goal's nodes.
fn bind(language: &Language, draft: &mut Draft, goal: &Goal<'_>, numbers: &[Number]) -> bool {
    goal.values.iter().all(|&(slot, value)| {
        if language.plan.variables[slot].symbol.is_none() {
            draft.state.numbers[slot] = numbers[value as usize].value.into();
            return true;
        }
        draft.state.nodes[slot] = draft.pending[value as usize];
        draft.active.push(slot);
        draft.state.nodes[slot] != GONE
    })
}

/// The conjunction in the plan that `formula` is a part of.
fn siblings<'a>(language: &'a Language, formula: &Formula) -> &'a [Formula] {
    let mut found: &[Formula] = &[];
    for constraint in &language.plan.constraints {
        constraint.formula.walk(&mut |whole| {
            if let Formula::All(parts) = whole
                && parts.as_ptr_range().contains(&std::ptr::from_ref(formula))
            {
                found = parts;
            }
        });
    }
    found
}

/// Fixes each number within the bounds that the goals put on it alone, near what the first other goal wants.
fn choose_numbers(language: &Language, draft: &mut Draft, state: &State<'_>) -> Vec<Number> {
    let mut numbers = state.numbers.clone();
    for index in (0..numbers.len()).filter(|&index| !state.numbers[index].fixed) {
        let (mut bounds, mut wish) = (Bounds::new((Some(numbers[index].value), None)), None);
        for goal in &state.goals {
            let Some(atom) = goal.formula.as_atom() else { continue };
            let Some(&slot) = atom.numbers.iter().find(|&&slot| goal.values.contains(&(slot, index as u32)))
            else {
                continue;
            };
            let mut wanted = Bounds::new((Some(0), None));
            bind(language, draft, goal, &numbers);
            draft.active.clear();
            let alone = atom.nodes.is_empty() && atom.numbers.last() == Some(&slot);
            let restricted = if alone { &mut bounds } else { &mut wanted }.restrict(
                &draft.evaluator(language).terms(),
                atom,
                &Term::Number(slot),
            );
            wish = wish.or(restricted.filter(|()| !alone).and_then(|()| wanted.nearest(0)));
        }
        let wish = wish.filter(|&wish| bounds.contains(wish) && draft.rng().one_in(2));
        let spread = draft.rng().skewed(7) as i128;
        numbers[index].value =
            wish.or_else(|| bounds.nearest(bounds.nearest(0)? + spread)).unwrap_or_default();
    }
    numbers
}
