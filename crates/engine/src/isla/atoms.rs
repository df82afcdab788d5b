//! Atoms: the predicates, and SMT terms of sort Bool.

use super::read::{Expr, Kind};
use super::resolve::Resolver;
use super::{Atom, Formula, Op, Slot, Sort, Term, Test, View};
use crate::base::{Fault, Int};
use crate::grammar::Symbol;
use crate::predicate::{Codec, Level, Structural};

/// With the number of arguments that each takes.
pub(super) const PREDICATES: &[(&str, usize)] = &[
    ("after", 2),
    ("before", 2),
    ("consecutive", 2),
    ("count", 3),
    ("different_position", 2),
    ("direct_child", 2),
    ("inside", 2),
    ("level", 4),
    ("nth", 3),
    ("same_position", 2),
];

impl Resolver<'_> {
    pub(super) fn atom(&mut self, expr: &Expr<'_>, mut positive: bool) -> Result<Formula, Fault> {
        let test = match &expr.kind {
            Kind::Call((name, span), args)
                if let Some(&(_, arity)) = PREDICATES.iter().find(|known| known.0 == *name) =>
            {
                if args.len() != arity {
                    return Err(Fault::new(
                        span.clone(),
                        format!("`{name}` takes {arity} arguments, not {}", args.len()),
                    ));
                }
                positive ^= *name == "different_position";
                self.predicate(name, args)?
            }
            _ => Test::Term(self.term_of(expr, Sort::Bool, "a formula")?),
        };
        Ok(self.lift(test, positive, expr))
    }

    /// Turns the connectives at the top of a term into formulas, which repair can take apart.
    fn lift(&mut self, test: Test, positive: bool, expr: &Expr<'_>) -> Formula {
        let test = match test {
            Test::Term(Term::Bool(value)) => return Formula::constant(value == positive),
            Test::Term(Term::Apply(op @ (Op::And | Op::Or | Op::Not), args)) => {
                let inner = positive != (op == Op::Not);
                let parts: Vec<_> =
                    args.into_iter().map(|arg| self.lift(Test::Term(arg), inner, expr)).collect();
                return Formula::combine((op == Op::And) == positive, parts);
            }
            Test::Term(Term::Apply(Op::Equal(_), ref args))
                if let [Term::Node(a), Term::Node(b)] = **args
                    && !self.is_layered(a)
                    && !self.is_layered(b) =>
            {
                Test::SameText(a, b)
            }
            other => other,
        };
        self.parts += 1;
        Formula::Atom(Atom::new(positive, test, self.parts, expr.span.clone()).into())
    }

    fn predicate(&mut self, name: &str, args: &[Expr<'_>]) -> Result<Test, Fault> {
        let relation = match name {
            "count" => {
                let counted =
                    Term::View(View::Count(self.symbol_argument(&args[1])?), self.node_argument(&args[0])?);
                return Ok(Test::Term(Term::Apply(
                    Op::Equal(Sort::Int),
                    [counted, self.number_argument(&args[2])?].into(),
                )));
            }
            "before" | "after" => Structural::Before,
            "consecutive" => Structural::Consecutive,
            "direct_child" => Structural::DirectChild,
            "inside" => Structural::Inside,
            "level" => Structural::Level(level_argument(&args[0])?, self.symbol_argument(&args[1])?),
            "nth" => match self.number_argument(&args[0])? {
                Term::Int(nth) if let Some(nth) = nth.to_usize() => Structural::Nth(nth),
                _ => {
                    return Err(Fault::new(
                        args[0].span.clone(),
                        "`nth` needs a constant position, as in \"2\"",
                    ));
                }
            },
            _ => Structural::SamePosition,
        };
        let (a, b) = (self.node_argument(&args[args.len() - 2])?, self.node_argument(&args[args.len() - 1])?);
        Ok(if name == "after" { Test::Structural(relation, b, a) } else { Test::Structural(relation, a, b) })
    }

    pub(super) fn node_argument(&mut self, arg: &Expr<'_>) -> Result<Slot, Fault> {
        match &arg.kind {
            Kind::Path(path) => self.node(path),
            _ => Err(Fault::new(arg.span.clone(), "expected a variable that stands for a node")),
        }
    }

    pub(super) fn symbol_argument(&self, arg: &Expr<'_>) -> Result<Symbol, Fault> {
        match &arg.kind {
            Kind::Text(name) => self.syntax.resolve(&String::from_utf8_lossy(name), &arg.span),
            _ => Err(Fault::new(arg.span.clone(), "expected a nonterminal in quotes, as in \"<name>\"")),
        }
    }

    /// A number, or a string that spells one.
    pub(super) fn number_argument(&mut self, arg: &Expr<'_>) -> Result<Term, Fault> {
        match self.term(arg)? {
            (term, Sort::Int) => Ok(term),
            (Term::Text(text), _) if Codec::Decimal.decode(&text) >= Int::Small(0) => {
                Ok(Term::Int(Codec::Decimal.decode(&text)))
            }
            (term, Sort::Text) if !matches!(term, Term::Text(_)) => {
                Ok(self.apply(Op::Decode(Codec::Decimal), vec![term]))
            }
            _ => Err(Fault::new(arg.span.clone(), "expected a natural number")),
        }
    }
}

fn level_argument(arg: &Expr<'_>) -> Result<Level, Fault> {
    let name = if let Kind::Text(name) = &arg.kind { String::from_utf8_lossy(name) } else { "that".into() };
    let level = Level::NAMES.iter().find(|known| known.0 == name).map(|known| known.1);
    level.ok_or_else(|| {
        Fault::new(
            arg.span.clone(),
            format!("`level` compares by \"EQ\", \"GE\", \"LE\", \"GT\" or \"LT\", not by {name}"),
        )
    })
}
