//! Gives each series of a mixed campaign to one lane, and books what it cost.

use std::time::Instant;

use engine::base::Rng;
use engine::mutate::{Lane, Mix};

use crate::host::pace::Pace;

pub(super) struct Turns {
    /// Whose the current series is.
    pub lane: Lane,
    /// With the start of the series. `None` if the run must repeat, and so runs are counted instead of time.
    clock: Option<(Pace, Instant)>,
}

impl Turns {
    pub fn new(is_paced: bool) -> Self {
        let now = Instant::now();
        Self { lane: Lane::Valid, clock: is_paced.then(|| (Pace::new(now), now)) }
    }

    /// Ends a series of so many runs, and begins the next.
    pub fn next(&mut self, mix: &mut Mix, runs: usize, seed: u64) {
        let own_share = 1.0 - mix.share(Lane::Host);
        let (cost, has_turn) = match &mut self.clock {
            Some((pace, start)) => {
                let now = Instant::now();
                pace.turn_share = own_share;
                pace.has_turn = self.lane != Lane::Host;
                (now.duration_since(std::mem::replace(start, now)).as_secs_f64(), pace.book(now))
            }
            None => (runs as f64, (Rng::new(!seed).below(1000) as f64) < 1000.0 * own_share),
        };
        mix.spend(self.lane, cost);
        self.lane = if has_turn { mix.next_own() } else { Lane::Host };
    }

    /// The time, if it counts.
    pub fn now(&self) -> Option<Instant> {
        self.clock.is_some().then(Instant::now)
    }

    pub fn spend_inside(&mut self, since: Option<Instant>) {
        if let Some(((pace, _), since)) = self.clock.as_mut().zip(since) {
            pace.spend(since.elapsed());
        }
    }
}
