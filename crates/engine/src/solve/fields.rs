//! Repair that only recomputes fields: lengths, counts, offsets and checksums. It draws no random number,
//! so the same input always gives the same output.

use super::repair::Instances;
use super::{Budget, Draft, Language};
use crate::constraint::{Atom, Formula, LAYERS_BIT, Term, View};
use crate::tree::{GONE, MENDED};

/// A field can change the length or the checksum of what is around it, and so on outwards.
const MAX_ROUNDS: usize = 16;

/// Whether `formula` asks for a length, count, offset or checksum, which can always be met and need not be dodged.
pub(super) fn computes_a_field(formula: &Formula) -> bool {
    formula.conjuncts().iter().filter_map(Formula::as_atom).any(|atom| atom.field().is_some())
}

impl Draft {
    /// Whatever else is wrong stays so. Returns whether the tree changed.
    pub fn fix_fields(&mut self, language: &Language) -> bool {
        (self.budget, self.edits_made) = (Budget::quick(&self.tree), 0);
        self.state.restart(self.budget.fuel);
        for _ in 0..MAX_ROUNDS {
            let edits = self.edits_made;
            language.plan.constraints.iter().for_each(|constraint| self.fix(language, &constraint.formula));
            if self.edits_made == edits || (self.dirty & LAYERS_BIT != 0 && !self.encode_layers(language)) {
                break;
            }
        }
        self.edits_made > 0
    }

    fn fix(&mut self, language: &Language, formula: &Formula) {
        if self.lost || self.budget.edits == 0 {
            return;
        }
        match formula {
            Formula::All(parts) => parts.iter().for_each(|part| self.fix(language, part)),
            Formula::Any(parts) if !self.holds(language, formula) => {
                parts.last().into_iter().for_each(|part| self.fix(language, part))
            }
            Formula::Trees(forall) if !forall.exists => {
                let base = self.note_failures(language, forall, Instances::All);
                for index in base..self.pending.len() {
                    let node = self.pending[index];
                    if node != GONE
                        && !self.lost
                        && self
                            .evaluator(language)
                            .any_match(forall, node, &mut |this| !this.holds(&forall.body))
                    {
                        self.within(forall, |this| {
                            this.fix(language, &forall.body);
                            true
                        });
                    }
                }
                self.pending.truncate(base);
            }
            Formula::Atom(atom) if !self.holds(language, formula) => self.fix_atom(language, atom),
            _ => {}
        }
    }

    fn fix_atom(&mut self, language: &Language, atom: &Atom) {
        match atom.field() {
            Some((&Term::View(view @ View::Value(_), slot), computed)) => {
                let value = self.evaluator(language).terms().int(computed).to_i128();
                value.map(|value| self.set_view(language, view, self.state.nodes[slot], value));
            }
            Some((&Term::Node(slot), computed)) => {
                self.load_text(language, computed);
                self.respell(language, self.state.nodes[slot], MENDED);
            }
            _ => {}
        }
    }
}
