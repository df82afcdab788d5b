//! How many mutants Pleach asks to make at each queue entry.

use std::time::{Duration, Instant};

use crate::host::pace::Pace;
use engine::mutate::{Lane, Mix};

/// Mutants for each visit of a queue entry.
const ROUNDS: usize = 512;
/// A mutant costs in proportion to its parent, so an entry of more bytes than this gets fewer.
const FULL_ROUNDS_BYTES: usize = 16 << 10;
const MIN_ROUNDS: usize = 16;
const MAX_ROUNDS: usize = 1 << 18;
/// A lane makes so many mutants in a row, so that it can stack edits on one parent.
const LANE_ROUNDS: usize = 16;
/// A visit ends early when it would take so long to earn back what it has spent inside Pleach.
const MAX_OVERRUN: Duration = Duration::from_secs(2);
/// After a lead has reached a new edge, the visits of so many entries are short.
const HURRIED_ENTRIES: usize = 8;

/// For an entry of `size` bytes, where no clock decides.
pub(super) fn fixed_rounds(size: usize) -> usize {
    (ROUNDS * FULL_ROUNDS_BYTES / size.max(1)).clamp(MIN_ROUNDS, ROUNDS)
}

/// Pleach's visits of queue entries, each as long as the pace allows.
pub(super) struct Stage {
    pace: Pace,
    /// Where no clock may decide: the runs of inputs other than Pleach's since the last visit.
    other_runs: Option<usize>,
    start: Instant,
    end: Instant,
    made: usize,
    /// How many of them are of the host's entry. The rest are of other entries.
    for_entry: usize,
    inside: Duration,
    lane: Lane,
    lane_start: Instant,
    hurried_entries: usize,
    /// A host that splices comes back up to 15 times before it takes another entry.
    is_next_entry: bool,
}

impl Stage {
    pub fn new(repeats: bool) -> Self {
        let now = Instant::now();
        Self {
            pace: Pace::new(now),
            other_runs: repeats.then_some(0),
            start: now,
            end: now,
            made: 0,
            for_entry: 0,
            inside: Duration::ZERO,
            lane: Lane::Valid,
            lane_start: now,
            hurried_entries: 0,
            is_next_entry: true,
        }
    }

    pub fn note_next_entry(&mut self) {
        self.is_next_entry = true;
    }

    /// Begins a visit. Its mutants are taken to cost what those of the last one did.
    pub fn rounds(&mut self, size: usize, mix: &mut Mix) -> usize {
        let (now, other_runs) = (Instant::now(), self.other_runs.as_mut().map(std::mem::take));
        mix.spend(Lane::Host, other_runs.map_or((now - self.end).as_secs_f64(), |runs| runs as f64));
        let host_share = mix.share(Lane::Host);
        self.pace.turn_share = 1.0 - host_share;
        self.book(now);
        self.pace.has_turn = true;
        self.for_entry = fixed_rounds(size);
        let rounds = match (other_runs, u32::try_from(self.made)) {
            (Some(other_runs), _) => {
                let own_runs = (other_runs as f64 * (1.0 - host_share) / host_share) as usize;
                self.for_entry.max(own_runs * self.for_entry / ROUNDS)
            }
            (_, Ok(made @ 1..)) => self.pace.affordable(self.inside / made, (self.end - self.start) / made),
            _ => self.for_entry,
        };
        (self.start, self.end, self.made, self.inside) = (now, now, 0, Duration::ZERO);
        let most = match (self.hurried_entries, std::mem::take(&mut self.is_next_entry)) {
            (0, _) => MAX_ROUNDS,
            (_, false) => 0,
            (_, true) => {
                self.hurried_entries -= 1;
                self.for_entry
            }
        };
        rounds.min(most).max(2 * LANE_ROUNDS)
    }

    /// A comparison may lie behind the one just passed, and is heard only once the host gets to the new entry.
    pub fn hurry(&mut self) {
        self.hurried_entries = HURRIED_ENTRIES;
    }

    /// Whether there is time for work that can be left out. Only for between visits.
    pub fn can_spare_time(&self, now: Instant) -> bool {
        self.other_runs.is_some() || self.pace.has_time_inside(now)
    }

    /// The last visit ended with its last mutant, and the time since then was the host's.
    fn book(&mut self, now: Instant) {
        if self.pace.has_turn {
            self.pace.book(self.end);
            self.pace.has_turn = false;
        }
        self.pace.book(now);
    }

    /// Whether the host's entry has had its share of this visit.
    pub fn is_past_entry(&self) -> bool {
        self.made >= self.for_entry
    }

    /// Whether its mutants cost so much more than the last visit's that the rest should be left out.
    pub fn has_overrun(&self, now: Instant) -> bool {
        self.other_runs.is_none() && !self.pace.has_time_inside(now + MAX_OVERRUN)
    }

    /// The lane of the next mutant. A row of mutants is booked when the next begins.
    pub fn next_lane(&mut self, mix: &mut Mix, now: Instant) -> Lane {
        if self.made.is_multiple_of(LANE_ROUNDS) {
            let (booked, runs) = (std::mem::replace(&mut self.lane_start, now), LANE_ROUNDS as f64);
            if self.made > 0 {
                mix.spend(
                    self.lane,
                    if self.other_runs.is_some() { runs } else { (now - booked).as_secs_f64() },
                );
            }
            self.lane = mix.next_own();
        }
        self.lane
    }

    pub fn note_run(&mut self) {
        self.other_runs.iter_mut().for_each(|runs| *runs += 1);
    }

    pub fn note_mutant(&mut self, start: Instant) {
        self.end = Instant::now();
        self.made += 1;
        self.inside += self.end - start;
        self.pace.spend(self.end - start);
    }

    /// For work other than mutants.
    pub fn spend(&mut self, inside: Duration) {
        self.pace.spend(inside);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_debt_leaves_no_time_to_spare_until_the_host_has_had_its_turn() {
        let mut stage = Stage::new(false);
        stage.rounds(100, &mut Mix::default());
        let later = |seconds| stage.end + Duration::from_secs(seconds);
        let (soon, late) = (later(4), later(5));
        stage.spend(Duration::from_secs(1));
        // Asking again earns nothing.
        assert!(!stage.can_spare_time(soon) && !stage.can_spare_time(soon));
        assert!(stage.can_spare_time(late));
    }

    #[test]
    fn a_hurry_outlasts_the_visits_that_splicing_adds() {
        let (mut stage, mut mix) = (Stage::new(true), Mix::default());
        let mut visit = |stage: &mut Stage| {
            (0..1000).for_each(|_| stage.note_run());
            stage.rounds(100, &mut mix)
        };
        stage.hurry();
        for _ in 1..HURRIED_ENTRIES {
            stage.note_next_entry();
            assert_eq!(visit(&mut stage), ROUNDS);
            (0..15).for_each(|_| assert_eq!(visit(&mut stage), 2 * LANE_ROUNDS));
        }
        for is_hurried in [true, false] {
            stage.note_next_entry();
            assert_eq!(visit(&mut stage) == ROUNDS, is_hurried);
        }
    }
}
