//! Takes `int` variables out of formulas, where they only name a number that nodes have.

use super::clauses::{Clause, split};
use crate::base::Int;
use crate::isla::{Atom, Formula, IntQuantifier, Op, Quantifier, Slot, Sort, Term, Test, Variable, View};

/// `exists int n: (t = n and F(n))` becomes `F(t)`, and likewise for `forall`.
pub(super) fn without_fixed_numbers(formula: &Formula) -> Formula {
    let all = |parts: &[Formula]| parts.iter().map(without_fixed_numbers).collect::<Vec<_>>();
    match formula {
        Formula::All(parts) => Formula::combine(true, all(parts)),
        Formula::Any(parts) => Formula::combine(false, all(parts)),
        Formula::Trees(it) => Formula::Trees(
            Quantifier { body: without_fixed_numbers(&it.body), ..it.selector(&|slot| slot) }.into(),
        ),
        Formula::Ints(number) if !number.exists => without_fixed_numbers(&formula.negated()).negated(),
        Formula::Ints(number) => {
            let body = without_fixed_numbers(&number.body);
            substituted(number.slot, &body).unwrap_or_else(|| {
                Formula::Ints(IntQuantifier { body, span: number.span.clone(), ..**number }.into())
            })
        }
        Formula::Atom(_) => formula.clone(),
    }
}

fn substituted(number: Slot, body: &Formula) -> Option<Formula> {
    let parts = body.conjuncts();
    let values = parts.iter().enumerate().filter_map(|(index, part)| Some((index, value_of(number, part)?)));
    let (index, (atom, value)) = values.min_by_key(|(_, (_, value))| !is_natural(value))?;
    let others =
        parts[..index].iter().chain(&parts[index + 1..]).map(|part| part.substituted(number, &value));
    Some(Formula::combine(true, not_negative(atom, &value).into_iter().chain(others)))
}

/// The term that `formula` says the variable equals.
fn value_of(number: Slot, formula: &Formula) -> Option<(&Atom, Term)> {
    let atom = formula.as_atom().filter(|atom| atom.positive)?;
    let [left, right] = atom.equation()?;
    let value = if left == Term::Number(number) {
        right
    } else {
        Some(left).filter(|_| right == Term::Number(number))?
    };
    (!value.mentions(number)).then_some((atom, value))
}

fn is_natural(term: &Term) -> bool {
    matches!(
        term,
        Term::View(View::Length(_) | View::Count(_) | View::Children(_), _) | Term::Apply(Op::Measure(_), _)
    )
}

/// An `int` variable is a natural number, so what stands for it must be one.
fn not_negative(atom: &Atom, value: &Term) -> Option<Formula> {
    let test = Test::Term(Term::Apply(Op::AtMost, [Term::Int(Int::Small(0)), value.clone()].into()));
    (!is_natural(value)).then(|| Formula::Atom(atom.with_test(test).into()))
}

/// `exists int n: (B(n) and forall x: t(x) = n)` says that any two `x` agree in `t`, and that `B` holds of it.
pub(super) fn as_agreement(number: &IntQuantifier, variables: &mut Vec<Variable>) -> Option<Vec<Clause>> {
    let (slot, mut clauses) = (number.exists.then_some(number.slot)?, Vec::new());
    let (mut bounds, mut members) = (Vec::new(), Vec::new());
    for mut clause in split(&number.body, variables) {
        let speaks_of_it = |literal: &Formula| literal.free_slots().contains(&slot);
        let Some(index) = clause.literals.iter().position(speaks_of_it) else {
            clauses.push(clause);
            continue;
        };
        if clause.prefix.is_empty() {
            bounds.push(Formula::combine(false, clause.literals));
            continue;
        }
        let literal = clause.literals.remove(index);
        let (atom, value) = value_of(slot, &literal).filter(|_| !clause.literals.iter().any(speaks_of_it))?;
        members.push((clause, atom.clone(), value));
    }
    for (index, (clause, atom, value)) in members.iter().enumerate() {
        let own_bounds =
            not_negative(atom, value).into_iter().chain(bounds.iter().map(|it| it.substituted(slot, value)));
        clauses
            .extend(own_bounds.map(|bound| clause.or(&Clause { prefix: Vec::new(), literals: vec![bound] })));
        for (other, _, other_value) in &members[index..] {
            let (first, old): (Slot, Vec<Slot>) = (variables.len(), other.binds().collect());
            let copies: Vec<Variable> = old.iter().map(|&slot| variables[slot].clone()).collect();
            variables.extend(copies);
            let fresh = |slot| old.iter().position(|&it| it == slot).map_or(slot, |index| first + index);
            let equal =
                Term::Apply(Op::Equal(Sort::Int), [value.clone(), other_value.renamed(&fresh)].into());
            let mut pair = clause.or(&other.renamed(&fresh));
            pair.literals.push(Formula::Atom(atom.with_test(Test::Term(equal)).into()));
            clauses.push(pair);
        }
    }
    // Where there is no such node, some number must still be within the bounds.
    if !bounds.is_empty() {
        let some =
            IntQuantifier { body: Formula::combine(true, bounds), span: number.span.clone(), ..*number };
        clauses.push(Clause { prefix: Vec::new(), literals: vec![Formula::Ints(some.into())] });
    }
    Some(clauses)
}
