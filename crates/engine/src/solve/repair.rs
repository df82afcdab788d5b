//! The repair loop, and the descent from a false formula to its moves.
//!
//! A move only has to make progress: the loop evaluates again whatever it touched, and ends only when
//! every constraint has been seen to hold.

use super::{Budget, Cause, Draft, Language};
use crate::constraint::{Atom, Formula, LAYERS_BIT, Outlook, Quantifier, Slot, Test};
use crate::eval::Evaluator;
use crate::tree::{CHANGED, GONE, MENDED, NodeId, ROOT};

/// Parting two tokens can break a constraint, and mending that can glue others.
const SEAM_ROUNDS: usize = 3;
const TRIAL_MOVES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Outcome {
    /// The tree was valid as it stood.
    Intact,
    Repaired,
    /// A constraint resisted: this one.
    Failed(usize),
    /// The tree is not a parse of its own bytes, or evaluation hit a limit.
    Unsound,
}

/// Which instances of a `forall` may have broken.
#[derive(Clone, Copy)]
pub(super) enum Instances {
    Changed,
    /// Also those in which this variable has a name that an edit touched.
    ChangedOrNamed(Slot),
    All,
}

impl Outcome {
    pub fn is_valid(self) -> bool {
        matches!(self, Self::Intact | Self::Repaired)
    }
}

impl Draft {
    pub fn repair(&mut self, language: &Language, budget: Budget) -> Outcome {
        (self.budget, self.edits_made) = (budget, 0);
        if !std::mem::take(&mut self.keeps_tables) {
            self.state.forget();
        }
        self.state.refuel(budget.fuel);
        self.smt.earn();
        for _ in 0..SEAM_ROUNDS {
            if let Err(outcome) = self.mend_dirty(language) {
                return outcome;
            }
            if self.generator.parser.seams_hold_in(&language.syntax, &self.tree, &mut self.window) {
                return if self.budget.edits == budget.edits { Outcome::Intact } else { Outcome::Repaired };
            }
            if !self.cut_circles(language) && !self.part_tokens(language) {
                break;
            }
        }
        Outcome::Unsound
    }

    #[inline]
    pub(super) fn mend_dirty(&mut self, language: &Language) -> Result<(), Outcome> {
        while self.dirty != 0 {
            // In the order written, so that a spec can put last what depends on the rest.
            let bit = self.dirty & self.dirty.wrapping_neg();
            let only_changed = self.far & bit == 0;
            (self.dirty, self.far) = (self.dirty & !bit, self.far & !bit);
            if bit & self.ignored != 0 {
                continue;
            }
            if bit == LAYERS_BIT {
                if language.syntax.has_layers() && !self.encode_layers(language) {
                    return Err(Outcome::Unsound);
                }
                self.trace.blame(Cause::Encoding);
                continue;
            }
            let first = (bit.trailing_zeros() as usize - 1).min(language.plan.constraints.len());
            for (index, constraint) in
                (first..).zip(&language.plan.constraints[first..]).take_while(|(_, it)| it.bit == bit)
            {
                if self.waived == Some(index) {
                    continue;
                }
                let edits = self.budget.edits;
                let going = match &constraint.formula {
                    Formula::Trees(forall) if !forall.exists => {
                        let instances = match constraint.outlook {
                            _ if only_changed => Instances::Changed,
                            Outlook::Namesakes(name) => Instances::ChangedOrNamed(name),
                            _ => Instances::All,
                        };
                        self.mend_forall(language, forall, instances, bit)
                    }
                    Formula::Ints(number)
                        if only_changed && let Some(going) = self.mend_agreement(language, number) =>
                    {
                        going
                    }
                    formula => self.holds(language, formula) || self.mend(language, formula, &[]),
                };
                if !going {
                    return Err(Outcome::Failed(index));
                }
                if self.budget.edits != edits {
                    self.dirty |= bit;
                    self.trace.blame(Cause::Constraint(index));
                }
            }
        }
        if self.state.undecided.get() { Err(Outcome::Unsound) } else { Ok(()) }
    }

    /// Whether the tree is valid, with no edit made. `None` if evaluation hit a limit.
    pub fn verify(&mut self, language: &Language, fuel: usize) -> Option<bool> {
        self.dirty |= LAYERS_BIT;
        let valid =
            self.repair(language, Budget { edits: 0, fuel, ..Budget::generous(&self.tree) }).is_valid();
        (!self.state.undecided.get()).then_some(valid)
    }

    /// Whether some constraint applies to the tree, or there is none that could.
    pub(super) fn exercises_any(&mut self, language: &Language) -> bool {
        let constraints = &language.plan.constraints;
        constraints.is_empty()
            || constraints.iter().any(|constraint| self.evaluator(language).is_exercised(&constraint.formula))
    }

    /// Makes a move on a false `formula`, which `siblings` must hold with. False if there is none.
    /// Every success spends an edit, so that the loop ends.
    pub(super) fn mend(&mut self, language: &Language, formula: &Formula, siblings: &[Formula]) -> bool {
        let can_go_on =
            !self.state.undecided.get() && !self.meter().is_spent() && self.tree.size() <= self.budget.size;
        let Some(edits) = self.budget.edits.checked_sub(1).filter(|_| can_go_on) else {
            return false;
        };
        let moved = match formula {
            Formula::All(parts) => self.mend_all(language, parts),
            Formula::Any(parts) => self.mend_any(language, parts, siblings),
            Formula::Trees(exists) if exists.exists => self.mend_exists(language, exists),
            Formula::Trees(forall) => self.mend_forall(language, forall, Instances::All, 0),
            Formula::Ints(quantifier) => self.mend_int_quantifier(language, quantifier),
            Formula::Atom(atom) => self.mend_atom(language, atom, siblings),
        };
        self.budget.edits = self.budget.edits.min(edits);
        moved
    }

    fn mend_all(&mut self, language: &Language, parts: &[Formula]) -> bool {
        parts.iter().all(|part| self.lost || self.holds(language, part) || self.mend(language, part, parts))
    }

    fn mend_any(&mut self, language: &Language, parts: &[Formula], siblings: &[Formula]) -> bool {
        // An implication is usually meant to be met, not dodged, so its last part goes first more often.
        let first = if self.rng().one_in(2) || parts.last().is_some_and(super::fields::computes_a_field) {
            parts.len().saturating_sub(1)
        } else {
            self.rng().below(parts.len())
        };
        let mut options = parts[first..].iter().chain(&parts[..first]).filter(|part| !part.is_rigid());
        // Of several kinds of witness few are at hand, and inserting one costs far more than pointing at one.
        if parts.iter().filter_map(Formula::as_exists).nth(1).is_some() && !self.rng().one_in(16) {
            let cheaply = |part: &Formula| match part.as_exists() {
                _ if self.lost => true,
                Some(exists) => self.point_at_witness(language, exists),
                None => self.mend(language, part, siblings),
            };
            if options.clone().any(cheaply) {
                return true;
            }
        }
        options.any(|part| self.lost || self.mend(language, part, siblings)) || self.lost
    }

    /// `bit` is that of the constraint, if the quantifier is all of it.
    pub(super) fn mend_forall(
        &mut self,
        language: &Language,
        forall: &Quantifier,
        instances: Instances,
        bit: u64,
    ) -> bool {
        let base = self.note_failures(language, forall, instances);
        let edits = self.edits_made;
        let (end, mut moves) = (self.pending.len(), 0);
        let going = (base..end).all(|index| {
            let before = self.edits_made;
            let mended = self.lost || self.mend_instance(language, forall, index, before == edits);
            moves += usize::from(self.edits_made > before);
            // One move may mend many instances. If the first few did not, the budget will not last for the rest.
            mended
                && (moves != TRIAL_MOVES || self.edits_made == before || end - index - 1 <= self.budget.edits)
        });
        // A move need not have changed the instance that it was for, nor have mended it.
        if self.pending[base..].iter().any(|&node| node != GONE && !self.tree[node].has(CHANGED)) {
            self.far |= bit;
        }
        self.pending.truncate(base);
        going
    }

    /// Adds the nodes for which the body is false to `pending`, and returns where they start.
    pub(super) fn note_failures(
        &mut self,
        language: &Language,
        forall: &Quantifier,
        instances: Instances,
    ) -> usize {
        let base = self.pending.len();
        let mut failed = std::mem::take(&mut self.pending);
        let mut evaluator = Evaluator { grammar: &language.syntax, tree: &self.tree, state: &mut self.state };
        let mut note = |this: &mut Evaluator<'_>| {
            if !this.holds(&forall.body) {
                failed.push(this.state.nodes[forall.slot]);
            }
            false
        };
        match instances {
            Instances::Changed => evaluator.any_changed_instance(forall, note),
            Instances::ChangedOrNamed(name) => evaluator.any_instance(forall, |this| {
                let nodes = &this.state.nodes;
                (this.tree[nodes[forall.slot]].has(CHANGED)
                    || self.names.contains(this.tree.text(nodes[name])))
                    && note(this)
            }),
            Instances::All => evaluator.any_candidate(forall, note),
        };
        self.pending = failed;
        base
    }

    /// Mends the body for one pending node, or else takes that node out of the quantifier's reach.
    fn mend_instance(
        &mut self,
        language: &Language,
        forall: &Quantifier,
        index: usize,
        unedited: bool,
    ) -> bool {
        let node = self.pending[index];
        let mut fails =
            |this: &mut Evaluator<'_>| (unedited && forall.patterns.len() == 1) || !this.holds(&forall.body);
        if node == GONE || !self.evaluator(language).any_match(forall, node, &mut fails) {
            return true;
        }
        self.within(forall, |this| this.mend(language, &forall.body, &[]))
            || self.lost
            || self.retire(language, self.pending[index])
    }

    fn retire(&mut self, language: &Language, node: NodeId) -> bool {
        if self.budget.edits == 0 || self.tree.size() > self.budget.size || node == GONE || node == ROOT {
            return false;
        }
        if self.rng().one_in(2) && self.remove(language, node, ROOT, MENDED) {
            return true;
        }
        let above = self.rng().skewed(3);
        let path = self.tree.path_to(node);
        let victim = path.clone().nth(path.count().saturating_sub(above + 1).max(1)).unwrap_or(node);
        self.redraw(language, victim);
        true
    }

    /// Runs `moves` with the quantifier's variables following their nodes through edits.
    pub(super) fn within(&mut self, quantifier: &Quantifier, moves: impl FnOnce(&mut Self) -> bool) -> bool {
        let outer = self.active.len();
        self.active.extend(&quantifier.binds);
        let moved = moves(self);
        self.active.truncate(outer);
        self.lost = self.lost && self.active.iter().any(|&slot| self.state.nodes[slot] == GONE);
        moved
    }

    fn mend_atom(&mut self, language: &Language, atom: &Atom, siblings: &[Formula]) -> bool {
        match &atom.test {
            Test::Structural(..) => false,
            Test::SameText(a, b) if atom.positive => {
                self.copy_text(language, *a, *b) || self.guess(language, atom)
            }
            Test::SameText(a, b) => self.tell_apart(language, *a, *b),
            Test::Term(term) => {
                self.mend_number(language, atom, term, siblings)
                    || self.mend_text(language, atom, term)
                    || self.mend_semantic(language, atom, term)
                    || self.ask_solver(language, atom, siblings)
                    || self.guess(language, atom)
            }
        }
    }

    /// The last resort: draws one of the atom's nodes afresh.
    fn guess(&mut self, language: &Language, atom: &Atom) -> bool {
        let picks = [self.generator.rng.pick(&atom.nodes), self.generator.rng.pick(&atom.nodes)];
        let slot = picks.into_iter().flatten().copied().min_by_key(|&slot| self.protection(slot));
        // Now and then the caller gets to try its other options.
        slot.filter(|_| !self.rng().one_in(4))
            .map(|slot| self.redraw(language, self.state.nodes[slot]))
            .is_some()
    }
}
