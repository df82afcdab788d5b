//! Predicates on where two nodes stand. No repair can move a node, so these only ever select.

use crate::grammar::{Grammar, Symbol};
use crate::tree::{NodeId, Tree};

/// How the sets of scope nodes strictly above two nodes compare; deeper is "less".
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Level {
    Equal,
    AtLeast,
    AtMost,
    Greater,
    Less,
}

impl Level {
    pub const NAMES: [(&str, Self); 5] = [
        ("EQ", Self::Equal),
        ("GE", Self::AtLeast),
        ("LE", Self::AtMost),
        ("GT", Self::Greater),
        ("LT", Self::Less),
    ];

    /// With its two nodes exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Equal => Self::Equal,
            Self::AtLeast => Self::AtMost,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::Less => Self::Greater,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Structural {
    Before,
    Inside,
    SamePosition,
    DirectChild,
    Consecutive,
    /// The first node is the nth of its symbol in the second, counting from 1.
    Nth(usize),
    Level(Level, Symbol),
}

impl Structural {
    #[inline]
    pub fn holds(self, grammar: &Grammar, tree: &Tree, a: NodeId, b: NodeId) -> bool {
        match self {
            Self::Before => tree.is_before(a, b),
            Self::Inside => tree.contains(b, a),
            Self::SamePosition => a == b,
            Self::DirectChild => {
                a != b && tree.contains(b, a) && tree.visible_children(grammar, b).any(|it| it == a)
            }
            Self::Consecutive => tree.is_before(a, b) && tree.span(a).end == tree.span(b).start,
            Self::Nth(nth) => nth > 0 && tree.find(b, tree[a].symbol).nth(nth - 1) == Some(a),
            Self::Level(level, symbol) => {
                let scope = |node| tree.enclosing(grammar, symbol, node);
                let encloses = |scope: Option<NodeId>, node| {
                    scope.is_none_or(|it| it != node && tree.contains(it, node))
                };
                match level {
                    Level::Equal => scope(a) == scope(b),
                    Level::AtLeast => encloses(scope(a), b),
                    Level::AtMost => encloses(scope(b), a),
                    Level::Greater => scope(a) != scope(b) && encloses(scope(a), b),
                    Level::Less => scope(a) != scope(b) && encloses(scope(b), a),
                }
            }
        }
    }
}
