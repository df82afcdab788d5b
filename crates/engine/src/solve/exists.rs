//! The moves for an `exists` without a witness: point at a node that is there, or insert one.

use super::{Draft, Language};
use crate::constraint::{Formula, Quantifier};
use crate::eval::Evaluator;
use crate::tree::{EDITED, MENDED, NodeId};

impl Draft {
    pub(super) fn mend_exists(&mut self, language: &Language, exists: &Quantifier) -> bool {
        // A fresh use often deserves a definition of its own. An old one has lost its definition to the edit,
        // which inserting one would undo.
        let is_fresh =
            exists.join.as_ref().is_none_or(|join| self.tree[self.state.nodes[join.outer.slot]].has(EDITED));
        // Pointing can rob one witness to pay another, so a repair that drags on inserts more.
        let odds = if self.edits_made > 8 {
            2
        } else if is_fresh {
            4
        } else {
            16
        };
        let insert_first = self.rng().one_in(odds);
        if insert_first && self.insert_witness(language, exists) {
            return true;
        }
        self.point_at_witness(language, exists)
            || self.lost
            || (!insert_first && self.insert_witness(language, exists))
    }

    /// Takes an instance that stands in the right place, the edited one if there is one, and mends the rest.
    pub(super) fn point_at_witness(&mut self, language: &Language, exists: &Quantifier) -> bool {
        let (mut chosen, mut tickets) = (None::<NodeId>, 0);
        let mut evaluator = Evaluator { grammar: &language.syntax, tree: &self.tree, state: &mut self.state };
        evaluator.any_instance(exists, |this| {
            if stands_right(this, exists) {
                let node = this.state.nodes[exists.slot];
                let is_new =
                    exists.binds.iter().any(|&slot| this.tree[this.state.nodes[slot]].has(EDITED | MENDED));
                let weight = if is_new { 16 } else { 1 };
                tickets += weight;
                chosen = if self.generator.rng.below(tickets) < weight { Some(node) } else { chosen };
            }
            false
        });
        chosen.is_some_and(|node| evaluator.any_match(exists, node, &mut |this| stands_right(this, exists)))
            && {
                let pinned = self.pinned.len();
                self.pinned.extend(exists.join.as_ref().map(|join| join.inner.slot));
                let moved = self.within(exists, |this| this.mend(language, &exists.body, &[]));
                self.pinned.truncate(pinned);
                moved
            }
    }

    fn insert_witness(&mut self, language: &Language, exists: &Quantifier) -> bool {
        !exists.only_scope && self.insert_instance(language, exists) && {
            let pinned = self.pinned.len();
            self.pinned.extend(&self.active);
            let moved = self.within(exists, |this| {
                this.holds(language, &exists.body) || this.mend(language, &exists.body, &[])
            });
            self.pinned.truncate(pinned);
            moved
        }
    }
}

/// Whether the bound instance meets the conditions that no move can mend.
pub(super) fn stands_right(evaluator: &mut Evaluator<'_>, exists: &Quantifier) -> bool {
    exists.body.conjuncts().iter().filter(|part| Formula::is_rigid(part)).all(|part| evaluator.holds(part))
}
