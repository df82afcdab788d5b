//! The normal form: a formula is a conjunction of clauses.

use super::numbers;
use crate::isla::{Atom, Formula, Quantifier, START, Slot, Test, Variable};
use crate::predicate::Structural;

/// A disjunction is multiplied out while that gives no more clauses than this.
const MAX_PRODUCT: usize = 16;

/// For all instances of the `prefix`, one of the `literals` holds.
#[derive(Clone, Default)]
pub(super) struct Clause {
    /// Without bodies, and over the whole input: a narrower scope is a literal.
    pub prefix: Vec<Quantifier>,
    /// Atoms, `exists`, and whatever else could not be taken apart.
    pub literals: Vec<Formula>,
}

impl Clause {
    fn of(literal: Formula) -> Self {
        Self { prefix: Vec::new(), literals: vec![literal] }
    }

    pub fn or(&self, other: &Self) -> Self {
        let prefix = [&self.prefix[..], &other.prefix].concat();
        Self { prefix, literals: [&self.literals[..], &other.literals].concat() }
    }

    pub fn renamed(&self, to: &dyn Fn(Slot) -> Slot) -> Self {
        let prefix = self.prefix.iter().map(|quantifier| quantifier.selector(to)).collect();
        Self { prefix, literals: self.literals.iter().map(|literal| literal.renamed(to)).collect() }
    }

    pub fn binds(&self) -> impl Iterator<Item = Slot> + '_ {
        self.prefix.iter().flat_map(|quantifier| quantifier.binds.iter().copied())
    }
}

/// It may add to `variables`.
pub(super) fn clauses(formula: &Formula, variables: &mut Vec<Variable>) -> Vec<Clause> {
    split(&numbers::without_fixed_numbers(formula), variables)
}

pub(super) fn split(formula: &Formula, variables: &mut Vec<Variable>) -> Vec<Clause> {
    match formula {
        Formula::All(parts) => parts.iter().flat_map(|part| split(part, variables)).collect(),
        Formula::Any(parts) => multiplied(parts, variables),
        Formula::Trees(forall) if !forall.exists => {
            let (selector, within) = over_whole_input(forall);
            let outer =
                Clause { prefix: vec![selector], literals: within.iter().map(Formula::negated).collect() };
            split(&forall.body, variables).iter().map(|inner| outer.or(inner)).collect()
        }
        Formula::Ints(number) => {
            numbers::as_agreement(number, variables).unwrap_or_else(|| vec![Clause::of(formula.clone())])
        }
        Formula::Trees(_) | Formula::Atom(_) => vec![Clause::of(formula.clone())],
    }
}

fn multiplied(parts: &[Formula], variables: &mut Vec<Variable>) -> Vec<Clause> {
    let sides: Vec<Vec<Clause>> = parts.iter().map(|part| split(part, variables)).collect();
    if sides.iter().any(Vec::is_empty) {
        return Vec::new();
    }
    // Two independent quantifiers in one prefix would range over all pairs.
    let has_prefix = |side: &[Clause]| side.iter().any(|clause| !clause.prefix.is_empty());
    let are_independent = sides.iter().filter(|side| has_prefix(side)).count() > 1;
    let mut product = vec![Clause::default()];
    for (part, side) in parts.iter().zip(sides) {
        let is_too_many = product.len().min(side.len()) > 1 && product.len() * side.len() > MAX_PRODUCT;
        let stays_whole = is_too_many || (are_independent && has_prefix(&side));
        let side = if stays_whole { vec![Clause::of(part.clone())] } else { side };
        product = product.iter().flat_map(|left| side.iter().map(|right| left.or(right))).collect();
    }
    product
}

/// The quantifier without its body and its scope, and the atom that says what the scope did.
pub(super) fn over_whole_input(quantifier: &Quantifier) -> (Quantifier, Option<Formula>) {
    let inside = Test::Structural(Structural::Inside, quantifier.slot, quantifier.scope);
    let within = Formula::Atom(Atom::new(true, inside, 0, quantifier.span.clone()).into());
    let selector = Quantifier { scope: START, ..quantifier.selector(&|slot| slot) };
    (selector, Some(within).filter(|_| quantifier.scope != START))
}
