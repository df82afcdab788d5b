//! Shares a campaign's time between Pleach and the host, whatever a mutant and a run of the target cost.

use std::time::{Duration, Instant};

/// The part of a campaign's time that may be spent inside Pleach.
const INSIDE_SHARE: f64 = 0.22;
/// What is not used at once can be saved up to this many seconds.
const MAX_CREDIT: f64 = 2.0;
/// A target that hung, or a process that was stopped, must not cost Pleach its turns for long.
const MAX_DEBT: f64 = 10.0;
const FIRST_CREDIT: f64 = 0.01;

/// An account for each share, in seconds, which grows as time passes. Pleach has a turn while both are in credit.
pub(super) struct Pace {
    booked: Instant,
    inside: f64,
    turns: f64,
    /// The part that may go to Pleach's turns, the target's runs of its mutants included.
    pub turn_share: f64,
    /// Whose mutants the target has run since the last booking.
    pub has_turn: bool,
}

impl Pace {
    pub fn new(now: Instant) -> Self {
        Self { booked: now, inside: FIRST_CREDIT, turns: FIRST_CREDIT, turn_share: 0.5, has_turn: false }
    }

    /// Books the time up to `now`, and says whether a turn may begin or go on.
    pub fn book(&mut self, now: Instant) -> bool {
        let passed = now.duration_since(std::mem::replace(&mut self.booked, now)).as_secs_f64();
        self.inside = (self.inside + passed * INSIDE_SHARE).min(MAX_CREDIT);
        // With a slow target, one turn of the host's earns more than can be saved.
        let earned = passed * (self.turn_share - f64::from(self.has_turn));
        self.turns = (self.turns + earned).clamp(-MAX_DEBT, MAX_CREDIT.max(earned));
        self.inside > 0.0 && self.turns > 0.0
    }

    pub fn has_time_inside(&self, now: Instant) -> bool {
        self.inside + now.duration_since(self.booked).as_secs_f64() * INSIDE_SHARE > 0.0
    }

    pub fn spend(&mut self, inside: Duration) {
        self.inside = (self.inside - inside.as_secs_f64()).max(-MAX_DEBT);
    }

    /// How many mutants use up the credit, if each takes so long inside Pleach, and so long in all.
    pub fn affordable(&self, inside: Duration, in_all: Duration) -> usize {
        let (inside, in_all) = (inside.as_secs_f64(), in_all.as_secs_f64());
        let lasts = |credit: f64, net_cost: f64| if net_cost > 0.0 { credit / net_cost } else { f64::MAX };
        lasts(self.inside, inside - in_all * INSIDE_SHARE)
            .min(lasts(self.turns, in_all * (1.0 - self.turn_share))) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TURN_SHARE: f64 = 0.6;

    /// The shares of a simulated minute that are spent inside Pleach, and on its turns.
    fn shares(mutant: Duration, run: Duration) -> (f64, f64) {
        let (start, minute) = (Instant::now(), Duration::from_secs(60));
        let (mut pace, mut now, mut mutants) =
            (Pace { turn_share: TURN_SHARE, ..Pace::new(start) }, start, 0);
        while now - start < minute {
            pace.has_turn = pace.book(now);
            if pace.has_turn {
                pace.spend(mutant);
                (now, mutants) = (now + mutant, mutants + 1);
            }
            now += run;
        }
        ((mutant * mutants).div_duration_f64(minute), ((mutant + run) * mutants).div_duration_f64(minute))
    }

    #[test]
    fn the_tighter_share_decides() {
        let (quick, slow) = (Duration::from_micros(100), Duration::from_millis(5));
        assert!((shares(slow, quick).0 - INSIDE_SHARE).abs() < 0.01);
        assert!((shares(quick, slow).1 - TURN_SHARE).abs() < 0.01);
    }

    #[test]
    fn a_slow_target_keeps_the_shares() {
        let (start, run) = (Instant::now(), Duration::from_secs(1));
        let mut pace = Pace { turn_share: TURN_SHARE, ..Pace::new(start) };
        pace.book(start + 400 * run);
        assert!((599..=600).contains(&pace.affordable(Duration::from_micros(5), run)));
    }

    #[test]
    fn a_night_asleep_is_soon_forgotten() {
        let start = Instant::now();
        let (mut pace, morning) = (Pace::new(start), start + Duration::from_secs(8 * 3600));
        pace.has_turn = true;
        pace.spend(morning - start);
        assert!(!pace.book(morning));
        pace.has_turn = false;
        assert!(pace.book(morning + Duration::from_secs(21)));
    }
}
