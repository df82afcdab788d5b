//! Brings a sum over nodes to a value: by its summands as far as their rule goes, and then by their number.

use super::numbers::set_view;
use super::{Bounds, Repair};
use crate::edit::{add_one, drop_one};
use crate::grammar::Symbol;
use crate::isla::{Summand, View};
use crate::tree::{EDITED, NodeId};
use crate::tuning::{SMALL_TREE, SUM_STEPS};

/// It may only come nearer to the value. False if it changed nothing.
pub(super) fn set_sum(
    repair: &mut Repair<'_>,
    mut scope: NodeId,
    symbol: Symbol,
    summand: Summand,
    wanted: i128,
) -> bool {
    let (syntax, before) = (&repair.draft.language.syntax, repair.edits_made());
    for _ in 0..SUM_STEPS.min(repair.edits_left()) {
        let now = View::Sum(symbol, summand).of(syntax, repair.tree(), scope).to_i128();
        let Some(missing) = now.and_then(|now| wanted.checked_sub(now)).filter(|&it| it != 0) else { break };
        let has_moved = shift_one(repair, scope, symbol, summand.view(), missing)
            || match missing > 0 {
                true => add_one(&mut repair.draft, scope, symbol),
                false => drop_one(&mut repair.draft, scope, symbol),
            };
        let Some(next) = repair.tree().successor(scope).filter(|_| has_moved) else { break };
        scope = next;
    }
    repair.edits_made() > before
}

/// Lets one node make up as much of what is `missing` as it can. One that the mutation made is the last resort.
fn shift_one(repair: &mut Repair<'_>, scope: NodeId, symbol: Symbol, view: View, missing: i128) -> bool {
    let (syntax, tree) = (&repair.draft.language.syntax, repair.draft.editor.tree());
    let possible = Bounds::new(view.interval(syntax, symbol));
    let shifted = |node: NodeId| {
        let own = view.of(syntax, tree, node).to_i128()?;
        let value = possible.nearest(own.checked_add(missing)?)?;
        (value != own).then_some((node, value))
    };
    let shifts = tree.find(scope, symbol).filter_map(shifted).take(SMALL_TREE);
    let rng = &mut repair.draft.generator.rng;
    let shift =
        rng.choose(shifts.clone().filter(|it| !tree[it.0].has(EDITED))).or_else(|| rng.choose(shifts));
    shift.is_some_and(|(node, value)| set_view(repair, view, node, value))
}
