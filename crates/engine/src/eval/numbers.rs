//! `exists int` and `forall int`, over all natural numbers.
//!
//! While the body runs for one value, each atom reports the next value at which its truth could change.
//! Until the least of those the body would run the same way, so the search jumps there, or ends if there is none.

use super::Evaluator;
use crate::base::Int;
use crate::isla::{Atom, IntQuantifier, Op, Sort, Term};

/// How many values are tried one by one, when an atom cannot tell where it changes.
const MAX_BLIND_STEPS: usize = 4096;

#[derive(Clone, Copy, Default)]
pub(super) struct Horizon {
    next: Option<i128>,
    blind: bool,
}

impl Evaluator<'_> {
    pub fn over_numbers(&mut self, quantifier: &IntQuantifier) -> bool {
        let (mut value, mut blind_steps) = (0i128, 0);
        loop {
            self.state.numbers[quantifier.slot] = value.into();
            self.state.horizons[quantifier.slot] = Horizon::default();
            if self.holds(&quantifier.body) == quantifier.exists {
                return quantifier.exists;
            }
            let Horizon { next: Some(next), blind } = self.state.horizons[quantifier.slot] else {
                return !quantifier.exists;
            };
            blind_steps += usize::from(blind);
            if blind_steps > MAX_BLIND_STEPS || !self.spend(4) {
                self.state.undecided.set(true);
                return !quantifier.exists;
            }
            value = next;
        }
    }

    pub(super) fn truth_and_horizon(&mut self, atom: &Atom, term: &Term) -> bool {
        // By far the commonest: `count(node, "<item>", n)`.
        if let Term::Apply(Op::Equal(Sort::Int), sides) = term
            && let [Term::View(view, node), Term::Number(slot)] = **sides
            && let (Int::Small(wanted), &Int::Small(value)) =
                (view.of(self.grammar, self.tree, self.state.nodes[node]), &self.state.numbers[slot])
        {
            if wanted >= value {
                let (horizon, next) =
                    (&mut self.state.horizons[slot], i128::from(wanted) + i128::from(wanted == value));
                horizon.next = Some(horizon.next.map_or(next, |other| other.min(next)));
            }
            return wanted == value;
        }
        let mut known = None;
        for (index, &slot) in atom.numbers.iter().enumerate() {
            let value = self.state.numbers[slot].to_i128().unwrap_or_default();
            // An outer variable also moves the places where an inner one changes.
            let innermost = index + 1 == atom.numbers.len();
            let line = match term {
                Term::Apply(op @ (Op::Equal(Sort::Int) | Op::Less | Op::AtMost), sides) if innermost => {
                    let line = self.terms().difference(&sides[0], &sides[1], &Term::Number(slot));
                    known = line
                        .and_then(|line| line.at(value))
                        .map(|gap| op.compares(Int::from(gap).cmp(&Int::Small(0))));
                    line
                }
                _ => None,
            };
            let horizon = &mut self.state.horizons[slot];
            horizon.blind |= line.is_none();
            let next = match line {
                None => Some(value + 1),
                Some(line) => line
                    .root_floor()
                    .and_then(|root| [root, root.saturating_add(1)].into_iter().find(|&it| it > value)),
            };
            horizon.next = horizon.next.into_iter().chain(next).min();
        }
        known.unwrap_or_else(|| self.terms().truth(term))
    }
}
