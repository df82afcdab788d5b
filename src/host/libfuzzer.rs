//! The mutator as libFuzzer drives it, whether the target is written in C or in Rust.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::dictionary;
use super::engine::Engine;
use super::pace::Pace;
use super::settings::{self, Embedded, Mode};
use crate::base::{Rng, hash_bytes};
use crate::mutate::{ByteMutator, Hints};

/// Reading the clock for every mutant would show in a profile.
const CALLS_BETWEEN_CLOCKS: u32 = 1024;

pub struct LibFuzzer {
    engine: Engine,
    calls: u32,
    /// `None` if the run must repeat, and so no clock may decide anything.
    pace: Option<Pace>,
    /// The hash of the host's last mutant, if it made the last one.
    hosts_last: Option<u64>,
}

impl LibFuzzer {
    /// Reads the environment, and ends the process with a message if that is wrong.
    pub fn new(embedded: Embedded, mutate_bytes: Option<ByteMutator>) -> Self {
        let command = settings::command_line();
        let value_of = |flag: &[u8]| command.iter().rev().find_map(|it| it.as_bytes().strip_prefix(flag));
        let words =
            value_of(b"-dict=").map(|path| dictionary::read(Path::new(OsStr::from_bytes(path)), u32::MAX));
        // `-fork` and `-jobs` start many processes with one environment.
        let stats_path = settings::variable("PLEACH_STATS").map(|mut path| {
            path.push(format!(".{}", std::process::id()));
            PathBuf::from(path)
        });
        let hints = Hints { words: words.unwrap_or_default(), mutate_bytes };
        let engine = Engine::new(0, embedded, hints, stats_path);
        if engine.mode == Mode::Fix && mutate_bytes.is_none() {
            let cause = "PLEACH_MODE=fix needs LLVMFuzzerMutate: link Pleach in, instead of preloading it";
            settings::refuse(settings::USAGE, format!("error: {cause}"));
        }
        let is_given = |flag| value_of(flag).is_some_and(|value| value != b"0");
        let repeats = is_given(b"-seed=") && !is_given(b"-max_total_time=");
        Self { engine, calls: 0, pace: (!repeats).then(|| Pace::new(Instant::now())), hosts_last: None }
    }

    /// Replaces the first `size` bytes of `buffer` with a mutant of at most `max_size`. Returns its size, or 0.
    pub fn mutate(&mut self, buffer: &mut [u8], size: usize, max_size: usize, seed: u64) -> usize {
        self.count_call();
        if let (Mode::Fix, Some(mutate_bytes)) = (self.engine.mode, self.engine.mutator.hints.mutate_bytes) {
            // The input is over the limit when the host minimizes a crash. Cutting it would lose its end each time.
            let size = mutate_bytes(buffer, size);
            if size > max_size {
                return 0;
            }
            let out = &mut buffer[..max_size];
            return self.engine.guarded(|it| write(it.fix(&out[..size])?, out)).unwrap_or(size);
        }
        if let Some(mutate_bytes) = self.host_in_mix().filter(|_| size <= max_size) {
            return self.mix(&mut buffer[..max_size], size, &[], seed, mutate_bytes);
        }
        self.engine
            .guarded(|mutator| {
                mutator.reseed(seed);
                write(mutator.mutate_in_series(&buffer[..size], &[], max_size)?, buffer)
            })
            .unwrap_or(0)
    }

    /// Writes a mutant of `input` with parts of `other` to `out`. Returns its size, or 0.
    pub fn cross_over(&mut self, input: &[u8], other: &[u8], out: &mut [u8], seed: u64) -> usize {
        // The host's own mutations include a crossover.
        if self.engine.mode == Mode::Fix {
            return 0;
        }
        self.count_call();
        if let Some((mutate_bytes, size)) = self.host_in_mix().and_then(|it| Some((it, write(input, out)?))) {
            return self.mix(out, size, other, seed, mutate_bytes);
        }
        self.engine
            .guarded(|mutator| {
                mutator.reseed(seed);
                write(mutator.mutate_in_series(input, other, out.len())?, out)
            })
            .unwrap_or(0)
    }

    fn host_in_mix(&self) -> Option<ByteMutator> {
        self.engine.mutator.hints.mutate_bytes.filter(|_| self.engine.mode == Mode::Mix)
    }

    /// libFuzzer feeds each mutant back in a few times. Such a series is all Pleach's or all the host's.
    fn mix(&mut self, buffer: &mut [u8], size: usize, other: &[u8], seed: u64, host: ByteMutator) -> usize {
        let input = &buffer[..size];
        if self.hosts_last.take().is_none_or(|last| last != hash_bytes(input)) {
            let start = Instant::now();
            let has_turn =
                self.pace.as_mut().map_or_else(|| Rng::new(!seed).one_in(2), |pace| pace.book(start))
                    || self.engine.mutator.continues_series(input);
            let mutant = has_turn.then(|| {
                self.engine.guarded(|mutator| {
                    mutator.reseed(seed);
                    write(mutator.mix(&buffer[..size], other, buffer.len(), false)?, buffer)
                })
            });
            if let Some(pace) = &mut self.pace {
                pace.has_turn = has_turn;
                pace.spend(start.elapsed());
            }
            if let Some(size) = mutant.flatten() {
                return size;
            }
        }
        let size = host(buffer, size);
        self.hosts_last = Some(hash_bytes(&buffer[..size]));
        size
    }

    pub fn write_stats(&mut self) {
        self.engine.write_stats();
    }

    fn count_call(&mut self) {
        self.calls = (self.calls + 1) % CALLS_BETWEEN_CLOCKS;
        if self.calls == 0 {
            self.engine.write_stats_if_due();
        }
    }
}

fn write(mutant: &[u8], out: &mut [u8]) -> Option<usize> {
    out.get_mut(..mutant.len())?.copy_from_slice(mutant);
    Some(mutant.len())
}
