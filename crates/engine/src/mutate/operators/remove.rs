//! Operators that take from a tree.

use crate::edit::remove;
use crate::mutate::context::Context;
use crate::mutate::entry::Kind;
use crate::tree::EDITED;
use crate::tuning::MOST_MODEST_BYTES;

/// How many levels above a node its removal may reach.
const REACH: usize = 3;
/// `hoist` takes one of so many descendants.
const NEAREST: usize = 4;

/// Drops a list's item or an optional part.
pub(super) fn delete(cx: &mut Context<'_>) -> Option<()> {
    let node = cx.pick_small(Kind::Optional)?;
    let (tree, most) = (cx.tree(), 2 * cx.tree().len(node) + MOST_MODEST_BYTES);
    // Whatever goes with it lies below the scope's child.
    let last = tree.ancestry(node).take(REACH).take_while(|&above| tree.len(above) <= most).last()?;
    let scope = tree.parent(last).unwrap_or(last);
    remove(&mut cx.draft, node, scope, EDITED).then_some(())
}

/// Replaces a node with a descendant of the same symbol: `(1 + (2))` becomes `(2)`.
pub(super) fn hoist(cx: &mut Context<'_>) -> Option<()> {
    let outer = cx.pick(Kind::Recursive)?;
    let (_, tree, generator) = cx.begin();
    let skipped = generator.rng.below(NEAREST);
    let inner = tree.find(outer, tree[outer].symbol).skip(1).take(1 + skipped).last()?;
    generator.out.keep(tree, inner);
    let dropped = tree.len(outer) - tree.len(inner);
    let is_wanted = cx.is_modest(dropped);
    cx.finish(outer, is_wanted)
}
