//! Rules that no input can use: they derive no text, or nothing leads to them.
//!
//! One slip can cut off a hundred rules, so only those at the root of the trouble are reported.

use super::finding::{Finding, Kind, Place, listed};
use engine::grammar::{Grammar, Guard, Symbol, UNBOUNDED, components};
use engine::isla::{Op, Term, Test};
use engine::spec::Spec;

pub(super) fn check(spec: &Spec) -> Vec<Finding> {
    let mut findings = unproductive(spec.spelled_out());
    findings.extend(unreachable(spec));
    findings
}

fn names<'a>(grammar: &'a Grammar, symbols: &'a [Symbol]) -> impl Iterator<Item = String> + 'a {
    symbols.iter().filter(|&&it| !grammar[it].hidden).map(|&it| format!("`{}`", grammar[it].name))
}

/// The groups of rules that lead to each other by `edges`, each after those that it leads to.
fn groups(edges: &[Vec<usize>]) -> impl DoubleEndedIterator<Item = Vec<Symbol>> {
    components(edges).into_iter().map(|mut members| {
        members.sort_unstable();
        members.into_iter().map(|member| Symbol(member as u16)).collect()
    })
}

/// Marks all that `roots` lead to, and returns those that had no mark.
fn mark(edges: &[Vec<usize>], marked: &mut [bool], roots: &[Symbol]) -> Vec<Symbol> {
    let (mut open, mut fresh): (Vec<usize>, _) =
        (roots.iter().map(|root| root.index()).collect(), Vec::new());
    while let Some(next) = open.pop() {
        if !std::mem::replace(&mut marked[next], true) {
            fresh.push(Symbol(next as u16));
            open.extend(&edges[next]);
        }
    }
    fresh.sort_unstable();
    fresh
}

fn unproductive(grammar: &Grammar) -> Vec<Finding> {
    let is_barren = |symbol: &Symbol| grammar[*symbol].min_len == UNBOUNDED;
    let mut users = vec![Vec::new(); grammar.len()];
    for parent in grammar.symbols().filter(is_barren) {
        grammar[parent]
            .children()
            .filter(is_barren)
            .for_each(|child| users[child.index()].push(parent.index()));
    }
    let (mut reported, mut findings) = (vec![false; grammar.len()], Vec::new());
    for group in groups(&users).rev().filter(|group| is_barren(&group[0])) {
        let mut others = mark(&users, &mut reported, &group);
        if others.is_empty() {
            continue;
        }
        others.retain(|&other| other != group[0]);
        let title = format!("`{}` is unproductive: it derives no text", grammar[group[0]].name);
        let why = "every alternative recurses without end, so no alternative that needs it is ever taken";
        let finding = Finding::proved(Kind::Unproductive, Place::of_rule(grammar, group[0]), title, why);
        findings.push(
            with_others(finding, grammar, &others).with("help", "add an alternative that ends the recursion"),
        );
    }
    findings
}

fn with_others(finding: Finding, grammar: &Grammar, others: &[Symbol]) -> Finding {
    match listed(names(grammar, others), ", ") {
        names if names.is_empty() => finding,
        names => finding.with("with it", names),
    }
}

fn unreachable(spec: &Spec) -> Vec<Finding> {
    let grammar = spec.spelled_out();
    let uses = |symbol: Symbol| {
        let in_guards = grammar[symbol].guards.iter().filter_map(|guard| match guard {
            Guard::Except(other) | Guard::NotBefore(other) => Some(*other),
            Guard::Longest => None,
        });
        grammar[symbol].children().chain(in_guards).map(Symbol::index).collect()
    };
    let edges: Vec<Vec<usize>> = grammar.symbols().map(uses).collect();
    let (mut reached, mut findings) = (vec![false; grammar.len()], Vec::new());
    mark(&edges, &mut reached, &roots(spec));
    for group in groups(&edges).rev().filter(|group| !grammar[group[0]].hidden) {
        let mut others = mark(&edges, &mut reached, &group);
        if others.is_empty() {
            continue;
        }
        others.retain(|&other| other != group[0]);
        let (start, name) = (&grammar[grammar.start].name, &grammar[group[0]].name);
        let (title, why) =
            (format!("`{name}` is unreachable"), format!("no chain of rules leads to it from `{start}`"));
        let finding = Finding::proved(Kind::Unreachable, Place::of_rule(grammar, group[0]), title, why);
        findings.push(with_others(finding, grammar, &others));
    }
    findings
}

/// The start, and the rules by which `@indentation` and constraints parse a text.
fn roots(spec: &Spec) -> Vec<Symbol> {
    let mut roots = vec![spec.spelled_out().start];
    roots.extend(
        spec.spelled_out().indentation.iter().flat_map(|it| it.comments.into_iter().chain(it.strings)),
    );
    for constraint in &spec.language().plan.constraints {
        constraint.accepted().walk(&mut |part| {
            if let Some(Test::Term(term)) = part.as_atom().map(|atom| &atom.test) {
                term.walk(&mut |term| {
                    if let Term::Apply(Op::ParsesAs(symbol), _) = term {
                        roots.push(*symbol);
                    }
                });
            }
        });
    }
    roots
}
