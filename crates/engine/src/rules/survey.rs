//! Where the placed parts of an input lie: follows each pointer that places one, and reads the part for more.

use std::collections::BTreeMap;

use super::{LengthScratch, Lengths, Plan};
use crate::base::Meter;
use crate::grammar::Symbol;
use crate::parse::{Effort, Parser, Part, SoFar, Syntax};
use crate::reference::{Placement, placements};
use crate::tree::{Parsed, Tree};

pub(super) struct Survey {
    /// The symbol and the end of each part, by its start. No two overlap.
    parts: BTreeMap<usize, (Symbol, usize)>,
    /// How many nodes had been read when it was made, if those are still there.
    made_after: Option<usize>,
    parser: Parser,
    lengths: LengthScratch,
    tree: Tree,
}

impl Survey {
    pub fn new(lengths: LengthScratch, meter: &Meter) -> Self {
        Self {
            parts: BTreeMap::new(),
            made_after: None,
            parser: Parser::new(meter),
            lengths,
            tree: Tree::default(),
        }
    }

    pub fn keep_only(&mut self, nodes: usize) {
        self.made_after = self.made_after.filter(|&needed| 0 < nodes && needed <= nodes);
    }

    /// Of the gap or the part that starts here. Beyond the input if there is none.
    pub fn length(&mut self, syntax: &Syntax, plan: &Plan, symbol: Symbol, so_far: SoFar<'_>) -> usize {
        if self.made_after.is_none() {
            self.make(syntax, plan, so_far);
        }
        let next = self.parts.range(so_far.at..).next();
        match next {
            _ if plan.references.gap == Some(symbol) => {
                next.map_or(so_far.ahead.len(), |(start, _)| start - so_far.at)
            }
            Some((&start, &(placed, end))) if (start, placed) == (so_far.at, symbol) => end - start,
            _ => usize::MAX,
        }
    }

    fn make(&mut self, syntax: &Syntax, plan: &Plan, so_far: SoFar<'_>) {
        let (input, mut wanted) = (&so_far.bytes[..so_far.at + so_far.ahead.len()], Vec::new());
        let root = Parsed::open(syntax.start, 0..so_far.at, so_far.nodes.len() + 1);
        self.tree.fill(syntax, so_far.bytes, &[so_far.nodes, &[root]].concat());
        placements(syntax, &plan.references, &self.tree, &mut wanted);
        self.parts.clear();
        self.made_after = Some(so_far.nodes.len());
        // Only parts that fail to parse are read twice, so an input that has a parse stays within these.
        let mut steps = Effort::PATIENT.steps(input);
        let mut done = 0;
        while let Some(&Placement { symbol, start, len }) = wanted.get(done) {
            done += 1;
            let is_free =
                self.parts.range(..=start).next_back().map_or(so_far.at, |(_, part)| part.1) <= start;
            let room = self.parts.range(start..).next().map_or(input.len(), |(&next, _)| next);
            let end = len.map_or(Some(room), |len| start.checked_add(len));
            let Some(mut end) = end.filter(|&end| is_free && start < end && end <= room) else { continue };
            if len.is_none() || plan.references.can_place(syntax, symbol) {
                let part = Part { symbol, text: &input[start..end], is_prefix: len.is_none() };
                let mut director = Lengths { syntax, plan, scratch: &mut self.lengths };
                if let Some(len) =
                    self.parser.parse_part(syntax, part, &mut director, &mut steps, &mut self.tree)
                {
                    placements(syntax, &plan.references, &self.tree, &mut wanted);
                    end = start + len;
                }
            }
            self.parts.extend((start < end).then_some((start, (symbol, end))));
        }
    }
}
