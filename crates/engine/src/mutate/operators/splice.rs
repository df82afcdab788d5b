//! Operators that move existing subtrees about.

use crate::mutate::context::{Context, dares};
use crate::mutate::entry::Kind;

/// Replaces a node by one of the same symbol from the host's second input, the corpus, or the input itself.
pub(super) fn splice(cx: &mut Context<'_>) -> Option<()> {
    let (node, source) = (cx.pick_small(Kind::Varied)?, cx.rng().below(3));
    let second = if source == 0 && !cx.other.is_empty() {
        cx.cache.donor(cx.spec, cx.draft.rng(), cx.other)
    } else {
        None
    };
    cx.begin();
    let (tree, generator) = (cx.draft.editor.tree(), &mut *cx.draft.generator);
    let donor = if source == 1 {
        cx.parent
    } else {
        second.as_deref().or_else(|| cx.cache.random(&mut generator.rng))?
    };
    let part = donor.pick_symbol(tree[node].symbol, &mut generator.rng)?;
    let len = Some(donor.tree().len(part)).filter(|_| donor.tree().text(part) != tree.text(node))?;
    (len <= 2 * tree.len(node) + 64 || dares(&mut generator.rng, len)).then_some(())?;
    generator.out.copy(donor.tree(), part);
    cx.finish(node, true)
}

/// Exchanges two nodes of one symbol.
pub(super) fn swap(cx: &mut Context<'_>) -> Option<()> {
    let one = cx.pick(Kind::Varied)?;
    let other = cx.parent.pick_symbol(cx.tree()[one].symbol, cx.draft.rng())?;
    let (other, tree) = (cx.locate(other)?, cx.tree());
    let are_apart =
        !tree.contains(one, other) && !tree.contains(other, one) && tree.text(one) != tree.text(other);
    (are_apart && cx.is_modest(tree.len(one).max(tree.len(other)) / 4)).then_some(())?;
    let (_, tree, generator) = cx.begin();
    generator.out.copy(tree, one);
    std::mem::swap(&mut generator.out, &mut generator.aside);
    let (_, tree, generator) = cx.begin();
    generator.out.copy(tree, other);
    cx.draft.commit(one);
    std::mem::swap(&mut cx.draft.generator.out, &mut cx.draft.generator.aside);
    cx.finish(other, true)
}
