//! The mutator as AFL++ drives it.

mod cmplog;
mod gate;
mod listener;
mod options;
mod stage;
mod trim;
mod words;

use std::ffi::{CStr, CString};
use std::io::Read;
use std::path::Path;
use std::time::Instant;

use super::census::Census;
use super::engine::Engine;
use super::process::Attach;
use super::settings::{Mode, USAGE, refuse};
use engine::mutate::{Find, Hints, Lane, MAX_PARENT_BYTES, Mix, Mutator, Origin, Parentage};
use gate::Gate;
use listener::{Heard, Listener};
use options::{Options, is_set};
use stage::Stage;
use trim::Trim;
use words::Words;

/// FrameShift may write a little past the end of a mutant.
const SPARE_BYTES: usize = 64;
const CREDIT_PREFIX: &str = "pleach_";
/// A host that has nothing to run never looks at its own limits. It is stopped after so many visits of an entry
/// without a mutant, and one more for each mutant before them, up to the second number.
const BARREN_VISITS: (usize, usize) = (24, 2000);

pub struct Afl {
    engine: Engine,
    /// The host may write to this, so it is never the cache's own memory.
    output: Vec<u8>,
    size_limit: usize,
    gate: Gate,
    /// How many more visits may pass without a mutant, if nothing but Pleach mutates.
    patience: Option<usize>,
    /// The host has announced a queue entry, so it is a fuzzer, not `afl-showmap` or `afl-tmin`.
    fuzzing: bool,
    /// `None` once reported.
    seeds: Option<Census>,
    credits: Vec<CString>,
    /// While an entry is being trimmed, `output` holds the last candidate.
    trim: Option<Trim>,
    /// Only in `mix` mode, beside the stages of a real fuzzer.
    stage: Option<Stage>,
    words: Words,
    /// Used up at the first visit, when the host has named its maps.
    attach: Option<Attach>,
    listener: Option<Listener>,
}

impl Afl {
    /// Reads the environment, and ends the process with a message if that is wrong.
    pub fn new(seed: u64, attach: Attach) -> Self {
        let options = Options::of_host();
        let hints = Hints { words: options.words(), mutate_bytes: None };
        let words = Words::new(hints.words.clone(), options::out_folder().filter(|_| !options.repeats()));
        let mut engine = Engine::new(seed, |_| None, hints, options::stats_path(), "the limit (-G)");
        let (alone, has_company) = (is_set("AFL_CUSTOM_MUTATOR_ONLY"), options::has_company());
        let conflicts = [
            ("AFL_CUSTOM_MUTATOR_ONLY", !has_company, "nothing would mutate"),
            ("AFL_POST_PROCESS_KEEP_ORIGINAL", true, "saved crashes would not reproduce without Pleach"),
        ];
        if let Some((flag, _, why)) =
            conflicts.iter().find(|it| engine.mode == Mode::Fix && it.1 && is_set(it.0))
        {
            refuse(USAGE, format!("error: PLEACH_MODE=fix does not go with {flag}: {why}"));
        }
        if has_company && engine.mode != Mode::Fix {
            gate::warn_of_frameshift();
        }
        let (is_exclusive, is_campaign) = (alone && !has_company, options::is_campaign());
        engine.mix = (engine.mode == Mode::Mix && !alone && is_campaign).then(Mix::default);
        Self {
            stage: engine.mix.is_some().then(|| Stage::new(options.repeats())),
            words,
            attach: (engine.mode != Mode::Fix).then_some(attach),
            listener: None,
            engine,
            output: Vec::with_capacity(SPARE_BYTES),
            size_limit: options.size_limit().unwrap_or(usize::MAX),
            gate: Gate::new(is_exclusive),
            patience: (is_exclusive && is_campaign).then_some(BARREN_VISITS.0),
            fuzzing: false,
            seeds: Some(Census::default()),
            trim: None,
            credits: Origin::all()
                .map(|it| CString::new(format!("{CREDIT_PREFIX}{}", it.name())).unwrap_or_default())
                .collect(),
        }
    }

    /// Whether Pleach makes mutants, as opposed to mending the host's.
    pub fn mutates(&self) -> bool {
        self.engine.mode != Mode::Fix
    }

    /// The host has chosen another queue entry, and will run its own first stages on it.
    pub fn begin_visit(&mut self) {
        if let Some(attach) = self.attach.take() {
            self.listener = Listener::attach(attach);
        }
        self.listener.iter_mut().for_each(Listener::begin_visit);
        self.stage.iter_mut().for_each(Stage::note_next_entry);
    }

    /// The host is about to run `input`. Gives a byte that should be put in place of its last.
    pub fn listen(&mut self, input: &[u8]) -> Option<u8> {
        let listener = self.listener.as_mut().filter(|listener| listener.is_listening())?;
        let start = Instant::now();
        match listener.before_run(input) {
            Heard::Nothing => return None,
            Heard::LastTrial(last) => {
                let is_wanted = listener.may_force_log(self.engine.guard.mutator.stats().calls);
                return Some(last).filter(|_| is_wanted && !self.gate.is_read_only(input));
            }
            Heard::Entry(entry, comparisons) => self.engine.hear(entry, &comparisons),
        }
        self.spend(start);
        None
    }

    /// It is Pleach's turn with the entry, of this size.
    pub fn rounds(&mut self, size: usize) -> u32 {
        if let Some(seeds) = self.seeds.take() {
            seeds.report(None);
        }
        if self.patience == Some(0) {
            self.engine.write_stats();
            let cause = self.engine.guard.drought_cause(self.size_limit);
            refuse(USAGE, format!("\npleach: error: nothing to run: {cause}"));
        }
        self.patience.iter_mut().for_each(|visits| *visits -= 1);
        self.gate.end_frameshift();
        self.engine.guard.wake();
        self.engine.write_stats_if_due();
        self.listener.iter_mut().for_each(Listener::end_stage);
        if let Some(words) = self.words.renewed() {
            self.engine.guard.mutator.hints_mut().words = words;
        }
        match self.stage.as_mut().zip(self.engine.mix.as_mut()) {
            Some((stage, mix)) => stage.rounds(size, mix) as u32,
            None if self.engine.mode == Mode::Fix => 0,
            None => (stage::fixed_rounds(size) + self.engine.guard.mutator.leads_due()) as u32,
        }
    }

    /// Empty if there is no mutant. The memory stays valid until the next call.
    pub fn fuzz(&mut self, input: &[u8], other: &[u8], max_size: usize) -> &mut [u8] {
        let start = Instant::now();
        let (parentage, other) = match self.stage.as_mut().zip(self.engine.mix.as_mut()) {
            Some((stage, _)) if stage.has_overrun(start) => return self.emit_nothing(),
            // Every entry has passed through `new_entry`, so there is no need for the host's second input.
            Some((stage, mix)) => (
                Parentage::Mixed { lane: stage.next_lane(mix, start), roams: stage.is_past_entry() },
                &[][..],
            ),
            None => (Parentage::Input, other),
        };
        if self.engine.guard.mutator.leads_due() == 0 || self.emit_lead(max_size).is_none() {
            self.emit(max_size, |mutator, max_size| mutator.mutant(parentage, input, other, max_size));
        }
        self.stage.iter_mut().for_each(|stage| stage.note_mutant(start));
        &mut self.output
    }

    fn spend(&mut self, since: Instant) {
        self.stage.iter_mut().for_each(|stage| stage.spend(since.elapsed()));
    }

    /// Like [`Self::fuzz`], as one step among the host's byte mutations. Empty too if `input` no longer parses.
    pub fn havoc(&mut self, input: &[u8], max_size: usize) -> &mut [u8] {
        self.output.clear();
        if self.mutates() {
            let max_size = max_size.min(self.size_limit);
            self.engine
                .guard
                .run(|it| it.mutant(Parentage::Passing, input, &[], max_size).map(keep_in(&mut self.output)));
        }
        &mut self.output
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
            let made =
                self.engine.guard.make(max_size, |it| make(it, max_size).map(keep_in(&mut self.output)));
            if let Some(visits) = made.and(self.patience.as_mut()) {
                *visits = (*visits + 1).clamp(BARREN_VISITS.0, BARREN_VISITS.1);
            }
        }
        &mut self.output
    }

    fn emit_lead(&mut self, max_size: usize) -> Option<()> {
        let max_size = max_size.min(self.size_limit);
        self.engine.guard.run(|it| it.follow_lead(max_size).map(keep_in(&mut self.output)))
    }

    fn emit_nothing(&mut self) -> &mut [u8] {
        self.output.clear();
        &mut self.output
    }

    /// `input` with its lengths and checksums mended, if that changes it.
    pub fn fix(&mut self, input: &[u8]) -> Option<&mut [u8]> {
        // Other tools, such as `afl-cmin`, have to see each file as it is.
        if !self.fuzzing || self.gate.is_synced(input) {
            return None;
        }
        let fits = |fixed: &&[u8]| (1..=self.size_limit).contains(&fixed.len());
        self.engine.guard.run(|it| it.fix(input).filter(fits).map(keep_in(&mut self.output)))?;
        Some(&mut self.output)
    }

    /// Starts to trim `input`, and returns the most steps that this will take: none while Pleach is over its share.
    pub fn start_trim(&mut self, input: &[u8]) -> i32 {
        let start = Instant::now();
        if self.stage.as_ref().is_some_and(|stage| !stage.can_spare_time(start)) {
            return 0;
        }
        let (spec, is_fuzzing) = (self.engine.spec.clone(), self.fuzzing);
        let trim = self.engine.guard.run(|mutator| Trim::new(&spec, input, mutator.meter(), is_fuzzing));
        self.advance_trim(trim, start).map_or(0, |_| trim::most_steps(is_fuzzing))
    }

    /// What the host should run in this step.
    pub fn trim_candidate(&mut self) -> &mut [u8] {
        &mut self.output
    }

    /// Takes the host's verdict on the candidate, and returns the number of the next step.
    pub fn finish_trim_step(&mut self, was_good: bool) -> i32 {
        let (start, most, trim) = (Instant::now(), trim::most_steps(self.fuzzing), self.trim.take());
        let trim = self.engine.guard.run(|_| {
            let mut trim = trim?;
            trim.judge(was_good);
            (trim.step < most).then_some(trim)
        });
        self.advance_trim(trim, start).unwrap_or(most)
    }

    /// Puts the next candidate in `output`, and returns the number of its step.
    fn advance_trim(&mut self, trim: Option<Trim>, call_start: Instant) -> Option<i32> {
        self.output.clear();
        self.trim = self.engine.guard.run(|_| {
            let mut trim = trim?;
            trim.next_candidate().map(keep_in(&mut self.output))?;
            Some(trim)
        });
        self.spend(call_start);
        self.trim.as_ref().map(|trim| trim.step)
    }

    /// Whether the host should run `input`.
    pub fn admits(&mut self, input: &[u8]) -> bool {
        if !self.fuzzing || std::ptr::eq(input, &self.output[..]) {
            return true;
        }
        let is_admitted = self.gate.admits(input);
        if let Some(stage) = self.stage.as_mut().filter(|_| is_admitted) {
            stage.note_run();
        }
        is_admitted
    }

    /// Whether `input` is memory that the next call will overwrite.
    pub fn owns(&self, input: &[u8]) -> bool {
        std::ptr::eq(input.as_ptr(), self.output.as_ptr())
    }

    pub fn describe(&self) -> &CStr {
        &self.credits[self.engine.guard.mutator.last_origin().index()]
    }

    pub fn new_entry(&mut self, file: &Path, has_parent: bool) {
        self.fuzzing = true;
        // Without mutants there is no use for parts.
        if has_parent && !self.mutates() {
            return;
        }
        let (start, is_find) = (Instant::now(), self.stage.is_some() && (has_parent || self.seeds.is_none()));
        let (name, mut finder) = (file.file_name().unwrap_or_default().as_encoded_bytes(), None);
        let has = |part: &[u8]| memchr::memmem::find(name, part).is_some();
        self.engine.guard.run(|mutator| {
            let mut input = Vec::new();
            std::fs::File::open(file).ok()?.take(MAX_PARENT_BYTES as u64 + 1).read_to_end(&mut input).ok()?;
            // The name may be a hash, and the bytes may be a later post-processor's.
            let operator = mutator.last_origin();
            let is_own = has(self.credits[operator.index()].as_bytes())
                || (input == self.output && self.trim.is_none());
            if has_parent && is_own {
                mutator.reward(operator);
            }
            finder = has_parent.then_some(if is_own { mutator.last_lane() } else { Lane::Host });
            if is_find {
                mutator.note_find(&input);
                return Some(());
            }
            let standing = mutator.learn(&input);
            self.seeds.as_mut().filter(|_| !has_parent)?.add(standing);
            Some(())
        });
        if let Some((mix, lane)) = self.engine.mix.as_mut().zip(finder) {
            let find = if has(b",+cov") { Find::NewEdge } else { Find::Slight };
            mix.note_find(lane, find);
            let is_of_lead = lane != Lane::Host && self.engine.guard.mutator.last_origin() == Origin::OPERAND;
            self.stage.iter_mut().filter(|_| is_of_lead && find == Find::NewEdge).for_each(Stage::hurry);
        }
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
