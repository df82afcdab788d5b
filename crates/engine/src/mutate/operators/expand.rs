//! Operators that derive a node anew.

use crate::generate::Change;
use crate::mutate::context::{Context, borrow_or_expand};
use crate::mutate::entry::Kind;

/// Expands a node afresh, to about its size.
pub(super) fn expand(cx: &mut Context<'_>) -> Option<()> {
    expand_one(cx, Kind::Varied)
}

/// Expands a node that a constraint reads, so that repair has to follow.
pub(super) fn strain(cx: &mut Context<'_>) -> Option<()> {
    expand_one(cx, Kind::Constrained)
}

fn expand_one(cx: &mut Context<'_>, kind: Kind) -> Option<()> {
    let node = cx.pick_small(kind)?;
    let old = cx.draft.tree[node];
    let spare = old.len().saturating_sub(cx.language.syntax[old.symbol].min_len as usize);
    // A token uses half of its slack on average, and a subtree nearly all.
    let halves = if cx.language.syntax[old.symbol].token { 8 } else { 3 };
    let slack = cx.rng().below(spare.min(256) * halves / 2 + 4);
    cx.begin();
    cx.draft.generator.expand(&cx.language.syntax, old.symbol, slack);
    cx.finish(node, cx.draft.generator.out.tree.bytes != cx.draft.tree.text(node))
}

/// Expands a node by an alternative that the corpus lacks in that place, or else by any other, however long.
pub(super) fn explore(cx: &mut Context<'_>) -> Option<()> {
    let mut choice = None;
    for _ in 0..4 {
        let parent = cx.pick(Kind::Inner)?;
        let (tree, rng) = (&cx.draft.tree, &mut cx.draft.generator.rng);
        let Some(node) = rng.choose(tree.children(parent)) else { continue };
        let rule = &cx.language.syntax[tree[node].symbol];
        let alt = rng.below(rule.alts.len());
        if rule.token || alt == tree[node].alt() || !rule.alts[alt].is_on_offer() {
            continue;
        }
        choice = Some((node, alt));
        if cx.cache.novelty.lacks(tree[parent].symbol, tree[node].symbol, alt) {
            break;
        }
    }
    let (node, alt) = choice.filter(|choice| cx.is_modest(cx.draft.tree[choice.0].len()))?;
    let (symbol, slack) = (cx.draft.tree[node].symbol, cx.slack());
    let rule = &cx.language.syntax[symbol];
    cx.begin();
    cx.draft.generator.expand_from(
        &cx.language.syntax,
        symbol,
        Some(alt),
        slack + (rule.alts[alt].min_len - rule.min_len) as usize,
    );
    cx.finish(node, true)
}

/// Takes another alternative and keeps the children that it has room for: `if (a) b` becomes `while (a) b`.
pub(super) fn switch(cx: &mut Context<'_>) -> Option<()> {
    let (node, slack) = (cx.pick(Kind::Switching)?, cx.slack());
    cx.begin();
    let (language, cache, tree, generator) =
        (cx.language, &*cx.cache, &cx.draft.tree, &mut cx.draft.generator);
    let reshape = generator
        .rng
        .choose(language.reshapes.of(tree, node).iter().filter(|reshape| reshape.change == Change::Switch))?;
    let written = generator.reshaped(&language.syntax, tree, node, reshape, |generator, _, symbol| {
        borrow_or_expand(language, cache, generator, symbol, slack);
        true
    });
    cx.finish(node, written)
}
