//! Keeps each pointer on its target: writes the numbers anew, and finds targets for those that have none.

use super::descent::Goal;
use super::moves::Target;
use super::{Aim, Outcome, Repair, parts};
use crate::edit::{Cause, Draft, remove};
use crate::isla::{Op, Slot, Term, Test};
use crate::reference::{Flaw, Kind, Numbers, Pointer, Reckoner};
use crate::tree::{CHANGED, NO_NODE, NodeId, REPAIRED};

/// A number of variable width, or a part that comes or goes, moves others again.
const MAX_ROUNDS: usize = 64;
/// On the meter.
const STEPS_PER_POINTER: usize = 4;

/// What one look at the pointers of a reference has found to do.
#[derive(Default)]
struct Chores {
    numbers: Numbers,
    changed: Vec<(usize, Pointer)>,
    /// These can have no target.
    lost: Vec<NodeId>,
}

#[inline]
pub(super) fn mend(repair: &mut Repair<'_>) -> Outcome {
    if !repair.draft.editor.pointers_mut().is_stale {
        return Outcome::Intact;
    }
    let (references, edits) = (&repair.draft.language.plan.references, repair.edits_made());
    for _ in 0..MAX_ROUNDS {
        let pointers = repair.draft.editor.pointers_mut();
        if !std::mem::take(&mut pointers.is_stale) {
            return if repair.edits_made() > edits { Outcome::Repaired } else { Outcome::Intact };
        }
        let steps = STEPS_PER_POINTER * pointers.all().len();
        if !repair.draft.editor.meter().spend(steps) {
            break;
        }
        adopt_new(&mut repair.draft);
        let placed = if repair.aim.is_lenient() { Ok(()) } else { parts::arrange(repair) };
        let mut indices = 0..references.list.len();
        if let Err(index) =
            placed.and_then(|()| indices.try_for_each(|index| settle(repair, index).ok_or(index)))
        {
            return Outcome::Failed(references.first_constraint + index);
        }
        break_circles(repair);
    }
    Outcome::Unsound
}

/// A pointer whose node was replaced goes on in the new one.
fn adopt_new(draft: &mut Draft<'_>) {
    let (references, tree) = (&draft.language.plan.references, draft.editor.tree());
    let new = tree.new_nodes().filter_map(|node| Some((node, references.index_of(tree[node].symbol)?)));
    let mut pointers = draft.editor.state().pointers.borrow_mut();
    for (node, reference) in new {
        if pointers.index_of(node).is_some() {
            continue;
        }
        let was_here = |&index: &usize| tree.successor(pointers.all()[index].node) == Some(node);
        let earlier =
            pointers.of_reference(reference).find(was_here).map(|index| (index, pointers.all()[index]));
        match earlier {
            Some((index, old)) => pointers.set(index, old.moved(node)),
            None => _ = pointers.adopt(node, reference),
        }
    }
}

/// Whether pointers of this reference may be left to dangle.
pub(super) fn is_waived(repair: &Repair<'_>, index: usize) -> bool {
    let constraint = repair.draft.language.plan.references.first_constraint + index;
    match repair.aim {
        Aim::AllBut(waived) | Aim::Shrunk { waived, .. } => waived.contains(&constraint),
        aim => aim.is_lenient(),
    }
}

/// `None` if some pointer of the reference cannot be made to reach a target.
fn settle(repair: &mut Repair<'_>, index: usize) -> Option<()> {
    if repair.draft.editor.pointers_mut().of_reference(index).next().is_none() {
        return Some(());
    }
    let language = repair.draft.language;
    // A near mutant has just one that does.
    let may_dangle = match repair.aim {
        _ if !is_waived(repair, index) => 0,
        Aim::AllBut(_) => 1,
        _ => usize::MAX,
    };
    let Chores { numbers, changed, mut lost } = review(&mut repair.draft, index, may_dangle);
    let (edits, len) = (repair.edits_made(), repair.tree().bytes().len());
    let was_stale = repair.draft.editor.pointers_mut().is_stale;
    for (place, pointer) in changed {
        let pointers = repair.draft.editor.pointers_mut();
        let old = pointers.all()[place];
        pointers.set(place, pointer);
        if (old.target, old.flaw) != (pointer.target, pointer.flaw) {
            repair.draft.editor.touch(language, pointer.node);
        }
    }
    let mut is_reshaped = false;
    for (node, codec, value) in numbers {
        let node = repair.tree().successor(node)?;
        if !repair.draft.set_value(node, codec, value.into(), REPAIRED) && !repair.aim.is_lenient() {
            lost.push(node);
        }
        is_reshaped |= !repair.tree().is_present(node);
    }
    repair.count_relocations(repair.edits_made() - edits);
    // Writing numbers makes no other number wrong unless a width changes.
    repair.draft.editor.pointers_mut().is_stale =
        was_stale || is_reshaped || repair.tree().bytes().len() != len;
    for node in lost {
        let root = repair.tree().root();
        if repair.tree().is_present(node)
            && !(repair.can_go_on() && remove(&mut repair.draft, node, root, REPAIRED))
        {
            return None;
        }
    }
    repair.draft.editor.trace.blame(Cause::Constraint(language.plan.references.first_constraint + index));
    Some(())
}

fn review(draft: &mut Draft<'_>, index: usize, mut may_dangle: usize) -> Chores {
    let (language, tree, rng) = (draft.language, draft.editor.tree(), &mut draft.generator.rng);
    let (pointers, mut chores) = (draft.editor.pointers(), Chores::default());
    let present = pointers.of_reference(index).filter(|&it| tree.is_present(pointers.all()[it].node));
    let places = language.plan.references.list[index].kind == Kind::Places;
    let mut reckoner = Reckoner::new(&language.syntax, tree, &pointers, index);
    for place in present {
        let (old, mut pointer) = (pointers.all()[place], pointers.all()[place]);
        let is_new = old.stated.is_none() && old.target == NO_NODE && old.flaw.is_none();
        let is_rewritten =
            old.stated.is_some() && tree[old.node].has(CHANGED) && reckoner.number(&old) != old.stated;
        if is_rewritten && places && may_dangle == 0 {
            pointer.stated = reckoner.number(&old);
        } else if is_new || is_rewritten {
            pointer = reckoner.resolved(old);
        }
        let found = match reckoner.follow(pointer, &mut chores.numbers) {
            None if reckoner.is_idle(&pointer) && pointer.target == NO_NODE => {
                Some(pointer.without_target(None))
            }
            None if may_dangle > 0 => {
                may_dangle -= 1;
                Some(pointer.without_target(pointer.flaw.or(Some(Flaw::NoTarget))))
            }
            None if places => None,
            None => reckoner
                .with_twin(pointer)
                .or_else(|| reckoner.redrawn(pointer, rng))
                .and_then(|it| reckoner.follow(it, &mut chores.numbers)),
            followed => followed,
        };
        match found {
            Some(pointer) => chores.changed.extend((pointer != old).then_some((place, pointer))),
            None => chores.lost.push(old.node),
        }
    }
    chores
}

fn break_circles(repair: &mut Repair<'_>) {
    let (language, tree) = (repair.draft.language, repair.tree());
    let closing = repair.draft.editor.pointers().in_circle(tree);
    for place in closing {
        let pointers = repair.draft.editor.pointers_mut();
        let pointer = pointers.all()[place].without_target(Some(Flaw::Circle));
        pointers.set(place, pointer);
        pointers.is_stale = true;
        repair.draft.editor.touch(language, pointer.node);
    }
}

/// The pointer and the target, for `refers`.
fn referring(target: Target<'_>) -> Option<(Slot, Slot)> {
    let Target::Atom(atom) = target else { return None };
    let Test::Term(Term::Apply(Op::Equal(_), sides)) = &atom.test else { return None };
    let [Term::Apply(Op::Target, from), Term::Apply(Op::Identity, to)] = &sides[..] else { return None };
    from[0].slot().zip(to[0].slot()).filter(|_| atom.positive)
}

pub(super) fn if_refers(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> Option<usize> {
    Some(repair.penalty(referring(target)?.0))
}

/// The move that gives a pointer the target that `refers` asks for.
pub(super) fn aim(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> bool {
    let Some((node, target)) = referring(target).map(|(from, to)| (repair.node(from), repair.node(to)))
    else {
        return false;
    };
    let (language, tree) = (repair.draft.language, repair.tree());
    let references = &language.plan.references;
    let takes = |&index: &usize| references.list[index].targets.contains(&tree[target].symbol);
    let Some(index) = references.index_of(tree[node].symbol).filter(takes) else { return false };
    let pointers = repair.draft.editor.pointers_mut();
    let place = pointers.adopt(node, index);
    pointers.set(place, pointers.all()[place].aimed(target));
    // Written as it is, so that the node counts as repaired.
    let text = repair.tree().text(node).to_vec();
    repair.draft.generator.text = text;
    repair.draft.respell(node, REPAIRED)
}
