//! What the check of names and types has learned about a flat tree, for its mutants to start from.

use crate::tree::{NodeId, Tree};

#[derive(Clone, Default)]
pub struct Findings {
    /// The nodes at which a tolerated rule failed, sorted.
    pub excused: Vec<NodeId>,
    /// By node: the context in which it held and left no trace, or 0.
    pub contexts: Vec<u64>,
}

impl Findings {
    pub fn restart(&mut self, tree: &Tree) {
        self.excused.clear();
        self.contexts.clear();
        self.contexts.resize(tree.id_limit() as usize, 0);
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.excused[..]) + size_of_val(&self.contexts[..])
    }
}
