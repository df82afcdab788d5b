//! How each alternative has fared in new code, so that little time goes to those that seldom fit.
//!
//! Whether an alternative can have a type depends on relations and on the names at hand, so no table can tell. Instead,
//! tries are tallied by symbol and by the outline of the wanted type.

use std::ops::Range;

use crate::base::Map;
use crate::grammar::Symbol;
use crate::tuning::{FREE_WASTE, MOST_SHARED_WASTE, RAREST_CHOICE_ODDS};

/// The chance of a choice that is not held back.
pub(super) const CERTAIN: u32 = 256;
/// Beyond this, all is forgotten.
const MAX_TALLIES: usize = 1 << 17;
/// A tally is halved past so many tries, so that it follows the corpus.
const REMEMBERED_TRIES: u32 = 256;
/// No try counts for more steps.
const MAX_STEPS: usize = 1 << 16;

#[derive(Clone, Copy, Default)]
struct Tally {
    fits: u32,
    failures: u32,
    /// The steps of the tries that fit, and of those that failed.
    work: u32,
    waste: u32,
    /// How many of its turns it loses, out of [`CERTAIN`].
    held_back: u32,
}

impl Tally {
    /// Each choice is given half a fit to start with.
    fn per_fit(&self, steps: u32) -> u32 {
        2 * steps / (2 * self.fits + 1)
    }
}

/// The tallies of one symbol's choices, for one outline.
#[derive(Clone)]
pub(super) struct Record(Range<usize>);

#[derive(Default)]
pub(super) struct Experience {
    starts: Map<(Symbol, u64), u32>,
    tallies: Vec<Tally>,
}

impl Experience {
    /// No record outlives this.
    pub fn keep_within_bounds(&mut self) {
        if self.tallies.len() > MAX_TALLIES {
            self.starts.clear();
            self.tallies.clear();
        }
    }

    #[inline]
    pub fn record(&mut self, symbol: Symbol, outline: u64, choices: usize) -> Record {
        let start = *self.starts.entry((symbol, outline)).or_insert_with(|| {
            self.tallies.extend(std::iter::repeat_n(Tally::default(), choices));
            (self.tallies.len() - choices) as u32
        }) as usize;
        Record(start..start + choices)
    }

    /// Out of [`CERTAIN`].
    #[inline]
    pub fn chance(&self, record: &Record, choice: usize) -> u32 {
        CERTAIN - self.tallies[record.0.start + choice].held_back
    }

    /// A try took so many steps.
    #[inline]
    pub fn note(&mut self, record: &Record, choice: usize, fits: bool, steps: usize) {
        let (tallies, steps) = (&mut self.tallies[record.0.clone()], steps.min(MAX_STEPS) as u32);
        let tally = &mut tallies[choice];
        match fits {
            true => (tally.fits, tally.work) = (tally.fits + 1, tally.work + steps),
            false => (tally.failures, tally.waste) = (tally.failures + 1, tally.waste + steps),
        }
        if tally.fits + tally.failures > REMEMBERED_TRIES {
            for count in [&mut tally.fits, &mut tally.failures, &mut tally.work, &mut tally.waste] {
                *count /= 2;
            }
        }
        // One or two failures tell nothing.
        if tally.failures <= 2 * (tally.fits + 1) {
            return tally.held_back = 0;
        }
        // A large construct may waste in proportion. What even the best choice wastes is not held against any, or each
        // level of a chain would count it again.
        let (waste, work) = (tally.per_fit(tally.waste).max(1), tally.per_fit(tally.work));
        let shared =
            tallies.iter().filter(|it| it.fits > 0).map(|it| it.per_fit(it.waste)).min().unwrap_or(0);
        let allowed = FREE_WASTE as u32 + work + shared.min(MOST_SHARED_WASTE as u32);
        let chance = (CERTAIN * allowed / waste).clamp(CERTAIN / RAREST_CHOICE_ODDS as u32, CERTAIN);
        tallies[choice].held_back = CERTAIN - chance;
    }
}
