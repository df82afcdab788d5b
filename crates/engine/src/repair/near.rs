//! Steps just outside the valid set: one thing is made wrong, and everything else follows it.

use super::numbers::set_view;
use super::{Aim, Budget, Repair, Workspace, texts, types};
use crate::edit::{add_one, remove};
use crate::isla::{Formula, Test, View};
use crate::language::Language;
use crate::tree::{EDITED, NodeId};
use crate::tuning::{PROBES, UPSET_BY_COUNT_ODDS};

/// From a valid tree, makes one in which exactly one constraint fails. Returns which.
pub fn break_one(workspace: &mut Workspace, language: &Language) -> Option<usize> {
    let constraints = language.plan.constraints.len();
    workspace.editor.clear_marks();
    // Many constraints have no instance in a given tree.
    let index = (0..2 * constraints).find_map(|_| {
        let index = workspace.rng().below(constraints);
        upset_constraint(workspace, language, index).then_some(index)
    })?;
    fails_alone(workspace, language, index).then_some(index)
}

/// Like [`break_one`], for this constraint.
pub fn break_constraint(workspace: &mut Workspace, language: &Language, index: usize) -> bool {
    upset_constraint(workspace, language, index) && fails_alone(workspace, language, index)
}

fn upset_constraint(workspace: &mut Workspace, language: &Language, index: usize) -> bool {
    if let Some(system) = language.plan.types.as_ref().filter(|_| language.plan.typing() == Some(index)) {
        return types::upset(&mut workspace.draft(language), system).is_some();
    }
    let budget = Budget::quick(workspace.tree());
    upset(
        &mut workspace.begin_repair(language, Aim::Valid, budget),
        &language.plan.constraints[index].formula,
    )
    .is_some()
}

fn fails_alone(workspace: &mut Workspace, language: &Language, index: usize) -> bool {
    workspace.repair(language, Aim::AllBut(&[index]), Budget::quick(workspace.tree())).is_valid()
        && match language.plan.typing() == Some(index) {
            true => workspace.repairer.typer.fails_once(language, workspace.editor.tree()),
            false => !workspace.accepts(language, index),
        }
        && !workspace.editor.state().undecided.get()
}

/// Changes a node that a random atom of `formula` reads, in a random instance.
fn upset(repair: &mut Repair<'_>, formula: &Formula) -> Option<()> {
    let atom = match formula {
        Formula::Atom(atom) if !formula.is_rigid() => atom,
        Formula::Trees(quantifier) => {
            let (scope, draft) = (repair.node(quantifier.scope), &mut repair.draft);
            let node = draft.generator.rng.choose(draft.editor.tree().find(scope, quantifier.symbol))?;
            draft.evaluator().any_match(quantifier, node, &mut |_| true).then_some(())?;
            // What is asked only of a node's place is upset by having one more, or one fewer.
            if quantifier.body.is_rigid() || draft.rng().one_in(UPSET_BY_COUNT_ODDS) {
                let (root, symbol) = (draft.tree().root(), quantifier.symbol);
                return if draft.rng().one_in(2) {
                    remove(draft, node, root, EDITED)
                } else {
                    add_one(draft, root, symbol)
                }
                .then_some(());
            }
            return upset(repair, &quantifier.body);
        }
        _ => {
            let part = repair.rng().choose(formula.parts().iter().filter(|part| !part.is_rigid()))?;
            return upset(repair, part);
        }
    };
    if let (&Test::SameText(a, b), false) = (&atom.test, atom.positive) {
        return texts::copy(repair, a, b).then_some(());
    }
    let Some(&(view, slot)) = repair.rng().pick(&atom.views) else {
        let slot = *repair.rng().pick(&atom.nodes)?;
        repair.draft.redraw(repair.node(slot));
        return Some(());
    };
    let node = repair.node(slot);
    let now = view.of(&repair.draft.language.syntax, repair.tree(), node).to_i128()?;
    let step = 1 + repair.rng().skewed(if let View::Value(_) = view { 1 << 16 } else { 1 }) as i128;
    let value = *repair.rng().pick(&[now + 1, now - 1, now + step, now - step, 0, now.checked_mul(2)?])?;
    let is_set = match view {
        View::Value(codec) => repair.draft.set_value(node, codec, value, EDITED),
        _ => set_view(repair, view, node, value),
    };
    is_set.then_some(())
}

/// From a valid tree, makes one in which a token holds bytes that the grammar does not allow there.
pub fn leave_raw(workspace: &mut Workspace, language: &Language) -> Option<()> {
    let (tree, generator) = (workspace.editor.tree(), &mut workspace.generator);
    let (rng, text) = (&mut generator.rng, &mut generator.text);
    let is_token = |&node: &NodeId| tree.is_present(node) && language.syntax[tree[node].symbol].token;
    let node = (0..PROBES).map(|_| rng.below(tree.id_limit() as usize) as NodeId).find(is_token)?;
    let (dfa, at) = (language.syntax.dfa(tree[node].symbol)?, rng.below(tree.len(node) + 1));
    tree.text(node).clone_into(text);
    let (dropped, added) = (at..(at + rng.skewed(3)).min(text.len()), rng.skewed(3));
    text.splice(dropped, (0..added).map(|_| rng.bits() as u8));
    (!dfa.matches(text)).then_some(())?;
    workspace.editor.clear_marks();
    workspace.editor.rewrite(language, node, text, EDITED);
    let is_valid = workspace.repair(language, Aim::Valid, Budget::quick(workspace.tree())).is_valid();
    // Repair may have written the token afresh, as it does a checksum.
    (is_valid && workspace.tree().is_present(node) && !dfa.matches(workspace.tree().text(node))).then_some(())
}
