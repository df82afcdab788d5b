//! Operators that add to a tree and keep all that it had.

use crate::generate::{Change, Reshape};
use crate::mutate::context::Context;
use crate::mutate::entry::Kind;
use crate::tuning::{DEEP_PUMP_ODDS, FILLER_SLACK, PUMP_BYTES, SMALL_TREE};

/// Tree insertion at an open place: a list gains an item, or a node an optional part.
pub(super) fn insert(cx: &mut Context<'_>) -> Option<()> {
    let node = cx.pick(Kind::Growing)?;
    cx.reshape(node, Reshape::adds)
}

/// Tree insertion by embedding: a node goes inside a new one of its own kind, as `a` into `(a)`.
pub(super) fn embed(cx: &mut Context<'_>) -> Option<()> {
    let (node, slack) = (cx.pick_small(Kind::Recursive)?, cx.rng().skewed(FILLER_SLACK));
    let (language, tree, generator) = cx.begin();
    let is_written =
        generator.around(&language.syntax, tree[node].symbol, tree[node].symbol, slack, &mut |generator| {
            generator.out.keep(tree, node);
            true
        });
    cx.finish(node, is_written)
}

/// Repeats a list's item in place.
pub(super) fn duplicate(cx: &mut Context<'_>) -> Option<()> {
    let node = cx.pick(Kind::Growing)?;
    let tree = cx.tree();
    let items = tree.children(node).filter(|&child| tree[child].symbol != tree[node].symbol);
    cx.is_modest(items.map(|item| tree.len(item)).sum()).then_some(())?;
    let (language, tree, generator) = cx.begin();
    let reshape = generator.rng.choose(
        language.reshapes.of(tree, node).iter().filter(|it| it.change == Change::Wrap && !it.is_cosmetic),
    )?;
    let is_written = generator.reshaped(&language.syntax, tree, node, reshape, |generator, _, symbol| {
        match tree.children(node).find(|&child| tree[child].symbol == symbol && tree.size(child) < SMALL_TREE)
        {
            Some(twin) => generator.out.copy(tree, twin),
            None => generator.expand(&language.syntax, symbol, 2),
        }
        true
    });
    cx.finish(node, is_written)
}

/// Repeats what lies between a node and a descendant of the same symbol: `(a)` becomes `((((a))))`.
pub(super) fn pump(cx: &mut Context<'_>) -> Option<()> {
    let outer = cx.pick(Kind::Recursive)?;
    let stretch = if cx.rng().one_in(DEEP_PUMP_ODDS) { cx.long_stretch() } else { None };
    let (_, tree, generator) = cx.begin();
    let inner = tree.find(outer, tree[outer].symbol).nth(1)?;
    let layer = (tree.len(outer) - tree.len(inner)).max(1);
    let times = match stretch {
        Some(bytes) => Some(bytes / layer).filter(|&times| times > 0)?,
        None => 1 + generator.rng.skewed((PUMP_BYTES / layer).checked_sub(1)?),
    };
    generator.out.pump(tree, outer, inner, times);
    cx.finish(outer, true)
}
