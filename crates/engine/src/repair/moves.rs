//! The table of moves. The cheapest that works is made, so an input changes no more than it must.

use smallvec::SmallVec;

use super::descent::Goal;
use super::{Aim, Repair, binding, chain, numbers, references, semantic, solver, texts};
use crate::edit::remove;
use crate::isla::{Atom, Formula, Op, Quantifier, START, Slot, Sort, Term, Test, View};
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
    Witness,
    /// One that the atom can be solved for.
    Value,
    Size,
    /// One that it cannot.
    Tangled,
    /// Any value.
    Factor,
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
    /// What it costs more on this target. `None` if it is not to be tried.
    extra: fn(&mut Repair<'_>, Target<'_>, &Goal<'_>) -> Option<usize>,
    /// False if it changed nothing.
    make: fn(&mut Repair<'_>, Target<'_>, &Goal<'_>) -> bool,
}

type Extra = fn(&mut Repair<'_>, Target<'_>, &Goal<'_>) -> Option<usize>;
type Make = fn(&mut Repair<'_>, Target<'_>, &Goal<'_>) -> bool;

const fn row(name: &'static str, cost: usize, takes: Takes, extra: Extra, make: Make) -> Move {
    Move { name, cost, takes, extra, make }
}

/// The cheapest first.
pub const MOVES: &[Move] = &[
    row("prune", 0, Takes::Instance, binding::if_pruning, binding::prune),
    row("follow", 0, Takes::Atom, chain::if_comparison, chain::follow),
    row("declare_anyway", 0, Takes::Witness, binding::for_variety, binding::declare),
    row("aim", 1, Takes::Atom, references::if_refers, references::aim),
    row("set_field", 1, Takes::Field, numbers::field_penalty, numbers::set_field),
    row("adapt", 2, Takes::Witness, binding::if_more_is_asked, binding::adapt),
    row("point", 3, Takes::Witness, binding::circle_penalty, binding::point),
    row("set_number", 4, Takes::Value, penalty, numbers::set_number),
    row("undo_term", 4, Takes::Tangled, penalty, numbers::undo_term),
    row("set_text", 4, Takes::Text, penalty, set_text),
    row("resize", 5, Takes::Size, penalty, numbers::set_number),
    row("tell_apart", 6, Takes::EqualText, texts::newest_first, texts::tell_apart),
    row("descend", 7, Takes::Compound, nothing, mend_parts),
    row("declare", 14, Takes::Witness, nothing, binding::declare),
    row("approach", 16, Takes::Factor, penalty, numbers::come_nearer),
    row("ask_z3", 24, Takes::Atom, nothing, solver::ask),
    row("redraw", 26, Takes::AnyNode, penalty, guess),
    row("remove", 60, Takes::Instance, smallest_first, take_away),
];

/// By the index of the move: how often it was tried, and how often made.
#[derive(Clone, Default)]
pub struct MoveCounts(pub [(u64, u64); MOVES.len()]);

/// A row of the table is looked at only when all cheaper options have failed.
pub(super) fn make_nearest(repair: &mut Repair<'_>, goal: &Goal<'_>) -> bool {
    let offered = match repair.aim {
        Aim::Fields => Takes::Field.bit(),
        _ => goal.literals.iter().fold(Takes::Instance.bit(), |offered, literal| offered | takers(literal)),
    };
    let mut rows = MOVES.iter().enumerate().filter(|(_, row)| row.takes.bit() & offered != 0).peekable();
    let mut options = SmallVec::<[(u64, usize, Target<'_>); 6]>::new();
    loop {
        let nearest = (0..options.len()).min_by_key(|&option| options[option].0);
        let least = nearest.map_or(usize::MAX, |option| (options[option].0 >> 32) as usize);
        if let Some((index, row)) = rows.next_if(|(_, row)| row.cost <= least) {
            list_targets(row.takes, goal, &mut |target| {
                if target.slot().is_none_or(|slot| !repair.is_protected(slot))
                    && let Some(extra) = (row.extra)(repair, target, goal)
                {
                    options.push((
                        ((row.cost + extra) as u64) << 32 | u64::from(tie_break(repair, target)),
                        index,
                        target,
                    ));
                }
            });
            continue;
        }
        let Some((_, index, target)) = nearest.map(|option| options.swap_remove(option)) else {
            return false;
        };
        let edits = repair.edits_made();
        let is_made = (MOVES[index].make)(repair, target, goal);
        let (tried, made) = &mut repair.kept.counts.0[index];
        (*tried, *made) = (*tried + 1, *made + u64::from(is_made));
        if is_made && repair.edits_made() == edits {
            repair.count_idle_move();
        }
        // A move that failed halfway may have taken the instance away.
        if is_made || (repair.edits_made() > edits && !repair.follow()) {
            return true;
        }
        if !repair.can_go_on() {
            return false;
        }
    }
}

impl Takes {
    #[inline]
    const fn bit(self) -> u16 {
        1 << self as u16
    }
}

/// The kinds of moves that have a target in `literal`.
#[inline]
fn takers(literal: &Formula) -> u16 {
    match literal {
        Formula::Atom(atom) => {
            let texts = match atom.test {
                Test::Term(Term::Apply(Op::Equal(Sort::Int) | Op::Less | Op::AtMost, _)) => {
                    Takes::Value.bit() | Takes::Tangled.bit() | Takes::Size.bit() | Takes::Factor.bit()
                }
                _ if texts::says_they_differ(atom) => Takes::EqualText.bit(),
                _ => Takes::Text.bit(),
            };
            texts
                | Takes::Atom.bit()
                | Takes::AnyNode.bit()
                | if atom.field.is_some() { Takes::Field.bit() } else { 0 }
        }
        Formula::Trees(exists) if exists.exists => Takes::Witness.bit(),
        _ => Takes::Compound.bit(),
    }
}

#[inline]
fn list_targets<'f>(takes: Takes, goal: &Goal<'f>, offer: &mut impl FnMut(Target<'f>)) {
    if takes == Takes::Instance {
        return goal.instance.iter().for_each(|&slot| offer(Target::Instance(slot)));
    }
    for &literal in goal.literals.iter().filter(|literal| takers(literal) & takes.bit() != 0) {
        match (literal, takes) {
            (Formula::Trees(exists), Takes::Witness) => offer(Target::Exists(exists)),
            (Formula::Atom(atom), Takes::Atom) => offer(Target::Atom(atom)),
            (Formula::Atom(atom), Takes::Field) => {
                atom.field.into_iter().for_each(|slot| offer(Target::Node(atom, slot)))
            }
            (Formula::Atom(atom), Takes::Value | Takes::Size | Takes::Factor) => {
                let views = if takes == Takes::Factor { &atom.views } else { &atom.unknowns };
                let taken =
                    views.iter().filter(|(view, _)| matches!(view, View::Value(_)) != (takes == Takes::Size));
                taken.for_each(|&(view, slot)| offer(Target::Number(atom, view, slot)));
            }
            (Formula::Atom(atom), Takes::Tangled) => {
                let values = atom
                    .views
                    .iter()
                    .filter(|it| matches!(it.0, View::Value(_)) && !atom.unknowns.contains(it));
                values.for_each(|&(view, slot)| offer(Target::Number(atom, view, slot)));
            }
            (Formula::Atom(atom), _) => atom.nodes.iter().for_each(|&slot| offer(Target::Node(atom, slot))),
            _ => offer(Target::Formula(literal)),
        }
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

fn nothing(_: &mut Repair<'_>, _: Target<'_>, _: &Goal<'_>) -> Option<usize> {
    Some(0)
}

fn penalty(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> Option<usize> {
    let slot = target.slot().filter(|&slot| !repair.is_dictated(slot))?;
    Some(repair.penalty(slot))
}

fn smallest_first(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> Option<usize> {
    let node = Some(repair.node(target.slot()?)).filter(|&node| node != repair.tree().root())?;
    Some(repair.tree().size(node).ilog2() as usize)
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
