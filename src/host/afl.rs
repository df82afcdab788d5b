//! The mutator as AFL++ drives it.

use std::ffi::{CStr, CString};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::settings;
use crate::mutate::{Mutator, OPERATORS, Standing};
use crate::spec::Spec;

/// Mutants for each visit of a queue entry.
const ROUNDS: u32 = 512;
const STATS_INTERVAL: Duration = Duration::from_secs(5);
/// FrameShift may write a little past the end of a mutant.
const SPARE_BYTES: usize = 64;
const CREDIT_PREFIX: &str = "pleach_";

pub struct Afl {
    spec: Spec,
    mutator: Mutator,
    /// The host may write to this, so it is never the cache's own memory.
    output: Vec<u8>,
    size_limit: usize,
    /// No stage of the host's own should run.
    alone: bool,
    /// The host has announced a queue entry, so it is a fuzzer, not `afl-showmap` or `afl-tmin`.
    fuzzing: bool,
    /// By [`Standing`]; `None` once reported.
    seeds: Option<[usize; 3]>,
    credits: Vec<CString>,
    stats_path: Option<PathBuf>,
    stats_written: Instant,
}

impl Afl {
    /// Reads the environment, and ends the process with a message if that is wrong.
    pub fn new(seed: u64) -> Self {
        let spec = settings::spec();
        Self {
            mutator: Mutator::new(&spec, seed),
            spec,
            output: Vec::with_capacity(SPARE_BYTES),
            size_limit: settings::afl_size_limit(),
            alone: settings::is_set("AFL_CUSTOM_MUTATOR_ONLY"),
            fuzzing: false,
            seeds: Some([0; 3]),
            credits: OPERATORS
                .iter()
                .map(|it| CString::new(format!("{CREDIT_PREFIX}{}", it.name)).unwrap_or_default())
                .collect(),
            stats_path: settings::stats_path(),
            stats_written: Instant::now(),
        }
    }

    /// Runs `work`; after a panic, counts it and goes on with a new mutator, since the old may be torn.
    fn guarded<T: Default>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        catch_unwind(AssertUnwindSafe(|| work(self))).unwrap_or_else(|_| {
            let mut stats = std::mem::take(self.mutator.stats());
            stats.panics += 1;
            self.mutator = Mutator::new(&self.spec, stats.calls);
            *self.mutator.stats() = stats;
            T::default()
        })
    }

    /// The host is about to fuzz another queue entry.
    pub fn rounds(&mut self) -> u32 {
        if let Some([valid, repaired, unparsable]) = self.seeds.take() {
            let all = valid + repaired + unparsable;
            eprintln!("\npleach: {all} seeds: {valid} valid, {repaired} repaired, {unparsable} unparsable");
        }
        if self.stats_written.elapsed() > STATS_INTERVAL {
            self.write_stats();
        }
        ROUNDS
    }

    /// Empty if there is no mutant. The memory stays valid until the next call.
    pub fn fuzz(&mut self, input: &[u8], other: &[u8], max_size: usize) -> &mut [u8] {
        self.guarded(|this| {
            let mutant =
                this.mutator.crossover(input, other, max_size.min(this.size_limit)).unwrap_or_default();
            this.output.clear();
            this.output.reserve(mutant.len() + SPARE_BYTES);
            this.output.extend_from_slice(mutant);
            Some(())
        })
        .unwrap_or_else(|| self.output.clear());
        &mut self.output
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
        &self.credits[self.mutator.last_operator()]
    }

    pub fn new_entry(&mut self, file: &Path, has_parent: bool) {
        self.fuzzing = true;
        self.guarded(|this| {
            let name = file.file_name()?.to_string_lossy();
            let credit = name.split(',').find_map(|field| field.strip_prefix(CREDIT_PREFIX));
            if let Some(operator) =
                OPERATORS.iter().position(|operator| has_parent && Some(operator.name) == credit)
            {
                this.mutator.reward(operator);
            }
            let standing: Standing = this.mutator.learn(&std::fs::read(file).ok()?);
            this.seeds.as_mut().filter(|_| !has_parent)?[standing as usize] += 1;
            Some(())
        });
    }

    /// Failing to is no reason to stop a campaign.
    fn write_stats(&mut self) {
        self.stats_written = Instant::now();
        if let Some(path) = &self.stats_path {
            _ = std::fs::write(path, self.mutator.stats().to_string());
        }
    }
}

impl Drop for Afl {
    fn drop(&mut self) {
        self.write_stats();
    }
}
