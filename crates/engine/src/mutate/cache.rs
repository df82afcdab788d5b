//! Turns inputs into trees, and keeps those. The valid ones are also the parts for splicing.
//!
//! Two inputs with one hash would share a tree, which costs nothing but likeness: each tree knows if it is valid.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::entry::{self, Entry};
use super::line::Line;
use super::novelty::Novelty;
use super::patch;
use super::pool::{Pool, Slot, Standing};
use super::stats::InputStats;
use crate::base::{Meter, Rng, hash_bytes};
use crate::parse::Effort;
use crate::repair::{Aim, Budget, Workspace};
use crate::solve::{Strategy, generate_by_search, repair_by_search};
use crate::spec::{Checker, InvalidKind, Spec};
use crate::tree::{ROOT, Tree};
use crate::tuning::HOST_SEARCH_STEPS;

const MAX_MEMORY: usize = 48 << 20;
const MAX_FAULTY_MEMORY: usize = 24 << 20;
/// A host does not parse larger inputs.
pub const MAX_PARENT_BYTES: usize = 1 << 20;
/// How much of its start is read, if an input is past a limit.
const EXCERPT_BYTES: usize = 16 << 10;
/// Each step with an input may take so many percent of what is left of the call, so that the next has some too.
const READING_SHARE: usize = 70;

/// What an input may cost.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    bytes: usize,
    effort: Effort,
}

impl Limits {
    const HOST: Self = Self { bytes: MAX_PARENT_BYTES, effort: Effort::PATIENT };
    pub const COMMAND: Self = Self { bytes: crate::parse::MAX_INPUT, effort: Effort::THOROUGH };
}

pub(super) struct Cache {
    valid: Pool,
    /// Invalid inputs as they are, for loose mutants.
    faulty: Pool,
    /// The last parent and its input. Comparing is quicker than hashing.
    last: Option<Arc<Entry>>,
    last_input: Vec<u8>,
    checker: Checker,
    meter: Meter,
    kinds: Vec<u32>,
    entries_made: u64,
    pub novelty: Novelty,
    pub limits: Limits,
    pub stats: InputStats,
}

impl Cache {
    pub fn new(spec: &Spec, meter: &Meter) -> Self {
        Self {
            valid: Pool::new(MAX_MEMORY),
            faulty: Pool::new(MAX_FAULTY_MEMORY),
            last: None,
            last_input: Vec::new(),
            checker: Checker::metered(spec, meter),
            meter: meter.clone(),
            kinds: entry::kinds(spec.language()),
            entries_made: 0,
            novelty: Novelty::new(),
            limits: Limits::HOST,
            stats: InputStats::default(),
        }
    }

    pub fn meter(&self) -> &Meter {
        &self.meter
    }

    /// A valid tree for `input`, which is kept. `None` if not even a random one could be made.
    #[inline]
    pub fn parent(&mut self, spec: &Spec, line: &mut Line, input: &[u8]) -> Option<Arc<Entry>> {
        if self.last.is_none() || self.last_input != input {
            self.last = self.slot(spec, line, input).entry.clone();
            input[..input.len().min(self.limits.bytes)].clone_into(&mut self.last_input);
        }
        self.last.clone()
    }

    pub fn standing(&mut self, spec: &Spec, line: &mut Line, input: &[u8]) -> Standing {
        self.slot(spec, line, input).standing
    }

    fn slot(&mut self, spec: &Spec, line: &mut Line, input: &[u8]) -> &Slot {
        let hash = hash_bytes(input);
        if self.valid.get(hash).is_none() {
            let (standing, entry) = self.read(spec, line, input);
            return self.insert(line.rng(), hash, standing, entry);
        }
        self.valid.get(hash).expect("it was just found")
    }

    /// A valid tree for an input that will not come again: it is not kept, and must parse.
    pub fn passing(&mut self, spec: &Spec, line: &mut Line, input: &[u8]) -> Option<Arc<Entry>> {
        if let Some(known) = self.valid.get(hash_bytes(input)) {
            return known.entry.clone();
        }
        _ = (input.len() <= self.limits.bytes).then(|| self.checker.verdict(spec, input, Effort::QUICK))?;
        let (workspace, tree) = (line.lend(), Some(&self.checker.tree).filter(|tree| !tree.is_empty())?);
        workspace.editor.load(spec.language(), tree);
        self.repaired(spec, workspace, Budget::quick(workspace.tree())).map(Arc::new)
    }

    /// The tree for `input`, without disturbing the workspace: one that is not cached counts only if it is valid.
    pub fn donor(&mut self, spec: &Spec, rng: &mut Rng, input: &[u8]) -> Option<Arc<Entry>> {
        let known = self.valid.get(hash_bytes(input)).map(|known| known.entry.clone());
        known.unwrap_or_else(|| self.as_it_is(spec, rng, input).filter(|entry| entry.is_valid))
    }

    /// Like [`Self::as_it_is`], but reads nothing.
    pub fn known(&self, input: &[u8]) -> Option<Arc<Entry>> {
        self.own_slot(hash_bytes(input))?.entry.clone()
    }

    fn own_slot(&self, hash: u64) -> Option<&Slot> {
        self.valid.get(hash).filter(|slot| slot.standing == Standing::Valid).or_else(|| self.faulty.get(hash))
    }

    /// The tree of `input` itself, valid or not.
    pub fn as_it_is(&mut self, spec: &Spec, rng: &mut Rng, input: &[u8]) -> Option<Arc<Entry>> {
        let hash = hash_bytes(input);
        if let Some(known) = self.own_slot(hash) {
            return known.entry.clone();
        }
        let oversized = input.len() > self.limits.bytes;
        let mut read = || {
            self.checker
                .read_damaged(spec, input, Effort::QUICK)
                .map(|is_parse| (is_parse, self.checker.examine(spec)))
        };
        let reading = if oversized { None } else { self.meter.with_share(READING_SHARE, &mut read) };
        self.checker.shrink_scratch();
        let is_valid = reading == Some((true, true));
        self.stats.all += 1;
        self.stats.oversized += u64::from(oversized);
        self.stats.over_budget += u64::from(!oversized && reading.is_none());
        self.stats.unparsable += u64::from(reading.is_some_and(|(is_parse, _)| !is_parse));
        let entry = reading.map(|_| self.entry(is_valid));
        let slot = match is_valid && self.valid.get(hash).is_none() {
            true => self.insert(rng, hash, Standing::Valid, entry),
            false => self
                .faulty
                .insert(rng, Slot { hash, standing: Standing::Unparsable, entry: entry.map(Arc::new) }),
        };
        slot.entry.clone()
    }

    /// Keeps the line's last mutant, which is valid.
    pub fn keep_output(&mut self, spec: &Spec, line: &mut Line) {
        let hash = hash_bytes(line.output());
        if self.valid.get(hash).is_none()
            && let Some(entry) = self.entry_of(spec, line.tree())
        {
            self.insert(line.rng(), hash, Standing::Valid, Some(entry));
        }
    }

    /// Some input that was seen, more likely a late one.
    pub fn recent(&self, rng: &mut Rng, faulty: bool) -> Option<&Arc<Entry>> {
        faulty.then(|| self.faulty.recent(rng)).flatten().or_else(|| self.valid.recent(rng))
    }

    #[inline]
    pub fn random(&self, rng: &mut Rng) -> Option<&Entry> {
        self.valid.random(rng).map(Arc::as_ref)
    }

    /// A parse of `input`, unless it has none or is valid.
    pub fn parse_invalid(&mut self, spec: &Spec, input: &[u8]) -> Option<&Tree> {
        let invalid =
            input.len() <= self.limits.bytes && self.checker.verdict(spec, input, Effort::QUICK).is_err();
        Some(&self.checker.tree).filter(|tree| invalid && !tree.is_empty())
    }

    /// Leaves a valid tree for `input` in the workspace, with all the effort that a waiting user would want.
    pub fn repair(
        &mut self,
        spec: &Spec,
        workspace: &mut Workspace,
        input: &[u8],
        time: Duration,
        strategy: Strategy,
    ) -> bool {
        const ATTEMPTS: usize = 64;
        let is_valid = self.checker.verdict(spec, input, Effort::THOROUGH).is_ok();
        let (language, tree, deadline) =
            (spec.language(), &self.checker.tree, Instant::now().checked_add(time));
        if tree.is_empty() {
            return false;
        }
        workspace.editor.load(language, tree);
        workspace.repairer.smt.deadline = deadline;
        let in_time =
            |&attempt: &usize| attempt == 0 || deadline.is_none_or(|deadline| Instant::now() < deadline);
        let mut attempts = (0..if strategy == Strategy::Auto { ATTEMPTS } else { 0 }).take_while(in_time);
        let is_repaired = is_valid
            || attempts.any(|attempt| {
                workspace.editor.load(language, tree);
                let aim = if attempt < ATTEMPTS / 4 { Aim::Nearest } else { Aim::Valid };
                workspace.repair(language, aim, Budget::generous(tree)).is_valid()
            })
            || repair_by_search(workspace, language, tree, 100_000, deadline);
        workspace.repairer.smt.deadline = None;
        is_repaired
    }

    /// Makes a valid tree for `input`: its own, a repaired one, a patched one, or else a random one.
    fn read(&mut self, spec: &Spec, line: &mut Line, input: &[u8]) -> (Standing, Option<Entry>) {
        self.stats.all += 1;
        let (meter, effort, oversized) =
            (self.meter.clone(), self.limits.effort, input.len() > self.limits.bytes);
        let verdict = (!oversized)
            .then(|| meter.with_share(READING_SHARE, || self.checker.verdict(spec, input, effort)));
        self.checker.shrink_scratch();
        if verdict == Some(Ok(())) && !self.checker.is_only_tolerated {
            return (Standing::Valid, Some(self.entry(true)));
        }
        let workspace = line.lend();
        if let Some(entry) =
            verdict.and_then(|_| meter.with_share(READING_SHARE, || self.repair_parse(spec, workspace)))
        {
            return (if verdict == Some(Ok(())) { Standing::Valid } else { Standing::Repaired }, Some(entry));
        }
        let is_skipped = oversized || verdict == Some(Err(InvalidKind::Undecided));
        let excerpt = &input[..if is_skipped { input.len().min(EXCERPT_BYTES) } else { input.len() }];
        let patched = meter.with_share(READING_SHARE, || self.patch(spec, workspace, excerpt));
        let standing = match patched {
            _ if is_skipped => Standing::Skipped,
            Some((true, _)) => Standing::Repaired,
            _ => Standing::Unparsable,
        };
        self.stats.oversized += u64::from(oversized);
        self.stats.over_budget += u64::from(is_skipped && !oversized);
        self.stats.unparsable += u64::from(standing == Standing::Unparsable);
        (standing, patched.map(|(_, entry)| entry).or_else(|| self.generate(spec, workspace)))
    }

    fn repair_parse(&mut self, spec: &Spec, workspace: &mut Workspace) -> Option<Entry> {
        const ATTEMPTS: usize = 3;
        let (language, tree) = (spec.language(), Some(&self.checker.tree).filter(|tree| !tree.is_empty())?);
        let is_repaired = (0..ATTEMPTS).any(|_| {
            workspace.editor.load(language, tree);
            workspace.repair(language, Aim::Valid, Budget::quick(tree)).is_valid()
        });
        let steps = HOST_SEARCH_STEPS / (1 + tree.id_limit() as usize / 64);
        (is_repaired || repair_by_search(workspace, language, tree, steps, None)).then_some(())?;
        self.entry_of(spec, workspace.tree())
    }

    /// Also says whether all of `input` was read.
    fn patch(&mut self, spec: &Spec, workspace: &mut Workspace, input: &[u8]) -> Option<(bool, Entry)> {
        self.checker.read_damaged(spec, input, Effort::SPARING.with_memory_of(self.limits.effort))?;
        let is_whole = !self.checker.tree[ROOT].is_open();
        (self.checker.tree.id_limit() > 1).then_some(())?;
        patch::patch(spec.language(), workspace, &self.checker.tree);
        // What was cut off is made up, so that what was read need not shrink to fit.
        let quick = Budget::quick(workspace.tree());
        let budget = Budget { growth: quick.growth.max(2 * workspace.tree().bytes().len()), ..quick };
        Some((is_whole, self.repaired(spec, workspace, budget)?))
    }

    fn generate(&mut self, spec: &Spec, workspace: &mut Workspace) -> Option<Entry> {
        let is_made = (0..8)
            .any(|attempt| patch::generate(spec.language(), workspace, 128 >> attempt).is_valid())
            || generate_by_search(workspace, spec.language(), HOST_SEARCH_STEPS);
        is_made.then(|| self.entry_of(spec, workspace.tree()))?
    }

    fn repaired(&mut self, spec: &Spec, workspace: &mut Workspace, budget: Budget) -> Option<Entry> {
        let outcome = workspace.repair(spec.language(), Aim::Valid, budget);
        outcome.is_valid().then(|| self.entry_of(spec, workspace.tree()))?
    }

    /// For a tree that was found valid. `None` if the steps run out.
    pub fn entry_of(&mut self, spec: &Spec, tree: &Tree) -> Option<Entry> {
        self.checker.adopt(spec, tree).then(|| self.entry(true))
    }

    /// For the tree that the checker has just examined.
    fn entry(&mut self, is_valid: bool) -> Entry {
        self.entries_made += 1;
        self.meter.spend(self.checker.tree.id_limit() as usize);
        Entry::new(self.checker.examined(), self.entries_made, is_valid, &self.kinds)
    }

    fn insert(&mut self, rng: &mut Rng, hash: u64, standing: Standing, entry: Option<Entry>) -> &Slot {
        if let Some(entry) = &entry {
            self.novelty.note(entry.tree());
        }
        self.valid.insert(rng, Slot { hash, standing, entry: entry.map(Arc::new) })
    }
}
