//! Operators that add to a tree and keep all that it had.

use crate::generate::Change;
use crate::mutate::context::{Context, borrow_or_expand};
use crate::mutate::entry::Kind;

/// Tree insertion at an open place: a list gains an item, or a node an optional part.
pub(super) fn insert(cx: &mut Context<'_>) -> Option<()> {
    let (node, slack) = (cx.pick(Kind::Growing)?, cx.slack());
    cx.begin();
    let (language, cache, tree, generator) =
        (cx.language, &*cx.cache, &cx.draft.tree, &mut cx.draft.generator);
    let reshape =
        generator.rng.choose(language.reshapes.of(tree, node).iter().filter(|reshape| reshape.adds()))?;
    let written = generator.reshaped(&language.syntax, tree, node, reshape, |generator, _, symbol| {
        borrow_or_expand(language, cache, generator, symbol, slack);
        true
    });
    cx.finish(node, written)
}

/// Tree insertion by embedding: a node goes inside a new one of its own kind, as `a` into `(a)`.
pub(super) fn embed(cx: &mut Context<'_>) -> Option<()> {
    let (node, slack) = (cx.pick(Kind::Recursive)?, cx.rng().skewed(7));
    cx.begin();
    let (tree, symbol) = (&cx.draft.tree, cx.draft.tree[node].symbol);
    let written = cx.draft.generator.around(&cx.language.syntax, symbol, symbol, slack, &mut |generator| {
        generator.out.keep(tree, node);
        true
    });
    cx.finish(node, written)
}

/// Repeats a list's item in place.
pub(super) fn duplicate(cx: &mut Context<'_>) -> Option<()> {
    let node = cx.pick(Kind::Growing)?;
    cx.begin();
    let (syntax, tree, generator) = (&cx.language.syntax, &cx.draft.tree, &mut cx.draft.generator);
    let reshape = generator.rng.choose(
        cx.language.reshapes.of(tree, node).iter().filter(|reshape| reshape.change == Change::Wrap),
    )?;
    let written = generator.reshaped(syntax, tree, node, reshape, |generator, _, symbol| {
        match tree.children(node).find(|&child| tree[child].symbol == symbol) {
            Some(twin) => generator.out.copy(tree, twin),
            None => generator.expand(syntax, symbol, 2),
        }
        true
    });
    let added = generator.out.tree.bytes.len() - tree[node].len();
    let wanted = written && cx.is_modest(added);
    cx.finish(node, wanted)
}

/// Repeats what lies between a node and a descendant of the same symbol: `(a)` becomes `((((a))))`.
pub(super) fn pump(cx: &mut Context<'_>) -> Option<()> {
    let outer = cx.pick(Kind::Recursive)?;
    let inner = cx.draft.tree.find(outer, cx.draft.tree[outer].symbol).nth(1)?;
    let layer = (cx.draft.tree[outer].len() - cx.draft.tree[inner].len()).max(1);
    let room = if cx.rng().one_in(64) { 4096 } else { 64 };
    let times = 1 + cx.rng().skewed((room / layer).checked_sub(1)?);
    cx.begin();
    cx.draft.generator.out.pump(&cx.draft.tree, outer, inner, times);
    cx.finish(outer, true)
}
