//! Atoms that ask for what the grammar rules out: a text that a rule cannot spell, or a node where none can stand.

use super::finding::{Finding, Kind, Place};
use engine::base::{Set, quote, suggestion};
use engine::grammar::{Grammar, Symbol};
use engine::isla::{Atom, Op, Sort, Term, Test, View};
use engine::parse::{Parser, Syntax};
use engine::predicate::Structural;
use engine::rules::Plan;
use engine::spec::Spec;
use engine::tree::Tree;

/// No more than this are reported, since each may search the grammar for a suggestion.
const MAX_FINDINGS: usize = 200;

pub(super) fn check(spec: &Spec, findings: &mut Vec<Finding>) {
    let (grammar, plan) = (spec.spelled_out(), &spec.language().plan);
    let (mut seen, mut found) = (Set::default(), 0);
    for (index, constraint) in plan.constraints.iter().enumerate() {
        constraint.accepted().walk(&mut |part| {
            let Some(atom) = part.as_atom().filter(|_| found < MAX_FINDINGS) else { return };
            let mut report = |title: String, why: String| {
                if seen.insert((constraint.source, atom.span.start, title.clone())) {
                    found += 1;
                    findings.push(Finding::proved(
                        Kind::NeverMatches,
                        Place::within(spec, index, &atom.span),
                        title,
                        why,
                    ));
                }
            };
            if let Some(why) = misplaced(grammar, plan, atom) {
                report("these two nodes never stand like this".into(), why);
            }
            if let Test::Term(term) = &atom.test {
                term.walk(&mut |term| {
                    misfit(grammar, plan, term).into_iter().for_each(|(title, why)| report(title, why))
                });
            }
        });
    }
}

fn never_occurs(grammar: &Grammar, inner: Symbol, outer: Symbol) -> Option<String> {
    (!grammar.reaches(outer, inner))
        .then(|| format!("`{}` never occurs in `{}`", grammar[inner].name, grammar[outer].name))
}

fn misplaced(grammar: &Grammar, plan: &Plan, atom: &Atom) -> Option<String> {
    let Test::Structural(relation, a, b) = atom.test else { return None };
    let (inner, outer) = (plan.symbol(a), plan.symbol(b));
    match relation {
        Structural::Inside | Structural::Nth(_) => never_occurs(grammar, inner, outer),
        Structural::DirectChild => never_a_child(grammar, inner, outer),
        _ => None,
    }
}

fn never_a_child(grammar: &Grammar, inner: Symbol, outer: Symbol) -> Option<String> {
    (!grammar.children_down_to(outer, Some(inner)).0.contains(&inner))
        .then(|| format!("`{}` never has a child `{}`", grammar[outer].name, grammar[inner].name))
}

/// A title and a reason.
fn misfit(syntax: &Syntax, plan: &Plan, term: &Term) -> Option<(String, String)> {
    match term {
        Term::View(View::Count(counted), slot) => never_occurs(syntax, *counted, plan.symbol(*slot))
            .map(|why| ("this count is always 0".into(), why)),
        Term::View(View::Children(counted), slot) => never_a_child(syntax, *counted, plan.symbol(*slot))
            .map(|why| ("this count is always 0".into(), why)),
        Term::View(View::Sum(added, _), slot) => {
            never_occurs(syntax, *added, plan.symbol(*slot)).map(|why| ("this sum is always 0".into(), why))
        }
        Term::Apply(Op::Equal(Sort::Text), sides) => {
            let ([Term::Node(slot), Term::Text(text)] | [Term::Text(text), Term::Node(slot)]) = &sides[..]
            else {
                return None;
            };
            let (symbol, mut parser, mut tree) = (plan.symbol(*slot), Parser::default(), Tree::default());
            if syntax[symbol].layered || parser.recognizes(syntax, symbol, text, &mut tree) != Some(false) {
                return None;
            }
            let wanted = String::from_utf8_lossy(text);
            let near = literals(syntax)
                .filter(|&other| !suggestion(&wanted, [other]).is_empty())
                .filter(|other| parser.parse(syntax, symbol, other.as_bytes(), &mut tree));
            let hint = suggestion(&wanted, near.collect::<Vec<_>>());
            let title = format!("no `{}` has the text {}{hint}", syntax[symbol].name, quote(text));
            Some((title, "the rule does not derive it, so the two sides are never equal".into()))
        }
        _ => None,
    }
}

/// Those short enough to be a word.
fn literals(grammar: &Grammar) -> impl Iterator<Item = &str> {
    const MAX_BYTES: usize = 64;
    grammar.literals().filter(|text| text.len() <= MAX_BYTES).filter_map(|text| str::from_utf8(text).ok())
}
