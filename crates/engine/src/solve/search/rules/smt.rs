//! Atoms. This rule comes after those for quantifiers, so that none can add to the atoms any more.

use super::finish::{close_leaves, keep_for_splitting};
use super::{Search, State, Step, Workspace};
use crate::isla::{Formula, Term};
use crate::language::Language;
use crate::repair::{Aim, Bounds, Budget, Repair};
use crate::solve::search::state::{Goal, Number};

/// **Eliminate SMT formulas** and **semantic predicates**, by the moves of repair, Z3 among them. A semantic
/// predicate is "not ready" on open leaves, so **finish (semantic)** closes them first. Goals are solved in
/// their given order, round after round until all hold.
pub(super) fn solve_atoms<'a>(
    search: &mut Search<'a>,
    workspace: &mut Workspace,
    state: &mut State<'a>,
) -> Step {
    if state.goals.is_empty() {
        return Step::NotApplicable;
    }
    let mut failures = 0;
    for _ in 0..search.options.smt_instantiations.max(1) {
        close_leaves(search.language, workspace, state);
        match solve(search, workspace, state) {
            Ok(()) => search.samples.push(workspace.tree().flat()),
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
fn solve<'a>(search: &Search<'_>, workspace: &mut Workspace, state: &State<'a>) -> Result<(), &'a Formula> {
    let (language, generous) = (search.language, Budget::generous(workspace.tree()));
    let growth = generous.growth.min(search.work / 1024);
    let fuel = workspace.editor.state().fuel_left();
    let budget = Budget { edits: 32 + 8 * state.goals.len(), growth, fuel, ..generous };
    let mut repair = workspace.begin_repair(language, Aim::Valid, budget);
    let numbers = choose_numbers(&mut repair, state);
    loop {
        let edits = repair.edits_made();
        repair.encode_layers().then_some(()).ok_or(state.goals[0].formula)?;
        for goal in &state.goals {
            let is_solved = bind(&mut repair, state, goal, &numbers)
                && (repair.holds(goal.formula)
                    || repair.mend(goal.formula, siblings(language, goal.formula)));
            is_solved.then_some(()).ok_or(goal.formula)?;
        }
        if repair.edits_made() == edits {
            return Ok(());
        }
    }
}

/// False if a move has removed one of the goal's nodes.
fn bind(repair: &mut Repair<'_>, state: &State<'_>, goal: &Goal<'_>, numbers: &[Number]) -> bool {
    let language = repair.draft.language;
    for &(slot, index) in goal.values.iter().filter(|value| language.plan.variables[value.0].symbol.is_none())
    {
        repair.draft.editor.state_mut().numbers[slot] = numbers[index as usize].value.into();
    }
    repair.bind(state.nodes_of(language, goal))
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
fn choose_numbers(repair: &mut Repair<'_>, state: &State<'_>) -> Vec<Number> {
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
            if !bind(repair, state, goal, &numbers) {
                continue;
            }
            let alone = atom.nodes.is_empty() && atom.numbers.last() == Some(&slot);
            let restricted = if alone { &mut bounds } else { &mut wanted }.restrict(
                &repair.draft.evaluator().terms(),
                atom,
                &Term::Number(slot),
            );
            wish = wish.or(restricted.filter(|()| !alone).and_then(|()| wanted.nearest(0)));
        }
        let rng = repair.draft.rng();
        numbers[index].value = bounds.choose(wish.filter(|_| rng.one_in(2)), rng).unwrap_or_default();
    }
    numbers
}
