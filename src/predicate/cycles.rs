//! Whether definitions refer to each other in a circle.

use crate::base::Map;
use crate::grammar::{Symbol, components};
use crate::tree::{NodeId, Tree};

/// A definition is called by the first name in it, and depends on the references in it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct References {
    pub definition: Symbol,
    pub name: Symbol,
    pub reference: Symbol,
}

impl References {
    /// The references in `scope` that lie on a cycle.
    pub fn circular(self, tree: &Tree, scope: NodeId) -> Vec<NodeId> {
        let named = tree
            .find(scope, self.definition)
            .filter_map(|definition| Some((definition, tree.find(definition, self.name).next()?)));
        let uses = named.flat_map(|(definition, name)| {
            tree.find(definition, self.reference).filter(move |&it| it != name).map(move |it| (name, it))
        });
        let mut numbers = Map::default();
        let mut number = |node: NodeId| {
            let fresh = numbers.len();
            *numbers.entry(tree.text(node)).or_insert(fresh)
        };
        let arrows: Vec<_> =
            uses.map(|(name, reference)| (number(name), number(reference), reference)).collect();
        let (mut edges, mut component) = (vec![Vec::new(); numbers.len()], vec![0; numbers.len()]);
        arrows.iter().for_each(|&(from, to, _)| edges[from].push(to));
        for (index, members) in components(&edges).iter().enumerate() {
            members.iter().for_each(|&member| component[member] = index);
        }
        arrows
            .into_iter()
            .filter(|&(from, to, _)| component[from] == component[to])
            .map(|arrow| arrow.2)
            .collect()
    }
}
