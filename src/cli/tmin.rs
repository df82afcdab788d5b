//! `tmin`.

use std::fs::File;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use regex::bytes::Regex;
use tempfile::TempDir;

use super::failure::{Failure, Outcome};
use super::inputs::SpecArguments;
use super::output::write_one;
use super::progress;
use super::solve::seconds;
use super::target::{TargetArguments, cannot_run, interruptible};
use crate::corpus::{Batch, Ending, Run, Target, Tracer, interrupted, read_input};
use crate::shrink::{Shrinker, Step};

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
        let input = read_input(&self.input).map_err(Failure::io(format!("read {}", self.input.display())))?;
        self.check_output()?;
        if let Err(invalid) = spec.check(&input) {
            eprintln!("note: {} is not valid, and will stay so: {invalid}", self.input.display());
        }
        interruptible(|| {
            let scratch = TempDir::new().map_err(Failure::io("create a temporary folder"))?;
            // Compilers and the like go by a file's extension.
            let extension = self
                .input
                .extension()
                .filter(|it| it.as_encoded_bytes().iter().all(u8::is_ascii_alphanumeric));
            let file = scratch.path().join("input").with_extension(extension.unwrap_or_default());
            let judge = if self.coverage {
                same_edges(&target, &input)?
            } else {
                self.same_run(&target, &input, file)?
            };
            if !self.force {
                File::create_new(&self.output)
                    .map_err(Failure::io(format!("create {}", self.output.display())))?;
            }
            self.shrink(Shrinker::thorough(&spec, &input), |input| judge(input).map_err(cannot_run(&target)))
        })
    }

    fn check_output(&self) -> Outcome {
        let identity = |path: &Path| path.metadata().ok().map(|it| (it.dev(), it.ino()));
        let name = self.output.display();
        match identity(&self.output) {
            output if output == identity(&self.input) => Err(Failure::usage(format!("{name} is the input"))),
            Some(_) if !self.force => Err(Failure::usage(format!("{name} exists; --force overwrites it"))),
            _ => Ok(()),
        }
    }

    fn same_run<'a>(&'a self, target: &'a Target, input: &[u8], file: PathBuf) -> Outcome<Judge<'a>> {
        let first = target.run(input, &file).map_err(cannot_run(target))?;
        let (ending, signature) = (first.ending, first.signature());
        let keeps_crash = self.exit_code.is_none() && self.pattern.is_none();
        let has_code = |run: &Run| self.exit_code.is_none_or(|code| run.ending == Ending::Code(code.into()));
        let matches = |run: &Run| self.pattern.as_ref().is_none_or(|pattern| pattern.is_match(&run.output));
        let kept = match ending {
            Ending::Stopped => return Err(nothing_to_keep("does not end in time; raise --timeout")),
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
                signature.as_ref().map(|it| format!(" with \"{it}\"")).unwrap_or_default()
            );
        }
        Ok(Box::new(move |input| {
            let run = target.run(input, &file)?;
            Ok(if keeps_crash {
                run.ending == ending && run.signature() == signature
            } else {
                run.ending != Ending::Stopped && has_code(&run) && matches(&run)
            })
        }))
    }

    /// The output file holds the best so far all along.
    fn shrink(&self, mut shrinker: Shrinker, is_good: impl Fn(&[u8]) -> Outcome<bool>) -> Outcome {
        let (start, before, mut runs) = (Instant::now(), shrinker.best().len(), 1);
        let (bar, mut bytes_to_come) = (progress::bar(before, "bytes gone"), self.allow_invalid);
        write_one(Some(&self.output), shrinker.best())?;
        let why = loop {
            if interrupted() {
                break " (interrupted)";
            } else if self.time_limit.is_some_and(|limit| start.elapsed() >= limit) {
                break " (out of time)";
            }
            match shrinker.step() {
                Step::Busy => {}
                Step::Done if std::mem::take(&mut bytes_to_come) => shrinker.ignore_spec(),
                Step::Done => break "",
                Step::Candidate => {
                    runs += 1;
                    if is_good(shrinker.candidate())
                        .or_else(|failure| if interrupted() { Ok(false) } else { Err(failure) })?
                    {
                        shrinker.accept();
                        write_one(Some(&self.output), shrinker.best())?;
                    }
                    bar.set_position((before - shrinker.best().len()) as u64);
                    bar.set_message(format!("in {runs} runs"));
                }
            }
        };
        drop(bar);
        eprintln!("{before} -> {} bytes in {runs} runs{why}", shrinker.best().len());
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
    if !interrupted() {
        eprintln!("nothing to keep: on this input the command {cause}");
    }
    Failure::Negative
}
