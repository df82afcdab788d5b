//! Operators for a spec with names and types. They leave holes, which repair fills with what fits there.

use crate::generate::Change;
use crate::mutate::context::Context;
use crate::mutate::entry::Kind;
use crate::tuning::{LEAST_STATEMENT_SLACK, STATEMENT_SLACK};

/// Adds a new statement, mostly late in its list, where more is declared for it to use.
pub(super) fn compose(cx: &mut Context<'_>) -> Option<()> {
    let one = cx.parent.pick_evenly(Kind::Statements, cx.draft.rng())?;
    let other = cx.parent.pick_symbol(cx.parent.tree()[one].symbol, cx.draft.rng())?;
    let (node, slack) =
        (cx.locate(one.max(other))?, LEAST_STATEMENT_SLACK + cx.rng().skewed(STATEMENT_SLACK));
    let (language, tree, generator) = cx.begin();
    let wraps =
        language.reshapes.of(tree, node).iter().filter(|it| it.change == Change::Wrap && !it.is_cosmetic);
    let reshape = generator.rng.choose(wraps)?;
    let is_written = generator.reshaped(&language.syntax, tree, node, reshape, |generator, _, symbol| {
        generator.expand(&language.syntax, symbol, if language.syntax[symbol].typed { slack } else { 0 });
        true
    });
    cx.finish(node, is_written)
}

/// Points a use at another name that is visible there, or at a built-in one.
pub(super) fn retarget(cx: &mut Context<'_>) -> Option<()> {
    cx.draft.generator.leaves_holes.then_some(())?;
    let node = *cx.draft.generator.rng.pick(&cx.draft.editor.recall().given()?.uses)?;
    let node = cx.tree().successor(node)?;
    let symbol = cx.tree()[node].symbol;
    cx.thrift.grants(symbol, cx.draft.rng()).then_some(())?;
    let (language, tree, generator) = cx.begin();
    generator.hole(&language.syntax, tree[node].symbol, 0);
    cx.finish(node, true)
}
