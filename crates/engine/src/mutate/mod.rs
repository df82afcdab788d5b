//! The mutator: edit a cached tree, repair it, and hand out the bytes.
//!
//! Invariant: whatever leaves as valid has passed the evaluator and the seam check.

mod attempt;
mod cache;
mod context;
mod entry;
mod mix;
mod novelty;
mod operators;
mod patch;
mod pool;
mod salvage;
mod schedule;
mod stats;
mod thrift;

use std::sync::Arc;
use std::time::Duration;

pub use attempt::Obstacle;
pub use cache::MAX_PARENT_BYTES;
pub use operators::{ByteMutator, Hints, OPERATORS};
pub use pool::Standing;
pub use stats::Stats;

use crate::base::{Meter, Rng, hash_bytes};
use crate::generate::Stock;
use crate::solve::Change;
use crate::solve::{Draft, Strategy};
use crate::spec::Spec;
use attempt::Trail;
use cache::Cache;
use entry::Entry;
use schedule::Schedule;
use thrift::Thrift;

/// The budget of one call.
pub const CALL_STEPS: usize = 12_000_000;
/// Small enough to stay in the processor's cache.
const RECENT_SLOTS: usize = 1 << 16;
const EDITS_BETWEEN_INDEXES: usize = 6;

/// Makes valid mutants of inputs. The same seed and the same calls give the same mutants.
pub struct Mutator {
    spec: Spec,
    meter: Meter,
    call_steps: usize,
    /// The host would overwrite any other byte.
    pub only_ascii: bool,
    /// What last kept an attempt from giving a mutant.
    obstacle: Obstacle,
    draft: Draft,
    cache: Cache,
    schedule: Schedule,
    thrift: Thrift,
    /// Part of the hash of recent outputs, so that the host seldom runs one twice.
    recent: Vec<u16>,
    dictionary: Vec<Vec<u8>>,
    stats: Stats,
    /// The operator that the last mutant is credited to.
    lead: usize,
    /// How many mutants in a hundred are made nearly valid.
    near_percent: u8,
    /// The last result, if it is not the draft's own bytes.
    wire: Vec<u8>,
    pub hints: Hints,
    /// For as long as the draft holds a valid mutant.
    trail: Option<Trail>,
    /// The hash of the last mutant and its parent, for a caller who may pass that mutant back in.
    series: Option<(u64, Option<Arc<Entry>>)>,
}

impl Mutator {
    /// A mutator for `spec`, whose randomness all comes from `seed`.
    pub fn new(spec: &Spec, seed: u64) -> Self {
        let meter = Meter::default();
        let mut draft = Draft::metered(spec.language(), seed, &meter);
        draft.generator.stock = Some(Stock::new());
        Self {
            draft,
            cache: Cache::new(spec, &meter),
            meter,
            call_steps: CALL_STEPS,
            only_ascii: false,
            obstacle: Obstacle::Sameness,
            schedule: Schedule::new(),
            thrift: Thrift::new(spec.language().syntax.len()),
            recent: vec![0; RECENT_SLOTS],
            dictionary: operators::dictionary(spec.language()),
            stats: Stats::default(),
            lead: 0,
            near_percent: 0,
            wire: Vec::new(),
            hints: Hints::default(),
            trail: None,
            series: None,
            spec: spec.clone(),
        }
    }

    /// A valid input of at most `max_size` bytes that is like `input` but differs from it, if one was found.
    ///
    /// `input` need not be valid: the mutant then comes from a repaired copy, or from the parts that parse.
    pub fn mutate(&mut self, input: &[u8], max_size: usize) -> Option<&[u8]> {
        self.crossover(input, &[], max_size)
    }

    /// Like [`Self::mutate`], but may take parts of `other`.
    pub fn crossover(&mut self, input: &[u8], other: &[u8], max_size: usize) -> Option<&[u8]> {
        self.begin_call();
        let parent = self.entry(input);
        self.series = None;
        self.mutant_of(parent.as_ref(), input, other, max_size)
    }

    /// Like [`Self::crossover`], for a caller that mostly passes the last mutant back in, as libFuzzer does.
    /// That one is not parsed again, and stays out of the pool of parts, which is for inputs that the host kept.
    pub fn mutate_in_series(&mut self, input: &[u8], other: &[u8], max_size: usize) -> Option<&[u8]> {
        self.begin_call();
        let parent = if self.continues_series(input) { self.parent_in_series() } else { self.entry(input) };
        self.series = None;
        let hash = hash_bytes(self.mutant_of(parent.as_ref(), input, other, max_size)?);
        self.series = Some((hash, parent));
        Some(self.last_result())
    }

    /// Whether `input` is the last mutant, as it mostly is under libFuzzer.
    pub fn continues_series(&self, input: &[u8]) -> bool {
        self.series.as_ref().is_some_and(|series| series.0 == hash_bytes(input))
    }

    /// The last mutant's parent serves to choose nodes, until the two have grown apart.
    fn parent_in_series(&mut self) -> Option<Arc<Entry>> {
        match &mut self.trail {
            Some(trail) if trail.edits >= EDITS_BETWEEN_INDEXES => Some(self.cache.indexed(&self.draft.tree)),
            Some(trail) => {
                trail.planned = trail.edits + 1;
                Some(trail.parent.clone())
            }
            None => self.series.take()?.1,
        }
    }

    /// Like [`Self::mutate`], for a host's own mutant, which is seldom worth much work and is no part of its corpus.
    pub fn mutate_in_passing(&mut self, input: &[u8], max_size: usize) -> Option<&[u8]> {
        self.begin_call();
        self.release_draft();
        let parent = self.cache.passing(&self.spec, &mut self.draft, input)?;
        self.mutant_of(Some(&parent), input, &[], max_size)
    }

    /// `None` if not even a random valid tree could be made.
    #[inline]
    fn entry(&mut self, input: &[u8]) -> Option<Arc<Entry>> {
        self.cache.known(input).unwrap_or_else(|| {
            self.release_draft();
            self.cache.admit(&self.spec, &mut self.draft, input).entry.clone()
        })
    }

    #[inline]
    fn begin_call(&self) {
        self.meter.refill(self.call_steps);
    }

    pub fn meter(&self) -> &Meter {
        &self.meter
    }

    /// Why the last call gave no mutant.
    pub fn obstacle(&self) -> Obstacle {
        self.obstacle
    }

    /// Whether the host would pass `bytes` on as they are.
    pub fn host_takes(&self, bytes: &[u8]) -> bool {
        !self.only_ascii || bytes.iter().all(|byte| matches!(byte, b'\t'..=b'\r' | b' '..=b'~'))
    }

    /// The draft is about to hold something other than the last mutant.
    fn release_draft(&mut self) {
        (self.trail, self.series) = (None, None);
    }

    /// From here on, all randomness comes from `seed`.
    pub fn reseed(&mut self, seed: u64) {
        *self.draft.rng() = Rng::new(seed);
    }

    /// A valid input as near to `input` as repair can find; `input` itself if that is valid.
    pub fn repair(&mut self, input: &[u8]) -> Option<&[u8]> {
        self.repair_within(input, Duration::MAX, Strategy::Auto)
    }

    pub fn repair_within(&mut self, input: &[u8], time: Duration, strategy: Strategy) -> Option<&[u8]> {
        self.meter.refill(usize::MAX);
        self.release_draft();
        self.cache.repair(&self.spec, &mut self.draft, input, time, strategy).then(|| self.result())
    }

    /// Makes `percent` of the mutants nearly valid: they break exactly one constraint, or hold a few bytes that
    /// the grammar does not allow, and all else is repaired around that. The default is 0.
    pub fn set_near_percent(&mut self, percent: u8) {
        self.near_percent = percent;
    }

    /// `input` with its lengths, counts, offsets and checksums computed afresh, and nothing else changed.
    /// It need not be valid. `None` if it cannot be parsed or needs no change.
    pub fn fix(&mut self, input: &[u8]) -> Option<&[u8]> {
        self.begin_call();
        self.release_draft();
        self.draft.load_unknown(self.cache.parse_invalid(&self.spec, input)?);
        self.draft.fix_fields(self.spec.language()).then(|| self.result())
    }

    /// The input that the draft stands for.
    fn result(&mut self) -> &[u8] {
        self.draft.tree.write_wire(&self.spec.language().syntax, &mut self.wire);
        self.last_result()
    }

    /// What [`Self::result`] gave last.
    fn last_result(&self) -> &[u8] {
        if self.wire.is_empty() { &self.draft.tree.bytes } else { &self.wire }
    }

    fn step_outside(&mut self) -> bool {
        let (language, raw) = (self.spec.language(), self.draft.rng().one_in(4));
        let raw = raw || language.plan.constraints.is_empty();
        self.lead = if raw { operators::RAW } else { operators::BREAK };
        self.stats.operators[self.lead].tried += 1;
        if raw { self.draft.leave_raw(language).is_some() } else { self.draft.break_one(language).is_some() }
    }

    pub fn set_stack_heights(&mut self, heights: std::ops::RangeInclusive<usize>) {
        self.schedule.heights = heights;
    }

    /// Takes inputs as large as `check` does, for a user who waits.
    pub fn lift_limits(&mut self) {
        (self.cache.limits, self.call_steps) = (cache::Limits::COMMAND, usize::MAX);
    }

    pub fn record_changes(&mut self) {
        self.draft.trace.on = true;
    }

    /// The last mutant, and the changes that made it; none if it was made from nothing.
    pub fn last_changes(&self) -> (&[u8], &[Change]) {
        (self.last_result(), if self.lead == operators::GENERATE { &[] } else { &self.draft.trace.changes })
    }

    /// Makes `input` a source of parts for later mutants, and says what it was worth.
    pub fn learn(&mut self, input: &[u8]) -> Standing {
        self.begin_call();
        self.release_draft();
        self.cache.standing(&self.spec, &mut self.draft, input)
    }

    /// The host kept a mutant of this operator.
    pub fn reward(&mut self, operator: usize) {
        self.stats.operators[operator].kept += 1;
        self.schedule.reweigh(&self.stats);
    }

    pub fn draft(&mut self) -> &mut Draft {
        self.meter.refill(usize::MAX);
        self.release_draft();
        &mut self.draft
    }

    pub fn last_operator(&self) -> usize {
        self.lead
    }

    /// Goes on counting from `stats`.
    pub fn resume(&mut self, stats: Stats) {
        (self.cache.stats, self.stats) = (stats.inputs, stats);
    }

    pub fn stats(&mut self) -> &mut Stats {
        self.stats.solver_calls = self.draft.solver_calls();
        self.stats.inputs = self.cache.stats;
        &mut self.stats
    }
}
