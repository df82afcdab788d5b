//! Z3. It is a thousand times slower than a direct move, so its answers are cached and its calls rationed.

mod engine;
mod query;
mod regex;

use std::time::Instant;

pub use engine::{Answer, Value};
pub use query::{Query, Unknown};

use crate::base::{Map, Meter};
use crate::tuning::{
    REPAIRS_PER_SOLVER_CALL as REPAIRS_PER_CALL, SOLVER_CALLS_IN_ADVANCE as CALLS_IN_ADVANCE,
};

/// What a call counts on the meter.
const STEPS_PER_CALL: usize = 7_000_000;
/// What Z3 may spend on a call. It counts work, not time, so that runs repeat. That is mostly a tenth of a second.
/// A host, whose meter never has steps for two calls, grants less, and asks nothing that this does not bound.
const RESOURCES: u32 = 100_000;
const RESOURCES_IN_HASTE: u32 = 30_000;
const MAX_CACHED: usize = 512;
const MAX_QUERY_BYTES: usize = 16 << 10;

pub struct Smt {
    credit: usize,
    meter: Meter,
    /// No call starts after this.
    pub deadline: Option<Instant>,
    pub calls: u64,
    /// By the id of an atom: how often repair turned to Z3, whether or not a call was allowed.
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

    pub fn solve_now(&mut self, query: &Query<'_>) -> Answer {
        self.grant();
        self.solve(query)
    }

    pub fn solve(&mut self, query: &Query<'_>) -> Answer {
        let text = query.text();
        if let Some(answer) = self.answers.get(&text) {
            return answer.clone();
        }
        let is_in_haste = self.meter.left() < 2 * STEPS_PER_CALL;
        if text.len() > MAX_QUERY_BYTES
            || (is_in_haste && query.slices_texts())
            || self.credit < REPAIRS_PER_CALL
            || self.meter.left() < STEPS_PER_CALL
            || self.deadline.is_some_and(|it| Instant::now() >= it)
        {
            return Answer::Unknown;
        }
        self.credit = self.credit.saturating_sub(REPAIRS_PER_CALL);
        self.calls += 1;
        let answer = engine::solve(&text, query, if is_in_haste { RESOURCES_IN_HASTE } else { RESOURCES });
        self.meter.spend(STEPS_PER_CALL);
        if self.answers.len() == MAX_CACHED {
            self.answers.clear();
        }
        self.answers.insert(text, answer.clone());
        answer
    }
}
