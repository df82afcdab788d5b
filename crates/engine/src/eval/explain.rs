//! Why a formula is false: the innermost part that fails for one reason, with its variables bound.

use super::Evaluator;
use crate::base::{Int, Span};
use crate::isla::{Formula, Slot};
use crate::tree::NodeId;

#[derive(Default)]
pub struct Witness {
    /// The parts that are not met: one, or each side of an `or`. None if the formula fails as a whole.
    pub parts: Vec<Span>,
    pub nodes: Vec<(Slot, NodeId)>,
    pub numbers: Vec<(Slot, Int)>,
}

impl Evaluator<'_> {
    /// `formula` must be false.
    pub fn explain(&mut self, formula: &Formula, witness: &mut Witness) {
        match formula {
            Formula::All(parts) => {
                if let Some(part) = parts.iter().find(|part| !self.holds(part)) {
                    self.explain(part, witness);
                }
            }
            Formula::Any(parts) => {
                // A side that only says which nodes are meant is no way out, unless there is no other.
                let all_rigid = formula.is_rigid();
                parts
                    .iter()
                    .filter(|part| all_rigid || !part.is_rigid())
                    .for_each(|part| self.explain(part, witness));
            }
            Formula::Trees(exists) if exists.exists => witness.parts.push(exists.span.clone()),
            Formula::Trees(forall) => {
                if self.any_candidate(forall, |this| !this.holds(&forall.body)) {
                    witness.nodes.extend(forall.binds.iter().map(|&slot| (slot, self.state.nodes[slot])));
                    self.explain(&forall.body, witness);
                }
            }
            Formula::Ints(quantifier) => {
                // An `exists` is left at the last value that it tried, one past its best attempt.
                self.over_numbers(quantifier);
                let last = self.state.numbers[quantifier.slot].clone();
                let value =
                    if quantifier.exists { last.minus(&Int::Small(1)).max(Int::Small(0)) } else { last };
                self.state.numbers[quantifier.slot] = value.clone();

                witness.numbers.push((quantifier.slot, value));
                self.explain(&quantifier.body, witness);
            }
            // An atom that only stands for a scope was not written.
            Formula::Atom(atom) => witness.parts.extend((atom.id > 0).then(|| atom.span.clone())),
        }
    }
}
