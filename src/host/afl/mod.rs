//! The mutator as AFL++ drives it.

mod options;
mod stage;

use std::ffi::{CStr, CString};
use std::path::Path;
use std::time::Instant;

use super::engine::Engine;
use super::settings::{self, Mode, USAGE, refuse};
use crate::mutate::{Hints, Mutator, OPERATORS, Standing};
use crate::shrink::Shrinker;
use options::is_set;
use stage::Stage;

/// FrameShift may write a little past the end of a mutant.
const SPARE_BYTES: usize = 64;
/// Runs spent on trimming one queue entry, which is about what AFL++'s own trimmer takes for a kilobyte.
const TRIM_STEPS: i32 = 512;
/// The same for `afl-tmin`, which has nothing else to do.
const TMIN_STEPS: i32 = 100_000;
const CREDIT_PREFIX: &str = "pleach_";

pub struct Afl {
    engine: Engine,
    /// The host may write to this, so it is never the cache's own memory.
    output: Vec<u8>,
    size_limit: usize,
    /// No stage of the host's own should run.
    alone: bool,
    /// The host has announced a queue entry, so it is a fuzzer, not `afl-showmap` or `afl-tmin`.
    fuzzing: bool,
    /// By [`Standing`]; `None` once reported.
    seeds: Option<[usize; 4]>,
    credits: Vec<CString>,
    /// While an entry is being trimmed, `output` holds the shrinker's last candidate.
    shrinker: Option<Shrinker>,
    trim_step: i32,
    /// Only in `mix` mode, beside the stages of a real fuzzer.
    stage: Option<Stage>,
}

impl Afl {
    /// Reads the environment, and ends the process with a message if that is wrong.
    pub fn new(seed: u64) -> Self {
        let command = settings::command_line();
        let hints = Hints { words: options::words(&command), mutate_bytes: None };
        let engine = Engine::new(seed, |_| None, hints, options::stats_path());
        let conflicts = [
            ("AFL_CUSTOM_MUTATOR_ONLY", "nothing would mutate"),
            ("AFL_POST_PROCESS_KEEP_ORIGINAL", "saved crashes would not reproduce without Pleach"),
        ];
        if let Some((flag, why)) = conflicts.iter().find(|it| engine.mode == Mode::Fix && is_set(it.0)) {
            refuse(USAGE, format!("error: PLEACH_MODE=fix does not go with {flag}: {why}"));
        }
        let alone = is_set("AFL_CUSTOM_MUTATOR_ONLY");
        Self {
            stage: (engine.mode == Mode::Mix && !alone && options::is_campaign()).then(Stage::new),
            engine,
            output: Vec::with_capacity(SPARE_BYTES),
            size_limit: options::size_limit(&command).unwrap_or(usize::MAX),
            alone,
            fuzzing: false,
            seeds: Some([0; 4]),
            shrinker: None,
            trim_step: 0,
            credits: OPERATORS
                .iter()
                .map(|it| CString::new(format!("{CREDIT_PREFIX}{}", it.name)).unwrap_or_default())
                .collect(),
        }
    }

    /// Whether Pleach makes mutants, as opposed to mending the host's.
    pub fn mutates(&self) -> bool {
        self.engine.mode != Mode::Fix
    }

    /// The host is about to fuzz another queue entry, of this size.
    pub fn rounds(&mut self, size: usize) -> u32 {
        if let Some([valid, repaired, unparsable, skipped]) = self.seeds.take() {
            let all = valid + repaired + unparsable + skipped;
            let rest = if skipped > 0 { format!(", {skipped} past a limit") } else { String::new() };
            eprintln!(
                "\npleach: {all} seeds: {valid} valid, {repaired} repaired, {unparsable} unparsable{rest}"
            );
        }
        self.engine.write_stats_if_due();
        match &mut self.stage {
            Some(stage) => stage.rounds(size) as u32,
            None if self.engine.mode == Mode::Fix => 0,
            None => stage::fixed_rounds(size) as u32,
        }
    }

    /// Empty if there is no mutant. The memory stays valid until the next call.
    pub fn fuzz(&mut self, input: &[u8], other: &[u8], max_size: usize) -> &mut [u8] {
        let Some(roams) = self.stage.as_ref().map(Stage::is_past_entry) else {
            return self.emit(max_size, |mutator, max_size| mutator.crossover(input, other, max_size));
        };
        if self.stage.as_ref().is_some_and(Stage::has_overrun) {
            return self.emit(max_size, |_, _| None);
        }
        let start = Instant::now();
        // Every entry has passed through `new_entry`, so there is no need for the host's second input.
        self.emit(max_size, |mutator, max_size| mutator.mix(input, &[], max_size, roams));
        self.stage.iter_mut().for_each(|stage| stage.note_mutant(start));
        &mut self.output
    }

    fn spend(&mut self, since: Instant) {
        self.stage.iter_mut().for_each(|stage| stage.spend(since.elapsed()));
    }

    /// Like [`Self::fuzz`], as one step among the host's byte mutations. Empty too if `input` no longer parses.
    pub fn havoc(&mut self, input: &[u8], max_size: usize) -> &mut [u8] {
        self.emit(max_size, |mutator, max_size| mutator.mutate_in_passing(input, max_size))
    }

    /// In percent, for each step of a havoc stack. In `mix` mode loose mutants do that job, and havoc keeps its speed.
    pub fn havoc_probability(&self) -> u8 {
        (self.engine.mode != Mode::Fix && self.stage.is_none()).into()
    }

    fn emit(
        &mut self,
        max_size: usize,
        make: impl FnOnce(&mut Mutator, usize) -> Option<&[u8]>,
    ) -> &mut [u8] {
        self.output.clear();
        if self.mutates() {
            let max_size = max_size.min(self.size_limit);
            self.engine.guarded(|it| make(it, max_size).map(keep_in(&mut self.output)));
        }
        &mut self.output
    }

    /// `input` with its lengths and checksums mended, if that changes it.
    pub fn fix(&mut self, input: &[u8]) -> Option<&mut [u8]> {
        // Other tools, such as `afl-cmin`, have to see each file as it is.
        self.fuzzing.then_some(())?;
        let fits = |fixed: &&[u8]| (1..=self.size_limit).contains(&fixed.len());
        self.engine.guarded(|it| it.fix(input).filter(fits).map(keep_in(&mut self.output)))?;
        Some(&mut self.output)
    }

    /// Starts to trim `input`, and returns the most steps that this will take: none while Pleach is over its share.
    pub fn start_trim(&mut self, input: &[u8]) -> i32 {
        let start = Instant::now();
        if self.stage.as_mut().is_some_and(|stage| !stage.can_spare_time(start)) {
            return 0;
        }
        let spec = self.engine.spec.clone();
        (self.shrinker, self.trim_step) = (self.engine.guarded(|_| Some(Shrinker::new(&spec, input))), 0);
        self.spend(start);
        if self.advance_trim(false) { self.trim_steps() } else { 0 }
    }

    /// What the host should run in this step.
    pub fn trim_candidate(&mut self) -> &mut [u8] {
        &mut self.output
    }

    /// Takes the host's verdict on the candidate, and returns the number of the next step.
    pub fn finish_trim_step(&mut self, was_good: bool) -> i32 {
        self.trim_step = self.trim_step.saturating_add(1);
        if self.advance_trim(was_good) { self.trim_step } else { self.trim_steps() }
    }

    fn trim_steps(&self) -> i32 {
        if self.fuzzing { TRIM_STEPS } else { TMIN_STEPS }
    }

    /// Whether there is another candidate.
    fn advance_trim(&mut self, accept: bool) -> bool {
        let shrinker = self.shrinker.take().filter(|_| self.trim_step < self.trim_steps());
        self.output.clear();
        let start = Instant::now();
        self.shrinker = self.engine.guarded(|_| {
            let mut shrinker = shrinker?;
            if accept {
                shrinker.accept();
            }
            shrinker.next_candidate().map(keep_in(&mut self.output))?;
            Some(shrinker)
        });
        self.spend(start);
        self.shrinker.is_some()
    }

    /// Whether the host should run `input`. This is what keeps FrameShift from rewriting valid mutants:
    /// alone, only Pleach's own run; beside havoc, FrameShift is denied the probe that it starts from.
    pub fn admits(&self, input: &[u8]) -> bool {
        !self.fuzzing || std::ptr::eq(input, &self.output[..]) || !(self.alone || input == b"a")
    }

    /// Whether `input` is memory that the next call will overwrite.
    pub fn owns(&self, input: &[u8]) -> bool {
        std::ptr::eq(input.as_ptr(), self.output.as_ptr())
    }

    pub fn describe(&self) -> &CStr {
        &self.credits[self.engine.mutator.last_operator()]
    }

    pub fn new_entry(&mut self, file: &Path, has_parent: bool) {
        self.fuzzing = true;
        // Without mutants there is no use for parts.
        if has_parent && !self.mutates() {
            return;
        }
        let (start, is_find) = (Instant::now(), self.stage.is_some() && (has_parent || self.seeds.is_none()));
        self.engine.guarded(|mutator| {
            let name = file.file_name()?.to_string_lossy();
            let credit = name.split(',').find_map(|field| field.strip_prefix(CREDIT_PREFIX));
            if let Some(operator) =
                OPERATORS.iter().position(|operator| has_parent && Some(operator.name) == credit)
            {
                mutator.reward(operator);
            }
            let input = std::fs::read(file).ok()?;
            if is_find {
                mutator.note_find(&input);
                return Some(());
            }
            let standing: Standing = mutator.learn(&input);
            self.seeds.as_mut().filter(|_| !has_parent)?[standing as usize] += 1;
            Some(())
        });
        self.spend(start);
    }
}

fn keep_in(output: &mut Vec<u8>) -> impl FnOnce(&[u8]) {
    |bytes| {
        output.clear();
        output.reserve(bytes.len() + SPARE_BYTES);
        output.extend_from_slice(bytes);
    }
}
