//! Shares a campaign's time between Pleach and the host, whatever a mutant and a run of the target cost.

use std::time::{Duration, Instant};

/// The part of a campaign's time that may be spent inside Pleach.
const INSIDE_SHARE: f64 = 0.25;
/// What is not used at once can be saved up to this many seconds. So can the time that a stopped process was away.
const MAX_CREDIT: f64 = 2.0;

/// Two accounts, in seconds, which grow as time passes. Pleach has a turn while both are in credit.
pub(super) struct Pace {
    last_look: Instant,
    /// For the time inside Pleach.
    inside: f64,
    /// For Pleach's turns, the target's runs of its mutants included.
    turns: f64,
    has_turn: bool,
}

impl Pace {
    pub fn new() -> Self {
        Self { last_look: Instant::now(), inside: 0.01, turns: 0.01, has_turn: false }
    }

    /// Books the time since the last look, and says whether a turn may begin or go on.
    pub fn has_credit(&mut self, now: Instant) -> bool {
        let passed = now.duration_since(std::mem::replace(&mut self.last_look, now)).as_secs_f64();
        self.inside = (self.inside + passed * INSIDE_SHARE).min(MAX_CREDIT);
        self.turns = (self.turns + passed * (turn_share() - f64::from(self.has_turn))).min(MAX_CREDIT);
        self.inside > 0.0 && self.turns > 0.0
    }

    /// Whose mutants the target runs from the last look on.
    pub fn set_turn(&mut self, has_turn: bool) {
        self.has_turn = has_turn;
    }

    pub fn spend(&mut self, inside: Duration) {
        self.inside -= inside.as_secs_f64();
    }

    /// How many mutants use up the credit, if each takes so many seconds inside Pleach, and so many in all.
    pub fn affordable(&self, inside: f64, in_all: f64) -> usize {
        let lasts = |credit: f64, net_cost: f64| if net_cost > 0.0 { credit / net_cost } else { f64::MAX };
        lasts(self.inside, inside - in_all * INSIDE_SHARE).min(lasts(self.turns, in_all * (1.0 - turn_share())))
            as usize
    }
}

fn turn_share() -> f64 {
    crate::mutate::knob(3) as f64 / 100.0
}
