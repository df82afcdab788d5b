//! Where the structural predicates of an `exists` want its new node.

use smallvec::SmallVec;

use crate::grammar::{Grammar, Symbol};
use crate::isla::{Atom, Formula, Quantifier};
use crate::predicate::{Level, Structural};
use crate::tree::{NodeId, Tree};

/// How a new node should stand to an old one.
#[derive(Clone, Copy, PartialEq)]
enum Hint {
    Before,
    After,
    Inside,
    Around,
    /// In no node of this symbol that the old one is not in.
    SeenFrom(Symbol),
}

/// Sites that pass are likely, not certain, to do.
#[derive(Default)]
pub struct Hints(SmallVec<[(Hint, NodeId); 4]>);

impl Hints {
    /// `nodes` are the values of the variables.
    pub fn of(exists: &Quantifier, nodes: &[NodeId]) -> Self {
        let hint = |(relation, a, b)| {
            let is_first = exists.binds.contains(&a);
            (is_first != exists.binds.contains(&b)).then_some(())?;
            let hint = match (relation, is_first) {
                (Structural::Before | Structural::Consecutive, true) => Hint::Before,
                (Structural::Before | Structural::Consecutive, false) => Hint::After,
                (Structural::Inside | Structural::DirectChild, true) => Hint::Inside,
                (Structural::Inside, false) => Hint::Around,
                (Structural::Level(Level::AtLeast | Level::Equal | Level::Greater, scope), true)
                | (Structural::Level(Level::AtMost | Level::Equal | Level::Less, scope), false) => {
                    Hint::SeenFrom(scope)
                }
                _ => return None,
            };
            Some((hint, nodes[if is_first { b } else { a }]))
        };
        let atoms = exists.body.conjuncts().iter().filter_map(Formula::as_atom);
        Self(atoms.filter_map(Atom::relation).filter_map(hint).collect())
    }

    /// A node that the new one should stand near.
    pub fn anchor(&self) -> Option<NodeId> {
        self.0.first().map(|hint| hint.1)
    }

    /// A node that it should stand beside.
    pub(super) fn neighbour(&self) -> Option<NodeId> {
        self.0.first().filter(|hint| !matches!(hint.0, Hint::Inside | Hint::Around)).map(|hint| hint.1)
    }

    /// A node that it should hold.
    pub fn enclosed(&self) -> Option<NodeId> {
        self.0.iter().find(|hint| hint.0 == Hint::Around).map(|hint| hint.1)
    }

    pub fn allow(&self, grammar: &Grammar, tree: &Tree, site: NodeId) -> bool {
        self.0.iter().all(|&(hint, node)| match hint {
            Hint::Before => tree.order(site) <= tree.order(node),
            Hint::After => !tree.is_before(site, node),
            Hint::Inside => tree.contains(node, site),
            Hint::Around => true,
            Hint::SeenFrom(scope) => {
                tree.enclosing(grammar, scope, site).is_none_or(|it| tree.contains(it, node))
            }
        })
    }
}
