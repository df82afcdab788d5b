//! The moves for a tree that is no parse of its own bytes.

use super::Repair;
use crate::edit::{Cause, Draft};
use crate::parse::Flaw;
use crate::tree::{NodeId, REPAIRED};
use crate::tuning::DRAW_TRIES;

/// How many nodes after a token are looked at for a place that could part it from the next.
const REACH: usize = 24;

pub(super) fn mend(repair: &mut Repair<'_>, flaw: &Flaw) -> bool {
    let has_moved = match *flaw {
        _ if !repair.can_go_on() => false,
        Flaw::RunsOn(node) => part(&mut repair.draft, node),
        Flaw::Circle(outer, inner) => {
            let draft = &mut repair.draft;
            draft.generator.begin(REPAIRED, 0);
            draft.generator.out.keep(draft.editor.tree(), inner);
            draft.commit_if(true, outer)
        }
        Flaw::Other => false,
    };
    repair.draft.editor.trace.blame(Cause::Seam);
    has_moved
}

/// Puts something in an empty place between two tokens that have run together.
fn part(draft: &mut Draft<'_>, node: NodeId) -> bool {
    let (syntax, tree) = (&draft.language.syntax, draft.editor.tree());
    let (root, seam) = (tree.root(), tree.span(node).end);
    let following =
        std::iter::successors(tree.after_in(root, node), |&next| tree.next_in(root, next)).take(REACH);
    let mut at_seam = following.take_while(|&next| tree.span(next).start == seam);
    let Some(gap) = at_seam.find(|&next| tree.len(next) == 0 && syntax[tree[next].symbol].max_len > 0) else {
        return false;
    };
    let is_filled = (0..2 * DRAW_TRIES).any(|attempt| {
        draft.generator.begin(REPAIRED, 0);
        let symbol = tree[gap].symbol;
        if !(syntax[symbol].is_blank && draft.generator.spacing(syntax, symbol, true)) {
            draft.generator.expand(syntax, symbol, 1 + attempt / 3);
        }
        !draft.generator.out.tree().bytes().is_empty()
    });
    draft.commit_if(is_filled, gap)
}
