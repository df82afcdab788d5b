//! The table of moves. The cheapest that works is made, so an input changes no more than it must.

use smallvec::SmallVec;

use super::descent::{Goal, is_compound};
use super::{Aim, Repair, binding, chain, numbers, semantic, solver, texts};
use crate::edit::remove;
use crate::isla::{Atom, Formula, Quantifier, START, Slot, View};
use crate::tree::REPAIRED;
use crate::tuning::NO_GUESS_ODDS;

/// What a move is to change.
#[derive(Clone, Copy)]
pub(super) enum Target<'f> {
    /// A variable of an atom. For a number, also how it is read.
    Node(&'f Atom, Slot),
    Number(&'f Atom, View, Slot),
    Atom(&'f Atom),
    Exists(&'f Quantifier),
    Formula(&'f Formula),
    /// A variable of the instance itself.
    Instance(Slot),
}

/// The targets that a move is tried on.
#[derive(Clone, Copy, PartialEq)]
enum Takes {
    Field,
    Comparison,
    Witness,
    Value,
    Size,
    Text,
    EqualText,
    AnyNode,
    Atom,
    Compound,
    Instance,
}

pub struct Move {
    pub name: &'static str,
    cost: usize,
    takes: Takes,
    /// What it costs more, or less, on this target. `None` if it is not to be tried.
    extra: fn(&mut Repair<'_>, Target<'_>, &Goal<'_>) -> Option<isize>,
    /// False if it changed nothing.
    make: fn(&mut Repair<'_>, Target<'_>, &Goal<'_>) -> bool,
}

type Extra = fn(&mut Repair<'_>, Target<'_>, &Goal<'_>) -> Option<isize>;
type Make = fn(&mut Repair<'_>, Target<'_>, &Goal<'_>) -> bool;

const fn row(name: &'static str, cost: usize, takes: Takes, extra: Extra, make: Make) -> Move {
    Move { name, cost, takes, extra, make }
}

pub const MOVES: &[Move] = &[
    row("prune", 0, Takes::Instance, binding::if_pruning, binding::prune),
    row("follow the chain", 0, Takes::Comparison, nothing, chain::follow),
    row("set a field", 1, Takes::Field, numbers::field_penalty, numbers::set_field),
    row("adapt to a declaration", 2, Takes::Witness, binding::circle_penalty, binding::adapt),
    row("point elsewhere", 3, Takes::Witness, binding::circle_penalty, binding::point),
    row("set a number", 4, Takes::Value, penalty, numbers::set_number),
    row("set a text", 4, Takes::Text, penalty, set_text),
    row("resize", 5, Takes::Size, penalty, numbers::set_number),
    row("tell apart", 6, Takes::EqualText, texts::newest_first, texts::tell_apart),
    row("mend the parts", 7, Takes::Compound, nothing, mend_parts),
    row("declare", 14, Takes::Witness, binding::for_variety, binding::declare),
    row("come nearer", 16, Takes::Value, penalty, numbers::come_nearer),
    row("ask Z3", 24, Takes::Atom, nothing, solver::ask),
    row("draw anew", 26, Takes::AnyNode, penalty, guess),
    row("remove", 60, Takes::Instance, smallest_first, take_away),
];

/// By the index of the move: how often it was tried, and how often made.
#[derive(Clone, Default)]
pub struct MoveCounts(pub [(u64, u64); MOVES.len()]);

pub(super) fn make_nearest(repair: &mut Repair<'_>, goal: &Goal<'_>) -> bool {
    let mut options = SmallVec::<[(u64, usize, Target<'_>); 16]>::new();
    for (index, row) in
        MOVES.iter().enumerate().filter(|(_, row)| row.takes == Takes::Field || repair.aim != Aim::Fields)
    {
        let mut targets = SmallVec::<[Target<'_>; 8]>::new();
        match row.takes {
            Takes::Instance => targets.extend(goal.instance.iter().map(|&slot| Target::Instance(slot))),
            takes => {
                goal.literals.iter().for_each(|literal| list_targets(takes, literal, repair, &mut targets))
            }
        }
        targets.into_iter().for_each(|target| options.push((0, index, target)));
    }
    options.retain(|(rank, index, target)| {
        let extra = (MOVES[*index].extra)(repair, *target, goal);
        *rank = (MOVES[*index].cost.saturating_add_signed(extra.unwrap_or(0)) as u64) << 32
            | u64::from(tie_break(repair, *target));
        extra.is_some()
    });
    while let Some(nearest) =
        (0..options.len()).min_by_key(|&option| options[option].0).filter(|_| repair.can_go_on())
    {
        let (_, index, target) = options.swap_remove(nearest);
        let edits = repair.edits_made();
        let is_made = (MOVES[index].make)(repair, target, goal);
        let (tried, made) = &mut repair.kept.counts.0[index];
        (*tried, *made) = (*tried + 1, *made + u64::from(is_made));
        if is_made && repair.edits_made() == edits {
            repair.count_idle_move();
        }
        // A move that failed halfway has still changed the instance.
        if is_made || (repair.edits_made() > edits && !repair.follow()) {
            return true;
        }
    }
    false
}

#[inline]
fn list_targets<'f>(
    takes: Takes,
    literal: &'f Formula,
    repair: &Repair<'_>,
    targets: &mut SmallVec<[Target<'f>; 8]>,
) {
    let atom = match (literal, takes) {
        (Formula::Atom(atom), _) => atom,
        (Formula::Trees(exists), Takes::Witness) if exists.exists => {
            return targets.push(Target::Exists(exists));
        }
        (Formula::Ints(_), Takes::Compound) => return targets.push(Target::Formula(literal)),
        (_, Takes::Compound) if is_compound(literal) => return targets.push(Target::Formula(literal)),
        _ => return,
    };
    let nodes = atom.nodes.iter().map(|&slot| Target::Node(atom, slot));
    let numbers = |of_value: bool| {
        let views = atom.views.iter().filter(move |(view, _)| matches!(view, View::Value(_)) == of_value);
        views.map(|&(view, slot)| Target::Number(atom, view, slot))
    };
    match takes {
        Takes::Field => targets.extend(atom.field.map(|slot| Target::Node(atom, slot))),
        Takes::Comparison if chain::is_comparison(repair, atom) => targets.push(Target::Atom(atom)),
        Takes::Value => targets.extend(numbers(true)),
        Takes::Size => targets.extend(numbers(false)),
        Takes::EqualText if texts::says_they_differ(atom) => targets.extend(nodes),
        Takes::Text if !texts::says_they_differ(atom) => targets.extend(nodes),
        Takes::AnyNode => targets.extend(nodes),
        Takes::Atom => targets.push(Target::Atom(atom)),
        _ => {}
    }
}

impl Target<'_> {
    #[inline]
    pub(super) fn slot(self) -> Option<Slot> {
        match self {
            Self::Node(_, slot) | Self::Number(_, _, slot) | Self::Instance(slot) => Some(slot),
            Self::Atom(_) | Self::Exists(_) | Self::Formula(_) => None,
        }
    }
}

/// Of two nodes the later gives way if repair has set it already, so that a chain settles from its start, or if a user
/// waits, who reads from there.
#[inline]
fn tie_break(repair: &mut Repair<'_>, target: Target<'_>) -> u32 {
    match target.slot().map(|slot| repair.node(slot)) {
        Some(node)
            if matches!(repair.aim, Aim::Nearest | Aim::Fields) || repair.tree()[node].has(REPAIRED) =>
        {
            !repair.tree().order(node)
        }
        _ => repair.rng().bits() as u32,
    }
}

fn nothing(_: &mut Repair<'_>, _: Target<'_>, _: &Goal<'_>) -> Option<isize> {
    Some(0)
}

fn penalty(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> Option<isize> {
    Some(repair.penalty(target.slot()?) as isize)
}

fn smallest_first(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> Option<isize> {
    let node = Some(repair.node(target.slot()?)).filter(|&node| node != repair.tree().root())?;
    Some(repair.tree().size(node).ilog2() as isize)
}

fn set_text(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> bool {
    let Target::Node(atom, slot) = target else { return false };
    texts::set_text(repair, atom, slot) || semantic::mend(repair, atom, slot)
}

fn mend_parts(repair: &mut Repair<'_>, target: Target<'_>, goal: &Goal<'_>) -> bool {
    match target {
        Target::Formula(Formula::Ints(quantifier)) => numbers::choose_and_mend(repair, quantifier),
        Target::Formula(formula) => repair.mend(formula, goal.siblings),
        _ => false,
    }
}

fn guess(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> bool {
    let is_small = |slot| slot != START || repair.tree().size(repair.node(START)) < crate::tuning::SMALL_TREE;
    let slot = target.slot().filter(|&slot| is_small(slot)).filter(|_| !repair.rng().one_in(NO_GUESS_ODDS));
    slot.inspect(|&slot| repair.draft.redraw(repair.node(slot))).is_some()
}

/// Drops the node, or else draws it anew, or one above it if that was tried before.
fn take_away(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> bool {
    let Some(node) = target.slot().map(|slot| repair.node(slot)) else { return false };
    let root = repair.tree().root();
    if !remove(&mut repair.draft, node, root, REPAIRED) {
        let levels = if repair.is_marked(node, REPAIRED) { 1 + repair.rng().skewed(3) } else { 0 };
        let above = repair.tree().ancestry(node).take(1 + levels).take_while(|&it| it != root).last();
        repair.draft.redraw(above.unwrap_or(node));
    }
    true
}
