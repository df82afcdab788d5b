//! SMT terms, well-sorted by construction.

use std::sync::Arc;

use super::Slot;
use crate::automaton::Dfa;
use crate::base::Int;
use crate::grammar::Symbol;
use crate::predicate::{Checksum, Codec, Definitions, Hash, Unit};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Sort {
    Bool,
    Int,
    Text,
    Regex,
}

/// A number that can be read off a node, and that repair can set.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum View {
    Value(Codec),
    Length(Unit),
    Count(Symbol),
    /// How many of its children have the symbol.
    Children(Symbol),
    /// Over the nodes of the symbol in it.
    Sum(Symbol, Summand),
}

/// What a sum reads off each of its nodes.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Summand {
    Value(Codec),
    Length(Unit),
}

impl Summand {
    pub fn view(self) -> View {
        match self {
            Self::Value(codec) => View::Value(codec),
            Self::Length(unit) => View::Length(unit),
        }
    }
}

impl View {
    /// Whether it is a number of nodes, or adds some up, so that the text alone does not tell it.
    pub fn is_structural(self) -> bool {
        matches!(self, Self::Count(_) | Self::Children(_) | Self::Sum(..))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Op {
    Not,
    And,
    Or,
    Ite,
    /// Of two terms of that sort.
    Equal(Sort),
    Less,
    AtMost,
    Add,
    Subtract,
    Multiply,
    Power,
    Divide,
    Modulo,
    Abs,
    BitAnd,
    BitOr,
    BitXor,
    /// Typing rewrites it into a product.
    ShiftLeft,
    /// After typing, by a power of two: a quotient whose repair keeps the remainder.
    ShiftRight,
    Decode(Codec),
    Measure(Unit),
    FromInt,
    FromCode,
    FoldCase,
    Concat,
    At,
    Substring,
    PrefixOf,
    SuffixOf,
    Contains,
    IndexOf,
    Replace,
    ReplaceAll,
    ReplaceRegex,
    ReplaceRegexAll,
    IsDigit,
    TextLess,
    TextAtMost,
    InRegex,
    ToRegex,
    Nothing,
    Anything,
    AnyCharacter,
    Range,
    Sequence,
    Union,
    Intersection,
    Difference,
    Complement,
    Star,
    Plus,
    Optional,
    Loop,
    Checksum(Checksum),
    Hash(Hash),
    Offset,
    /// A node's position among the children of its parent that have its symbol, from 1.
    ChildIndex,
    /// Whether a pointer reaches what its reference asks for.
    Reaches,
    /// The [`Self::Identity`] of a pointer's target, or -1.
    Target,
    /// A number that only this node has.
    Identity,
    Span,
    Blank,
    Justify {
        right: bool,
        crop: bool,
    },
    /// The decimal text of any integer.
    Numeral,
    ToHex,
    FromHex,
    ParsesAs(Symbol),
    /// No reference leads where it must not.
    Refers(Definitions),
    /// Nodes of the symbol lie in each other no deeper than a limit.
    Nests(Symbol),
    /// By its index among the user's predicates.
    Custom(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Bool(bool),
    Int(Int),
    Text(Box<[u8]>),
    /// The text of a node.
    Node(Slot),
    View(View, Slot),
    /// A node as a place in the tree. A field can be solved for in a term that only blanks it or spans it.
    Place(Slot),
    /// The value of an `int` variable.
    Number(Slot),
    /// A regular expression without variables, and its automaton.
    Regex(Box<Term>, Arc<Dfa>),
    Apply(Op, Box<[Term]>),
}

impl Term {
    /// Calls `visit` on this term and all below it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        if let Self::Apply(_, args) = self {
            args.iter().for_each(|arg| arg.walk(visit));
        }
    }

    /// Whether this term or one below it is `wanted`.
    pub fn any(&self, wanted: &impl Fn(&Self) -> bool) -> bool {
        wanted(self) || matches!(self, Self::Apply(_, args) if args.iter().any(|arg| arg.any(wanted)))
    }

    pub fn slot(&self) -> Option<Slot> {
        match self {
            Self::Node(slot) | Self::Place(slot) | Self::View(_, slot) | Self::Number(slot) => Some(*slot),
            _ => None,
        }
    }

    /// The first variable in it.
    #[inline]
    pub fn first_slot(&self) -> Option<Slot> {
        match self {
            Self::Apply(_, args) => args.iter().find_map(Self::first_slot),
            _ => self.slot(),
        }
    }

    /// For a term of sort Int or String: whether it is the first.
    pub fn is_number(&self) -> bool {
        match self {
            Self::Int(_) | Self::View(..) | Self::Number(_) => true,
            Self::Apply(Op::Ite, args) => args[1].is_number(),
            Self::Apply(op, _) => matches!(
                op,
                Op::Add
                    | Op::Subtract
                    | Op::Multiply
                    | Op::Power
                    | Op::Divide
                    | Op::Modulo
                    | Op::Abs
                    | Op::ShiftRight
                    | Op::BitAnd
                    | Op::BitOr
                    | Op::BitXor
                    | Op::Target
                    | Op::Identity
                    | Op::Decode(_)
                    | Op::Measure(_)
                    | Op::IndexOf
                    | Op::Checksum(_)
                    | Op::Offset
                    | Op::ChildIndex
            ),
            _ => false,
        }
    }

    /// Whether it reads the node only by this view, and only in sums and products.
    pub fn is_polynomial_in(&self, view: View, slot: Slot) -> bool {
        match self {
            Self::Apply(Op::Add | Op::Subtract | Op::Multiply, args) => {
                args.iter().all(|arg| arg.is_polynomial_in(view, slot))
            }
            _ => *self == Self::View(view, slot) || !self.mentions(slot),
        }
    }

    pub fn mentions(&self, slot: Slot) -> bool {
        match self {
            Self::Apply(_, args) => args.iter().any(|arg| arg.mentions(slot)),
            Self::Place(_) => false,
            _ => self.slot() == Some(slot),
        }
    }
}
