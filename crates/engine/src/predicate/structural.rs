//! Predicates on where two nodes stand. No repair can move a node, so these only ever select.

use crate::grammar::{Grammar, Symbol};
use crate::tree::{GONE, NodeId, ROOT, Tree};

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
                let mut above = |node| enclosing.of(tree, symbol, node);
                let also_above = |scope, node| scope == GONE || (scope != node && tree.contains(scope, node));
                match level {
                    Level::Equal => above(a) == above(b),
                    Level::AtLeast => also_above(above(a), b),
                    Level::AtMost => also_above(above(b), a),
                    Level::Greater => above(a) != above(b) && also_above(above(a), b),
                    Level::Less => above(a) != above(b) && also_above(above(b), a),
                }
            }
        }
    }
}

/// Finds the nearest node of some symbol strictly above a node. Its tables are built on demand, once for each tree.
#[derive(Default)]
pub struct Enclosing {
    tables: Vec<Scopes>,
}

#[derive(Default)]
struct Scopes {
    symbol: Symbol,
    built: bool,
    /// The places in pre-order where the nearest scope changes, and what it is from there on.
    changes: Vec<(NodeId, NodeId)>,
    open: Vec<NodeId>,
    /// The change that the last search found. The next node is mostly near the last.
    last: usize,
}

impl Enclosing {
    #[inline]
    pub fn forget(&mut self) {
        self.tables.iter_mut().for_each(|table| table.built = false);
    }

    /// [`GONE`] if there is none.
    #[inline]
    pub fn of(&mut self, tree: &Tree, symbol: Symbol, node: NodeId) -> NodeId {
        let index = self.tables.iter().position(|table| table.symbol == symbol).unwrap_or_else(|| {
            self.tables.push(Scopes { symbol, ..Scopes::default() });
            self.tables.len() - 1
        });
        let table = &mut self.tables[index];
        if !table.built {
            table.build(tree);
        }
        let holds_node = |place: &usize| matches!(table.changes.get(*place..place + 2), Some([from, to]) if (from.0..to.0).contains(&node));
        let near = (table.last..table.last + 3).find(holds_node);
        table.last = near.unwrap_or_else(|| table.changes.partition_point(|change| change.0 <= node) - 1);
        table.changes[table.last].1
    }
}

impl Scopes {
    fn build(&mut self, tree: &Tree) {
        self.built = true;
        self.changes.clear();
        self.changes.push((ROOT, GONE));
        for next in tree.find(ROOT, self.symbol).chain([GONE]) {
            while let Some(closed) = self.open.pop_if(|scope| !tree.contains(*scope, next)) {
                self.changes.push((tree.subtree(closed).end, self.open.last().copied().unwrap_or(GONE)));
            }
            if next != GONE {
                self.open.push(next);
                self.changes.push((next + 1, next));
            }
        }
    }
}
