//! Shrinking that knows no grammar: drop blocks of bytes, large ones first.

use super::Step;

/// In an input up to this long, short blocks are tried at every length and offset.
const SMALL_INPUT: usize = 256;
const SHORT_BLOCK: usize = 32;

pub(super) struct Blocks {
    size: usize,
    /// Where the last block started.
    start: usize,
    next: usize,
    least: usize,
    /// Start over while a round gains something.
    thorough: bool,
    gained: bool,
}

impl Blocks {
    /// One round, with the block sizes of AFL++'s own trimmer.
    pub fn coarse(len: usize) -> Self {
        let whole = len.next_power_of_two();
        Self { size: (whole / 16).max(4), least: (whole / 1024).max(4), thorough: false, ..Self::fine(len) }
    }

    pub fn fine(len: usize) -> Self {
        Self { size: len.next_power_of_two(), start: 0, next: 0, least: 1, thorough: true, gained: false }
    }

    pub fn step(&mut self, best: &[u8], mut wanted: impl FnMut(&[u8]) -> bool, out: &mut Vec<u8>) -> Step {
        let slides = self.thorough && best.len() <= SMALL_INPUT && self.size <= SHORT_BLOCK;
        if self.next >= best.len() {
            if self.size > self.least {
                (self.size, self.next) = (if slides { self.size - 1 } else { self.size / 2 }, 0);
            } else if self.thorough && self.gained {
                *self = Self::fine(best.len());
            } else {
                return Step::Done;
            }
            return Step::Busy;
        }
        self.start = self.next;
        self.next += if slides { 1 } else { self.size };
        out.clear();
        out.extend_from_slice(&best[..self.start]);
        out.extend_from_slice(&best[best.len().min(self.start + self.size)..]);
        if wanted(out) { Step::Candidate } else { Step::Busy }
    }

    pub fn accept(&mut self) {
        (self.next, self.gained) = (self.start, true);
    }
}
