//! From a false formula down to one instance, and to the literals of which one must be made true there.

use smallvec::SmallVec;

use super::{Repair, moves};
use crate::isla::{Access, Formula, Quantifier, Slot};

/// The ways out that were passed on the way down.
#[derive(Clone, Default)]
pub(super) struct Goal<'f> {
    /// It is enough to make one of these true.
    pub literals: SmallVec<[&'f Formula; 6]>,
    /// Or to take the node of one of these variables away.
    pub instance: SmallVec<[Slot; 4]>,
    /// What must hold together with the last literal.
    pub siblings: &'f [Formula],
}

impl Repair<'_> {
    /// Makes a move on a false `formula`, which `siblings` must hold with. False if there is none.
    pub fn mend(&mut self, formula: &Formula, siblings: &[Formula]) -> bool {
        mend(self, formula, &Goal { siblings, ..Goal::default() })
    }
}

pub(super) fn mend<'f>(repair: &mut Repair<'_>, formula: &'f Formula, goal: &Goal<'f>) -> bool {
    match formula {
        _ if !repair.can_go_on() => false,
        Formula::All(parts) => mend_all(repair, parts, goal),
        Formula::Trees(forall) if !forall.exists => mend_forall(repair, forall, goal),
        _ => {
            let (mut goal, parts) = (goal.clone(), formula.disjuncts());
            let mut compounds = parts.iter().filter(|part| is_compound(part));
            let only = compounds.next().filter(|_| compounds.next().is_none());
            goal.literals.extend(
                parts
                    .iter()
                    .filter(|part| !part.is_rigid() && only.is_none_or(|it| !std::ptr::eq(it, *part))),
            );
            match only {
                Some(compound) => mend(repair, compound, &goal),
                None => moves::make_nearest(repair, &goal),
            }
        }
    }
}

/// Whether it is mended by mending its parts.
fn is_compound(formula: &Formula) -> bool {
    matches!(formula, Formula::All(_)) || matches!(formula, Formula::Trees(forall) if !forall.exists)
}

/// Whether there is more to do for the goal after a move.
fn is_open(repair: &mut Repair<'_>, goal: &Goal<'_>) -> bool {
    repair.follow() && !goal.literals.iter().any(|literal| repair.holds(literal))
}

fn mend_all<'f>(repair: &mut Repair<'_>, parts: &'f [Formula], goal: &Goal<'f>) -> bool {
    let (goal, mut has_moved) = (Goal { siblings: parts, ..goal.clone() }, false);
    for part in parts {
        if repair.holds(part) {
            continue;
        }
        if mend(repair, part, &goal) {
            has_moved = true;
        } else if !repair.aim.is_lenient() {
            return false;
        }
        if !is_open(repair, &goal) {
            break;
        }
    }
    has_moved
}

fn mend_forall<'f>(repair: &mut Repair<'_>, forall: &'f Quantifier, goal: &Goal<'f>) -> bool {
    let mut goal = Goal { siblings: &[], ..goal.clone() };
    goal.instance.push(forall.slot);
    let (mut failing, is_single) = (std::mem::take(&mut repair.kept.failing), forall.patterns.len() == 1);
    let first = failing.len();
    if is_single && matches!(forall.access, Access::Given) {
        failing.push(repair.node(forall.slot));
    } else {
        repair.draft.evaluator().any_candidate(forall, |this| {
            failing.extend((!this.holds(&forall.body)).then_some(this.state.nodes[forall.slot]));
            false
        });
    }
    let (end, mut has_moved) = (failing.len(), false);
    repair.kept.failing = failing;
    for index in first..end {
        if has_moved && !is_open(repair, &goal) {
            break;
        }
        let mut fails =
            |this: &mut crate::eval::Evaluator<'_>| (is_single && !has_moved) || !this.holds(&forall.body);
        let node = repair.tree().successor(repair.kept.failing[index]);
        if !node.is_some_and(|node| repair.draft.evaluator().any_match(forall, node, &mut fails)) {
            continue;
        }
        if repair.within(forall, |repair| mend(repair, &forall.body, &goal)) {
            has_moved = true;
        } else if !repair.aim.is_lenient() {
            has_moved = false;
            break;
        }
    }
    repair.kept.failing.truncate(first);
    has_moved
}
