//! The plan: all constraints of a spec, with what evaluation needs to know to do little.

use std::sync::Arc;

use super::directives::{self, Directive};
use super::read::{self, Expr, Kind};
use super::resolve::Resolver;
use super::watch::{Interests, Outlook};
use super::{Confinement, Formula, Join, Key, Op, Quantifier, Slot, Sort, Term, Test, Variable};
use crate::base::{Source, Span};
use crate::grammar::{Grammar, Symbol};
use crate::parse::Syntax;
use crate::predicate::{Predicate, Structural};

/// The watcher that keeps the carriers of layers in step with their contents.
pub const LAYERS_BIT: u64 = 1;

/// One conjunct at the top of a file.
pub struct Constraint {
    /// What holds of every input that is made.
    pub formula: Formula,
    /// What is enough for an input that is given, if the constraint tolerates more.
    pub lenient: Option<Formula>,
    pub outlook: Outlook,
    /// Its bit in the masks of a [`crate::tree::Watch`]. Late constraints share the last.
    pub bit: u64,
    pub source: usize,
    pub span: Span,
}

impl Constraint {
    /// What makes an input valid.
    pub fn accepted(&self) -> &Formula {
        self.lenient.as_ref().unwrap_or(&self.formula)
    }
}

pub struct Plan {
    pub constraints: Vec<Constraint>,
    pub variables: Vec<Variable>,
    pub interests: Interests,
    pub directives: Vec<Directive>,
    pub predicates: Arc<[Arc<dyn Predicate>]>,
    /// Rendered, ready to print.
    pub warnings: Vec<String>,
}

impl Plan {
    /// Also returns the grammar with the tokens that the constraints allow. The error is rendered, ready to print.
    pub fn compile(
        syntax: &Syntax,
        sources: &[Source],
        predicates: &[Arc<dyn Predicate>],
    ) -> Result<(Self, Grammar), String> {
        let mut resolver = Resolver::new(syntax, predicates);
        let (mut constraints, mut directives, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        let (mut interests, mut lenient_interests) = (Interests::new(syntax), Interests::new(syntax));
        for (index, source) in sources.iter().enumerate() {
            let file = read::file(&source.text).map_err(|fault| source.error(&fault))?;
            resolver.begin(&file).map_err(|fault| source.error(&fault))?;
            for expr in file.formula.iter().flat_map(conjuncts) {
                let formula = resolver.closed(expr).map_err(|fault| source.error(&fault))?;
                let bit = 2 << constraints.len().min(62);
                let outlook = interests.add(syntax, &resolver.variables, &formula, bit);
                let lenient = resolver.lenient(expr).map_err(|fault| source.error(&fault))?;
                if let Some(lenient) = &lenient {
                    lenient_interests.add(syntax, &resolver.variables, lenient, bit);
                }
                let constraint =
                    Constraint { outlook, formula, lenient, bit, source: index, span: expr.span.clone() };
                directives::collect(syntax, constraint.accepted(), &mut Vec::new(), &[], &mut directives);
                constraints.push(constraint);
            }
            warnings.extend(resolver.warnings.drain(..).map(|fault| source.warning(&fault)));
        }
        warnings.dedup();
        let (variables, predicates) = (resolver.variables, predicates.into());
        let mut grammar = Grammar::clone(syntax);
        let either = |a: &[bool], b: &[bool]| a.iter().zip(b).map(|(a, b)| a | b).collect::<Vec<_>>();
        let seen = either(&interests.seen, &lenient_interests.seen);
        grammar.collapse(&seen, &either(&interests.opened, &lenient_interests.opened));
        Ok((Self { constraints, variables, interests, directives, predicates, warnings }, grammar))
    }

    /// A plan for other formulas over the same variables, which see no more of `grammar` than this one does.
    pub fn with_formulas(&self, grammar: &Grammar, formulas: impl IntoIterator<Item = Formula>) -> Self {
        let mut interests = Interests::new(grammar);
        let constraint = |(index, formula): (usize, Formula)| {
            let bit = 2 << index.min(62);
            let outlook = interests.add(grammar, &self.variables, &formula, bit);
            Constraint { outlook, formula, lenient: None, bit, source: 0, span: 0..0 }
        };
        let constraints = formulas.into_iter().enumerate().map(constraint).collect();
        let (variables, predicates) = (self.variables.clone(), self.predicates.clone());
        Self { constraints, variables, interests, directives: Vec::new(), predicates, warnings: Vec::new() }
    }

    /// The symbol of a node variable.
    #[inline]
    pub fn symbol(&self, slot: Slot) -> Symbol {
        self.variables[slot].symbol.unwrap_or_default()
    }
}

/// The formula of a file and its variables, with no plan around it: quick enough to try many thousands.
pub fn lone_formula(syntax: &Syntax, text: &str) -> Result<(Formula, Vec<Variable>), crate::base::Fault> {
    let (file, mut resolver) = (read::file(text)?, Resolver::new(syntax, &[]));
    resolver.begin(&file)?;
    let formula = file.formula.as_ref().map_or(Ok(Formula::constant(true)), |expr| resolver.closed(expr))?;
    Ok((formula, resolver.variables))
}

fn conjuncts<'a>(expr: &'a Expr<'a>) -> Vec<&'a Expr<'a>> {
    match &expr.kind {
        Kind::Call(("and", _), args) => args.iter().flat_map(conjuncts).collect(),
        _ => vec![expr],
    }
}

/// An `exists` needs an instance where an equation holds; a `forall` with "or they differ" fails only at one.
pub(super) fn find_join(quantifier: &Quantifier) -> Option<Join> {
    let parts = if quantifier.exists { quantifier.body.conjuncts() } else { quantifier.body.disjuncts() };
    let equations =
        parts.iter().filter_map(Formula::as_atom).filter(|atom| atom.positive == quantifier.exists);
    let level = equations.clone().find_map(|atom| {
        let Test::Structural(Structural::Level(relation, scope), a, b) = atom.test else { return None };
        match (quantifier.binds.contains(&a), quantifier.binds.contains(&b)) {
            (true, false) => Some(Confinement { relation, scope, inner: a, outer: b }),
            (false, true) => Some(Confinement { relation: relation.mirrored(), scope, inner: b, outer: a }),
            _ => None,
        }
    });
    equations.filter(|_| !quantifier.only_scope).find_map(|atom| {
        let sides = match &atom.test {
            Test::SameText(a, b) => [Term::Node(*a), Term::Node(*b)],
            Test::Term(Term::Apply(Op::Equal(Sort::Text), sides)) if atom.numbers.is_empty() => {
                [sides[0].clone(), sides[1].clone()]
            }
            _ => return None,
        };
        let [a, b] = sides.map(|text| {
            match atom.nodes.iter().filter(|&&slot| text.mentions(slot)).collect::<Vec<_>>()[..] {
                [&slot] if !text.any(&|part| matches!(part, Term::Place(_))) => Some(Key { slot, text }),
                _ => None,
            }
        });
        let (a, b) = (a?, b?);
        match (quantifier.binds.contains(&a.slot), quantifier.binds.contains(&b.slot)) {
            (true, false) => Some(Join { inner: a, outer: b, level }),
            (false, true) => Some(Join { inner: b, outer: a, level }),
            _ => None,
        }
    })
}
