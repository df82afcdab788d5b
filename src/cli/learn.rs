//! `learn`.

mod watcher;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;
use regex::bytes::Regex;

use super::failure::{Failure, Outcome};
use super::output::Destination;
use super::progress;
use super::target::{TargetArguments, cannot_run};
use engine::base::{Source, shown};
use engine::spec::{Sources, SpecError};
use tools::corpus::{Target, inputs_under, on_signal, read_input};
use tools::learn::{Error, Input, Judge, Known, Lesson, Signs, learn, read_catalogue};
use watcher::Watcher;

/// The most bytes of samples, all of which are held as trees.
const MAX_BYTES: usize = 16 << 20;

#[derive(Args)]
pub(super) struct Learn {
    /// The grammar, a .bnf file; or the folder of a spec, to add to its constraints
    grammar: PathBuf,
    /// Valid samples: a folder or a file
    #[arg(short, long, value_name = "DIR", required = true, allow_hyphen_values = true)]
    input: Vec<PathBuf>,
    /// Samples that are not valid
    #[arg(long, value_name = "DIR", allow_hyphen_values = true)]
    invalid: Vec<PathBuf>,
    /// Where the constraints go [default: standard output]
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true)]
    output: Option<PathBuf>,
    /// Overwrite the output file
    #[arg(short, long)]
    force: bool,
    /// Further patterns to try
    #[arg(long, value_name = "FILE", allow_hyphen_values = true)]
    catalogue: Vec<PathBuf>,
    /// The command's exit code for a valid input [default: 0, or any with --accept or --reject]
    #[arg(long, value_name = "CODE", requires = "command")]
    exit_code: Option<u8>,
    /// An input is valid only if the command prints a match of this regular expression
    #[arg(long, value_name = "REGEX", requires = "command", allow_hyphen_values = true)]
    accept: Option<Regex>,
    /// An input is invalid if the command prints a match of this regular expression
    #[arg(long, value_name = "REGEX", requires = "command", allow_hyphen_values = true)]
    reject: Option<Regex>,
    /// Run the command at most this often
    #[arg(long, value_name = "N", default_value_t = 5000, value_parser = clap::value_parser!(u32).range(20..))]
    max_runs: u32,
    /// The same seed gives the same result
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    target: TargetArguments,
}

impl Learn {
    pub fn run(self) -> Outcome {
        let (valid, invalid) = (listed(&self.input)?, listed(&self.invalid)?);
        let target = self.target.target();
        let of_target = target.as_ref().map(Target::files).unwrap_or_default();
        let sources = self.known()?;
        let files = [&sources.files[..], &self.catalogue, &valid, &invalid, &of_target].concat();
        let destination = Destination::open(self.output.as_deref(), &files)?.overwriting_if(self.force)?;
        let lesson = self.lesson(sources, &valid, &invalid)?;
        let bar = progress::bar(if target.is_some() { self.max_runs as usize } else { 1 }, "runs at most");
        progress::clear_on_signal(&bar);
        let watcher = Watcher::new(&bar, &destination, self.output.is_some(), self.layers_file());
        let signs =
            Signs { exit_code: self.exit_code, accept: self.accept.clone(), reject: self.reject.clone() };
        let judge =
            target.as_ref().map(|it| Judge::new(it, signs, extension(&lesson.valid), self.max_runs as usize));
        let mut judge = judge.transpose().map_err(Failure::io("create a temporary folder"))?;
        judge.iter_mut().for_each(|it| it.progress = Box::new(|runs| watcher.count(runs as u64)));
        let learned = learn(&lesson, judge.as_mut(), &|event| watcher.note(event));
        // Or a signal now would deliver an interim result as well.
        on_signal(|| ());
        bar.finish_and_clear();
        let learned = learned.map_err(|error| match (error, &target) {
            (Error::Spec(error), _) => error.into(),
            (Error::Pattern(cause), _) => SpecError::broken(format!("error: {cause}")).into(),
            (Error::Judge(error), Some(target)) => cannot_run(target)(error),
            (error, _) => Failure::usage(error.to_string()),
        })?;
        watcher.finish()?;
        destination.write(learned.text.as_bytes())?;
        if self.output.is_some() {
            learned.summary.iter().skip(1).for_each(|line| eprintln!("{line}"));
            (1..).zip(&learned.titles).for_each(|(rank, title)| eprintln!("{rank:3}. {title}"));
        }
        Ok(())
    }

    /// The spec so far. The result of an earlier run, which this one replaces, is no part of it.
    fn known(&self) -> Outcome<Sources> {
        let (mut sources, mut files) = (Sources::default(), vec![self.grammar.clone()]);
        if self.grammar.is_dir() {
            let output = self.output.as_ref().and_then(|it| it.canonicalize().ok());
            files = Sources::locate(Path::new(".").join(&self.grammar).as_os_str())?.files;
            files.retain(|file| file.canonicalize().ok() != output);
        }
        files.iter().try_for_each(|file| sources.add_file(file))?;
        if sources.grammars.is_empty() {
            return Err(Failure::usage(format!("{} is no .bnf file", shown(&self.grammar))));
        }
        Ok(sources)
    }

    /// Where rules for layers may go: a new file beside the output.
    fn layers_file(&self) -> Option<PathBuf> {
        let output = self.output.as_ref().filter(|it| self.grammar.is_dir() && Sources::takes(it))?;
        let mut name = output.file_stem()?.to_owned();
        name.push("-layers.bnf");
        Some(output.with_file_name(name)).filter(|it| !it.exists())
    }

    fn lesson(&self, sources: Sources, valid: &[PathBuf], invalid: &[PathBuf]) -> Outcome<Lesson> {
        let known = Known { grammars: sources.grammars, constraints: sources.constraints };
        let files: Vec<Source> = self.catalogue.iter().map(|path| text_of(path)).collect::<Outcome<_>>()?;
        let patterns = read_catalogue(&files).map_err(SpecError::broken)?;
        let mut room = MAX_BYTES;
        let (valid, invalid) = (samples(valid, &mut room)?, samples(invalid, &mut room)?);
        if valid.is_empty() {
            return Err(Failure::usage("no input: the folder has no files"));
        }
        Ok(Lesson {
            known,
            finds_layers: self.layers_file().is_some(),
            patterns,
            valid,
            invalid,
            seed: self.seed,
        })
    }
}

fn text_of(path: &Path) -> Outcome<Source> {
    let text = std::fs::read_to_string(path).map_err(Failure::io(format!("read {}", shown(path))))?;
    Ok(Source::new(shown(path), &text))
}

fn listed(paths: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
    let files = paths.iter().flat_map(|path| inputs_under(path));
    files.collect::<Result<_, _>>().map_err(Failure::io("list the samples"))
}

fn samples(files: &[PathBuf], room: &mut usize) -> Outcome<Vec<Input>> {
    let read = |name: &PathBuf| {
        let bytes = read_input(name).map_err(Failure::io(format!("read {}", shown(name))))?;
        let too_much = || {
            Failure::usage(format!(
                "the samples come to more than {} MiB; a few hundred small ones are enough",
                MAX_BYTES >> 20
            ))
        };
        *room = room.checked_sub(bytes.len()).ok_or_else(too_much)?;
        Ok(Input { name: shown(name), bytes })
    };
    files.iter().map(read).collect()
}

/// That of the first sample that has a plain one.
fn extension(samples: &[Input]) -> OsString {
    let mut extensions = samples.iter().filter_map(|sample| Path::new(&sample.name).extension());
    extensions
        .find(|it| it.as_encoded_bytes().iter().all(u8::is_ascii_alphanumeric))
        .unwrap_or_default()
        .into()
}
