//! What the check of names and types has learned about a tree, and how much of that still holds after edits.

use std::sync::Arc;

use crate::tree::{NodeId, Tree};
use crate::types::{Effect, Effects, TypeSystem};

const UNKNOWN: u32 = u32::MAX;
/// Unknown too, since an edit was made below the node.
const TOUCHED: u32 = u32::MAX - 1;

/// About a flat tree.
#[derive(Clone, Default)]
pub struct Findings {
    /// The nodes at which a tolerated rule failed, sorted.
    pub excused: Vec<NodeId>,
    /// The nodes that use a name.
    pub uses: Vec<NodeId>,
    /// What the check took.
    pub steps: usize,
    pub effects: Effects,
    /// By node: an index into `effects`.
    indices: Vec<u32>,
}

impl Findings {
    pub fn restart(&mut self, tree: &Tree) {
        self.excused.clear();
        self.uses.clear();
        self.effects.clear();
        self.indices.clear();
        self.indices.resize(tree.id_limit() as usize, UNKNOWN);
    }

    /// Whether the tree has no types.
    pub fn is_empty(&self) -> bool {
        self.indices.is_empty()
    }

    #[inline]
    pub fn learn(&mut self, node: NodeId, record: impl FnOnce(&mut Effects) -> Option<usize>) {
        self.indices[node as usize] = record(&mut self.effects).map_or(UNKNOWN, |index| index as u32);
    }

    pub fn memory(&self) -> usize {
        4 * (self.excused.len() + self.uses.len() + self.indices.len()) + self.effects.memory()
    }
}

/// The effect of each node of a tree under edit, for as long as no edit can have changed it.
#[derive(Default)]
pub struct Recall {
    given: Option<Arc<Findings>>,
    /// Those that were learned since. Their indices follow the given ones.
    effects: Effects,
    /// By node; it may end early.
    indices: Vec<u32>,
    /// Each change of `indices`, with the value before.
    undos: Vec<(NodeId, u32)>,
}

impl Recall {
    pub fn load(&mut self, given: Option<&Arc<Findings>>) {
        self.given = given.cloned();
        self.effects.clear();
        self.undos.clear();
        self.indices.clear();
        self.indices.extend(given.map_or(&[][..], |given| &given.indices));
    }

    #[inline]
    pub fn given(&self) -> Option<&Findings> {
        self.given.as_deref()
    }

    #[inline]
    pub fn mark(&self) -> usize {
        self.undos.len()
    }

    #[inline]
    pub fn roll_back(&mut self, to: usize) {
        for (node, index) in self.undos.drain(to..).rev() {
            self.indices[node as usize] = index;
        }
    }

    #[inline]
    pub fn revert(&mut self) {
        if !self.undos.is_empty() {
            self.roll_back(0);
            self.effects.clear();
        }
    }

    #[inline]
    fn set(&mut self, node: NodeId, index: u32) {
        if node as usize >= self.indices.len() {
            self.indices.resize(node as usize + 1, UNKNOWN);
        }
        let before = std::mem::replace(&mut self.indices[node as usize], index);
        if before != index {
            self.undos.push((node, before));
        }
    }

    /// The text of a leaf changes, or else all of `node` is replaced. Returns how many nodes it went through.
    #[inline]
    pub fn note_edit(&mut self, system: &TypeSystem, tree: &Tree, node: NodeId, is_text: bool) -> usize {
        let symbol = |node: NodeId| tree[node].symbol.index();
        let is_in_name = || tree.ancestry(node).any(|above| system.is_name[symbol(above)]);
        if (is_text || !system.matters[symbol(node)]) && !is_in_name() {
            return 0;
        }
        tree.ancestry(node).skip(usize::from(!is_text)).map(|above| self.set(above, TOUCHED)).count()
    }

    #[inline]
    pub fn is_touched(&self, tree: &Tree, node: NodeId) -> bool {
        tree.is_new(node) || self.indices.get(node as usize) == Some(&TOUCHED)
    }

    /// Whether a tolerated rule may fail at `node`, as it may have done before any edit.
    pub fn was_excused(&self, tree: &Tree, node: NodeId) -> bool {
        !tree.is_new(node) && self.given().is_none_or(|given| given.excused.binary_search(&node).is_ok())
    }

    /// The effect that `node` had last, and where it is kept.
    #[inline]
    pub fn effect(&self, node: NodeId) -> Option<(&Effect, &Effects)> {
        let index = *self.indices.get(node as usize).filter(|&&index| index < TOUCHED)? as usize;
        Some(match self.given().map(|given| &given.effects) {
            Some(given) if index < given.count() => (&given[index], given),
            given => (&self.effects[index - given.map_or(0, Effects::count)], &self.effects),
        })
    }

    #[inline]
    pub fn learn(&mut self, node: NodeId, record: impl FnOnce(&mut Effects) -> Option<usize>) {
        if let Some(index) = record(&mut self.effects) {
            self.set(node, (self.given().map_or(0, |given| given.effects.count()) + index) as u32);
        }
    }
}
