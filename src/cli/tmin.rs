//! `tmin`.

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::WeakProgressBar;
use regex::bytes::Regex;

use super::failure::{Failure, Outcome};
use super::inputs::{SpecArguments, files_read};
use super::output::Destination;
use super::progress;
use super::solve::seconds;
use super::target::{TargetArguments, cannot_run};
use engine::base::shown;
use engine::shrink::{Shrinker, Step};
use tools::corpus::{Batch, Ending, Run, Scratch, Target, Tracer, on_signal, read_input};

#[derive(Args)]
pub(super) struct Tmin {
    #[command(flatten)]
    spec: SpecArguments,
    /// The file to shrink
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true)]
    input: PathBuf,
    /// Where the result goes
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true)]
    output: PathBuf,
    /// Keep this exit code, not the crash
    #[arg(long, value_name = "CODE")]
    exit_code: Option<u8>,
    /// Keep a match of this regular expression in what the command prints, not the crash
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true)]
    pattern: Option<Regex>,
    /// Keep the edges that an AFL++ or libFuzzer target reaches, not the crash
    #[arg(long, conflicts_with_all = ["exit_code", "pattern"])]
    coverage: bool,
    /// End with a pass over bytes, which may make the input invalid
    #[arg(long)]
    allow_invalid: bool,
    /// Stop after this long, with the best so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Overwrite the output file
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    target: TargetArguments,
}

/// Says whether the command does with an input what it did with the first.
type Judge<'a> = Box<dyn Fn(&[u8]) -> io::Result<bool> + 'a>;

impl Tmin {
    pub fn run(self) -> Outcome {
        let target = self.target.target().ok_or(Failure::usage("no command: end with `-- COMMAND @@`"))?;
        let spec = self.spec.load_alone()?;
        let input = read_input(&self.input).map_err(Failure::io(format!("read {}", shown(&self.input))))?;
        let files = [vec![self.input.clone()], files_read(&spec, &[]), target.files()].concat();
        let output = Destination::open(Some(&self.output), &files)?.overwriting_if(self.force)?;
        on_signal(|| eprintln!("interrupted before there was a result"));
        if let Err(invalid) = spec.check(&input) {
            eprintln!("note: {} is not valid, and will stay so: {invalid}", shown(&self.input));
        }
        let judge =
            if self.coverage { same_edges(&target, &input)? } else { self.same_run(&target, &input)? };
        self.shrink(Shrinker::thorough(&spec, &input), &output, |input| {
            judge(input).map_err(cannot_run(&target))
        })
    }

    fn same_run<'a>(&'a self, target: &'a Target, input: &[u8]) -> Outcome<Judge<'a>> {
        let scratch = Scratch::new().map_err(Failure::io("create a temporary folder"))?;
        // Compilers and the like go by a file's extension.
        let extension =
            self.input.extension().filter(|it| it.as_encoded_bytes().iter().all(u8::is_ascii_alphanumeric));
        let name = Path::new("input").with_extension(extension.unwrap_or_default());
        let run_on = move |input: &[u8]| target.run(&scratch.write(&name, input)?);
        let first = run_on(input).map_err(cannot_run(target))?;
        let (ending, signature) = (first.ending, first.signature());
        let keeps_crash = self.exit_code.is_none() && self.pattern.is_none();
        let has_code = |run: &Run| self.exit_code.is_none_or(|code| run.ending == Ending::Code(code.into()));
        let matches = |run: &Run| self.pattern.as_ref().is_none_or(|pattern| pattern.is_match(&run.output));
        let kept = match ending {
            Ending::OutOfTime => return Err(nothing_to_keep("does not end in time; raise --timeout")),
            _ if !has_code(&first) => return Err(nothing_to_keep("does not exit with that code")),
            _ if !matches(&first) => return Err(nothing_to_keep("prints nothing that matches")),
            _ if !keeps_crash => None,
            Ending::Code(0) => {
                return Err(nothing_to_keep("succeeds; give --exit-code, --pattern or --coverage"));
            }
            Ending::Code(code) => Some(format!("exit code {code}")),
            Ending::Signal(signal) => Some(format!("signal {signal}")),
        };
        if let Some(kept) = kept {
            eprintln!(
                "keeping {kept}{}",
                signature.as_ref().map(|it| format!(" with \"{}\"", shown(it))).unwrap_or_default()
            );
        }
        Ok(Box::new(move |input| {
            let run = run_on(input)?;
            Ok(if keeps_crash {
                run.ending == ending && run.signature() == signature
            } else {
                run.ending != Ending::OutOfTime && has_code(&run) && matches(&run)
            })
        }))
    }

    /// An output file holds the best so far all along. A stream gets it once, at the end or on a signal.
    fn shrink(
        &self,
        mut shrinker: Shrinker,
        output: &Destination,
        is_good: impl Fn(&[u8]) -> Outcome<bool>,
    ) -> Outcome {
        let (start, before, mut runs) = (Instant::now(), shrinker.best().len(), 1);
        let (bar, mut bytes_to_come) = (progress::bar(before, "bytes gone"), self.allow_invalid);
        let summary = |best: &[u8], runs| Summary {
            output: output.clone(),
            bar: bar.downgrade(),
            before,
            best: best.into(),
            runs,
        };
        let note_progress = |best: &[u8], runs, is_new| -> Outcome {
            if is_new && output.is_rewritable() {
                output.write(best)?;
            }
            let summary = summary(best, runs);
            on_signal(move || _ = summary.deliver(" (interrupted)").map_err(Failure::report));
            bar.set_position((before - best.len()) as u64);
            bar.set_message(format!("in {runs} runs"));
            Ok(())
        };
        note_progress(shrinker.best(), runs, true)?;
        let why = loop {
            if self.time_limit.is_some_and(|limit| start.elapsed() >= limit) {
                break " (out of time)";
            }
            match shrinker.step() {
                Step::Busy => {}
                Step::Done if std::mem::take(&mut bytes_to_come) => shrinker.ignore_spec(),
                Step::Done => break "",
                Step::Candidate => {
                    runs += 1;
                    let is_better = is_good(shrinker.candidate())?;
                    if is_better {
                        shrinker.accept();
                    }
                    note_progress(shrinker.best(), runs, is_better)?;
                }
            }
        };
        // Or a signal now would deliver it a second time.
        on_signal(|| ());
        summary(shrinker.best(), runs).deliver(why)
    }
}

/// All that it takes to end the command, from any thread.
struct Summary {
    output: Destination,
    bar: WeakProgressBar,
    before: usize,
    best: Vec<u8>,
    runs: usize,
}

impl Summary {
    fn deliver(self, why: &str) -> Outcome {
        if let Some(bar) = self.bar.upgrade() {
            bar.finish_and_clear();
        }
        if !self.output.is_rewritable() {
            self.output.write(&self.best)?;
        }
        eprintln!("{} -> {} bytes in {} runs{why}", self.before, self.best.len(), self.runs);
        Ok(())
    }
}

fn same_edges<'a>(target: &'a Target, input: &[u8]) -> Outcome<Judge<'a>> {
    let tracer = Tracer::new(target).map_err(cannot_run(target))?;
    let edges = move |input: &[u8]| {
        let mut batch = Batch::new()?;
        batch.add(input)?;
        Ok(tracer.trace(batch)?.concat())
    };
    let first = edges(input).map_err(cannot_run(target))?;
    if first.is_empty() {
        return Err(nothing_to_keep("reaches no edge, crashes or hangs"));
    }
    eprintln!("keeping {} edges", first.len());
    Ok(Box::new(move |input| Ok(edges(input)? == first)))
}

fn nothing_to_keep(cause: &str) -> Failure {
    eprintln!("nothing to keep: on this input the command {cause}");
    Failure::Negative
}
