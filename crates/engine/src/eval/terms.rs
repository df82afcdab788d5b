//! The values of SMT terms. Strings are slices of the input or of an arena.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::sync::Arc;

use bumpalo::Bump;
use memchr::memmem;

use crate::automaton::Dfa;
use crate::base::Int;
use crate::grammar::Grammar;
use crate::isla::{Op, Operands, Sort, Term, View, automaton};
use crate::parse::{Parser, Syntax};
use crate::predicate::{Predicate, Unit};
use crate::reference::Pointers;
use crate::tree::{NodeId, Tree};

pub struct Terms<'a> {
    pub(super) tree: &'a Tree,
    pub(super) nodes: &'a [NodeId],
    pub(super) numbers: &'a [Int],
    pub(super) arena: &'a Bump,
    pub(super) undecided: &'a Cell<bool>,
    pub(super) scanned: &'a Cell<usize>,
    pub(super) child_indices: &'a RefCell<Vec<u32>>,
    pub(super) pointers: &'a RefCell<Pointers>,
    pub(super) syntax: &'a Syntax,
    pub(super) parser: &'a RefCell<(Parser, Tree)>,
    pub(super) predicates: &'a [Arc<dyn Predicate>],
    pub(super) binary: bool,
}

impl Op {
    /// The truth of a comparison whose left side stands in `order` to its right.
    #[inline]
    pub fn compares(self, order: Ordering) -> bool {
        match self {
            Self::Less | Self::TextLess => order.is_lt(),
            Self::AtMost | Self::TextAtMost => order.is_le(),
            _ => order.is_eq(),
        }
    }
}

impl<'a> Terms<'a> {
    pub fn truth(&self, term: &'a Term) -> bool {
        let Term::Apply(op, args) = term else { return matches!(term, Term::Bool(true)) };
        let text = |index: usize| self.text(&args[index]);
        match op {
            Op::Equal(Sort::Int) | Op::Less | Op::AtMost => {
                op.compares(self.int(&args[0]).cmp(&self.int(&args[1])))
            }
            Op::Equal(Sort::Text) => text(0) == text(1),
            Op::TextLess | Op::TextAtMost => op.compares(text(0).cmp(text(1))),
            Op::Equal(_) => self.truth(&args[0]) == self.truth(&args[1]),
            Op::Not => !self.truth(&args[0]),
            Op::And => args.iter().all(|arg| self.truth(arg)),
            Op::Or => args.iter().any(|arg| self.truth(arg)),
            Op::Ite => self.truth(self.branch(args)),
            Op::PrefixOf => text(1).starts_with(text(0)),
            Op::SuffixOf => text(1).ends_with(text(0)),
            Op::Contains => memmem::find(self.scan(&args[0]), text(1)).is_some(),
            Op::IsDigit => matches!(text(0), [b'0'..=b'9']),
            Op::InRegex => self.regex(&args[1]).is_some_and(|dfa| dfa.matches(self.scan(&args[0]))),
            _ => self.library_truth(*op, args),
        }
    }

    #[inline]
    pub fn int(&self, term: &'a Term) -> Int {
        match term {
            Term::Int(value) => value.clone(),
            Term::Number(slot) => self.numbers[*slot].clone(),
            Term::View(view, slot) => {
                let node = self.nodes[*slot];
                match *view {
                    View::Length(Unit::Bytes) => self.tree.len(node).into(),
                    View::Value(codec) => {
                        let text = self.tree.text(node);
                        // A number of very many digits takes more than linear time.
                        self.charge(text.len() * (1 + text.len() / 256));
                        codec.decode(text)
                    }
                    View::Length(unit) => unit.measure(self.scan_node(node)).into(),
                    View::Count(_) => {
                        self.charge(self.tree.size(node) / 8);
                        view.of(self.syntax, self.tree, node)
                    }
                    View::Children(symbol) => {
                        let count = self.tree.children_of(self.syntax, node, symbol).count();
                        self.charge(self.tree.size(node).min(16 * count));
                        count.into()
                    }
                    View::Sum(..) => {
                        self.charge(self.tree.size(node) + self.tree.len(node));
                        view.of(self.syntax, self.tree, node)
                    }
                }
            }
            Term::Apply(op, args) => self.apply_int(*op, args),
            _ => unreachable!("{term:?} is not of sort Int"),
        }
    }

    fn apply_int(&self, op: Op, args: &'a [Term]) -> Int {
        let fold = |with: fn(&Int, &Int) -> Int| {
            args[1..].iter().fold(self.int(&args[0]), |sum, arg| with(&sum, &self.int(arg)))
        };
        match op {
            Op::Add => fold(Int::plus),
            Op::Subtract => fold(Int::minus),
            Op::Multiply => fold(Int::times),
            Op::Power => self.int(&args[0]).power(&self.int(&args[1])).unwrap_or_else(|| {
                self.undecided.set(true);
                Int::Small(0)
            }),
            Op::Divide | Op::ShiftRight => fold(Int::quotient),
            Op::Modulo => fold(Int::remainder),
            Op::BitAnd => fold(Int::bit_and),
            Op::BitOr => fold(Int::bit_or),
            Op::BitXor => fold(Int::bit_xor),
            Op::Identity => Int::Small(self.place(&args[0]).into()),
            Op::Target => {
                Int::Small(self.pointers().target(self.tree, self.place(&args[0])).map_or(-1, i64::from))
            }
            Op::Abs => match self.int(&args[0]) {
                negative if negative.is_negative() => negative.negated(),
                natural => natural,
            },
            Op::Ite => self.int(self.branch(args)),
            Op::Decode(codec) => codec.decode(self.scan(&args[0])),
            Op::Measure(Unit::Bytes) => self.text(&args[0]).len().into(),
            Op::Measure(unit) => unit.measure(self.scan(&args[0])).into(),
            Op::Checksum(checksum) => i128::from(checksum.of(self.scan(&args[0]))).into(),
            Op::Offset => self.tree.wire_offset(self.syntax, self.place(&args[0])).into(),
            Op::ChildIndex => self.child_index(self.place(&args[0])).into(),
            Op::IndexOf => self.index_of(args).map_or(Int::Small(-1), Int::from),
            _ => unreachable!("{op:?} is not of sort Int"),
        }
    }

    #[inline]
    pub fn text(&self, term: &'a Term) -> &'a [u8] {
        match term {
            Term::Node(slot) => self.wire(self.nodes[*slot]),
            Term::Text(text) => text,
            Term::Apply(op, args) => {
                let text = self.apply_text(*op, args);
                self.charge(if matches!(op, Op::Ite | Op::Substring | Op::Span) { 0 } else { text.len() });
                text
            }
            _ => unreachable!("{term:?} is not of sort String"),
        }
    }

    /// Like [`Self::text`], for a caller that goes through all of it.
    #[inline]
    pub(super) fn scan(&self, term: &'a Term) -> &'a [u8] {
        let text = self.text(term);
        self.charge(text.len());
        text
    }

    #[inline]
    fn scan_node(&self, node: NodeId) -> &'a [u8] {
        let text = self.tree.text(node);
        self.charge(text.len() / 4);
        text
    }

    #[inline]
    pub(super) fn charge(&self, bytes: usize) {
        self.scanned.set(self.scanned.get() + bytes);
    }

    pub(super) fn branch(&self, args: &'a [Term]) -> &'a Term {
        &args[if self.truth(&args[0]) { 1 } else { 2 }]
    }

    pub fn regex(&self, term: &'a Term) -> Option<Cow<'a, Dfa>> {
        if let Term::Regex(_, dfa) = term {
            return Some(Cow::Borrowed(dfa));
        }
        let dfa = automaton(term, self.binary, self);
        self.undecided.set(self.undecided.get() || dfa.is_none());
        dfa.map(Cow::Owned)
    }
}

impl Operands for Terms<'_> {
    fn text(&self, term: &Term) -> Option<Vec<u8>> {
        Some(Terms::text(self, term).to_vec())
    }

    fn count(&self, term: &Term) -> Option<usize> {
        self.int(term).max(Int::Small(0)).to_usize()
    }

    fn truth(&self, term: &Term) -> Option<bool> {
        Some(Terms::truth(self, term))
    }
}

impl View {
    #[inline]
    pub fn of(self, grammar: &Grammar, tree: &Tree, node: NodeId) -> Int {
        match self {
            Self::Value(codec) => codec.decode(tree.text(node)),
            Self::Length(unit) => unit.measure(tree.text(node)).into(),
            Self::Count(symbol) => tree.count(node, symbol, grammar.len()).into(),
            Self::Children(symbol) => tree.children_of(grammar, node, symbol).count().into(),
            Self::Sum(symbol, summand) => tree
                .find(node, symbol)
                .fold(Int::Small(0), |sum, part| sum.plus(&summand.view().of(grammar, tree, part))),
        }
    }
}
