//! The move for two tokens that an edit has glued together: put something in the empty place between them.

use super::{Cause, Draft, Language};
use crate::tree::{MENDED, NodeId, ROOT};

/// How many nodes after a token are looked at for a place that could part it from the next.
const REACH: usize = 24;

impl Draft {
    /// False if some seam has no such place. Takes one edit for all of them.
    pub(super) fn part_tokens(&mut self, language: &Language) -> bool {
        let Some(edits) = self.budget.edits.checked_sub(1) else { return false };
        let made = self.edits_made;
        // From the end, so that earlier nodes keep their places.
        let parted = self.tree.subtree(ROOT).rev().all(|node| {
            !language.syntax.runs_on(&self.tree, node)
                || (self.edits_made - made <= edits && self.part(language, node))
        });
        self.budget.edits = edits;
        self.trace.blame(Cause::Seam);
        parted && self.edits_made > made
    }

    /// Takes out what no parse would have: the way from a node to itself, as through an empty item of a list.
    pub(super) fn cut_circles(&mut self, language: &Language) -> bool {
        let made = self.edits_made;
        while let Some((outer, inner)) = language.syntax.circle(&self.tree).filter(|_| self.budget.edits > 0)
        {
            self.generator.begin(MENDED, 0);
            self.generator.out.keep(&self.tree, inner);
            self.commit(language, outer);
        }
        self.trace.blame(Cause::Seam);
        self.edits_made > made
    }

    fn part(&mut self, language: &Language, node: NodeId) -> bool {
        let (syntax, tree) = (&language.syntax, &self.tree);
        let following = (tree.subtree(node).end..tree[ROOT].size).take(REACH);
        let mut at_seam = following.take_while(|&next| tree[next].start == tree[node].end);
        let Some(gap) = at_seam.find(|&next| tree[next].len() == 0 && syntax[tree[next].symbol].max_len > 0)
        else {
            return false;
        };
        let symbol = tree[gap].symbol;
        let filled = (0..12).any(|attempt| {
            self.generator.begin(MENDED, 0);
            self.generator.expand(syntax, symbol, 1 + attempt / 3);
            !self.generator.out.tree.bytes.is_empty()
        });
        filled.then(|| self.commit(language, gap)).is_some()
    }
}
