//! Atoms on trees with open leaves: true or false however the leaves are filled, or unknown.

use super::Evaluator;
use crate::automaton::DEAD;
use crate::grammar::{Grammar, Symbol, UNBOUNDED};
use crate::isla::{Atom, Op, START, Slot, Sort, Term, Test, View};
use crate::predicate::{Codec, Structural, Unit};
use crate::tree::{NodeId, ROOT};

/// The least and greatest value; `None` is no bound.
pub type Interval = (Option<i128>, Option<i128>);

impl View {
    /// Holds every value that a node of `symbol` can have. It is quick to compute.
    #[inline]
    pub fn range(self, grammar: &Grammar, symbol: Symbol) -> Interval {
        let rule = &grammar[symbol];
        match self {
            Self::Value(codec) => codec.range(rule.max_len, rule.first.contains(b'-')),
            Self::Length(unit) => (
                Some(unit.least_in(rule.min_len as usize) as i128),
                (rule.max_len != UNBOUNDED).then_some(rule.max_len.into()),
            ),
            Self::Count(counted) | Self::Children(counted) => {
                (Some(0), (!grammar.reaches(symbol, counted)).then_some(0))
            }
            Self::Sum(added, summand) => any_number_of(summand.view().range(grammar, added)),
        }
    }

    /// The same, and for a value narrower, since it goes by the rule's texts.
    pub fn interval(self, grammar: &Grammar, symbol: Symbol) -> Interval {
        match self {
            Self::Value(codec) => values(codec, grammar, symbol),
            Self::Sum(added, summand) => any_number_of(summand.view().interval(grammar, added)),
            _ => self.range(grammar, symbol),
        }
    }
}

/// Holds the value of every text of `symbol`, those that are no number included.
fn values(codec: Codec, grammar: &Grammar, symbol: Symbol) -> Interval {
    let rule = &grammar[symbol];
    let (low, high) = codec.range(rule.max_len, false);
    let only_digits =
        || rule.min_len > 0 && grammar.dfa(symbol).is_some_and(|dfa| dfa.reads_only(u8::is_ascii_digit));
    match codec {
        Codec::Decimal => (only_digits().then_some(0), high),
        Codec::Binary { .. } | Codec::Bits { .. } => (low, high),
        _ => (low.min(Some(-1)), high),
    }
}

/// An evaluator for which some numbers are only known to be at least their current value.
pub struct Partial<'a> {
    pub exact: Evaluator<'a>,
    pub open_numbers: &'a [Slot],
}

impl Partial<'_> {
    fn node(&self, slot: Slot) -> NodeId {
        self.exact.state.nodes[slot]
    }

    fn is_closed(&self, slot: Slot) -> bool {
        self.exact.tree.open_leaves(self.node(slot)).next().is_none()
    }

    fn is_known(&self, term: &Term) -> bool {
        let mut known = true;
        term.walk(&mut |part| {
            known &= match part {
                Term::Number(slot) => !self.open_numbers.contains(slot),
                Term::Place(_) | Term::Apply(Op::Reaches, _) => self.is_closed(START),
                _ => part.slot().is_none_or(|slot| self.is_closed(slot)),
            };
        });
        known
    }

    pub fn atom(&mut self, atom: &Atom) -> Option<bool> {
        let (grammar, tree) = (self.exact.grammar, self.exact.tree);
        let truth = match atom.test {
            Test::Structural(relation, a, b) => {
                let (a, b) = (self.node(a), self.node(b));
                let waits = match relation {
                    Structural::Consecutive => a < b && (tree.subtree(a).end..b).any(|id| tree[id].is_open()),
                    Structural::Nth(_) => (b..a)
                        .any(|id| tree[id].is_open() && grammar.reaches(tree[id].symbol, tree[a].symbol)),
                    _ => false,
                };
                return (!waits).then(|| self.exact.atom(atom));
            }
            // Carriers are only encoded when a tree is finished.
            _ if grammar[tree[ROOT].symbol].layered => None,
            Test::SameText(a, b) if self.node(a) == self.node(b) => Some(true),
            Test::SameText(a, b) => self.same_text(&Term::Node(a), &Term::Node(b)),
            Test::Term(ref term) => self.truth(term),
        };
        truth.map(|truth| truth == atom.positive)
    }

    fn truth(&mut self, term: &Term) -> Option<bool> {
        if self.is_known(term) {
            return Some(self.exact.terms().truth(term));
        }
        let Term::Apply(op, args) = term else { return None };
        match (op, &args[..]) {
            (Op::Equal(Sort::Text), [a, b]) => self.same_text(a, b),
            (Op::InRegex, [text, Term::Regex(_, dfa)]) => {
                (dfa.run(dfa.start(), &self.prefix(text).0) == DEAD).then_some(false)
            }
            (Op::Equal(Sort::Int) | Op::Less | Op::AtMost, [a, b]) => {
                let (low, high) = sum(self.interval(a), negated(self.interval(b)));
                let (positive, negative) =
                    (low.is_some_and(|low| low > 0), high.is_some_and(|high| high < 0));
                match op {
                    Op::Less if negative => Some(true),
                    Op::Less => low.is_some_and(|low| low >= 0).then_some(false),
                    Op::AtMost if high.is_some_and(|high| high <= 0) => Some(true),
                    Op::AtMost => positive.then_some(false),
                    _ if (low, high) == (Some(0), Some(0)) => Some(true),
                    _ => (positive || negative).then_some(false),
                }
            }
            _ => None,
        }
    }

    fn same_text(&mut self, a: &Term, b: &Term) -> Option<bool> {
        match (self.prefix(a), self.prefix(b)) {
            ((a, true), (b, true)) => Some(a == b),
            ((a, a_whole), (b, b_whole)) => {
                let can_meet = (!b_whole && a.starts_with(&b)) || (!a_whole && b.starts_with(&a));
                (!can_meet).then_some(false)
            }
        }
    }

    /// How the text starts, and whether that is all of it.
    fn prefix(&mut self, term: &Term) -> (Vec<u8>, bool) {
        match term {
            _ if self.is_known(term) => (self.exact.terms().text(term).to_vec(), true),
            Term::Node(slot) => (self.exact.tree.known_prefix(self.node(*slot)).to_vec(), false),
            Term::Apply(Op::Concat, parts) => {
                let mut start = Vec::new();
                let whole = parts.iter().map(|part| self.prefix(part)).all(|(text, whole)| {
                    start.extend(text);
                    whole
                });
                (start, whole)
            }
            _ => (Vec::new(), false),
        }
    }

    fn interval(&mut self, term: &Term) -> Interval {
        match term {
            _ if self.is_known(term) => self
                .exact
                .terms()
                .int(term)
                .to_i128()
                .map_or((None, None), |value| (Some(value), Some(value))),
            Term::Number(slot) => (self.exact.state.numbers[*slot].to_i128(), None),
            Term::View(view, slot) => self.view(*view, self.node(*slot)),
            Term::Apply(op @ (Op::Add | Op::Subtract | Op::Multiply), args) => {
                let first = self.interval(&args[0]);
                args[1..].iter().fold(first, |so_far, arg| match (op, self.interval(arg)) {
                    (Op::Add, next) => sum(so_far, next),
                    (Op::Subtract, next) => sum(so_far, negated(next)),
                    (_, next) => product(so_far, next),
                })
            }
            _ => (None, None),
        }
    }

    fn view(&self, view: View, node: NodeId) -> Interval {
        let (grammar, tree) = (self.exact.grammar, self.exact.tree);
        let mut open = tree.open_leaves(node);
        let (now, overall) =
            (view.of(grammar, tree, node).to_i128(), view.interval(grammar, tree[node].symbol));
        match view {
            View::Count(counted) | View::Children(counted) => {
                let can_add =
                    |symbol: Symbol| grammar[symbol].children().any(|child| grammar.reaches(child, counted));
                (now, now.filter(|_| !open.any(|leaf| can_add(tree[leaf].symbol))))
            }
            View::Length(unit) if unit != Unit::Columns => open.fold((now, now), |so_far, leaf| {
                // A token's leaf may hold the start of its text already.
                let (least, most) = view.interval(grammar, tree[leaf].symbol);
                sum(so_far, (if tree.len(leaf) == 0 { least } else { Some(0) }, most))
            }),
            View::Value(Codec::Decimal) if overall.0 == Some(0) => {
                (Codec::Decimal.decode(tree.known_prefix(node)).to_i128().max(overall.0), overall.1)
            }
            _ => overall,
        }
    }
}

fn sum(a: Interval, b: Interval) -> Interval {
    let add = |a: Option<i128>, b: Option<i128>| a?.checked_add(b?);
    (add(a.0, b.0), add(a.1, b.1))
}

/// For a sum of any number of values from this interval.
fn any_number_of((low, _): Interval) -> Interval {
    (low.filter(|&low| low >= 0).map(|_| 0), None)
}

fn negated((low, high): Interval) -> Interval {
    (high.and_then(i128::checked_neg), low.and_then(i128::checked_neg))
}

/// Bounded only for natural numbers.
fn product(a: Interval, b: Interval) -> Interval {
    let times = |a: Option<i128>, b: Option<i128>| a?.checked_mul(b?);
    if a.0 >= Some(0) && b.0 >= Some(0) { (times(a.0, b.0), times(a.1, b.1)) } else { (None, None) }
}
