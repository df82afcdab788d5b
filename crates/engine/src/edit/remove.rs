//! Takes a node out of a tree, with as little else as the grammar allows.

use super::Draft;
use crate::generate::{Change, Source};
use crate::tree::NodeId;

/// Changes nothing above `scope`. False if everything from there down needs the node.
pub fn remove(draft: &mut Draft<'_>, node: NodeId, scope: NodeId, marks: u16) -> bool {
    let mut child = node;
    while let Some(parent) = draft.tree().parent(child).filter(|_| child != scope) {
        if write_without(draft, parent, child, marks) {
            draft.commit(parent);
            return true;
        }
        child = parent;
    }
    false
}

fn write_without(draft: &mut Draft<'_>, parent: NodeId, child: NodeId, marks: u16) -> bool {
    let (language, tree) = (draft.language, draft.editor.tree());
    draft.generator.begin(marks, 0);
    if let Some(rest) =
        tree.children(parent).find(|&other| other != child && tree[other].symbol == tree[parent].symbol)
    {
        draft.generator.out.keep(tree, rest);
        return true;
    }
    let unwanted = Source::Child(tree.children(parent).take_while(|&other| other != child).count());
    let ways = language.reshapes.of(tree, parent).iter().filter(|reshape| {
        matches!(reshape.change, Change::Shrink | Change::Switch)
            && !reshape.sources.iter().any(|source| [unwanted, Source::New].contains(source))
    });
    let fullest = ways.max_by_key(|reshape| reshape.sources.len());
    fullest.is_some_and(|reshape| {
        draft.generator.reshaped(&language.syntax, tree, parent, reshape, |_, _, _| false)
    })
}
