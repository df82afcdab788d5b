//! The right side of a rule, as it is written.

use super::Class;
use super::number::Number;
use crate::base::{Fault, Span};

#[derive(Clone)]
pub(super) enum Expr<'a> {
    Text(Vec<u8>),
    AnyCase(Vec<u8>),
    Name(&'a str, Span),
    Class(Class),
    Sequence(Vec<Expr<'a>>),
    Choice {
        alts: Vec<Expr<'a>>,
        ordered: bool,
    },
    Repeat {
        item: Box<Expr<'a>>,
        min: usize,
        max: Option<usize>,
    },
    Except {
        base: Box<Expr<'a>>,
        removed: Vec<Expr<'a>>,
        span: Span,
    },
    NotBefore(Box<Expr<'a>>, Span),
    /// An alternative with `@9` after it.
    Weighted(Box<Expr<'a>>, usize),
    Number(Number),
    /// `<name: type>`.
    Named {
        name: String,
        typed: Box<Expr<'a>>,
        span: Span,
    },
    /// `item{term}`, or `item{term bytes}`.
    Measured {
        item: Box<Expr<'a>>,
        term: String,
        in_bytes: bool,
        span: Span,
    },
    /// `<name(a, b)>` or `<name: type>`, unless a rule has just that for its name.
    Either {
        written: &'a str,
        span: Span,
        otherwise: Box<Expr<'a>>,
    },
    /// What such a name is if it is neither.
    Broken(Fault),
    /// This and the next two stand only in, and for, rules with parameters.
    Call {
        name: &'a str,
        arguments: Vec<Expr<'a>>,
        span: Span,
    },
    Parameter(&'a str),
    Integer(&'a str, Span),
}

impl<'a> Expr<'a> {
    pub fn parts_mut(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Sequence(parts)
            | Self::Choice { alts: parts, .. }
            | Self::Call { arguments: parts, .. } => parts.iter_mut().collect(),
            Self::Repeat { item, .. } | Self::NotBefore(item, _) | Self::Measured { item, .. } => vec![item],
            Self::Weighted(alt, _) => vec![alt],
            Self::Either { otherwise: inner, .. } | Self::Named { typed: inner, .. } => vec![inner],
            Self::Except { base, removed, .. } => removed.iter_mut().chain([&mut **base]).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether the two are written alike, wherever they stand.
    pub fn is_like(&self, other: &Self) -> bool {
        let are_alike =
            |a: &[Self], b: &[Self]| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.is_like(b));
        match (self, other) {
            (Self::Text(a), Self::Text(b)) | (Self::AnyCase(a), Self::AnyCase(b)) => a == b,
            (Self::Name(a, _), Self::Name(b, _)) => a == b,
            (Self::Class(a), Self::Class(b)) => a == b,
            (Self::Sequence(a), Self::Sequence(b)) => are_alike(a, b),
            (Self::Choice { alts: a, ordered }, Self::Choice { alts: b, ordered: too }) => {
                ordered == too && are_alike(a, b)
            }
            (Self::Repeat { item: a, min, max }, Self::Repeat { item: b, min: least, max: most }) => {
                (min, max) == (least, most) && a.is_like(b)
            }
            (Self::Except { base: a, removed, .. }, Self::Except { base: b, removed: too, .. }) => {
                a.is_like(b) && are_alike(removed, too)
            }
            (Self::NotBefore(a, _), Self::NotBefore(b, _)) => a.is_like(b),
            (Self::Number(a), Self::Number(b)) => a.is_like(b),
            (Self::Named { name, typed: a, .. }, Self::Named { name: too, typed: b, .. }) => {
                name == too && a.is_like(b)
            }
            (
                Self::Measured { item: a, term, in_bytes, .. },
                Self::Measured { item: b, term: too, in_bytes: also, .. },
            ) => (term, in_bytes) == (too, also) && a.is_like(b),
            _ => false,
        }
    }
}
