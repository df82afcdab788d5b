//! Operators that move existing subtrees about.

use crate::mutate::context::Context;
use crate::mutate::entry::Kind;

/// Replaces a node by one of the same symbol from the host's second input, the corpus, or the input itself.
pub(super) fn splice(cx: &mut Context<'_>) -> Option<()> {
    let node = cx.pick_small(Kind::Varied)?;
    let source = cx.rng().below(3);
    let second = if source == 0 && !cx.other.is_empty() {
        cx.cache.donor(cx.spec, cx.draft.rng(), cx.other)
    } else {
        None
    };
    cx.begin();
    let (tree, generator) = (&cx.draft.tree, &mut cx.draft.generator);
    let donor = if source == 1 {
        cx.parent
    } else {
        second.as_deref().or_else(|| cx.cache.random(&mut generator.rng))?
    };
    let part = donor
        .pick_symbol(tree[node].symbol, &mut generator.rng)
        .filter(|&part| donor.tree.text(part) != tree.text(node))?;
    if donor.tree[part].len() > 2 * tree[node].len() + 64 && !generator.rng.one_in(16) {
        return None;
    }
    generator.out.copy(&donor.tree, part);
    cx.finish(node, true)
}

/// Exchanges two nodes of one symbol.
pub(super) fn swap(cx: &mut Context<'_>) -> Option<()> {
    let one = cx.pick(Kind::Varied)?;
    let other = cx
        .parent
        .pick_symbol(cx.draft.tree[one].symbol, cx.draft.rng())
        .and_then(|other| cx.locate(other))?;
    let (first, second) = (one.min(other), one.max(other));
    if cx.draft.tree.contains(first, second) || cx.draft.tree.text(first) == cx.draft.tree.text(second) {
        return None;
    }
    // The later node is replaced first, so that the earlier keeps its place; its copy waits aside.
    let mut aside = std::mem::take(&mut cx.draft.aside);
    aside.reset(crate::tree::EDITED);
    aside.copy(&cx.draft.tree, second);
    cx.begin();
    cx.draft.generator.out.copy(&cx.draft.tree, first);
    cx.draft.commit(cx.language, second);
    cx.draft.aside = std::mem::replace(&mut cx.draft.generator.out, aside);
    cx.finish(first, true)
}
