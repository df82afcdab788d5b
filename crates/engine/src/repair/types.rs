//! The part of repair that is about names and types.

use super::{Aim, Orphans, Outcome, Repair};
use crate::edit::{Cause, Draft};
use crate::tree::{EDITED, NodeId};
use crate::tuning::PROBES;
use crate::types::TypeSystem;
use crate::typing::{Manner, Verdict};

/// Fills the holes, and makes the tree well typed if that is the aim.
pub(super) fn mend(repair: &mut Repair<'_>, constraint: usize) -> Outcome {
    let manner = match repair.aim {
        Aim::AllBut(waived) | Aim::Shrunk { waived, .. } if waived.contains(&constraint) => {
            return Outcome::Intact;
        }
        Aim::Loose(_) | Aim::Fields => return Outcome::Intact,
        Aim::Valid | Aim::AllBut(_) => Manner::Varied,
        Aim::Nearest => Manner::Nearest,
        Aim::Shrunk { orphans: Orphans::Dropped, .. } => Manner::Pruning,
        Aim::Shrunk { .. } => Manner::Least,
    };
    let moves = |repair: &Repair<'_>| repair.draft.editor.edits() - repair.kept.typer.holes;
    let (before, edits, steps) = (moves(repair), repair.edits_left(), repair.draft.editor.meter().left());
    let verdict = repair.kept.typer.repair(&mut repair.draft, manner, edits, repair.budget.fuel);
    repair.draft.editor.trace.blame(Cause::Constraint(constraint));
    if let Some(profile) = &mut repair.kept.profile {
        profile.costs[constraint].steps += steps - repair.draft.editor.meter().left();
    }
    match verdict {
        Verdict::Holds if moves(repair) == before => Outcome::Intact,
        Verdict::Holds => Outcome::Repaired,
        Verdict::Fails => Outcome::Failed(constraint),
        Verdict::Undecided => Outcome::Unsound,
    }
}

/// Gives one name the text of another, or draws one name or typed token anew with no regard to its place.
pub(super) fn upset(draft: &mut Draft<'_>, system: &TypeSystem) -> Option<()> {
    let (tree, rng) = (draft.editor.tree(), &mut draft.generator.rng);
    let is_target = |&node: &NodeId| {
        let symbol = tree[node].symbol;
        let is_small =
            system.typed[symbol.index()] && !draft.language.syntax.is_hidden(symbol) && tree.len(node) <= 8;
        tree.is_present(node) && (system.is_name[symbol.index()] || is_small)
    };
    let node = (0..4 * PROBES).map(|_| rng.below(tree.id_limit() as usize) as NodeId).find(is_target)?;
    match tree.probe(tree.root(), tree[node].symbol, node, rng).filter(|_| !rng.one_in(4)) {
        Some(other) if tree.text(other) != tree.text(node) && tree.len(other) <= 32 => {
            draft.generator.begin(EDITED, 0);
            draft.generator.out.copy(tree, other);
            draft.commit(node);
        }
        _ => draft.redraw(node),
    }
    Some(())
}
