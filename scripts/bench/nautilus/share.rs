//! Gives Nautilus's mutants the share of a campaign's time that Pleach's get. AFL++ alone would give far less.

use std::time::Instant;

const SHARE: f64 = 0.6;
/// Every entry gets some mutants, and none gets so many that the queue stands still.
const FEWEST_MUTANTS: u32 = 16;
const MOST_MUTANTS: u32 = 1 << 16;
const FIRST_TURN: u32 = 256;

#[derive(Default)]
pub struct Share {
    /// Of the first turn; what came before is the host's start.
    start: Option<Instant>,
    turn_start: Option<Instant>,
    left_in_turn: u32,
    /// Of the finished turns, with the target's runs.
    seconds: f64,
    mutants: f64,
    turn_mutants: u32,
}

impl Share {
    /// Starts a turn, and says how many mutants make up for the time that the host has had.
    pub fn start_turn(&mut self) -> u32 {
        let elapsed = self.start.get_or_insert_with(Instant::now).elapsed().as_secs_f64();
        let owed = (elapsed - self.seconds) * SHARE / (1.0 - SHARE) - self.seconds;
        self.turn_mutants = if self.seconds > 0.0 {
            ((owed * self.mutants / self.seconds) as u32).clamp(FEWEST_MUTANTS, MOST_MUTANTS)
        } else {
            FIRST_TURN
        };
        self.turn_start = Some(Instant::now());
        self.left_in_turn = self.turn_mutants;
        self.turn_mutants
    }

    pub fn count_mutant(&mut self) {
        self.left_in_turn = self.left_in_turn.saturating_sub(1);
        if let Some(start) = self.turn_start.take_if(|_| self.left_in_turn == 0) {
            self.seconds += start.elapsed().as_secs_f64();
            self.mutants += f64::from(self.turn_mutants);
        }
    }
}
