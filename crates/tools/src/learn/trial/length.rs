//! The trials of a rule on lengths. A limit on a value, or a list of words, looks like one until lengths change and
//! nothing else does.

use super::Trial;
use super::plain::note_read;
use crate::learn::Error;
use crate::learn::candidates::{Stage, reads_length};
use crate::learn::lab::Lab;

const PADDINGS: usize = 4;
/// How often a control is sought.
const RESIZINGS: usize = 8;
const MAX_PADDING: usize = 24;

impl Trial<'_, '_, '_> {
    /// Whether a length is not the cause: an input is valid that has a wrong one by leading zeros or white space, or
    /// the rejected ones stay so when they are given a right one.
    pub(super) fn is_not_about_length(&mut self) -> Result<bool, Error> {
        let (accused, grammar) = (self.accused(), &self.lab.reader.syntax);
        let is_on_length = accused.stage == Stage::Structure && reads_length(&accused.compiled.formula);
        if !is_on_length || grammar.binary || grammar.has_layers() {
            return Ok(false);
        }
        let probes = (0..PADDINGS).filter_map(|_| self.one(true, Self::padded)).collect();
        let control =
            |this: &mut Self| (0..RESIZINGS).find_map(|_| this.one(false, |this, _| this.resized()));
        Ok(self.file(probes)?.contains(&true) || self.is_confounded(control)?)
    }

    /// A sample that the constraint rules out, with a byte repeated or a few left out.
    fn resized(&mut self) -> Option<Vec<u8>> {
        let Lab { samples, pool, rng, .. } = &mut *self.lab;
        let input = &samples.invalid[*rng.pick(&pool.candidates[self.candidate].explains)?].input;
        let (before, after) = input.split_at(rng.choose(0..input.len())?);
        let count = 1 + rng.skewed(MAX_PADDING);
        Some(if rng.one_in(2) {
            [before, &vec![after[0]; count], after].concat()
        } else {
            [before, after.get(count..)?].concat()
        })
    }

    fn padded(&mut self, parent: usize) -> Option<Vec<u8>> {
        let mut slots = Vec::new();
        note_read(&self.accused().compiled.formula, &mut slots);
        let nodes = self.case_in(parent, &slots)?;
        let (tree, rng) = (&self.lab.samples.valid[parent].tree, &mut self.lab.rng);
        let (span, bytes) = (tree.span(*rng.pick(&nodes)?), tree.bytes());
        let starts_number =
            |at: usize| bytes[at].is_ascii_digit() && (at == 0 || !bytes[at - 1].is_ascii_digit());
        let at = rng.choose(span.filter(|&at| starts_number(at) || bytes[at].is_ascii_whitespace()))?;
        let padding = vec![if starts_number(at) { b'0' } else { b' ' }; 1 + rng.below(MAX_PADDING)];
        Some([&bytes[..at], &padding, &bytes[at..]].concat())
    }
}
