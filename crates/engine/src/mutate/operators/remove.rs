//! Operators that take from a tree.

use crate::mutate::context::Context;
use crate::mutate::entry::Kind;
use crate::tree::EDITED;

/// How far above a node, in nodes of pre-order, its removal may reach.
const REACH: u32 = 48;

/// Drops a list's item or an optional part.
pub(super) fn delete(cx: &mut Context<'_>) -> Option<()> {
    let node = cx.pick_small(Kind::Optional)?;
    cx.draft.remove(cx.language, node, node.saturating_sub(REACH), EDITED).then_some(())
}

/// Replaces a node with a descendant of the same symbol: `(1 + (2))` becomes `(2)`.
pub(super) fn hoist(cx: &mut Context<'_>) -> Option<()> {
    let outer = cx.pick(Kind::Recursive)?;
    let tree = &cx.draft.tree;
    let inner = cx.draft.generator.rng.choose(tree.find(outer, tree[outer].symbol).skip(1).take(4))?;
    let dropped = tree[outer].len() - tree[inner].len();
    cx.is_modest(dropped).then(|| {
        cx.begin();
        cx.draft.generator.out.keep(&cx.draft.tree, inner);
        cx.draft.commit(cx.language, outer);
    })
}
