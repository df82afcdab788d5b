//! The pointers of one tree, each with what it reaches.

use std::sync::Arc;

use super::{Kind, Reckoner, References};
use crate::grammar::Grammar;
use crate::tree::{NO_NODE, NodeId, Tree};

const NO_POINTER: u32 = u32::MAX;
/// What resolving a pointer costs, in bytes gone through.
const POINTER_BYTES: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq, Debug, thiserror::Error)]
pub enum Flaw {
    #[error("a path of the reference leads nowhere from here")]
    NoBase,
    #[error("it points out of range")]
    Outside,
    #[error("there is no fitting target at that place")]
    NoTarget,
    #[error("the target has another size than stated")]
    Size,
    #[error("it leads back to itself")]
    Circle,
}

/// A place that stays with a node: so many bytes into it, or at its end.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Mark {
    pub node: NodeId,
    pub into: u32,
}

impl Mark {
    pub const END: u32 = u32::MAX;
    pub const NONE: Self = Self { node: NO_NODE, into: 0 };
}

#[derive(Clone, Copy, PartialEq)]
pub struct Pointer {
    pub node: NodeId,
    /// [`NO_NODE`] if it has a flaw, or places nothing.
    pub target: NodeId,
    pub flaw: Option<Flaw>,
    /// Its number when it last fitted its target. `None` for one that has yet to get a target.
    pub stated: Option<i64>,
    /// For [`Kind::Into`]: where it points, and where its range ends.
    pub(super) marks: [Mark; 2],
    pub(super) reference: u16,
}

impl Pointer {
    /// With `target`, and its number yet to be written.
    pub fn aimed(self, target: NodeId) -> Self {
        Self { target, marks: [Mark { node: target, into: 0 }, Mark::NONE], flaw: None, stated: None, ..self }
    }

    pub fn moved(self, node: NodeId) -> Self {
        Self { node, ..self }
    }

    pub fn without_target(self, flaw: Option<Flaw>) -> Self {
        Self { target: NO_NODE, flaw, marks: [Mark::NONE; 2], ..self }
    }
}

#[derive(Clone, Default)]
pub struct Pointers {
    references: Arc<References>,
    list: Vec<Pointer>,
    /// By reference: where its pointers end in the list. Those that edits have added follow the last.
    ends: Vec<u32>,
    /// By node: the index of the pointer that it is, or of one that places it. It may be out of date.
    indices: Vec<u32>,
    /// Each pointer that has changed, as it was.
    journal: Vec<(u32, Option<Pointer>)>,
    is_resolved: bool,
    /// An edit may have made some number wrong.
    pub is_stale: bool,
}

impl Pointers {
    pub fn new(references: Arc<References>) -> Self {
        Self { references, ..Self::default() }
    }

    /// Turns to another tree.
    #[inline]
    pub fn forget(&mut self) {
        (self.is_resolved, self.is_stale) = (self.references.list.is_empty(), false);
    }

    /// Reads each number for its target, unless that has been done. Returns the cost.
    #[inline]
    pub fn resolve(&mut self, grammar: &Grammar, tree: &Tree) -> usize {
        if std::mem::replace(&mut self.is_resolved, true) { 0 } else { self.resolve_all(grammar, tree) }
    }

    fn resolve_all(&mut self, grammar: &Grammar, tree: &Tree) -> usize {
        self.list.clear();
        self.ends.clear();
        for (index, reference) in (0..).zip(&self.references.clone().list) {
            let mut reckoner = Reckoner::new(grammar, tree, self, index.into());
            let nodes = tree.find(tree.root(), reference.symbol);
            let found: Vec<Pointer> = nodes.map(|node| reckoner.resolved(fresh(node, index))).collect();
            drop(reckoner);
            found.into_iter().for_each(|pointer| self.set(self.list.len(), pointer));
            self.ends.push(self.list.len() as u32);
        }
        for index in self.in_circle(tree) {
            self.set(index, self.list[index].without_target(Some(Flaw::Circle)));
        }
        self.journal.clear();
        self.list.len() * POINTER_BYTES
    }

    /// A copy for the cache.
    pub fn saved(&self) -> Self {
        match self.is_resolved {
            true => Self {
                indices: Vec::new(),
                journal: Vec::new(),
                list: self.list.clone(),
                ends: self.ends.clone(),
                references: self.references.clone(),
                ..*self
            },
            false => Self::default(),
        }
    }

    /// Becomes what was [saved](Self::saved).
    pub fn restore(&mut self, saved: &Self) {
        self.list.clone_from(&saved.list);
        self.ends.clone_from(&saved.ends);
        self.journal.clear();
        (self.is_resolved, self.is_stale) = (saved.is_resolved, false);
        (0..self.list.len()).for_each(|index| self.note(index));
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.list[..])
    }

    pub fn references(&self) -> &References {
        &self.references
    }

    pub fn all(&self) -> &[Pointer] {
        &self.list
    }

    /// The indices of the pointers of one reference.
    #[inline]
    pub fn of_reference(&self, reference: usize) -> impl Iterator<Item = usize> {
        let (start, added) =
            (reference.checked_sub(1).map_or(0, |before| self.ends[before]), self.ends[self.ends.len() - 1]);
        let added = (added as usize..self.list.len())
            .filter(move |&it| usize::from(self.list[it].reference) == reference);
        (start as usize..self.ends[reference] as usize).chain(added)
    }

    #[inline]
    pub fn index_of(&self, node: NodeId) -> Option<usize> {
        let index = *self.indices.get(node as usize)? as usize;
        (self.list.get(index)?.node == node).then_some(index)
    }

    /// A pointer that places `part`.
    #[inline]
    pub fn owner(&self, part: NodeId) -> Option<NodeId> {
        self.list
            .get(*self.indices.get(part as usize)? as usize)
            .filter(|it| it.target == part)
            .map(|it| it.node)
    }

    #[inline]
    pub fn target(&self, tree: &Tree, node: NodeId) -> Option<NodeId> {
        tree.successor_of(self.list[self.index_of(node)?].target)
    }

    /// A pointer that is new has none, since repair has yet to come to it.
    pub fn flaw(&self, node: NodeId) -> Option<Flaw> {
        self.list[self.index_of(node)?].flaw
    }

    /// The index of the pointer at `node`, which is added if it is new.
    pub fn adopt(&mut self, node: NodeId, reference: usize) -> usize {
        self.index_of(node).unwrap_or_else(|| {
            self.set(self.list.len(), fresh(node, reference as u16));
            self.list.len() - 1
        })
    }

    /// `index` may be the next after the last.
    #[inline]
    pub fn set(&mut self, index: usize, pointer: Pointer) {
        self.journal.push((index as u32, self.list.get(index).copied()));
        match self.list.get_mut(index) {
            Some(old) => *old = pointer,
            None => self.list.push(pointer),
        }
        self.note(index);
    }

    #[inline]
    fn note(&mut self, index: usize) {
        let Pointer { node, target, reference, .. } = self.list[index];
        let places = target != NO_NODE && self.references.list[usize::from(reference)].kind == Kind::Places;
        for node in [node].into_iter().chain(places.then_some(target)) {
            if self.indices.len() <= node as usize {
                self.indices.resize(2 * node as usize + 1, NO_POINTER);
            }
            self.indices[node as usize] = index as u32;
        }
    }

    #[inline]
    pub fn mark(&self) -> (usize, bool) {
        (self.journal.len(), self.is_stale)
    }

    #[inline]
    pub fn roll_back(&mut self, (changes, was_stale): (usize, bool)) {
        while self.journal.len() > changes {
            match self.journal.pop() {
                Some((index, Some(old))) => {
                    self.list[index as usize] = old;
                    self.note(index as usize);
                }
                _ => _ = self.list.pop(),
            }
        }
        self.is_stale = was_stale;
    }

    /// Pointers without which none leads back to itself.
    pub fn in_circle(&self, tree: &Tree) -> Vec<usize> {
        let (jumps, mut found) = (|| self.references.list.iter().filter(|it| it.is_jump()), Vec::new());
        let within = |scope: NodeId| {
            jumps().flat_map(move |it| tree.find(scope, it.symbol)).filter_map(|node| self.index_of(node))
        };
        if !self.references.can_circle {
            return found;
        }
        // By target: whether the search has left it.
        let mut targets = crate::base::Map::<NodeId, bool>::default();
        let mut open = vec![(NO_NODE, within(tree.root()))];
        while let Some((scope, rest)) = open.last_mut() {
            let Some(index) = rest.next() else {
                targets.insert(*scope, true);
                open.pop();
                continue;
            };
            let Some(target) = tree.successor_of(self.list[index].target) else { continue };
            match targets.get(&target) {
                Some(is_left) => found.extend((!is_left).then_some(index)),
                None => {
                    targets.insert(target, false);
                    open.push((target, within(target)));
                }
            }
        }
        found
    }
}

fn fresh(node: NodeId, reference: u16) -> Pointer {
    Pointer { node, target: NO_NODE, flaw: None, stated: None, marks: [Mark::NONE; 2], reference }
}
