//! Operators that derive a node anew.

use crate::generate::Change;
use crate::mutate::context::Context;
use crate::mutate::entry::Kind;
use crate::tuning::{ALTERNATIVE_TRIES, REGROWTH_ODDS};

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
    let extra = if cx.rng().one_in(REGROWTH_ODDS) { cx.slack() } else { 0 };
    let (language, tree, generator) = cx.begin();
    let rule = &language.syntax[tree[node].symbol];
    let spare = tree.len(node).saturating_sub(rule.min_len as usize);
    // A token uses half of its slack on average, and a subtree nearly all.
    let slack = generator.rng.below(spare.min(256) * if rule.token { 8 } else { 3 } / 2 + 4);
    generator.expand(&language.syntax, tree[node].symbol, slack + extra);
    let differs = generator.out.tree().bytes() != tree.text(node);
    cx.finish(node, differs)
}

/// Expands a node by an alternative that the corpus lacks in that place, or else by any other, however long.
pub(super) fn explore(cx: &mut Context<'_>) -> Option<()> {
    let mut choice = None;
    for _ in 0..ALTERNATIVE_TRIES {
        let parent = cx.pick(Kind::Inner)?;
        let (tree, rng) = (cx.draft.editor.tree(), &mut cx.draft.generator.rng);
        let Some(node) = rng.choose(tree.children(parent)) else { continue };
        let rule = &cx.draft.language.syntax[tree[node].symbol];
        let alt = rng.below(rule.alts.len());
        if rule.token || alt == tree[node].alt() || !rule.alts[alt].is_on_offer() {
            continue;
        }
        let parent_rule = &cx.draft.language.syntax[tree[parent].symbol];
        if (rule.is_cosmetic || rule.alts[alt].only_adds_layout) && !parent_rule.is_cosmetic {
            continue;
        }
        choice = Some((node, alt));
        if cx.cache.novelty.lacks(tree[parent].symbol, tree[node].symbol, alt) {
            break;
        }
    }
    let ((node, alt), slack) = (choice.filter(|choice| cx.is_modest(cx.tree().len(choice.0)))?, cx.slack());
    let (language, tree, generator) = cx.begin();
    let rule = &language.syntax[tree[node].symbol];
    let slack = slack + (rule.alts[alt].min_len - rule.min_len) as usize;
    generator.expand_from(&language.syntax, tree[node].symbol, Some(alt), slack);
    cx.finish(node, true)
}

/// Takes another alternative and keeps the children that it has room for: `if (a) b` becomes `while (a) b`.
pub(super) fn switch(cx: &mut Context<'_>) -> Option<()> {
    let node = cx.pick_small(Kind::Switching)?;
    cx.reshape(node, |reshape| reshape.change == Change::Switch)
}
