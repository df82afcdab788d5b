//! Takes a node out of a tree, with as little else as the grammar allows.

use super::{Draft, Language};
use crate::generate::{Change, Source};
use crate::tree::NodeId;

impl Draft {
    /// Changes nothing above `scope`. False if everything from there down needs the node.
    pub fn remove(&mut self, language: &Language, node: NodeId, scope: NodeId, marks: u16) -> bool {
        let mut child = node;
        while child > scope {
            let Some(parent) = (scope..child).rfind(|&id| self.tree.contains(id, child)) else { break };
            if self.write_without(language, parent, child, marks) {
                self.commit(language, parent);
                return true;
            }
            child = parent;
        }
        false
    }

    fn write_without(&mut self, language: &Language, parent: NodeId, child: NodeId, marks: u16) -> bool {
        let tree = &self.tree;
        self.generator.begin(marks, 0);
        if let Some(rest) =
            tree.children(parent).find(|&other| other != child && tree[other].symbol == tree[parent].symbol)
        {
            self.generator.out.keep(tree, rest);
            return true;
        }
        let unwanted = Source::Child(tree.children(parent).take_while(|&other| other != child).count());
        let ways = language.reshapes.of(tree, parent).iter().filter(|reshape| {
            matches!(reshape.change, Change::Shrink | Change::Switch)
                && !reshape.sources.iter().any(|source| [unwanted, Source::New].contains(source))
        });
        let fullest = ways.max_by_key(|reshape| reshape.sources.len());
        fullest.is_some_and(|reshape| {
            self.generator.reshaped(&language.syntax, tree, parent, reshape, |_, _, _| false)
        })
    }
}
