//! What can be said of one use of a name, and the claims that may account for it.

use std::collections::BTreeSet;

use super::slots::{Place, Slot, takes_in};
use crate::learn::samples::Role;
use crate::learn::scoping::prober::above;
use engine::grammar::{Grammar, Symbol};
use engine::tree::Tree;

/// How two names are compared.
#[derive(Default)]
pub(super) struct Key {
    pub ignores_case: bool,
    /// Bytes that do not count.
    pub quotes: BTreeSet<u8>,
}

impl Key {
    pub fn of(&self, name: &[u8]) -> Vec<u8> {
        let bytes = name.iter().filter(|byte| !self.quotes.contains(byte));
        bytes.map(|byte| if self.ignores_case { byte.to_ascii_lowercase() } else { *byte }).collect()
    }
}

/// Another slot with the same name.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Namesake {
    pub role: Role,
    pub is_earlier: bool,
    /// The nonterminals of the nodes that hold it, and do not hold the use.
    pub apart: BTreeSet<Symbol>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Use {
    pub place: Place,
    pub key: Vec<u8>,
    pub namesakes: BTreeSet<Namesake>,
    /// The claims that would hold for any name in its place.
    pub excuses: BTreeSet<Claim>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Claim {
    Declared {
        role: Role,
        is_earlier: bool,
        scope: Option<Symbol>,
    },
    /// It starts with this quote.
    Quoted(u8),
    Inside(Symbol),
    /// The parent of its slot has such a child.
    Beside(Symbol),
    BuiltIn(Vec<u8>),
}

impl Claim {
    pub fn declared(role: Role) -> Self {
        Self::Declared { role, is_earlier: false, scope: None }
    }

    pub fn holds(&self, it: &Use) -> bool {
        match *self {
            Self::Declared { role, is_earlier, scope } => it.namesakes.iter().any(|other| {
                takes_in(role, other.role)
                    && (other.is_earlier || !is_earlier)
                    && scope.is_none_or(|scope| !other.apart.contains(&scope))
            }),
            Self::BuiltIn(ref key) => it.key == *key,
            _ => it.excuses.contains(self),
        }
    }
}

impl Use {
    /// `declarations` are the slots of the tree that may declare it.
    pub fn new(
        grammar: &Grammar,
        tree: &Tree,
        slot: Slot,
        key: &Key,
        declarations: &[(Vec<u8>, Slot)],
    ) -> Self {
        let (text, symbol) = (tree.text(slot.token), |node| tree[node].symbol);
        let key = key.of(text);
        let others = declarations.iter().filter(|other| other.0 == key && other.1.node != slot.node);
        let namesakes = others.map(|(_, other)| Namesake {
            role: other.place.role,
            is_earlier: other.node < slot.node,
            apart: above(grammar, tree, other.node)
                .take_while(|&it| !tree.contains(it, slot.node))
                .map(symbol)
                .collect(),
        });
        let owner = above(grammar, tree, slot.node).next();
        let siblings = owner.into_iter().flat_map(|it| tree.visible_children(grammar, it)).map(symbol);
        let mut excuses: BTreeSet<Claim> =
            siblings.filter(|&it| !grammar[it].is_blank).map(Claim::Beside).collect();
        excuses.extend(above(grammar, tree, slot.node).map(symbol).map(Claim::Inside));
        excuses.extend(text.first().filter(|it| it.is_ascii_punctuation()).copied().map(Claim::Quoted));
        Self { place: slot.place, namesakes: namesakes.collect(), key, excuses }
    }

    pub fn declarers(&self) -> BTreeSet<Role> {
        self.namesakes.iter().map(|it| it.role).collect()
    }
}
