//! The mutator as libFuzzer drives it, whether the target is written in C or in Rust.

mod flags;
mod listener;
mod seeds;
mod series;
mod turns;

use std::path::PathBuf;

use super::dictionary;
use super::engine::Engine;
use super::process::Linked;
use super::settings::{self, Embedded, Mode};
use engine::base::Rng;
use engine::mutate::{ByteMutator, Hints, Lane, Mix, Origin, Parentage, Standing};
use flags::Flags;
use listener::Listener;
use seeds::Seeds;
use series::{Series, Step};
use turns::Turns;

/// libFuzzer's own default.
const MUTATE_DEPTH: i64 = 5;
/// Reading the clock for every mutant would show in a profile.
const CALLS_BETWEEN_CLOCKS: u32 = 1024;

pub struct LibFuzzer {
    engine: Engine,
    calls: u32,
    /// `None` once they are counted.
    seeds: Option<Seeds>,
    series: Series,
    turns: Turns,
    listener: Option<Listener>,
    /// Who made the last mutant; the origin counts only for one of Pleach's.
    last: (Lane, Origin),
}

impl LibFuzzer {
    /// Reads the environment, and ends the process with a message if that is wrong.
    pub fn new(embedded: Embedded, Linked { mutate_bytes, tracer, counters }: Linked) -> Self {
        let flags = Flags::new(settings::command_line());
        let words = flags.path("dict").map(|path| dictionary::read(path, u32::MAX));
        // `-fork` and `-jobs` start many processes with one environment.
        let stats_path = settings::variable("PLEACH_STATS").map(|mut path| {
            path.push(format!(".{}", std::process::id()));
            PathBuf::from(path)
        });
        let hints = Hints { words: words.unwrap_or_default(), mutate_bytes };
        let mut engine = Engine::new(0, embedded, hints, stats_path, "-max_len");
        engine.guard.mutator.set_only_ascii(flags.is_on("only_ascii"));
        if engine.mode == Mode::Fix && mutate_bytes.is_none() {
            let cause = "PLEACH_MODE=fix needs LLVMFuzzerMutate: link Pleach in, instead of preloading it";
            settings::refuse(settings::USAGE, format!("error: {cause}"));
        }
        engine.mix = (engine.mode == Mode::Mix && mutate_bytes.is_some()).then(Mix::default);
        let is_paced = engine.mix.is_some() && (!flags.is_on("seed") || flags.is_on("max_total_time"));
        let depth = flags.number("mutate_depth").unwrap_or(MUTATE_DEPTH);
        Self {
            engine,
            calls: 0,
            seeds: Seeds::list(flags.corpora()),
            series: Series::new(depth.try_into().unwrap_or(0), counters),
            turns: Turns::new(is_paced),
            listener: tracer.filter(|_| flags.number("use_cmp") != Some(0)).map(Listener::new),
            last: (Lane::Host, Origin::GENERATE),
        }
    }

    /// Replaces the first `size` bytes of `buffer` with a mutant of at most `max_size`. Returns its size, or 0.
    pub fn mutate(&mut self, buffer: &mut [u8], size: usize, max_size: usize, seed: u64) -> usize {
        if !self.begin_call() {
            return 0;
        }
        match self.engine.guard.mutator.hints().mutate_bytes {
            Some(host) if self.engine.mode == Mode::Fix => self.fix(buffer, size, max_size, host),
            _ if size <= max_size => self.step(&mut buffer[..max_size], size, &[], seed),
            // The host is minimizing a crash, which may need what no valid input has.
            Some(host) if self.engine.mix.is_some() && Rng::new(!seed).one_in(2) => {
                Some(host(buffer, size)).filter(|&size| size <= max_size).unwrap_or(0)
            }
            _ => self.mutant(Parentage::Series, buffer, size, &[], max_size, seed).unwrap_or(0),
        }
    }

    /// Writes a mutant of `input` with parts of `other` to `out`. Returns its size, or 0.
    pub fn cross_over(&mut self, input: &[u8], other: &[u8], out: &mut [u8], seed: u64) -> usize {
        // The host's own mutations include a crossover.
        if self.engine.mode == Mode::Fix || !self.begin_call() {
            return 0;
        }
        match write(input, out) {
            Some(size) => self.step(out, size, other, seed),
            None => {
                let mut buffer = input.to_vec();
                let size = self.mutant(Parentage::Series, &mut buffer, input.len(), other, out.len(), seed);
                size.and_then(|size| write(&buffer[..size], out)).unwrap_or(0)
            }
        }
    }

    fn fix(&mut self, buffer: &mut [u8], size: usize, max_size: usize, host: ByteMutator) -> usize {
        // The input is over the limit when the host minimizes a crash. Cutting it would lose its end each time.
        let size = host(buffer, size);
        if size > max_size {
            return 0;
        }
        let out = &mut buffer[..max_size];
        if self.engine.guard.mutator.only_ascii() {
            to_ascii(&mut out[..size]);
        }
        let fixed = self.engine.guard.run(|it| {
            let fixed = it.fix(&out[..size])?.to_vec();
            if it.host_takes(&fixed) { write(&fixed, out) } else { None }
        });
        fixed.unwrap_or(size)
    }

    /// One call of a series.
    fn step(&mut self, buffer: &mut [u8], size: usize, other: &[u8], seed: u64) -> usize {
        let step = self.series.step(&buffer[..size]);
        let is_traced_entry = self.take_feedback(step, &buffer[..size], seed);
        let size = if is_traced_entry { size } else { self.next_mutant(buffer, size, other, seed) };
        if size > 0 {
            self.series.note_mutant(&buffer[..size]);
        }
        let is_wanted =
            size > 0 && self.last.0 == Lane::Valid && self.engine.guard.mutator.wants_comparisons();
        let is_probe = size > 0 && self.last.0 != Lane::Host && self.engine.guard.mutator.is_probe();
        if let Some(listener) = &mut self.listener
            && (is_traced_entry || is_probe || (is_wanted && listener.is_due()))
        {
            listener.trace(&buffer[..size]);
        }
        size
    }

    /// Credits a find, and gives a new series its lane. True if `input` should run as it is, for its comparisons.
    fn take_feedback(&mut self, step: Step, input: &[u8], seed: u64) -> bool {
        let Step::Begins { entry, runs, find } = step else { return false };
        let (lane, origin) = self.last;
        if find.is_some() && lane != Lane::Host {
            let start = self.turns.now();
            self.engine.guard.run(|mutator| {
                mutator.reward(origin);
                mutator.note_last_as_find();
                Some(())
            });
            self.turns.spend_inside(start);
        }
        if let Some(mix) = &mut self.engine.mix {
            find.into_iter().for_each(|find| mix.note_find(lane, find));
            self.turns.next(mix, runs, seed);
        }
        let is_new = self.turns.lane != Lane::Host
            && self.engine.guard.mutator.wants_comparisons()
            && !input.is_empty()
            && self.listener.as_mut().is_some_and(|it| it.takes(entry));
        // Outside the mix, an invalid input would seem to be one of Pleach's.
        is_new
            && (self.engine.mix.is_some()
                || self.engine.guard.run(|it| Some(it.learn(input))) == Some(Standing::Valid))
    }

    fn next_mutant(&mut self, buffer: &mut [u8], size: usize, other: &[u8], seed: u64) -> usize {
        let (lane, host) =
            (self.turns.lane, self.engine.mix.as_ref().and(self.engine.guard.mutator.hints().mutate_bytes));
        if lane != Lane::Host {
            let parentage =
                if host.is_some() { Parentage::Mixed { lane, roams: false } } else { Parentage::Series };
            let start = self.turns.now();
            let mutant =
                self.lead(buffer).or_else(|| self.mutant(parentage, buffer, size, other, buffer.len(), seed));
            self.turns.spend_inside(start);
            if let Some(size) = mutant {
                self.last = (self.engine.guard.mutator.last_lane(), self.engine.guard.mutator.last_origin());
                return size;
            }
        }
        self.last.0 = Lane::Host;
        host.map_or(0, |host| host(buffer, size))
    }

    fn lead(&mut self, buffer: &mut [u8]) -> Option<usize> {
        (self.engine.guard.mutator.leads_due() > 0).then_some(())?;
        self.engine.guard.run(|mutator| write(mutator.follow_lead(buffer.len())?, buffer))
    }

    fn mutant(
        &mut self,
        parentage: Parentage,
        buffer: &mut [u8],
        size: usize,
        other: &[u8],
        max_size: usize,
        seed: u64,
    ) -> Option<usize> {
        self.engine.guard.make(max_size, |mutator| {
            mutator.reseed(seed);
            write(mutator.mutant(parentage, &buffer[..size], other, max_size)?, buffer)
        })
    }

    pub fn write_stats(&mut self) {
        self.engine.write_stats();
    }

    /// False if the call went to the seeds. The host then calls again.
    fn begin_call(&mut self) -> bool {
        if let Some((input, comparisons)) = self.listener.as_mut().and_then(Listener::collect) {
            let start = self.turns.now();
            self.engine.hear(&input, &comparisons);
            self.turns.spend_inside(start);
        }
        self.calls = (self.calls + 1) % CALLS_BETWEEN_CLOCKS;
        if self.calls == 0 {
            self.engine.write_stats_if_due();
        }
        let Some(seeds) = &mut self.seeds else { return true };
        let start = self.turns.now();
        if seeds.read_more(&mut self.engine) {
            self.seeds = None;
        }
        self.turns.spend_inside(start);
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
