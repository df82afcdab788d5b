//! How deep the nodes of one symbol lie in each other.

use crate::grammar::Symbol;
use crate::tree::{NodeId, Tree};

/// The first node of `symbol` in `scope` that lies in `limit` others there, with the innermost of those, if any.
pub fn too_deep(
    tree: &Tree,
    scope: NodeId,
    symbol: Symbol,
    limit: usize,
) -> Option<(NodeId, Option<NodeId>)> {
    let mut around: Vec<NodeId> = Vec::new();
    for node in tree.find(scope, symbol) {
        while around.pop_if(|outer| !tree.contains(*outer, node)).is_some() {}
        if around.len() >= limit {
            return Some((node, around.pop()));
        }
        around.push(node);
    }
    None
}
