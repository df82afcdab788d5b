//! The moves for arithmetic: take one number as the unknown, compute its range, and set it through the grammar.

use super::descent::Goal;
use super::moves::Target;
use super::{Aim, Bounds, Repair, sums, texts};
use crate::edit::{set_child_count, set_count, set_length};
use crate::eval::{Candidates, Evaluator};
use crate::isla::{Atom, Formula, IntQuantifier, Op, Slot, Sort, Summand, Term, Test, View};
use crate::predicate::Codec;
use crate::tree::{EDITED, NodeId, REPAIRED};
use crate::tuning::{CONTESTED_PENALTY, EDITED_PENALTY, PINNED_PENALTY, SPELLING_TRIES};

/// What a number is scaled down to at most, when it asks for a size that is out of reach.
const SMALL: usize = 24;
/// So many of the latest fields are remembered with their equation.
const REMEMBERED_FIELDS: usize = 8;

/// A field follows its data, unless it is the field that was edited, or another equation has just set it.
pub(super) fn field_penalty(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> Option<usize> {
    let Target::Node(atom, slot) = target else { return None };
    let node = repair.node(slot);
    let latest = repair.kept.set_fields.iter().rev().take(REMEMBERED_FIELDS).filter(|set| set.0 == node);
    Some(match latest.clone().next() {
        _ if repair.aim == Aim::Fields => 0,
        _ if repair.is_pinned(slot) => PINNED_PENALTY,
        Some(&(_, equation)) if equation != atom.id => CONTESTED_PENALTY * latest.count().min(3),
        // The number before braces has no meaning of its own.
        None if repair.rule.is_some_and(|rule| rule.is_implied(&repair.draft.language.plan.constraints)) => 0,
        None if repair.tree()[node].has(EDITED) && !repair.tree()[node].has(REPAIRED) => EDITED_PENALTY,
        _ => 0,
    })
}

pub(super) fn set_field(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> bool {
    let Target::Node(atom, slot) = target else { return false };
    let node = repair.node(slot);
    let is_set = match atom.views.iter().find(|it| matches!(it, (View::Value(_), of) if *of == slot)) {
        Some(&(view @ View::Value(codec), _)) => match solve_field(repair, atom, view, slot) {
            Some(value) => set_view(repair, view, node, value) || widen(repair, node, codec, value),
            None => invert(repair, atom, view, slot),
        },
        _ => texts::set_text(repair, atom, slot),
    };
    let set = repair.tree().successor(node).filter(|_| is_set);
    repair.kept.set_fields.extend(set.map(|node| (node, atom.id)));
    is_set
}

/// Whatever else the equation reads of the field, as its width, counts as it is now.
fn solve_field(repair: &mut Repair<'_>, atom: &Atom, view: View, slot: Slot) -> Option<i128> {
    let Test::Term(Term::Apply(_, sides)) = &atom.test else { return None };
    let mut evaluator = repair.draft.evaluator();
    let line = evaluator.terms().line_of_field(&sides[0], &sides[1], &Term::View(view, slot))?;
    line.root_floor().filter(|&root| line.at(root) == Some(0))
}

/// For a number whose width is an alternative of the node above: takes another, whose number can be `value`.
fn widen(repair: &mut Repair<'_>, node: NodeId, codec: Codec, value: i128) -> bool {
    let (syntax, tree) = (&repair.draft.language.syntax, repair.tree());
    let Some(parent) = tree.parent(node).filter(|&it| tree.children(it).count() == 1 && !tree[it].is_open())
    else {
        return false;
    };
    let (symbol, old) = (tree[parent].symbol, tree[parent].alt());
    let mut alts = syntax[symbol]
        .alts
        .iter()
        .enumerate()
        .filter(|(index, alt)| *index != old && alt.children.len() == 1);
    let (generator, mut text) = (&mut *repair.draft.generator, Vec::new());
    let is_written = alts.any(|(alt, _)| {
        generator.begin(REPAIRED, 0);
        generator.node(syntax, symbol, alt, |generator, _, child| {
            let widths = (syntax[child].min_len as usize, syntax[child].max_len as usize);
            widths.1 <= 16
                && codec.spell(value, widths, &mut text, |text| generator.spelling(syntax, child, text))
        })
    });
    repair.draft.commit_if(is_written, parent)
}

/// The move for a number that the atom does not depend on linearly.
pub(super) fn undo_term(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> bool {
    matches!(target, Target::Number(atom, view, slot) if invert(repair, atom, view, slot))
}

fn invert(repair: &mut Repair<'_>, atom: &Atom, view: View, slot: Slot) -> bool {
    let (Test::Term(Term::Apply(op, sides)), unknown) = (&atom.test, Term::View(view, slot)) else {
        return false;
    };
    let Some(side) = sides.iter().position(|side| side.any(&|it| *it == unknown)) else { return false };
    // An inequality is met beside the other side's value, but a mask may allow only values some bits away.
    let is_equation = atom.positive && *op == Op::Equal(Sort::Int);
    let steps = (0..u64::BITS).flat_map(|bit| [1 << bit, -1 << bit]).take_while(|_| !is_equation);
    let (mut evaluator, mut values) = (repair.draft.evaluator(), Candidates::new());
    let terms = evaluator.terms();
    let Some(other) = terms.int(&sides[1 - side]).to_i128() else { return false };
    for step in [0].into_iter().chain(steps) {
        if values.len() < SPELLING_TRIES {
            terms.invert(&sides[side], &unknown, other.saturating_add(step), &mut values);
        }
    }
    values.into_iter().any(|value| {
        repair.attempt(|repair| {
            set_view(repair, view, repair.node(slot), value)
                && repair.follow()
                && repair.draft.evaluator().atom(atom)
        })
    })
}

pub(super) fn set_number(repair: &mut Repair<'_>, target: Target<'_>, goal: &Goal<'_>) -> bool {
    let Target::Number(atom, view, slot) = target else { return false };
    let Some(bounds) = bounds(repair, view, slot, atom, goal.siblings) else { return false };
    let node = repair.node(slot);
    (0..if bounds.is_single() { 1 } else { SPELLING_TRIES }).any(|attempt| {
        let value = match view {
            View::Value(_) if repair.aim != Aim::Nearest || attempt > 1 => bounds.sample(repair.rng()),
            // Sizes stay near what they were.
            _ => bounds.nearest(value_of(repair, view, node).unwrap_or_default()).and_then(|near| {
                let most = if repair.aim == Aim::Nearest { attempt } else { 3 + attempt };
                let spread = repair.rng().skewed(most) as i128;
                bounds.nearest(if repair.rng().one_in(2) { near + spread } else { near - spread })
            }),
        };
        value.is_some_and(|value| set_view(repair, view, node, value))
    })
}

fn value_of(repair: &Repair<'_>, view: View, node: NodeId) -> Option<i128> {
    view.of(&repair.draft.language.syntax, repair.tree(), node).to_i128()
}

/// What the grammar and the budget leave possible.
pub(super) fn range(repair: &Repair<'_>, view: View, node: NodeId) -> Bounds {
    let (tree, budget) = (repair.tree(), &repair.budget);
    let (least, most) = view.range(&repair.draft.language.syntax, tree[node].symbol);
    let reach = match view {
        View::Value(_) | View::Sum(_, Summand::Value(_)) => None,
        View::Length(_) | View::Sum(..) => Some((tree.len(node) + budget.growth) as i128),
        View::Count(_) | View::Children(_) => Some((tree.size(node) + repair.edits_left()) as i128),
    };
    Bounds::new((least, most.into_iter().chain(reach).min()))
}

/// The values that meet `atom`, and those of its siblings that are linear in the same unknown.
fn bounds(
    repair: &mut Repair<'_>,
    view: View,
    slot: Slot,
    atom: &Atom,
    siblings: &[Formula],
) -> Option<Bounds> {
    let (mut bounds, unknown) = (range(repair, view, repair.node(slot)), Term::View(view, slot));
    let mut evaluator = repair.draft.evaluator();
    let terms = evaluator.terms();
    bounds.restrict(&terms, atom, &unknown)?;
    let related = |other: &&Atom| !std::ptr::eq(*other, atom) && other.views.contains(&(view, slot));
    for other in siblings.iter().filter_map(Formula::as_atom).filter(related) {
        // A sibling with another variable can be met by that one instead.
        let before = bounds.clone();
        bounds.restrict(&terms, other, &unknown);
        if other.nodes.len() > 1 && bounds.nearest(0).is_none() {
            bounds = before;
        }
    }
    Some(bounds)
}

pub fn set_view(repair: &mut Repair<'_>, view: View, node: NodeId, value: i128) -> bool {
    let (len, edits) = (repair.tree().len(node), repair.edits_left());
    match (view, usize::try_from(value)) {
        (View::Value(codec), _) => repair.draft.set_value(node, codec, value, REPAIRED),
        (View::Length(unit), Ok(wanted)) if wanted <= len + repair.budget.growth => {
            // A length that a constraint asks for is no runaway.
            repair.budget.weight += 4 * wanted.saturating_sub(len);
            set_length(&mut repair.draft, node, unit, wanted)
        }
        (View::Count(symbol), Ok(count)) => set_count(&mut repair.draft, node, symbol, count, edits),
        (View::Children(symbol), Ok(count)) => set_child_count(&mut repair.draft, node, symbol, count, edits),
        (View::Sum(symbol, summand), _) => sums::set_sum(repair, node, symbol, summand, value),
        _ => false,
    }
}

/// No number can meet the atom alone, so this one makes it easier for the others.
pub(super) fn come_nearer(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> bool {
    let Target::Number(atom, view, slot) = target else { return false };
    let node = repair.node(slot);
    let Some(now) = value_of(repair, view, node).filter(|_| atom.views.len() > 1) else { return false };
    let value = if asks_too_much(repair, atom) && now > 1 {
        Some(1 + repair.rng().below(usize::try_from(now / 2).unwrap_or(SMALL).min(SMALL)) as i128)
    } else {
        let possible = range(repair, view, node);
        match wanted(repair, atom, view, slot).map(|wanted| wanted.nearest(now)) {
            Some(Some(goal)) => possible.nearest(goal).filter(|_| !possible.contains(goal)),
            Some(None) => divisor(repair, atom, view, slot),
            None => None,
        }
    };
    value.is_some_and(|value| value != now && set_view(repair, view, node, value))
}

/// The values that meet the atom, whatever the grammar says.
fn wanted(repair: &mut Repair<'_>, atom: &Atom, view: View, slot: Slot) -> Option<Bounds> {
    let mut wanted = Bounds::new((None, None));
    wanted.restrict(&repair.draft.evaluator().terms(), atom, &Term::View(view, slot))?;
    Some(wanted)
}

/// Whether it asks for a size that is out of reach.
fn asks_too_much(repair: &mut Repair<'_>, atom: &Atom) -> bool {
    atom.views.iter().filter(|(view, _)| !matches!(view, View::Value(_))).any(|&(view, slot)| {
        let most = range(repair, view, repair.node(slot)).nearest(i128::MAX);
        wanted(repair, atom, view, slot).is_some_and(|wanted| wanted.nearest(0) > most)
    })
}

/// For a factor that would have to be a fraction: one that divides the product, so that another can make up the rest.
fn divisor(repair: &mut Repair<'_>, atom: &Atom, view: View, slot: Slot) -> Option<i128> {
    let Test::Term(Term::Apply(_, sides)) = &atom.test else { return None };
    let product =
        repair.draft.evaluator().terms().difference(&sides[0], &sides[1], &Term::View(view, slot))?.offset;
    repair.rng().choose((1..=SMALL as i128).filter(|factor| product % factor == 0))
}

/// For an `int` variable that no rule did away with: chooses its number, and mends the body for that.
pub(super) fn choose_and_mend(repair: &mut Repair<'_>, quantifier: &IntQuantifier) -> bool {
    let IntQuantifier { slot, body, .. } = quantifier;
    if quantifier.exists {
        let mut bounds = Bounds::new((Some(0), None));
        let mut evaluator = repair.draft.evaluator();
        let atoms = body.conjuncts().iter().filter_map(Formula::as_atom);
        for atom in atoms.filter(|atom| atom.nodes.is_empty() && atom.numbers == [*slot]) {
            bounds.restrict(&evaluator.terms(), atom, &Term::Number(*slot));
        }
        let wish = proposal(&mut evaluator, body, *slot);
        let Some(value) = bounds.choose(wish, repair.rng()) else { return false };
        repair.draft.editor.state_mut().numbers[*slot] = value.into();
    } else {
        // Evaluation stops at a number for which the body is false.
        repair.draft.evaluator().over_numbers(quantifier);
    }
    repair.holds(body) || repair.mend(body, &[])
}

/// The value that the first equation over `slot` asks for.
fn proposal(evaluator: &mut Evaluator<'_>, formula: &Formula, slot: Slot) -> Option<i128> {
    match formula {
        Formula::Atom(atom) if atom.numbers == [slot] && !atom.nodes.is_empty() => {
            let mut bounds = Bounds::new((Some(0), None));
            bounds.restrict(&evaluator.terms(), atom, &Term::Number(slot))?;
            bounds.nearest(0).filter(|_| bounds.is_single())
        }
        Formula::Trees(quantifier) => {
            let mut value = None;
            evaluator.any_instance(quantifier, |this| {
                value = proposal(this, &quantifier.body, slot);
                value.is_some()
            });
            value
        }
        _ => formula.parts().iter().find_map(|part| proposal(evaluator, part, slot)),
    }
}
