//! Predicates on where two nodes stand. No repair can move a node, so these only ever select.

use crate::grammar::{Grammar, Symbol};
use crate::tree::{GONE, NodeId, Tree};

/// How the sets of scope nodes strictly above two nodes compare; deeper is "less".
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Level {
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
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Structural {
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
    pub fn holds(
        self,
        grammar: &Grammar,
        tree: &Tree,
        enclosing: &mut Enclosing,
        a: NodeId,
        b: NodeId,
    ) -> bool {
        match self {
            Self::Before => a + tree[a].size <= b,
            Self::Inside => tree.contains(b, a),
            Self::SamePosition => a == b,
            Self::DirectChild => {
                a != b && tree.contains(b, a) && tree.visible_children(grammar, b).any(|child| child == a)
            }
            Self::Consecutive => a + tree[a].size <= b && tree[a].end == tree[b].start,
            Self::Nth(nth) => nth > 0 && tree.find(b, tree[a].symbol).nth(nth - 1) == Some(a),
            Self::Level(level, symbol) => {
                let nearest = enclosing.of(tree, symbol);
                let (above_a, above_b) = (nearest[a as usize], nearest[b as usize]);
                let also_above = |scope, node| scope == GONE || (scope != node && tree.contains(scope, node));
                match level {
                    Level::Equal => above_a == above_b,
                    Level::AtLeast => also_above(above_a, b),
                    Level::AtMost => also_above(above_b, a),
                    Level::Greater => above_a != above_b && also_above(above_a, b),
                    Level::Less => above_a != above_b && also_above(above_b, a),
                }
            }
        }
    }
}

/// For each node, the nearest node of some symbol strictly above it. Built on demand, once for each tree.
#[derive(Default)]
pub(crate) struct Enclosing {
    tables: Vec<(Symbol, Vec<NodeId>)>,
}

impl Enclosing {
    #[inline]
    pub fn forget(&mut self) {
        self.tables.iter_mut().for_each(|table| table.1.clear());
    }

    /// [`GONE`] where there is none.
    #[inline]
    pub fn of(&mut self, tree: &Tree, symbol: Symbol) -> &[NodeId] {
        let index = self.tables.iter().position(|table| table.0 == symbol).unwrap_or_else(|| {
            self.tables.push((symbol, Vec::new()));
            self.tables.len() - 1
        });
        let nearest = &mut self.tables[index].1;
        if nearest.is_empty() {
            fill(nearest, tree, symbol);
        }
        nearest
    }
}

/// Writes whole runs between the places where a scope opens or closes.
fn fill(nearest: &mut Vec<NodeId>, tree: &Tree, symbol: Symbol) {
    let mut scope = GONE;
    let last = tree.nodes.len() as NodeId - 1;
    for next in tree.find(0, symbol).chain([last]) {
        while scope != GONE && !tree.contains(scope, next) {
            nearest.resize(tree.subtree(scope).end as usize, scope);
            scope = nearest[scope as usize];
        }
        nearest.resize(next as usize + 1, scope);
        scope = next;
    }
}
