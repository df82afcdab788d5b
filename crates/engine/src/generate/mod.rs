//! Expands nonterminals into fragments. Everything made here is within the grammar; seams are checked later.

mod expand;
mod layout;
mod least;
mod reshape;
mod steer;
mod stock;

pub use reshape::{Change, Reshape, Reshapes, Source};
pub use stock::Stock;

use crate::base::{Meter, Rng};
use crate::parse::Parser;
use crate::tree::{Fragment, Tree};

/// Writes to `out`. *Slack* is how many bytes beyond its shortest text an expansion should aim for.
pub struct Generator {
    pub rng: Rng,
    pub out: Fragment,
    /// Scratch for an edit in two places.
    pub aside: Fragment,
    pub parser: Parser,
    /// Scratch for a text in the making.
    pub text: Vec<u8>,
    /// Bytes that expansions may still take beyond their slack, so that long keywords turn up in small edits.
    pub overdraft: usize,
    /// Expansion makes open leaves, for the search.
    pub leave_open: bool,
    /// Expansion makes a [hole](Self::hole) for each typed symbol.
    pub leaves_holes: bool,
    /// With one, the tokens inside larger expansions are often ones that were made before.
    pub stock: Option<Stock>,
    frames: Vec<expand::Frame>,
    parsed: Tree,
}

impl Generator {
    pub fn new(seed: u64, meter: &Meter) -> Self {
        let (out, aside, text, frames, parsed) = Default::default();
        Self {
            rng: Rng::new(seed),
            out,
            aside,
            text,
            parser: Parser::new(meter),
            overdraft: 0,
            leave_open: false,
            leaves_holes: false,
            stock: None,
            frames,
            parsed,
        }
    }

    /// Starts a fragment whose new nodes carry `marks`.
    #[inline]
    pub fn begin(&mut self, marks: u16, overdraft: usize) {
        self.out.reset(marks);
        self.overdraft = overdraft;
    }
}
