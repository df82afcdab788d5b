//! The repair loop.

use super::descent::{Goal, mend};
use super::{Repair, layers, parts, references, seams, types};
use crate::edit::Cause;
use crate::rules::{Duty, Suspect};
use crate::tree::NO_NODE;
use crate::tuning::{LAYOUT_ROUNDS, MOVES_PER_FAULT, SEAM_ROUNDS};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Outcome {
    /// The tree was valid as it stood.
    Intact,
    Repaired,
    /// A constraint resisted: this one.
    Failed(usize),
    /// The tree is not a parse of its own bytes, or evaluation hit a limit.
    Unsound,
}

impl Outcome {
    pub fn is_valid(self) -> bool {
        matches!(self, Self::Intact | Self::Repaired)
    }
}

#[inline]
pub(super) fn run(repair: &mut Repair<'_>) -> Outcome {
    let outcome = mend_all(repair);
    repair.draft.editor.state_mut().pay();
    if let Some(profile) = &mut repair.kept.profile {
        profile.finish(outcome, repair.draft.editor.state().steps_left());
    }
    outcome
}

#[inline]
fn mend_all(repair: &mut Repair<'_>) -> Outcome {
    let (language, mut outcome, mut rounds) = (repair.draft.language, Outcome::Intact, 0);
    let mut layouts = 0;
    loop {
        let edits = repair.edits_made();
        // Pointers come first, since a number that is out of date would be taken for another name.
        let pointed = references::mend(repair);
        let typed = language.plan.typing().filter(|_| pointed.is_valid()).map(|it| types::mend(repair, it));
        let typed_at = repair.edits_made();
        let pointed_again = typed.filter(|it| it.is_valid()).map(|_| references::mend(repair));
        for step in [Some(pointed), typed, pointed_again].into_iter().flatten() {
            match step {
                Outcome::Intact => {}
                Outcome::Repaired => outcome = Outcome::Repaired,
                failure => return failure,
            }
        }
        let mut streak = (usize::MAX, NO_NODE, 0);
        while let Some(fault) = next_fault(repair) {
            match &language.plan.trigger(fault).duty {
                Duty::Check { rule, formula, .. } => {
                    streak = (
                        *rule,
                        fault.node,
                        if (*rule, fault.node) == (streak.0, streak.1) { streak.2 + 1 } else { 0 },
                    );
                    let rule = &language.plan.rules[*rule];
                    repair.rule = Some(rule);
                    repair.changed = repair.tree().successor_of(fault.cause).unwrap_or(fault.node);
                    if streak.2 < MOVES_PER_FAULT && mend(repair, formula, &Goal::default()) {
                        repair.draft.editor.suspect_again(language, fault);
                        repair.draft.editor.trace.blame(Cause::Constraint(rule.constraint));
                        outcome = Outcome::Repaired;
                    } else if !repair.aim.is_lenient() {
                        return Outcome::Failed(rule.constraint);
                    }
                }
                _ if layers::encode(repair, fault.node) || repair.aim.is_lenient() => {}
                _ => return Outcome::Unsound,
            }
        }
        if repair.draft.editor.pointers_mut().is_stale && !repair.draft.editor.state().undecided.get() {
            layouts += 1;
            match layouts <= LAYOUT_ROUNDS {
                true => continue,
                false => return Outcome::Unsound,
            }
        }
        if repair.draft.editor.state().undecided.get() || repair.aim.is_lenient() {
            return if repair.aim.is_lenient() { outcome } else { Outcome::Unsound };
        }
        if language.plan.types.is_some() && repair.edits_made() > typed_at {
            continue;
        }
        rounds += usize::from(repair.edits_made() > edits);
        match repair.draft.editor.next_flaw(language, &mut repair.draft.generator.parser) {
            None if parts::end_where_they_should(repair) => return outcome,
            None => return Outcome::Unsound,
            Some(flaw) if rounds <= SEAM_ROUNDS && seams::mend(repair, &flaw) => outcome = Outcome::Repaired,
            Some(_) => return Outcome::Unsound,
        }
    }
}

#[inline]
fn next_fault(repair: &mut Repair<'_>) -> Option<Suspect> {
    let (aim, profile) = (repair.aim, &mut repair.kept.profile);
    repair.draft.editor.next_fault(repair.draft.language, |rule, state| {
        profile.iter_mut().for_each(|profile| profile.turn_to(Some(rule.constraint), state.steps_left()));
        aim.wants(rule)
    })
}
