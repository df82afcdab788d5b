//! Where definitions lead that refer to each other: round in a circle, or to something unwanted.

use crate::base::{Map, Set};
use crate::grammar::{Symbol, components};
use crate::tree::{NodeId, Tree};

/// A definition is called by the first name in it, and depends on the references in it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Definitions {
    pub definition: Symbol,
    pub name: Symbol,
    pub reference: Symbol,
    /// What no reference may lead to. Without it, none may lead back to itself.
    pub ban: Option<Ban>,
}

/// No `from` may lead to a definition that holds an `unwanted`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Ban {
    pub from: Symbol,
    pub unwanted: Symbol,
}

impl Definitions {
    /// All that the answer depends on.
    pub fn symbols(self) -> impl Iterator<Item = Symbol> {
        let banned = self.ban.into_iter().flat_map(|ban| [ban.from, ban.unwanted]);
        [self.definition, self.name, self.reference].into_iter().chain(banned)
    }

    /// The references in `scope` that lead where they must not.
    pub fn astray(self, tree: &Tree, scope: NodeId) -> Vec<NodeId> {
        match self.ban {
            Some(ban) => self.banned(tree, scope, ban),
            None => self.circular(tree, scope),
        }
    }

    /// Each definition with its name.
    fn named(self, tree: &Tree, scope: NodeId) -> impl Iterator<Item = (NodeId, NodeId)> {
        tree.find(scope, self.definition)
            .filter_map(move |definition| Some((definition, tree.find(definition, self.name).next()?)))
    }

    fn circular(self, tree: &Tree, scope: NodeId) -> Vec<NodeId> {
        let uses = self.named(tree, scope).flat_map(|(definition, name)| {
            tree.find(definition, self.reference).filter(move |&it| it != name).map(move |it| (name, it))
        });
        let mut numbers = Map::default();
        let mut number = |node: NodeId| {
            let fresh = numbers.len();
            *numbers.entry(tree.text(node)).or_insert(fresh)
        };
        let arrows: Vec<_> =
            uses.map(|(name, reference)| (number(name), number(reference), reference)).collect();
        if arrows.is_empty() {
            return Vec::new();
        }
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

    /// Of several definitions with one name, the first counts.
    fn banned(self, tree: &Tree, scope: NodeId, ban: Ban) -> Vec<NodeId> {
        if tree.find(scope, ban.unwanted).next().is_none() {
            return Vec::new();
        }
        let (mut defined, mut users, mut open) = (Set::default(), Map::<_, Vec<_>>::default(), Vec::new());
        for (definition, name) in self.named(tree, scope).filter(|&(_, name)| defined.insert(tree.text(name)))
        {
            open.extend(tree.find(definition, ban.unwanted).next().map(|_| tree.text(name)));
            for reference in tree.find(definition, self.reference).filter(|&it| it != name) {
                users.entry(tree.text(reference)).or_default().push(tree.text(name));
            }
        }
        let mut tainted = Set::default();
        while let Some(name) = open.pop() {
            tainted.insert(name);
            open.extend(users.remove(name).into_iter().flatten());
        }
        tree.find(scope, ban.from).filter(|&from| tainted.contains(tree.text(from))).collect()
    }
}
