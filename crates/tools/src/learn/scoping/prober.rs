//! Edits valid samples as text, and has the results judged.

use std::ops::Range;

use crate::learn::Error;
use crate::learn::judge::Judge;
use crate::learn::lab::Lab;
use crate::learn::samples::Sample;
use engine::grammar::Grammar;
use engine::tree::{NodeId, Tree};

pub(super) struct Prober<'p, 'a, 'j> {
    pub lab: &'p mut Lab<'a>,
    judge: &'p mut Judge<'j>,
    /// The runs that are left to later stages.
    spare: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    /// With its place among the valid samples.
    Valid(usize),
    Rejected,
    Unknown,
}

impl Verdict {
    pub fn is_valid(self) -> bool {
        matches!(self, Self::Valid(_))
    }
}

impl<'p, 'a, 'j> Prober<'p, 'a, 'j> {
    pub fn new(lab: &'p mut Lab<'a>, judge: &'p mut Judge<'j>, runs: usize) -> Self {
        Self { spare: judge.runs_left().saturating_sub(runs), lab, judge }
    }

    pub fn runs(&self) -> usize {
        self.judge.runs()
    }

    pub fn has_runs(&self) -> bool {
        self.judge.runs_left() > self.spare
    }

    pub fn has_seen(&self, input: &[u8]) -> bool {
        self.judge.has_seen(input)
    }

    pub fn tree(&self, sample: usize) -> &Tree {
        &self.lab.samples.valid[sample].tree
    }

    /// A valid sample with each span, in ascending order, replaced by its text. `None` if that does not parse.
    pub fn edited(&mut self, parent: usize, edits: &[(Range<usize>, &[u8])]) -> Option<Sample> {
        let (old, mut input, mut done) = (self.tree(parent).bytes(), Vec::new(), 0);
        for (span, text) in edits {
            input.extend([old.get(done..span.start)?, text].concat());
            done = span.end;
        }
        input.extend(&old[done..]);
        self.lab.read(Some(input).filter(|_| self.judge.runs_left() > self.spare), parent)
    }

    /// A valid input joins the samples.
    pub fn ask(&mut self, probe: &Sample) -> Result<Verdict, Error> {
        if !self.has_runs() {
            return Ok(Verdict::Unknown);
        }
        let samples = &mut self.lab.samples;
        Ok(match self.judge.verdicts(&[&probe.input])?[0] {
            None => Verdict::Unknown,
            Some(false) => Verdict::Rejected,
            Some(true) => {
                let known = samples.valid.iter().position(|it| it.input == probe.input);
                Verdict::Valid(known.unwrap_or_else(|| {
                    samples.add(probe.clone(), true);
                    samples.valid.len() - 1
                }))
            }
        })
    }

    /// Whether the edited sample parses, and is valid.
    pub fn allows(&mut self, parent: usize, edits: &[(Range<usize>, &[u8])]) -> Result<bool, Error> {
        let Some(probe) = self.edited(parent, edits) else { return Ok(false) };
        Ok(self.ask(&probe)?.is_valid())
    }
}

/// The named nodes strictly above `node`, the nearest first.
pub(super) fn above<'t>(
    grammar: &'t Grammar,
    tree: &'t Tree,
    node: NodeId,
) -> impl Iterator<Item = NodeId> + 't {
    tree.ancestry(node).skip(1).filter(|&it| !grammar[tree[it].symbol].hidden)
}

/// The span of a node, less the white space at its end.
pub(super) fn trimmed(tree: &Tree, node: NodeId) -> Range<usize> {
    let start = tree.span(node).start;
    start..start + tree.text(node).trim_ascii_end().len()
}
