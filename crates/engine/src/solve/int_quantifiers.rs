//! The move for a quantifier over numbers: choose the number, then mend the body for it.

use super::bounds::Bounds;
use super::repair::Instances;
use super::{Draft, Language};
use crate::constraint::{Agreement, Formula, IntQuantifier, Slot, Term};
use crate::eval::Evaluator;
use crate::tree::{CHANGED, EDITED};

const NODES_THAT_FOLLOW: usize = 96;

impl Draft {
    pub(super) fn mend_int_quantifier(&mut self, language: &Language, quantifier: &IntQuantifier) -> bool {
        let IntQuantifier { slot, body, .. } = quantifier;
        if quantifier.exists {
            let Some(value) = self.choose_number(language, quantifier) else { return false };
            self.state.numbers[*slot] = value.into();
        } else {
            // Evaluation stops at a number for which the body is false.
            self.evaluator(language).over_numbers(quantifier);
        }
        self.mend(language, body, &[])
    }

    /// For a constraint that held before the edits. `None` if it is no [`Agreement`], or no instance is left unchanged.
    pub(super) fn mend_agreement(&mut self, language: &Language, number: &IntQuantifier) -> Option<bool> {
        let Agreement { forall, view, node } = number.agreement()?;
        let mut evaluator = self.evaluator(language);
        evaluator
            .any_instance(forall, |this| !this.tree[this.state.nodes[forall.slot]].has(CHANGED))
            .then_some(())?;
        let agreed = view.of(evaluator.tree, evaluator.state.nodes[node]);
        if !evaluator
            .any_changed_instance(forall, |this| view.of(this.tree, this.state.nodes[node]) != agreed)
        {
            return Some(true);
        }
        Some(self.choose_number(language, number).is_some_and(|value| {
            let instances = if agreed == value.into() { Instances::Changed } else { Instances::All };
            self.state.numbers[number.slot] = value.into();
            self.mend_forall(language, forall, instances, 0)
        }))
    }

    /// Follows the edit if the bounds on the number allow, so that one longer row widens the table.
    fn choose_number(&mut self, language: &Language, quantifier: &IntQuantifier) -> Option<i128> {
        let IntQuantifier { slot, body, .. } = quantifier;
        // Following takes an edit in every row, so a large table seldom does.
        let odds = (self.tree.nodes.len() / NODES_THAT_FOLLOW).pow(2);
        let skipped =
            usize::from(self.tree.nodes.len() > 16 * self.budget.edits || !self.rng().one_in(1 + odds));
        let mut evaluator = self.evaluator(language);
        let mut bounds = Bounds::new((Some(0), None));
        for atom in body
            .conjuncts()
            .iter()
            .filter_map(Formula::as_atom)
            .filter(|atom| atom.nodes.is_empty() && atom.numbers == [*slot])
        {
            bounds.restrict(&evaluator.terms(), atom, &Term::Number(*slot));
        }
        let wishes = [Wish::Edited, Wish::Untouched, Wish::Any]
            .into_iter()
            .skip(skipped)
            .filter_map(|wish| proposal(&mut evaluator, body, *slot, wish));
        let mut first = None;
        if let Some(value) =
            wishes.inspect(|&value| _ = first.get_or_insert(value)).find(|&value| bounds.contains(value))
        {
            return Some(value);
        }
        let spread = self.rng().skewed(7) as i128;
        bounds.nearest(bounds.nearest(first.unwrap_or(0))? + spread)
    }
}

/// Which instance of a `forall` gets to name the number.
#[derive(Clone, Copy)]
enum Wish {
    /// An old node that was edited inside. A wholly new one has a size by chance, and should conform.
    Edited,
    Untouched,
    Any,
}

/// The value that the first equation over `slot` asks for.
fn proposal(evaluator: &mut Evaluator<'_>, formula: &Formula, slot: Slot, wish: Wish) -> Option<i128> {
    match formula {
        Formula::Atom(atom) if atom.numbers == [slot] && !atom.nodes.is_empty() => {
            let mut bounds = Bounds::new((Some(0), None));
            bounds.restrict(&evaluator.terms(), atom, &Term::Number(slot))?;
            bounds.nearest(0).filter(|_| bounds.is_single())
        }
        Formula::Trees(quantifier) => {
            let mut value = None;
            evaluator.any_instance(quantifier, |this| {
                let node = &this.tree[this.state.nodes[quantifier.slot]];
                let speaks = match wish {
                    Wish::Edited => node.has(CHANGED) && !node.has(EDITED),
                    Wish::Untouched => !node.has(CHANGED),
                    Wish::Any => true,
                };
                value = if speaks { proposal(this, &quantifier.body, slot, wish) } else { None };
                value.is_some()
            });
            value
        }
        _ => formula.parts().iter().find_map(|part| proposal(evaluator, part, slot, wish)),
    }
}
