//! Proofs that a formula holds in no tree at all. In an infinite language, splitting alone would never show it.

use super::state::{Goal, State};
use super::{Search, rules};
use crate::base::Map;
use crate::constraint::{Atom, Formula, Outlook, Quantifier, Slot, Test};
use crate::solve::Draft;
use crate::solve::smt::{Answer, Query};
use crate::tree::{ROOT, Tree};

/// For the search that looks for one witness on its own.
const STEPS: usize = 2_000;

#[derive(Default)]
pub(super) struct Refutations {
    pub enabled: bool,
    /// By the formula's address.
    known: Map<usize, bool>,
}

impl<'a> Search<'a> {
    pub(super) fn is_impossible(&mut self, draft: &mut Draft, formula: &'a Formula) -> bool {
        let key = std::ptr::from_ref(formula).addr();
        if !self.refutations.enabled || self.refutations.known.contains_key(&key) {
            return self.refutations.known.get(&key) == Some(&true);
        }
        let impossible = match formula {
            Formula::Trees(exists) if exists.exists && !exists.only_scope => {
                self.has_no_witness(draft, formula, exists)
            }
            _ => self.atoms_contradict(draft, formula),
        };
        self.refutations.known.insert(key, impossible);
        impossible
    }

    fn atoms_contradict(&self, draft: &mut Draft, formula: &Formula) -> bool {
        let usable = |atom: &&Atom| atom.numbers.is_empty() && !matches!(atom.test, Test::Structural(..));
        let atoms: Vec<&Atom> =
            formula.conjuncts().iter().filter_map(Formula::as_atom).filter(usable).collect();
        let slots: Vec<Slot> = atoms.iter().flat_map(|atom| &atom.nodes).copied().collect();
        let query = Query::new(self.language, &atoms, &slots, None)
            .filter(|query| query.is_faithful() && !slots.is_empty());
        query.is_some_and(|query| matches!(draft.smt.solve_now(&query), Answer::Unsatisfiable))
    }

    /// A witness would be a subtree, and so would meet, by itself, the conjuncts that speak only of it, and
    /// every constraint that is local. If no tree of its symbol does, there is none.
    fn has_no_witness(&self, draft: &mut Draft, formula: &'a Formula, exists: &'a Quantifier) -> bool {
        let language = self.language;
        if !language.syntax.reaches(language.syntax.start, exists.symbol) {
            return true;
        }
        let applies_anywhere =
            |formula: &Formula| matches!(formula, Formula::Trees(forall) if !forall.only_scope);
        let local = language
            .plan
            .constraints
            .iter()
            .filter(|it| it.outlook == Outlook::Local && applies_anywhere(&it.formula))
            .map(|it| &it.formula);
        let start = State::new(Tree::open(exists.symbol), local);
        let mut search = Search::from_state(language, self.options, start.clone());
        search.queue = Default::default();
        search.refutations = Refutations { enabled: true, known: self.refutations.known.clone() };
        search.refutations.known.insert(std::ptr::from_ref(formula).addr(), false);
        let own: Vec<_> = exists
            .body
            .conjuncts()
            .iter()
            .filter(|part| speaks_only_of(part, exists.binds.clone()))
            .collect();
        let mut unmatched = vec![start];
        for _ in 0..STEPS {
            if let Some(mut state) = unmatched.pop() {
                let matches = state.matches_among(
                    language,
                    draft,
                    &Goal { formula, values: [].into() },
                    exists,
                    ROOT..ROOT + 1,
                );
                for (key, body) in matches.fresh {
                    let goals =
                        state.goals.iter().cloned().chain(own.iter().map(|part| body.with(part))).collect();
                    search.queue.push(State { goals, ..state.clone() }, 0.0);
                    state.record(key);
                }
                unmatched.extend(
                    matches
                        .blocking
                        .first()
                        .into_iter()
                        .flat_map(|&leaf| rules::expansions(language, draft, &state, leaf)),
                );
            } else if search.queue.is_exhausted() || search.finished.len() + search.samples.len() > 0 {
                return search.finished.len() + search.samples.len() == 0;
            } else if let Some(state) = search.queue.pop() {
                rules::apply(&mut search, draft, state);
            }
        }
        false
    }
}

/// Whether `formula` has no free variable outside `bound`.
fn speaks_only_of(formula: &Formula, mut bound: Vec<Slot>) -> bool {
    let mut closed = true;
    formula.walk(&mut |part| match part {
        Formula::Trees(quantifier) => {
            closed &= bound.contains(&quantifier.scope);
            bound.extend(&quantifier.binds);
        }
        Formula::Ints(quantifier) => bound.push(quantifier.slot),
        Formula::Atom(atom) => {
            closed &= atom.nodes.iter().chain(&atom.numbers).all(|slot| bound.contains(slot))
        }
        _ => {}
    });
    closed
}
