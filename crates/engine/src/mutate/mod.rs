//! The mutator: choose a parent, edit its tree, repair it, and hand out the bytes.
//!
//! Invariant: whatever leaves as valid has passed the judge and the check of seams.

mod allowance;
mod cache;
mod context;
mod drought;
mod entry;
mod guard;
mod leads;
mod line;
mod mix;
mod novelty;
mod operators;
mod patch;
mod pipeline;
mod pool;
mod schedule;
mod stats;
mod thrift;

use std::sync::Arc;
use std::time::Duration;

pub use cache::MAX_PARENT_BYTES;
pub use guard::Guard;
pub use leads::Comparison;
pub use mix::{Find, Lane, Mix};
pub use operators::{ByteMutator, Hints};
pub use pipeline::Obstacle;
pub use pool::Standing;
pub use stats::{Origin, Stats};

use crate::base::{Meter, Rng};
use crate::edit::Change;
use crate::generate::Stock;
use crate::repair::{Aim, Budget, Outcome, Workspace};
use crate::solve::Strategy;
use crate::spec::Spec;
use crate::tuning::{
    CALL_STEPS, LEAD_RUN_STEPS, LEAD_STEPS, PARENTS_DRAWN, REPAIRED_PARENT_ODDS, SERIES_EDITS,
};
use allowance::Allowance;
use cache::Cache;
use entry::Entry;
use leads::Leads;
use line::Line;
use pipeline::{Order, Pipeline};

/// Which tree a mutant of an input comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Parentage {
    /// That of the input, repaired if need be. It is kept, and gives parts to later mutants.
    Input,
    /// The same, for a caller who mostly passes the last mutant back in, as libFuzzer does. That one is not parsed
    /// again, and is not kept.
    Series,
    /// The input is a host's own mutant, which is seldom worth much work and is not kept.
    Passing,
    /// For a mutant of one of Pleach's own lanes. A loose one comes from the input as it is, faults and all, and the
    /// others from a valid input. With `roams`, the parent is any input seen, likely a small, late one.
    Mixed { lane: Lane, roams: bool },
}

/// Makes mutants of inputs. The same seed and the same calls give the same mutants.
pub struct Mutator {
    spec: Spec,
    meter: Meter,
    call_steps: usize,
    cache: Cache,
    line: Line,
    pipeline: Pipeline,
    /// For the entries that a host brings to a mixed campaign. A damaged one can cost as much as thousands of mutants.
    reading: Allowance,
    /// For looking through traced runs, where the host lets Pleach choose how many.
    hearing: Allowance,
    leads: Leads,
    /// A lead that gives no valid mutant may give a loose one.
    are_leads_mixed: bool,
    was_probe: bool,
    /// How many mutants in a hundred are made nearly valid.
    near_percent: u8,
}

impl Mutator {
    /// A mutator for `spec`, whose randomness all comes from `seed`.
    pub fn new(spec: &Spec, seed: u64) -> Self {
        let meter = Meter::default();
        let mut workspace = Workspace::new(spec.language(), seed, &meter);
        workspace.generator.stock = Some(Stock::default());
        let (cache, line, pipeline) =
            (Cache::new(spec, &meter), Line::new(workspace), Pipeline::new(spec.language()));
        Self {
            spec: spec.clone(),
            meter,
            call_steps: CALL_STEPS,
            cache,
            line,
            pipeline,
            reading: Allowance::default(),
            hearing: Allowance::default(),
            leads: Leads::default(),
            are_leads_mixed: false,
            was_probe: false,
            near_percent: 0,
        }
    }

    /// A valid input of at most `max_size` bytes that is like `input` but differs from it, if one was found.
    pub fn mutate(&mut self, input: &[u8], max_size: usize) -> Option<&[u8]> {
        self.mutant(Parentage::Input, input, &[], max_size)
    }

    /// Like [`Self::mutate`], but may take parts of `other`.
    #[inline]
    pub fn mutant(
        &mut self,
        parentage: Parentage,
        input: &[u8],
        other: &[u8],
        max_size: usize,
    ) -> Option<&[u8]> {
        self.meter.refill(self.call_steps);
        let parent = match parentage {
            Parentage::Series if self.line.gave(input) => self.parent_in_series(),
            Parentage::Input | Parentage::Series => self.cache.parent(&self.spec, &mut self.line, input),
            Parentage::Passing => Some(self.cache.passing(&self.spec, &mut self.line, input)?),
            Parentage::Mixed { lane: Lane::Valid, .. }
                if self.last_lane() == Lane::Valid && self.line.gave(input) =>
            {
                self.parent_in_series()
            }
            Parentage::Mixed { lane, roams } => self.mixed_parent(input, lane == Lane::Loose, roams),
        };
        let lane = if let Parentage::Mixed { lane, .. } = parentage { lane } else { self.fixed_lane() };
        let order = Order { spec: &self.spec, parent: parent.as_ref(), input, other, max_size, lane };
        let steps_left = self.meter.left();
        let is_made = self.pipeline.make(&order, &mut self.line, &mut self.cache);
        let steps = steps_left - self.meter.left();
        self.leads.allowance.earn(steps);
        self.reading.earn(steps);
        self.hearing.earn(steps);
        is_made.then(|| self.line.output())
    }

    /// The lane of the next mutant where no mix decides.
    #[inline]
    fn fixed_lane(&mut self) -> Lane {
        let is_near = self.near_percent > 0 && self.line.rng().below(100) < self.near_percent.into();
        if is_near { Lane::Near } else { Lane::Valid }
    }

    /// Takes the comparisons that the target made on `input`, for [`Self::follow_lead`]. In a campaign that
    /// `is_mixed`, a lead may give a loose mutant.
    pub fn hear(&mut self, input: &[u8], comparisons: &[Comparison], is_mixed: bool) {
        self.meter.refill(self.call_steps);
        let parent = match is_mixed {
            true => self.cache.as_it_is(&self.spec, self.line.rng(), input),
            false => self.cache.parent(&self.spec, &mut self.line, input),
        };
        if let Some(parent) = parent {
            self.leads.add(self.spec.language(), &parent, comparisons, self.line.rng(), &self.meter);
            self.are_leads_mixed = is_mixed;
            self.pipeline.stats.heard += 1;
        }
        self.hearing.charge(self.call_steps.saturating_sub(self.meter.left()).min(CALL_STEPS));
    }

    /// 0 while they have had more than their share of the work.
    pub fn leads_due(&self) -> usize {
        self.leads.due()
    }

    /// Whether a host that can choose should trace another run.
    pub fn wants_comparisons(&self) -> bool {
        self.hearing.has_credit()
    }

    /// Whether the last mutant was made only so that its comparisons can be heard.
    pub fn is_probe(&self) -> bool {
        self.was_probe && self.last_origin() == Origin::OPERAND
    }

    /// A mutant of an input that was heard, with an operand of one of its comparisons in place of the other.
    pub fn follow_lead(&mut self, max_size: usize) -> Option<&[u8]> {
        self.meter.refill(self.call_steps);
        while !self.meter.is_spent() {
            let (parent, lead) = self.leads.next(self.line.rng())?;
            let lanes =
                [parent.is_valid.then(|| self.fixed_lane()), self.are_leads_mixed.then_some(Lane::Loose)];
            let steps_left = self.meter.left();
            let is_made = self.meter.with_steps(LEAD_STEPS, || {
                lanes.into_iter().flatten().any(|lane| {
                    let order = Order {
                        spec: &self.spec,
                        parent: Some(&parent),
                        input: &[],
                        other: &[],
                        max_size,
                        lane,
                    };
                    !self.meter.is_spent() && self.pipeline.follow(&order, &lead, &mut self.line)
                })
            });
            self.leads.charge(&parent, &lead, steps_left - self.meter.left());
            if is_made {
                self.leads.allowance.charge(LEAD_RUN_STEPS);
                self.was_probe = lead.is_probe;
                return Some(self.line.output());
            }
        }
        None
    }

    /// The last mutant's parent serves to choose nodes, until the two have grown apart.
    fn parent_in_series(&mut self) -> Option<Arc<Entry>> {
        if self.line.extend_stack().is_some_and(|edits| edits >= SERIES_EDITS) {
            return self.cache.entry_of(&self.spec, self.line.tree()).map(Arc::new);
        }
        self.line.parent().cloned()
    }

    fn mixed_parent(&mut self, input: &[u8], is_loose: bool, roams: bool) -> Option<Arc<Entry>> {
        let goes_on = (self.line.goes_on() && !is_loose) || self.line.gave(input);
        let chosen = match self.line.parent() {
            Some(parent) if goes_on && (is_loose || parent.is_valid) => Some(parent.clone()),
            _ if roams => self.seen_parent(is_loose, PARENTS_DRAWN),
            _ => None,
        };
        let known = chosen.or_else(|| self.cache.known(input)).filter(|parent| is_loose || parent.is_valid);
        if known.is_some() {
            return known;
        }
        let may_read =
            self.reading.has_credit() && (is_loose || self.line.rng().one_in(REPAIRED_PARENT_ODDS));
        if !may_read && let Some(seen) = self.seen_parent(is_loose, 1) {
            return Some(seen);
        }
        let steps_left = self.meter.left();
        // The host keeps only the first input to reach an edge. If that is invalid, valid ones go on from its repair.
        let read = match is_loose {
            true => self.cache.as_it_is(&self.spec, self.line.rng(), input),
            false => self.cache.parent(&self.spec, &mut self.line, input),
        };
        self.reading.charge(steps_left - self.meter.left());
        read.or_else(|| self.seen_parent(is_loose, 1))
    }

    /// The smallest of so many `draws`.
    fn seen_parent(&mut self, is_loose: bool, draws: usize) -> Option<Arc<Entry>> {
        let faulty = is_loose && self.line.rng().one_in(2);
        let drawn = (0..draws).filter_map(|_| self.cache.recent(self.line.rng(), faulty));
        drawn.min_by_key(|entry| entry.tree().bytes().len()).cloned()
    }

    /// Makes `input`, which the host has kept, a parent for later mixed mutants.
    pub fn note_find(&mut self, input: &[u8]) {
        self.meter.refill(self.call_steps);
        self.cache.as_it_is(&self.spec, self.line.rng(), input);
    }

    /// The same for the last mutant, if it is valid and still at hand. It is not parsed again.
    pub fn note_last_as_find(&mut self) {
        if self.line.has_given() && self.last_lane() == Lane::Valid {
            self.meter.refill(self.call_steps);
            self.cache.keep_output(&self.spec, &mut self.line);
        }
    }

    /// Makes `input` a source of parts for later mutants, and says what it was worth.
    pub fn learn(&mut self, input: &[u8]) -> Standing {
        self.meter.refill(self.call_steps);
        self.cache.standing(&self.spec, &mut self.line, input)
    }

    /// A valid input as near to `input` as repair can find; `input` itself if that is valid.
    pub fn repair(&mut self, input: &[u8]) -> Option<&[u8]> {
        self.repair_within(input, Duration::MAX, Strategy::Auto)
    }

    pub fn repair_within(&mut self, input: &[u8], time: Duration, strategy: Strategy) -> Option<&[u8]> {
        self.meter.refill(usize::MAX);
        let is_repaired = self.cache.repair(&self.spec, self.line.lend(), input, time, strategy);
        is_repaired.then(|| self.line.write_output(self.spec.language()))
    }

    /// `input` with its lengths, counts, offsets and checksums computed afresh, and nothing else changed.
    /// It need not be valid. `None` if it cannot be parsed or needs no change.
    pub fn fix(&mut self, input: &[u8]) -> Option<&[u8]> {
        self.meter.refill(self.call_steps);
        let (language, workspace) = (self.spec.language(), self.line.lend());
        workspace.editor.load(language, self.cache.parse_invalid(&self.spec, input)?);
        let outcome = workspace.repair(language, Aim::Fields, Budget::quick(workspace.tree()));
        (outcome == Outcome::Repaired).then(|| self.line.write_output(language))
    }

    pub fn meter(&self) -> &Meter {
        &self.meter
    }

    /// Why the last call gave no mutant.
    pub fn obstacle(&self) -> Obstacle {
        self.pipeline.obstacle
    }

    /// Whether the host would overwrite any byte that is not ASCII.
    pub fn only_ascii(&self) -> bool {
        self.pipeline.only_ascii
    }

    pub fn set_only_ascii(&mut self, only_ascii: bool) {
        self.pipeline.only_ascii = only_ascii;
    }

    /// Whether the host would pass `bytes` on as they are.
    pub fn host_takes(&self, bytes: &[u8]) -> bool {
        self.pipeline.host_takes(bytes)
    }

    pub fn hints(&self) -> &Hints {
        &self.pipeline.hints
    }

    pub fn hints_mut(&mut self) -> &mut Hints {
        &mut self.pipeline.hints
    }

    /// From here on, all randomness comes from `seed`.
    pub fn reseed(&mut self, seed: u64) {
        *self.line.rng() = Rng::new(seed);
    }

    /// Makes `percent` of the mutants nearly valid: they break exactly one constraint, or hold a few bytes that
    /// the grammar does not allow, and all else is repaired around that. The default is 0.
    pub fn set_near_percent(&mut self, percent: u8) {
        self.near_percent = percent;
    }

    pub fn set_stack_heights(&mut self, heights: std::ops::RangeInclusive<usize>) {
        self.pipeline.schedule.heights = heights;
    }

    /// Takes inputs as large as `check` does, for a user who waits.
    pub fn lift_limits(&mut self) {
        (self.cache.limits, self.call_steps) = (cache::Limits::COMMAND, usize::MAX);
    }

    pub fn record_changes(&mut self) {
        self.line.lend().editor.trace.on = true;
    }

    /// The last mutant, and the changes that made it; none if it was made from nothing.
    pub fn last_changes(&self) -> (&[u8], &[Change]) {
        (self.line.output(), if self.pipeline.origin == Origin::GENERATE { &[] } else { self.line.changes() })
    }

    /// What the last mutant is credited to.
    pub fn last_origin(&self) -> Origin {
        self.pipeline.origin
    }

    pub fn last_lane(&self) -> Lane {
        self.pipeline.lane
    }

    /// The host kept a mutant of this origin.
    pub fn reward(&mut self, origin: Origin) {
        self.pipeline.reward(origin);
    }

    pub fn workspace(&mut self) -> &mut Workspace {
        self.meter.refill(usize::MAX);
        self.line.lend()
    }

    /// Goes on counting from `stats`.
    fn resume(&mut self, stats: Stats) {
        self.line.lend().repairer.counts = stats.moves.clone();
        (self.cache.stats, self.pipeline.stats) = (stats.inputs, stats);
    }

    pub fn stats(&mut self) -> &mut Stats {
        let stats = &mut self.pipeline.stats;
        let repairer = self.line.repairer();
        (stats.solver_calls, stats.moves, stats.inputs) =
            (repairer.smt.calls, repairer.counts.clone(), self.cache.stats);
        stats
    }
}
