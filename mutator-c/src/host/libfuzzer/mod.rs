//! The mutator as libFuzzer drives it, whether the target is written in C or in Rust.

mod flags;
mod seeds;

use std::path::PathBuf;
use std::time::Instant;

use super::dictionary;
use super::engine::Engine;
use super::pace::Pace;
use super::settings::{self, Embedded, Mode};
use engine::base::{Rng, hash_bytes};
use engine::mutate::Parentage;
use engine::mutate::{ByteMutator, Hints};
use flags::Flags;
use seeds::Seeds;

/// Reading the clock for every mutant would show in a profile.
const CALLS_BETWEEN_CLOCKS: u32 = 1024;

pub struct LibFuzzer {
    engine: Engine,
    calls: u32,
    /// `None` once they are counted.
    seeds: Option<Seeds>,
    /// `None` if the run must repeat, and so no clock may decide anything.
    pace: Option<Pace>,
    /// The hash of the host's last mutant, if it made the last one.
    hosts_last: Option<u64>,
}

impl LibFuzzer {
    /// Reads the environment, and ends the process with a message if that is wrong.
    pub fn new(embedded: Embedded, mutate_bytes: Option<ByteMutator>) -> Self {
        let flags = Flags::new(settings::command_line());
        let words = flags.path("dict").map(|path| dictionary::read(path, u32::MAX));
        // `-fork` and `-jobs` start many processes with one environment.
        let stats_path = settings::variable("PLEACH_STATS").map(|mut path| {
            path.push(format!(".{}", std::process::id()));
            PathBuf::from(path)
        });
        let hints = Hints { words: words.unwrap_or_default(), mutate_bytes };
        let mut engine = Engine::new(0, embedded, hints, stats_path, "-max_len");
        engine.mutator.set_only_ascii(flags.is_on("only_ascii"));
        if engine.mode == Mode::Fix && mutate_bytes.is_none() {
            let cause = "PLEACH_MODE=fix needs LLVMFuzzerMutate: link Pleach in, instead of preloading it";
            settings::refuse(settings::USAGE, format!("error: {cause}"));
        }
        let repeats = flags.is_on("seed") && !flags.is_on("max_total_time");
        let (seeds, pace) = (Seeds::list(flags.corpora()), (!repeats).then(|| Pace::new(Instant::now())));
        Self { engine, calls: 0, seeds, pace, hosts_last: None }
    }

    /// Replaces the first `size` bytes of `buffer` with a mutant of at most `max_size`. Returns its size, or 0.
    pub fn mutate(&mut self, buffer: &mut [u8], size: usize, max_size: usize, seed: u64) -> usize {
        if !self.begin_call() {
            return 0;
        }
        if let (Mode::Fix, Some(mutate_bytes)) = (self.engine.mode, self.engine.mutator.hints().mutate_bytes)
        {
            // The input is over the limit when the host minimizes a crash. Cutting it would lose its end each time.
            let size = mutate_bytes(buffer, size);
            if size > max_size {
                return 0;
            }
            let out = &mut buffer[..max_size];
            if self.engine.mutator.only_ascii() {
                to_ascii(&mut out[..size]);
            }
            let fixed = self.engine.guarded(|it| {
                let fixed = it.fix(&out[..size])?.to_vec();
                if it.host_takes(&fixed) { write(&fixed, out) } else { None }
            });
            return fixed.unwrap_or(size);
        }
        match self.host_in_mix() {
            Some(host) if size <= max_size => {
                return self.mix(&mut buffer[..max_size], size, &[], seed, host);
            }
            // The host is minimizing a crash, which may need what no valid input has.
            Some(host) if Rng::new(!seed).one_in(2) => {
                let size = host(buffer, size);
                return if size <= max_size { size } else { 0 };
            }
            _ => {}
        }
        self.engine
            .mutate(max_size, |mutator| {
                mutator.reseed(seed);
                write(mutator.mutant(Parentage::Series, &buffer[..size], &[], max_size)?, buffer)
            })
            .unwrap_or(0)
    }

    /// Writes a mutant of `input` with parts of `other` to `out`. Returns its size, or 0.
    pub fn cross_over(&mut self, input: &[u8], other: &[u8], out: &mut [u8], seed: u64) -> usize {
        // The host's own mutations include a crossover.
        if self.engine.mode == Mode::Fix {
            return 0;
        }
        if !self.begin_call() {
            return 0;
        }
        if let Some((mutate_bytes, size)) = self.host_in_mix().and_then(|it| Some((it, write(input, out)?))) {
            return self.mix(out, size, other, seed, mutate_bytes);
        }
        self.engine
            .mutate(out.len(), |mutator| {
                mutator.reseed(seed);
                write(mutator.mutant(Parentage::Series, input, other, out.len())?, out)
            })
            .unwrap_or(0)
    }

    fn host_in_mix(&self) -> Option<ByteMutator> {
        self.engine.mutator.hints().mutate_bytes.filter(|_| self.engine.mode == Mode::Mix)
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
                self.engine.mutate(buffer.len(), |mutator| {
                    mutator.reseed(seed);
                    write(
                        mutator.mutant(
                            Parentage::Mixed { roams: false },
                            &buffer[..size],
                            other,
                            buffer.len(),
                        )?,
                        buffer,
                    )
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

    /// False if the call went to the seeds. The host then calls again.
    fn begin_call(&mut self) -> bool {
        self.calls = (self.calls + 1) % CALLS_BETWEEN_CLOCKS;
        if self.calls == 0 {
            self.engine.write_stats_if_due();
        }
        let Some(seeds) = &mut self.seeds else { return true };
        if seeds.read_more(&mut self.engine) {
            self.seeds = None;
        }
        false
    }
}

/// What `-only_ascii` will do to a mutant. Fields have to be computed from that.
fn to_ascii(bytes: &mut [u8]) {
    for byte in bytes {
        *byte = match *byte & 0x7f {
            kept @ (b'\t'..=b'\r' | b' '..=b'~') => kept,
            _ => b' ',
        };
    }
}

fn write(mutant: &[u8], out: &mut [u8]) -> Option<usize> {
    out.get_mut(..mutant.len())?.copy_from_slice(mutant);
    Some(mutant.len())
}
