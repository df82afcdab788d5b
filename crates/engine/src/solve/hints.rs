//! Where the structural predicates of an `exists` want its new node.

use smallvec::SmallVec;

use super::Draft;
use crate::constraint::{Formula, Quantifier, Slot, Test};
use crate::grammar::Symbol;
use crate::predicate::{Level, Structural};
use crate::tree::{NodeId, ROOT, Tree};

/// In pre-order, and none inside another.
type Scopes = SmallVec<[NodeId; 8]>;

/// Where a new node should stand to an old one. Sites that pass are likely, not certain, to do.
pub(super) enum Hint {
    Before(NodeId),
    After(NodeId),
    Inside(NodeId),
    Around(NodeId),
    /// In none of these scopes, which are those that the node is not in.
    Above(NodeId, Scopes),
}

impl Hint {
    /// The test of a site against all of `hints`.
    pub fn all(hints: &[Self]) -> impl Fn(&Tree, NodeId) -> bool + Copy {
        move |tree, site| hints.iter().all(|hint| hint.allows(tree, site))
    }

    pub fn anchor(&self) -> NodeId {
        let (Self::Before(node)
        | Self::After(node)
        | Self::Inside(node)
        | Self::Around(node)
        | Self::Above(node, _)) = self;
        *node
    }

    fn allows(&self, tree: &Tree, site: NodeId) -> bool {
        match *self {
            Self::Before(node) => site <= node,
            Self::After(node) => tree.subtree(site).end > node,
            Self::Inside(node) => tree.contains(node, site),
            Self::Around(_) => true,
            Self::Above(_, ref others) => {
                let earlier = &others[..others.partition_point(|&scope| scope < site)];
                earlier.last().is_none_or(|&scope| !tree.contains(scope, site))
            }
        }
    }
}

/// The outermost nodes of `symbol` that do not hold `node`.
fn scopes_without(tree: &Tree, symbol: Symbol, node: NodeId) -> Scopes {
    let (mut scopes, mut rest) = (Scopes::new(), tree.subtree(ROOT));
    while let Some(scope) = tree.next_of(symbol, rest.clone()) {
        if tree.contains(scope, node) {
            rest.start = scope + 1;
        } else {
            scopes.push(scope);
            rest.start = tree.subtree(scope).end;
        }
    }
    scopes
}

impl Draft {
    /// What the structural predicates of `exists` say about where its node goes.
    pub(super) fn hints(&mut self, exists: &Quantifier) -> SmallVec<[Hint; 4]> {
        let atoms = exists.body.conjuncts().iter().filter_map(Formula::as_atom).filter(|atom| atom.positive);
        let is_new = |slot: Slot| exists.binds.contains(&slot);
        let hint = |test: &Test| {
            let &Test::Structural(relation, a, b) = test else { return None };
            let other = self.state.nodes[if is_new(a) { b } else { a }];
            Some(match (relation, is_new(a), is_new(b)) {
                (_, true, true) | (_, false, false) => return None,
                (Structural::Before | Structural::Consecutive, true, _) => Hint::Before(other),
                (Structural::Before | Structural::Consecutive, false, _) => Hint::After(other),
                (Structural::Inside | Structural::DirectChild, true, _) => Hint::Inside(other),
                (Structural::Inside, false, _) => Hint::Around(other),
                (Structural::Level(Level::AtLeast | Level::Equal | Level::Greater, scope), true, _)
                | (Structural::Level(Level::AtMost | Level::Equal | Level::Less, scope), false, _) => {
                    Hint::Above(other, scopes_without(&self.tree, scope, other))
                }
                _ => return None,
            })
        };
        atoms.filter_map(|atom| hint(&atom.test)).collect()
    }
}
