//! Proofs that a formula holds in no tree at all. In an infinite language, splitting alone would never show it.

use super::state::{Goal, State};
use super::{Search, rules};
use crate::base::Map;
use crate::isla::{Atom, Formula, Op, Quantifier, START, Slot, Term, Test};
use crate::predicate::Structural;
use crate::repair::Workspace;
use crate::smt::{Answer, Query};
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
    pub(super) fn is_impossible(&mut self, workspace: &mut Workspace, formula: &'a Formula) -> bool {
        let key = std::ptr::from_ref(formula).addr();
        if !self.refutations.enabled || self.refutations.known.contains_key(&key) {
            return self.refutations.known.get(&key) == Some(&true);
        }
        let impossible = match formula {
            Formula::Trees(exists) if exists.exists && !exists.only_scope => {
                self.has_no_witness(workspace, formula, exists)
            }
            _ => self.atoms_contradict(workspace, formula),
        };
        self.refutations.known.insert(key, impossible);
        impossible
    }

    fn atoms_contradict(&self, workspace: &mut Workspace, formula: &Formula) -> bool {
        let usable = |atom: &&Atom| atom.numbers.is_empty() && !matches!(atom.test, Test::Structural(..));
        let atoms: Vec<&Atom> =
            formula.conjuncts().iter().filter_map(Formula::as_atom).filter(usable).collect();
        let slots: Vec<Slot> = atoms.iter().flat_map(|atom| &atom.nodes).copied().collect();
        let query = Query::new(self.language, &atoms, &slots, None)
            .filter(|query| query.is_faithful() && !slots.is_empty());
        query.is_some_and(|query| matches!(workspace.repairer.smt.solve_now(&query), Answer::Unsatisfiable))
    }

    /// A witness would be a subtree, and so would meet, by itself, the conjuncts that speak only of it, and
    /// every constraint that is local. If no tree of its symbol does, there is none.
    fn has_no_witness(
        &self,
        workspace: &mut Workspace,
        formula: &'a Formula,
        exists: &'a Quantifier,
    ) -> bool {
        let language = self.language;
        if !language.syntax.reaches(language.syntax.start, exists.symbol) {
            return true;
        }
        let applies_anywhere = |formula: &&Formula| matches!(formula, Formula::Trees(forall) if !forall.exists && !forall.only_scope && is_local(forall));
        let local = language.plan.constraints.iter().map(|it| &it.formula).filter(applies_anywhere);
        let start = State::new(language, Tree::open(exists.symbol), local);
        let mut search = Search::from_state(language, self.options, start.clone());
        search.queue = Default::default();
        search.refutations = Refutations { enabled: true, known: self.refutations.known.clone() };
        search.refutations.known.insert(std::ptr::from_ref(formula).addr(), false);
        let own: Vec<_> = exists
            .body
            .conjuncts()
            .iter()
            .filter(|part| part.free_slots().iter().all(|slot| exists.binds.contains(slot)))
            .collect();
        let mut unmatched = vec![start];
        for _ in 0..STEPS {
            if let Some(mut state) = unmatched.pop() {
                let matches = state.matches_among(
                    language,
                    workspace,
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
                        .flat_map(|&leaf| rules::expansions(language, workspace, &state, leaf)),
                );
            } else if search.queue.is_exhausted() || search.finished.len() + search.samples.len() > 0 {
                return search.finished.len() + search.samples.len() == 0;
            } else if let Some(state) = search.queue.pop() {
                rules::apply(&mut search, workspace, state);
            }
        }
        false
    }
}

/// Whether each instance depends only on its own subtree.
fn is_local(forall: &Quantifier) -> bool {
    let looks_around = |part: &Formula| {
        part.as_atom().is_some_and(|atom| {
            let reads_places = |term: &Term| {
                matches!(term, Term::Apply(Op::Offset | Op::ChildIndex | Op::Reaches | Op::Target, _))
            };
            matches!(atom.test, Test::Structural(Structural::Level(..), ..)) || atom.any_term(&reads_places)
        })
    };
    !forall.body.free_slots().contains(&START) && !forall.body.any(&looks_around)
}
