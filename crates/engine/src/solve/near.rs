//! Steps just outside the valid set: one thing is made wrong, and everything else follows it.

use super::{Budget, Draft, Language, Outcome};
use crate::constraint::{Formula, LAYERS_BIT, Term, Test, View};
use crate::tree::{EDITED, NodeId, ROOT};

impl Draft {
    /// From a valid tree, makes one in which exactly one constraint fails. Returns which.
    pub fn break_one(&mut self, language: &Language) -> Option<usize> {
        let constraints = &language.plan.constraints;
        self.tree.clear_marks();
        self.budget = Budget::quick(&self.tree);
        self.state.restart(self.budget.fuel);
        // Many constraints have no instance in a given tree.
        let index = (0..2 * constraints.len()).find_map(|_| {
            let index = self.rng().below(constraints.len());
            self.upset(language, &constraints[index].formula).map(|()| index)
        })?;
        self.fails_alone(language, index).then_some(index)
    }

    /// Like [`Self::break_one`], for this constraint.
    pub fn break_this(&mut self, language: &Language, index: usize) -> bool {
        self.budget = Budget::quick(&self.tree);
        self.state.restart(self.budget.fuel);
        self.upset(language, &language.plan.constraints[index].formula).is_some()
            && self.fails_alone(language, index)
    }

    /// Repairs every constraint but this one.
    pub fn repair_around(&mut self, language: &Language, index: usize) -> bool {
        self.waived = Some(index);
        let others_hold = self.repair(language, self.budget).is_valid();
        self.waived = None;
        others_hold
    }

    /// Mends what it can of the edits to a tree that need not be valid, and gives no verdict.
    /// Of the constraints whose bits are in `waived`, it mends only those that compute a field.
    pub fn mend_loosely(&mut self, language: &Language, waived: u64) {
        const ROUNDS: usize = 4;
        const EDITS: usize = 16;
        let budget = Budget { edits: EDITS, ..Budget::quick(&self.tree) };
        self.ignored = waived & !language.plan.interests.field_bits & !LAYERS_BIT;
        for _ in 0..ROUNDS {
            (self.budget, self.edits_made) = (budget, 0);
            self.state.restart(budget.fuel);
            let Err(Outcome::Failed(index)) = self.mend_dirty(language) else { break };
            self.ignored |= language.plan.constraints[index].bit;
        }
        self.ignored = 0;
    }

    fn fails_alone(&mut self, language: &Language, index: usize) -> bool {
        self.repair_around(language, index)
            && !self.holds(language, language.plan.constraints[index].accepted())
            && !self.state.undecided.get()
    }

    /// Changes a node that a random atom of `formula` reads, in a random instance.
    fn upset(&mut self, language: &Language, formula: &Formula) -> Option<()> {
        let atom = match formula {
            Formula::Atom(atom) if !formula.is_rigid() => atom,
            Formula::Trees(quantifier) => {
                let scope = self.state.nodes[quantifier.scope];
                let node = self.generator.rng.choose(self.tree.find(scope, quantifier.symbol))?;
                self.evaluator(language).any_match(quantifier, node, &mut |_| true).then_some(())?;
                // What is asked only of a node's place is upset by having one more, or one fewer.
                return if quantifier.body.is_rigid() || self.rng().one_in(8) {
                    self.add_or_drop(language, node)
                } else {
                    self.upset(language, &quantifier.body)
                };
            }
            _ => {
                let part =
                    self.generator.rng.choose(formula.parts().iter().filter(|part| !part.is_rigid()))?;
                return self.upset(language, part);
            }
        };
        let mut views = Vec::new();
        match &atom.test {
            Test::SameText(a, b) if !atom.positive => return self.copy_text(language, *a, *b).then_some(()),
            Test::Term(term) => term.walk(&mut |part| {
                views.extend(if let Term::View(view, slot) = *part { Some((view, slot)) } else { None })
            }),
            _ => {}
        }
        let Some(&(view, slot)) = self.rng().pick(&views) else {
            let slot = *self.rng().pick(&atom.nodes)?;
            self.redraw(language, self.state.nodes[slot]);
            return Some(());
        };
        let node = self.state.nodes[slot];
        let (now, step) = (
            view.of(&self.tree, node).to_i128()?,
            1 + self.rng().skewed(if let View::Value(_) = view { 1 << 16 } else { 1 }) as i128,
        );
        let value = [now + 1, now - 1, now + step, now - step, 0, now.checked_mul(2)?][self.rng().below(6)];
        match view {
            View::Value(codec) => self.set_value(language, node, codec, value, EDITED),
            _ => self.set_view(language, view, node, value),
        }
        .then_some(())
    }

    fn add_or_drop(&mut self, language: &Language, node: NodeId) -> Option<()> {
        if self.rng().one_in(2) {
            self.remove(language, node, ROOT, EDITED)
        } else {
            self.add_one(language, ROOT, self.tree[node].symbol)
        }
        .then_some(())
    }

    /// From a valid tree, makes one in which a token holds bytes that the grammar does not allow there.
    pub fn leave_raw(&mut self, language: &Language) -> Option<()> {
        let (tree, rng) = (&self.tree, &mut self.generator.rng);
        let node = rng.choose(tree.subtree(ROOT).filter(|&id| language.syntax[tree[id].symbol].token))?;
        let (symbol, at) = (tree[node].symbol, rng.below(tree[node].len() + 1));
        tree.text(node).clone_into(&mut self.text);
        let dropped = at..(at + rng.skewed(3)).min(self.text.len());
        let added = rng.skewed(3);
        self.text.splice(dropped, (0..added).map(|_| rng.bits() as u8));
        language.syntax.dfa(symbol).filter(|dfa| !dfa.matches(&self.text))?;
        self.tree.clear_marks();
        self.generator.begin(EDITED, 0);
        self.generator.out.leaf(symbol, &self.text);
        self.commit(language, node);
        // Repair may have written the token afresh, as it does a checksum.
        let is_raw =
            |this: &Self, id| language.syntax.dfa(symbol).is_some_and(|dfa| !dfa.matches(this.tree.text(id)));
        (self.repair(language, Budget::quick(&self.tree)).is_valid()
            && self.tree.find(ROOT, symbol).any(|id| is_raw(self, id)))
        .then_some(())
    }
}
