//! The last move: hand a few variables to Z3, with the rest as constants.
//!
//! Z3 is a thousand times slower than a direct move, so its answers are cached and its calls rationed.

mod engine;
mod query;
mod regex;

pub(super) use engine::{Answer, Value};
pub(super) use query::{Query, Unknown};

use std::time::Instant;

use super::{Draft, Language};
use crate::base::{Map, Meter};
use crate::constraint::{Atom, Formula, Op, Sort, Term, Test};
use crate::tree::MENDED;

/// A call is earned by this many repairs.
const REPAIRS_PER_CALL: usize = 20_000;
const CALLS_IN_ADVANCE: usize = 24;
/// What a call counts on the meter.
const STEPS_PER_CALL: usize = 7_000_000;
const MAX_CACHED: usize = 512;
const MAX_QUERY_BYTES: usize = 16 << 10;

pub struct Smt {
    credit: usize,
    meter: Meter,
    /// No call starts after this.
    pub deadline: Option<Instant>,
    pub calls: u64,
    /// By [`Atom::id`]: how often repair turned to Z3, whether or not a call was allowed.
    pub requests: Map<usize, u64>,
    answers: Map<String, Answer>,
}

impl Smt {
    pub fn new(meter: &Meter) -> Self {
        Self {
            meter: meter.clone(),
            credit: CALLS_IN_ADVANCE * REPAIRS_PER_CALL,
            deadline: None,
            calls: 0,
            requests: Map::default(),
            answers: Map::default(),
        }
    }

    #[inline]
    pub fn earn(&mut self) {
        self.credit = (self.credit + 1).min(CALLS_IN_ADVANCE * REPAIRS_PER_CALL);
    }

    /// Allows one more call, for a caller who is getting nowhere without.
    pub fn grant(&mut self) {
        self.credit = self.credit.max(REPAIRS_PER_CALL);
    }

    pub(super) fn solve_now(&mut self, query: &Query<'_>) -> Answer {
        self.grant();
        self.solve(query)
    }

    fn solve(&mut self, query: &Query<'_>) -> Answer {
        let text = query.text();
        if let Some(answer) = self.answers.get(&text) {
            return answer.clone();
        }
        if text.len() > MAX_QUERY_BYTES
            || self.credit < REPAIRS_PER_CALL
            || self.meter.left() < STEPS_PER_CALL
            || self.deadline.is_some_and(|it| Instant::now() >= it)
        {
            return Answer::Unknown;
        }
        self.credit = self.credit.saturating_sub(REPAIRS_PER_CALL);
        self.calls += 1;
        let answer = engine::solve(&text, query);
        self.meter.spend(STEPS_PER_CALL);
        if self.answers.len() == MAX_CACHED {
            self.answers.clear();
        }
        self.answers.insert(text, answer.clone());
        answer
    }
}

/// Most texts differ from a given one, and lack a given part.
fn is_easy_to_guess(atom: &Atom) -> bool {
    let Test::Term(Term::Apply(op, _)) = atom.test else { return false };
    !atom.positive && matches!(op, Op::Equal(Sort::Text) | Op::PrefixOf | Op::SuffixOf | Op::Contains)
}

impl Draft {
    pub(super) fn ask_solver(&mut self, language: &Language, atom: &Atom, siblings: &[Formula]) -> bool {
        // Guessing is far cheaper, so it gets the first few chances.
        if !cfg!(feature = "z3")
            || atom.nodes.is_empty()
            || is_easy_to_guess(atom)
            || !self.rng().one_in(4)
            || self.is_beyond_solving(language, atom)
        {
            return false;
        }
        let related = |other: &&Atom| {
            other.id != atom.id
                && !matches!(other.test, Test::Structural(..))
                && other.nodes.iter().any(|slot| atom.nodes.contains(slot))
        };
        let atoms: Vec<&Atom> =
            siblings.iter().filter_map(Formula::as_atom).filter(related).chain([atom]).collect();
        let mut evaluator = self.evaluator(language);
        let Some(query) = Query::new(language, &atoms, &atom.nodes, Some(&evaluator.terms())) else {
            return false;
        };
        *self.smt.requests.entry(atom.id).or_default() += 1;
        let Answer::Model(values) = self.smt.solve(&query) else { return false };
        let edits = self.budget.edits;
        for (unknown, value) in query.unknowns.iter().zip(values) {
            match (*unknown, value) {
                _ if self.lost => break,
                (Unknown::View(view, slot), Value::Int(value))
                    if view.of(&self.tree, self.state.nodes[slot]) != value.into() =>
                {
                    self.set_view(language, view, self.state.nodes[slot], value);
                }
                (Unknown::Text(slot), Value::Text(text))
                    if text != self.tree.text(self.state.nodes[slot]) =>
                {
                    self.text = text;
                    self.respell(language, self.state.nodes[slot], MENDED);
                }
                _ => {}
            }
        }
        self.budget.edits < edits
    }
}
