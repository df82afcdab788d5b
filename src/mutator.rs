//! The public face of the mutator.

use crate::Spec;
use engine::mutate::Parentage;

/// Makes valid mutants of inputs. The same seed and the same calls give the same mutants.
pub struct Mutator(engine::mutate::Mutator);

impl Mutator {
    /// A mutator for `spec`, whose randomness all comes from `seed`.
    pub fn new(spec: &Spec, seed: u64) -> Self {
        Self(engine::mutate::Mutator::new(&spec.0, seed))
    }

    /// A valid input of at most `max_size` bytes that is like `input` but differs from it, if one was found.
    ///
    /// `input` need not be valid: the mutant then comes from a repaired copy, or from the parts that parse.
    pub fn mutate(&mut self, input: &[u8], max_size: usize) -> Option<&[u8]> {
        self.0.mutate(input, max_size)
    }

    /// Like [`Self::mutate`], but may take parts of `other`.
    pub fn crossover(&mut self, input: &[u8], other: &[u8], max_size: usize) -> Option<&[u8]> {
        self.0.mutant(Parentage::Input, input, other, max_size)
    }

    /// A valid input as near to `input` as repair can find; `input` itself if that is valid.
    pub fn repair(&mut self, input: &[u8]) -> Option<&[u8]> {
        self.0.repair(input)
    }

    /// Makes `percent` of the mutants nearly valid: they break exactly one constraint, or hold a few bytes that
    /// the grammar does not allow, and all else is repaired around that. The default is 0.
    pub fn set_near_percent(&mut self, percent: u8) {
        self.0.set_near_percent(percent);
    }

    /// `input` with its lengths, counts, offsets and checksums computed afresh, and nothing else changed.
    /// It need not be valid. `None` if it cannot be parsed or needs no change.
    pub fn fix(&mut self, input: &[u8]) -> Option<&[u8]> {
        self.0.fix(input)
    }
}
