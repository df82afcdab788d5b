//! Clauses over all pairs of some nodes that hold as soon as they hold of neighbours: all agree, or all ascend.

use super::clauses::Clause;
use crate::grammar::{Grammar, Symbol};
use crate::isla::{Atom, Formula, Op, Quantifier, Shape, Slot, Term, Test};
use crate::predicate::{Level, Structural};

#[derive(Clone)]
pub struct Chain {
    /// The selectors of the earlier and the later node.
    pub members: [Quantifier; 2],
    /// What must hold of the two.
    pub comparison: Atom,
    /// The same as a formula.
    pub literal: Formula,
    /// The comparison is an equation.
    pub agrees: bool,
    /// Only nodes in the same node of this symbol are compared.
    pub(super) level: Option<Symbol>,
}

impl Chain {
    pub(super) fn of(grammar: &Grammar, clause: &Clause) -> Option<Self> {
        let selectors = || clause.prefix.iter().enumerate();
        let mut pairs = selectors()
            .flat_map(|(index, one)| clause.prefix[index + 1..].iter().map(move |other| (one, other)));
        pairs.find_map(|(one, other)| Self::between(grammar, clause, one, other))
    }

    fn between(grammar: &Grammar, clause: &Clause, one: &Quantifier, other: &Quantifier) -> Option<Self> {
        let twins = twins(one, other)?;
        let mirror = mirror(&twins);
        let (mut comparison, mut level, mut first) = (None, None, None);
        let (mut includes_itself, mut excuses_itself) = (false, false);
        for literal in &clause.literals {
            let slots = literal.free_slots();
            let speaks_of = |member: &Quantifier| member.binds.iter().any(|slot| slots.contains(slot));
            if !speaks_of(one) || !speaks_of(other) {
                // What excuses a node as the one must excuse it as the other.
                let mirrored = literal.renamed(&mirror);
                let is_even = speaks_of(one) == speaks_of(other)
                    || clause.literals.iter().any(|it| it.says_as(&mirrored));
                is_even.then_some(())?;
                continue;
            }
            let atom = literal.as_atom()?;
            match (&atom.test, atom.positive) {
                (&Test::Structural(_, a, b), _) if mirror(a) != b || ![one.slot, other.slot].contains(&a) => {
                    return None;
                }
                (Test::Structural(Structural::SamePosition, ..), true) => excuses_itself = true,
                (&Test::Structural(Structural::Level(Level::Equal, scope), ..), false) if level.is_none() => {
                    level = Some(scope)
                }
                (&Test::Structural(Structural::Before, a, b), positive)
                    if first.is_none() && !grammar[one.symbol].recursive =>
                {
                    (first, includes_itself) = (Some(if positive { b } else { a }), positive);
                }
                _ if comparison.is_none() => comparison = Some(atom),
                _ => return None,
            }
        }
        let comparison = comparison?;
        let (op, [left, right]) = comparison.comparison()?;
        let is_of_one = |side: &Term| {
            [one, other].iter().any(|it| side.slots().iter().all(|slot| it.binds.contains(slot)))
        };
        let agrees = matches!(op, Op::Equal(_));
        let is_reflexive = comparison.positive == !matches!(op, Op::Less | Op::TextLess);
        let is_transitive = if agrees { comparison.positive } else { first.is_some() };
        let fails_alone = includes_itself && !excuses_itself && !is_reflexive;
        let members = if first == Some(other.slot) { [other, one] } else { [one, other] };
        (is_of_one(&left) && left.renamed(&mirror) == right && is_transitive && !fails_alone).then(|| Self {
            members: members.map(Clone::clone),
            comparison: comparison.clone(),
            literal: Formula::Atom(comparison.clone().into()),
            agrees,
            level,
        })
    }
}

fn mirror(twins: &[(Slot, Slot)]) -> impl Fn(Slot) -> Slot + '_ {
    |slot| twins.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).find(|it| it.0 == slot).map_or(slot, |it| it.1)
}

/// Whether the clause says the same with the two exchanged.
pub(super) fn is_symmetric(clause: &Clause, one: &Quantifier, other: &Quantifier) -> bool {
    twins(one, other).is_some_and(|twins| {
        let mirrored = clause.literals.iter().map(|literal| literal.renamed(&mirror(&twins)));
        mirrored.into_iter().all(|mirrored| clause.literals.iter().any(|literal| literal.says_as(&mirrored)))
    })
}

/// The variables of the two that stand for the same part, if they select the same nodes, each in one way.
fn twins(one: &Quantifier, other: &Quantifier) -> Option<Vec<(Slot, Slot)>> {
    let holes = |quantifier: &Quantifier| -> Vec<Slot> {
        let shapes = quantifier.patterns.iter().flat_map(|pattern| &pattern.0);
        shapes.filter_map(|(_, shape)| if let Shape::Hole(slot) = shape { *slot } else { None }).collect()
    };
    let mut twins = vec![(one.slot, other.slot)];
    twins.extend(holes(one).into_iter().zip(holes(other)));
    for step in &one.steps {
        let from = twins.iter().find(|twin| twin.0 == step.from)?.1;
        let same =
            other.steps.iter().find(|it| (it.from, it.symbol, it.skip) == (from, step.symbol, step.skip))?;
        twins.push((step.to, same.to));
    }
    let renamed = one.selector(&|slot| twins.iter().find(|twin| twin.0 == slot).map_or(slot, |twin| twin.1));
    // Patterns of different lengths or alternatives may still match one node, unless they part at a choice.
    let parts = |a: &[(Symbol, Shape)], b: &[(Symbol, Shape)]| {
        let first_difference = a.iter().zip(b).find(|(a, b)| a != b);
        matches!(first_difference, Some(((_, Shape::Alt(_)), (_, Shape::Alt(_)))))
    };
    let patterns = &one.patterns;
    let is_single =
        (0..patterns.len()).all(|index| patterns[..index].iter().all(|it| parts(&it.0, &patterns[index].0)));
    (is_single && renamed.selects_like(other)).then_some(twins)
}

impl Chain {
    /// The conditions among these that a node must meet to be a `member`.
    pub(super) fn conditions_of<'a>(
        &self,
        member: &Quantifier,
        conditions: &'a [Formula],
    ) -> Vec<&'a Formula> {
        let speaks_of = |formula: &Formula, it: &Quantifier| {
            formula.free_slots().iter().any(|slot| it.binds.contains(slot))
        };
        let is_level = |formula: &Formula| {
            matches!(formula.as_atom().and_then(Atom::relation), Some((Structural::Level(..), ..)))
        };
        let of_both = |formula: &Formula| self.members.iter().all(|it| speaks_of(formula, it));
        conditions.iter().filter(|it| speaks_of(it, member) && (!of_both(it) || is_level(it))).collect()
    }
}
