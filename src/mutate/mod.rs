//! The mutator: stack a few edits on a cached tree, repair once, and hand out the bytes.
//!
//! Invariant: whatever leaves as valid has passed the evaluator and the seam check.

mod cache;
mod context;
mod entry;
mod mix;
mod novelty;
mod operators;
mod pool;
mod salvage;
mod schedule;
mod stats;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use cache::MAX_PARENT_BYTES;
pub(crate) use mix::knob;
pub(crate) use pool::Standing;
pub(crate) use operators::{ByteMutator, Hints, OPERATORS};
pub(crate) use stats::Stats;

use crate::base::{Rng, hash_bytes};
use crate::generate::Stock;
use crate::solve::{Budget, Cause, Change, Draft, Outcome, Strategy};
use crate::spec::Spec;
use cache::Cache;
use context::Context;
use entry::Entry;
use schedule::Schedule;

/// How often one call starts over before it gives up.
const ATTEMPTS: usize = 24;
/// The nodes that one call may copy or repair, over all its attempts.
const WORK_PER_CALL: usize = 4_000_000;
/// Small enough to stay in the processor's cache.
const RECENT_SLOTS: usize = 1 << 16;

/// Makes valid mutants of inputs. The same seed and the same calls give the same mutants.
pub struct Mutator {
    spec: Spec,
    draft: Draft,
    cache: Cache,
    schedule: Schedule,
    /// Part of the hash of recent outputs, so that the host seldom runs one twice.
    recent: Vec<u16>,
    dictionary: Vec<Vec<u8>>,
    stats: Stats,
    /// The operator that the last mutant began with.
    lead: usize,
    /// How many mutants in a hundred are made nearly valid.
    near_percent: u8,
    /// The last result, if it is not the draft's own bytes.
    wire: Vec<u8>,
    pub(crate) hints: Hints,
    series: Series,
}

/// How a valid mutant came about, to be counted if it is handed out.
#[derive(Default)]
struct Made {
    repaired: bool,
    reshaped: bool,
}

/// What [`Mutator::mutate_in_series`] keeps from one call to the next.
#[derive(Default)]
struct Series {
    /// The hash of the last mutant, for as long as the draft holds it.
    last: Option<u64>,
    parent: Option<Arc<Entry>>,
    /// The table of [`entry::kinds`].
    kinds: Vec<u8>,
}

impl Mutator {
    /// A mutator for `spec`, whose randomness all comes from `seed`.
    pub fn new(spec: &Spec, seed: u64) -> Self {
        let mut draft = Draft::new(spec.language(), seed);
        draft.generator.stock = Some(Stock::new());
        Self {
            draft,
            cache: Cache::new(spec),
            schedule: Schedule::new(),
            recent: vec![0; RECENT_SLOTS],
            dictionary: operators::dictionary(spec.language()),
            stats: Stats::default(),
            lead: 0,
            near_percent: 0,
            wire: Vec::new(),
            hints: Hints::default(),
            series: Series { kinds: entry::kinds(spec.language()), ..Series::default() },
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
        let parent = self.cache.entry(&self.spec, &mut self.draft, input);
        self.mutant_of(parent.as_deref(), input, other, max_size)
    }

    /// Like [`Self::crossover`], for a caller that mostly passes the last mutant back in, as libFuzzer does.
    /// That one is not parsed again, and stays out of the pool of parts, which is for inputs that the host kept.
    pub(crate) fn mutate_in_series(&mut self, input: &[u8], other: &[u8], max_size: usize) -> Option<&[u8]> {
        let parent = if self.series.last != Some(hash_bytes(input)) {
            self.cache.entry(&self.spec, &mut self.draft, input)
        } else if operators::leaves_the_spec(self.lead) {
            self.series.parent.take()
        } else {
            Some(Arc::new(Entry::new(&self.draft.tree, &self.series.kinds)))
        };
        self.series.last = Some(hash_bytes(self.mutant_of(parent.as_deref(), input, other, max_size)?));
        self.series.parent = parent;
        Some(self.last_result())
    }

    /// Like [`Self::mutate`], for a host's own mutant, which is seldom worth much work and is no part of its corpus.
    pub(crate) fn mutate_in_passing(&mut self, input: &[u8], max_size: usize) -> Option<&[u8]> {
        self.series.last = None;
        let parent = self.cache.passing(&self.spec, &mut self.draft, input)?;
        self.mutant_of(Some(&parent), input, &[], max_size)
    }

    /// From here on, all randomness comes from `seed`.
    pub(crate) fn reseed(&mut self, seed: u64) {
        *self.draft.rng() = Rng::new(seed);
    }

    fn mutant_of(
        &mut self,
        parent: Option<&Entry>,
        input: &[u8],
        other: &[u8],
        max_size: usize,
    ) -> Option<&[u8]> {
        self.stats.calls += 1;
        self.series.last = None;
        let (mut work, near) =
            (0, self.near_percent > 0 && self.draft.rng().below(100) < self.near_percent.into());
        for attempt in 0..ATTEMPTS {
            // Without a parent that can be brought under the limit, start from nothing.
            let usable = parent.filter(|parent| {
                parent.tree.fits(&self.spec.language().syntax, max_size) || attempt < ATTEMPTS / 2
            });
            let made = match usable {
                Some(parent) => self.attempt(parent, other, max_size, attempt),
                None => self.generate(max_size >> (attempt % 8)),
            };
            if let Some(made) = made
                && (!near || self.step_outside())
                && Some(self.result()).is_some_and(|mutant| mutant.len() <= max_size && mutant != input)
            {
                self.stats.operators[self.lead].emitted += 1;
                self.stats.repaired += u64::from(made.repaired);
                self.stats.reshaped += u64::from(made.reshaped);
                return Some(self.last_result());
            }
            work += self.draft.tree.nodes.len() * (1 + self.draft.edits_made());
            if work > WORK_PER_CALL {
                break;
            }
        }
        None
    }

    /// A valid input as near to `input` as repair can find; `input` itself if that is valid.
    pub fn repair(&mut self, input: &[u8]) -> Option<&[u8]> {
        self.repair_within(input, Duration::MAX, Strategy::Auto)
    }

    pub(crate) fn repair_within(
        &mut self,
        input: &[u8],
        time: Duration,
        strategy: Strategy,
    ) -> Option<&[u8]> {
        self.series.last = None;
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
        self.series.last = None;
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

    #[cfg(feature = "cli")]
    pub(crate) fn set_stack_heights(&mut self, heights: std::ops::RangeInclusive<usize>) {
        self.schedule.heights = heights.take(64).collect();
    }

    /// Takes inputs as large as `check` does, for a user who waits.
    #[cfg(feature = "cli")]
    pub(crate) fn lift_limits(&mut self) {
        self.cache.limits = cache::Limits::COMMAND;
    }

    #[cfg(feature = "cli")]
    pub(crate) fn record_changes(&mut self) {
        self.draft.trace.on = true;
    }

    /// The last mutant, and the changes that made it; none if it was made from nothing.
    #[cfg(feature = "cli")]
    pub(crate) fn last_changes(&self) -> (&[u8], &[Change]) {
        (self.last_result(), if self.lead == operators::GENERATE { &[] } else { &self.draft.trace.changes })
    }

    fn generate(&mut self, max_size: usize) -> Option<Made> {
        self.lead = operators::GENERATE;
        self.stats.operators[self.lead].tried += 1;
        salvage::generate(self.spec.language(), &mut self.draft, max_size.min(256)).then(Made::default)
    }

    fn attempt(&mut self, parent: &Entry, other: &[u8], max_size: usize, attempt: usize) -> Option<Made> {
        let Self { spec, draft, cache, schedule, dictionary, hints, stats, .. } = self;
        draft.load_valid(&parent.tree);
        draft.trace.changes.clear();
        let mut first = (!spec.language().plan.constraints.is_empty() && schedule.wants_strain(draft.rng()))
            .then_some(operators::STRAIN);
        let edits = schedule.stack_height(draft.rng(), first.is_some());
        let mut context =
            Context { spec, language: spec.language(), draft, cache, dictionary, hints, parent, other };
        let mut made = 0;
        for _ in 0..8 + 4 * edits {
            let too_long = !context.draft.tree.fits(&spec.language().syntax, max_size);
            let hinted = first.take().or_else(|| hints.pick(context.draft.rng())).filter(|_| !too_long);
            let operator = hinted.unwrap_or_else(|| schedule.pick(context.draft.rng(), too_long));
            stats.operators[operator].tried += 1;
            if (OPERATORS[operator].apply)(&mut context).is_some() {
                context.draft.trace.blame(Cause::Operator(OPERATORS[operator].name));
                self.lead = if made == 0 { operator } else { self.lead };
                made += 1;
                if made >= edits
                    && context.draft.tree.fits(&spec.language().syntax, max_size)
                    && context.draft.tree.bytes != parent.tree.bytes
                {
                    break;
                }
            }
        }
        if made == 0 {
            return self.generate(max_size);
        }
        let outcome = draft.repair(spec.language(), Budget::quick(&parent.tree));
        stats.broken += u64::from(matches!(outcome, Outcome::Repaired | Outcome::Failed(_)));
        stats.unsound += u64::from(outcome == Outcome::Unsound);
        if !outcome.is_valid() || draft.tree.bytes == parent.tree.bytes {
            return None;
        }
        let repaired = outcome == Outcome::Repaired;
        stats.mended += u64::from(repaired);
        // A small language has few mutants, so repeats must pass in the end.
        if !draft.tree.fits(&spec.language().syntax, max_size) || (self.was_recent() && attempt < 4) {
            return None;
        }
        self.schedule.note_mutant(parent.tree.bytes.len(), self.draft.tree.bytes.len(), repaired);
        Some(Made { repaired, reshaped: !parent.tree.has_shape_of(&self.draft.tree) })
    }

    fn was_recent(&mut self) -> bool {
        let hash = hash_bytes(&self.draft.tree.bytes);
        let mark = (hash >> 48) as u16;
        std::mem::replace(&mut self.recent[hash as usize % RECENT_SLOTS], mark) == mark
    }

    /// Makes `input` a source of parts for later mutants, and says what it was worth.
    pub(crate) fn learn(&mut self, input: &[u8]) -> Standing {
        self.series.last = None;
        self.cache.standing(&self.spec, &mut self.draft, input)
    }

    /// The host kept a mutant of this operator.
    pub(crate) fn reward(&mut self, operator: usize) {
        self.stats.operators[operator].kept += 1;
        self.schedule.reweigh(&self.stats);
    }

    #[cfg(feature = "cli")]
    pub(crate) fn draft(&mut self) -> &mut Draft {
        &mut self.draft
    }

    pub(crate) fn last_operator(&self) -> usize {
        self.lead
    }

    /// Goes on counting from `stats`.
    pub(crate) fn resume(&mut self, stats: Stats) {
        (self.cache.stats, self.stats) = (stats.inputs, stats);
    }

    pub(crate) fn stats(&mut self) -> &mut Stats {
        self.stats.solver_calls = self.draft.solver_calls();
        self.stats.inputs = self.cache.stats;
        &mut self.stats
    }
}
