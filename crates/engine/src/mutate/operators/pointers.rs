//! The operator for a spec with references.

use crate::mutate::context::Context;
use crate::reference::{Kind, Reckoner};

/// Gives a pointer another target. Repair writes its number.
pub(super) fn repoint(cx: &mut Context<'_>) -> Option<()> {
    let (language, tree, rng) = (cx.draft.language, cx.draft.editor.tree(), &mut cx.draft.generator.rng);
    let (references, pointers) = (&language.plan.references, cx.draft.editor.pointers());
    let place = rng.below(pointers.all().len());
    let old = *pointers.all().get(place).filter(|it| tree.is_present(it.node))?;
    let index =
        references.index_of(tree[old.node].symbol).filter(|&it| references.list[it].kind != Kind::Places)?;
    let new = Reckoner::new(&language.syntax, tree, &pointers, index).redrawn(old, rng)?;
    drop(pointers);
    cx.draft.editor.pointers_mut().set(place, new);
    cx.draft.editor.pointers_mut().is_stale = true;
    cx.draft.editor.touch(language, old.node);
    Some(())
}
