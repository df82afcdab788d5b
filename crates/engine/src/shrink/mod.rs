//! Makes inputs smaller. The caller runs each candidate and says which were good.
//!
//! Invariant: no candidate is offered twice, and none is longer than the best so far.

mod align;
mod apply;
mod blocks;
mod edits;
mod evidence;
mod trees;

use crate::base::{Meter, Set, hash_bytes};
use crate::parse::Effort;
use crate::spec::{Checker, InvalidKind, Spec};
use blocks::Blocks;
use trees::Trees;

/// How many edits may come to nothing in one call from a host.
const STEPS_PER_CALL: usize = 256;

/// What a short stretch of work led to.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Step {
    Candidate,
    /// Nothing to run yet.
    Busy,
    Done,
}

enum Pass {
    Trees(Box<Trees>),
    Blocks(Blocks),
    /// Like `Blocks`, but no candidate is valid.
    InvalidBlocks(Blocks, Spec, Box<Checker>),
}

pub struct Shrinker {
    pass: Pass,
    best: Vec<u8>,
    candidate: Vec<u8>,
    /// The candidate was offered, and not yet accepted.
    open: bool,
    offered: Set<u64>,
}

impl Shrinker {
    /// For a host: a valid input stays valid, and an invalid one loses blocks of bytes. `None` if that takes too
    /// much to tell, or to do.
    pub fn new(spec: &Spec, input: &[u8], meter: &Meter) -> Option<Self> {
        let mut checker = Checker::metered(spec, meter);
        let pass = match meter.with_share(30, || checker.verdict(spec, input, Effort::FRUGAL)) {
            Ok(()) => Pass::Trees(Trees::new(spec, checker, false, meter).into()),
            Err(InvalidKind::Undecided) => return None,
            Err(_) => Pass::Blocks(Blocks::coarse(input.len())),
        };
        Some(Self::with(pass, input))
    }

    /// For a user who waits. An invalid input goes on breaking the same constraints, or stays unparsable.
    pub fn thorough(spec: &Spec, input: &[u8]) -> Self {
        let mut checker = Checker::new(spec);
        let pass = match checker.verdict(spec, input, Effort::THOROUGH) {
            Ok(()) | Err(InvalidKind::Violated) => {
                Pass::Trees(Trees::new(spec, checker, true, &Meter::default()).into())
            }
            Err(_) => Pass::InvalidBlocks(Blocks::fine(input.len()), spec.clone(), checker.into()),
        };
        Self::with(pass, input)
    }

    fn with(pass: Pass, input: &[u8]) -> Self {
        Self { pass, best: input.into(), candidate: Vec::new(), open: false, offered: Set::default() }
    }

    /// Goes on with blocks of bytes, whatever that does to validity.
    pub fn ignore_spec(&mut self) {
        (self.pass, self.open) = (Pass::Blocks(Blocks::fine(self.best.len())), false);
    }

    /// Something to run that is shorter than the best and not empty. `None` when there is no more, or when
    /// finding it would take long. Unless [`Self::accept`] is called, the last candidate counts as bad.
    pub fn next_candidate(&mut self, meter: &Meter) -> Option<&[u8]> {
        for _ in 0..STEPS_PER_CALL {
            if !meter.spend(self.best.len() / 32) {
                break;
            }
            match self.step() {
                Step::Candidate if self.candidate.is_empty() => {}
                Step::Candidate => return Some(self.candidate()),
                Step::Busy => {}
                Step::Done => break,
            }
        }
        None
    }

    /// Tries one edit. Unless [`Self::accept`] is called, the last candidate counts as bad.
    pub fn step(&mut self) -> Step {
        let Self { pass, best, candidate, open, offered } = self;
        if let (true, Pass::Trees(trees)) = (std::mem::take(open), &mut *pass) {
            trees.reject();
        }
        let is_new = |text: &[u8]| !offered.contains(&hash_bytes(text));
        let step = match pass {
            Pass::Trees(trees) => trees.step(best.len(), is_new, candidate),
            Pass::Blocks(blocks) => blocks.step(best, is_new, candidate),
            Pass::InvalidBlocks(blocks, spec, checker) => blocks.step(
                best,
                |text| is_new(text) && checker.verdict(spec, text, Effort::QUICK).is_err(),
                candidate,
            ),
        };
        *open = step == Step::Candidate;
        offered.extend(open.then(|| hash_bytes(candidate)));
        step
    }

    pub fn candidate(&self) -> &[u8] {
        &self.candidate
    }

    /// The last candidate was good.
    pub fn accept(&mut self) {
        if !std::mem::take(&mut self.open) {
            return;
        }
        self.best.clone_from(&self.candidate);
        match &mut self.pass {
            Pass::Trees(trees) => trees.accept(),
            Pass::Blocks(blocks) | Pass::InvalidBlocks(blocks, ..) => blocks.accept(),
        }
    }

    pub fn best(&self) -> &[u8] {
        &self.best
    }
}
