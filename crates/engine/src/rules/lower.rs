//! From clauses to rules.

use super::chain::{Chain, is_symmetric};
use super::clauses::{Clause, clauses};
use super::field::{Stage, mark_fields};
use super::planner::{Cost, Listing, Planner, Query};
use crate::grammar::Grammar;
use crate::isla::{Access, Constraint, Formula, Op, Quantifier, START, Term, Test, Variable};
use crate::predicate::Structural;

/// What a rule means, which tells what an edit costs. The cheapest come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Kind {
    /// It speaks of a node, of what lies in it, and of parts that the input has only one of.
    Local,
    /// A node's value is computed from others.
    Field,
    /// A use has a declaration with its key, of which more may be asked.
    Binding,
    /// Two nodes with one key are forbidden, or must meet a condition.
    Distinct,
    /// All nodes have one value.
    Agree,
    /// The values ascend, or descend.
    Ordered,
    /// Declarations of names and types.
    Attribute,
    /// Anything else. An edit may cost as much as the whole input, or more.
    Formula,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Local => "local",
            Self::Field => "field",
            Self::Binding => "binding",
            Self::Distinct => "distinct",
            Self::Agree => "agree",
            Self::Ordered => "ordered",
            Self::Attribute => "attribute",
            Self::Formula => "formula",
        }
    }
}

pub struct Rule {
    /// The index of the constraint that it is part of.
    pub constraint: usize,
    pub kind: Kind,
    /// The rule, planned for going through a whole tree.
    pub whole: Formula,
    /// For a rule of the kind `Agree` or `Ordered`.
    pub chain: Option<Chain>,
    /// For each outer variable: its selector, and the rule planned for the instances that have a given node there.
    pub(super) anchored: Vec<(Quantifier, Formula)>,
    /// The cheapest of those to go through all instances by.
    pub(super) lead: Option<usize>,
    /// Those whose instances are all found from another variable too, or with the two exchanged.
    pub(super) redundant: Vec<usize>,
    pub(super) literals: Vec<Formula>,
    pub(super) stage: Stage,
}

impl Rule {
    /// Whether braces in the grammar stand for it, and hold only what stands beside them.
    pub fn is_implied(&self, constraints: &[Constraint]) -> bool {
        constraints[self.constraint].source.is_none() && self.anchored.len() == 1
    }

    pub fn has_field(&self) -> bool {
        self.stage > Stage::Other
    }
}

pub(super) struct Lowering<'a>(Planner<'a>);

impl<'a> Lowering<'a> {
    pub fn new(grammar: &'a Grammar, variables: &'a mut Vec<Variable>) -> Self {
        Self(Planner { grammar, variables, tables: Vec::new() })
    }

    /// Those that the rules so far look into.
    pub fn tables(&self) -> &[Listing] {
        &self.0.tables
    }

    pub fn clauses(&mut self, formula: &Formula) -> Vec<Clause> {
        clauses(formula, self.0.variables)
    }

    pub fn rules(&mut self, constraint: usize, formula: &Formula) -> Vec<Rule> {
        let mut merged: Vec<(Clause, Stage)> = Vec::new();
        for mut clause in self.clauses(formula) {
            let stage = mark_fields(&mut clause.literals);
            match merged
                .last_mut()
                .filter(|last| last.1.max(stage) <= Stage::Size)
                .and_then(|last| Some((both(&last.0, &clause)?, last)))
            {
                Some((both, last)) => *last = (both, last.1.max(stage)),
                None => merged.push((clause, stage)),
            }
        }
        merged.into_iter().map(|(clause, stage)| self.rule(constraint, &clause, stage)).collect()
    }

    fn rule(&mut self, constraint: usize, clause: &Clause, stage: Stage) -> Rule {
        let chain = Chain::of(self.0.grammar, clause);
        let literals: Vec<Formula> = clause.literals.iter().map(|literal| self.0.formula(literal)).collect();
        let mut plan = |given| {
            let conditions = literals.iter().map(Formula::negated).collect();
            let query = Query { selectors: clause.prefix.clone(), conditions, chain: chain.as_ref() };
            let (counterexample, cost) = self.0.search(query, given);
            (counterexample.negated(), cost)
        };
        let plans: Vec<(Formula, Cost)> = (0..clause.prefix.len()).map(|given| plan(Some(given))).collect();
        let lead = (0..plans.len()).min_by_key(|&index| plans[index].1);
        let (mut whole, cost) = lead.map_or_else(|| plan(None), |lead| plans[lead].clone());
        scan_for_given(&mut whole);
        let kind = match &chain {
            _ if cost == Cost::WholeInput || literals.iter().any(|it| is_unbounded(it, stage)) => {
                Kind::Formula
            }
            Some(chain) if chain.agrees => Kind::Agree,
            Some(_) => Kind::Ordered,
            None if literals.iter().any(has_key) => Kind::Binding,
            None if has_key(&whole) || is_at_most_one(clause) => Kind::Distinct,
            None if stage > Stage::Other => Kind::Field,
            None => Kind::Local,
        };
        let anchored = clause.prefix.iter().cloned().zip(plans.into_iter().map(|plan| plan.0)).collect();
        let redundant = (0..clause.prefix.len())
            .filter(|&it| Some(it) != lead && is_redundant(clause, it, chain.is_some()))
            .collect();
        Rule { constraint, kind, whole, chain, anchored, lead, redundant, literals, stage }
    }
}

/// One clause for two that are about the same single node. Repair then sees all bounds on a number at once.
fn both(one: &Clause, other: &Clause) -> Option<Clause> {
    let is_plain =
        |clause: &Clause| clause.prefix.len() <= 1 && !clause.literals.iter().any(Formula::has_quantifier);
    let reads_root =
        |clause: &Clause| clause.literals.iter().any(|literal| literal.free_slots().contains(&START));
    let are_alike = one.binds().eq(other.binds()) && reads_root(one) == reads_root(other);
    (is_plain(one) && is_plain(other) && are_alike).then(|| {
        let body =
            Formula::combine(true, [one, other].map(|it| Formula::combine(false, it.literals.clone())));
        Clause { prefix: one.prefix.clone(), literals: vec![body] }
    })
}

/// What lies in a scope counts as new with it, so a variable that is nothing but a scope needs no watching.
fn is_redundant(clause: &Clause, index: usize, is_chain: bool) -> bool {
    let selector = &clause.prefix[index];
    let is_scope_in = |literal: &Formula| {
        let inside = literal.as_atom().map(|atom| (&atom.test, atom.positive));
        matches!(inside, Some((&Test::Structural(Structural::Inside, inner, outer), false)) if outer == selector.slot && inner != outer && inner != START)
    };
    let mut mentions =
        clause.literals.iter().filter(|literal| literal.free_slots().contains(&selector.slot)).peekable();
    let is_bare = selector.binds.len() == 1 && selector.patterns.iter().all(|pattern| pattern.0.is_empty());
    (is_bare && mentions.peek().is_some() && mentions.all(is_scope_in))
        || (!is_chain && clause.prefix[..index].iter().any(|earlier| is_symmetric(clause, earlier, selector)))
}

fn scan_for_given(formula: &mut Formula) {
    match formula {
        Formula::Any(parts) => parts.iter_mut().for_each(scan_for_given),
        Formula::Trees(forall) if matches!(forall.access, Access::Given) => forall.access = Access::Scan,
        _ => {}
    }
}

fn has_key(formula: &Formula) -> bool {
    formula.any(&|part| matches!(part, Formula::Trees(it) if matches!(&it.access, Access::Lookup(it) if !it.key.is_empty())))
}

fn is_at_most_one(clause: &Clause) -> bool {
    let is_twin = |(index, one): (usize, &Quantifier)| {
        clause.prefix[..index].iter().any(|other| other.symbol == one.symbol)
    };
    clause.literals.iter().all(Formula::is_rigid) && clause.prefix.iter().enumerate().any(is_twin)
}

/// Whether a literal can go through the whole input for each instance, or must hear of every edit.
fn is_unbounded(literal: &Formula, stage: Stage) -> bool {
    let reads_all = |term: &Term| match term {
        Term::Apply(Op::Refers(_) | Op::Nests(_), args) => args[0] == Term::Place(START),
        Term::Apply(Op::ChildIndex, _) => true,
        Term::Apply(Op::Offset, _) => stage == Stage::Other,
        _ => false,
    };
    literal.any(&|part| match part {
        Formula::Trees(it) if it.scope != START || it.only_scope => false,
        Formula::Trees(it) if it.exists => {
            let compares = |condition: &Formula| {
                !condition.is_rigid()
                    && condition.free_slots().iter().any(|slot| *slot != START && !it.binds.contains(slot))
            };
            matches!(it.access, Access::Scan) && it.body.conjuncts().iter().any(compares)
        }
        Formula::Trees(_) => true,
        Formula::Ints(it) => !part.free_slots().is_empty() || it.body.has_quantifier(),
        Formula::Atom(atom) => {
            matches!(atom.test, Test::Structural(Structural::Consecutive, ..)) || atom.any_term(&reads_all)
        }
        Formula::All(_) | Formula::Any(_) => false,
    })
}
