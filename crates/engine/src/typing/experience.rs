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
/// A tally is halved past so many fits, or their worth in waste, so that it follows the corpus.
const REMEMBERED_FITS: u32 = 32;

#[derive(Clone, Copy)]
struct Tally {
    fits: u32,
    /// The steps of the tries that failed.
    waste: u32,
    chance: u32,
}

impl Tally {
    fn waste_per_fit(&self) -> u32 {
        2 * self.waste / (2 * self.fits + 1)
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
            self.tallies.extend(std::iter::repeat_n(Tally { fits: 0, waste: 0, chance: CERTAIN }, choices));
            (self.tallies.len() - choices) as u32
        }) as usize;
        Record(start..start + choices)
    }

    /// Out of [`CERTAIN`].
    #[inline]
    pub fn chance(&self, record: &Record, choice: usize) -> u32 {
        self.tallies[record.0.start + choice].chance
    }

    /// A try took so many steps.
    #[inline]
    pub fn note(&mut self, record: &Record, choice: usize, fits: bool, steps: usize) {
        const MOST_WASTE: u32 = REMEMBERED_FITS * (FREE_WASTE + MOST_SHARED_WASTE) as u32;
        let tallies = &mut self.tallies[record.0.clone()];
        let tally = &mut tallies[choice];
        match fits {
            true => tally.fits += 1,
            false => tally.waste += steps.clamp(1, MOST_WASTE as usize) as u32,
        }
        if tally.fits > REMEMBERED_FITS || tally.waste > MOST_WASTE {
            (tally.fits, tally.waste) = (tally.fits / 2, tally.waste / 2);
        }
        if tally.waste <= tally.fits * FREE_WASTE as u32 {
            return tally.chance = CERTAIN;
        }
        // What even the best choice wastes is not held against any, or each level of a chain would count it again.
        let waste = tally.waste_per_fit().max(1);
        let shared = tallies.iter().filter(|it| it.fits > 0).map(Tally::waste_per_fit).min().unwrap_or(0);
        let allowed = FREE_WASTE as u32 + shared.min(MOST_SHARED_WASTE as u32);
        tallies[choice].chance =
            (CERTAIN * allowed / waste).clamp(CERTAIN / RAREST_CHOICE_ODDS as u32, CERTAIN);
    }
}
