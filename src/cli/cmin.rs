//! `cmin`.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use clap::{Args, ValueEnum};
use indicatif::ProgressBar;
use rayon::iter::{ParallelBridge, ParallelIterator};

use super::coverage::measure;
use super::failure::{Failure, Outcome};
use super::inputs::SpecArguments;
use super::output::cannot_write_to;
use super::progress;
use super::solve::path_length;
use super::target::{TargetArguments, cannot_run};
use engine::base::shown;
use engine::mutate::Mutator;
use engine::parse::Effort;
use engine::solve::Strategy;
use engine::spec::{Checker, Spec};
use tools::corpus::{Batch, Coverage, Entry, OutputFolder, Pool, Target, Tracer, read_input, stream_inputs};

/// How many files a thread takes at a time.
const MAX_CHUNK: usize = 256;
const REPAIR_TIME: std::time::Duration = std::time::Duration::from_secs(3);
/// A feature of every valid file, so that one is kept even if it is too shallow for any path.
const VALID: u64 = u64::MAX;

#[derive(Args)]
pub(super) struct Cmin {
    #[command(flatten)]
    spec: SpecArguments,
    /// The corpus
    #[arg(short, long, value_name = "DIR", allow_hyphen_values = true)]
    input: PathBuf,
    /// A new or empty folder for the result
    #[arg(short, long, value_name = "DIR", allow_hyphen_values = true)]
    output: PathBuf,
    /// What to do with invalid files
    #[arg(long, value_enum, value_name = "ACTION", default_value_t)]
    invalid: Policy,
    /// The length of the grammar's paths, which count if there is no command
    #[arg(short, default_value_t = 3, value_parser = path_length())]
    k: usize,
    #[command(flatten)]
    target: TargetArguments,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Policy {
    /// With a command, judge them by their edges like any file; without one, copy them all
    #[default]
    Keep,
    /// Leave them out
    Drop,
    /// Judge a repaired copy instead, and leave out what cannot be repaired
    Repair,
}

enum Measure<'a> {
    Paths(Coverage<'a>),
    Edges(&'a Target, Tracer<'a>),
}

#[derive(Default)]
struct Tally {
    pool: Pool,
    files: usize,
    bytes: usize,
    invalid: usize,
    copied_files: usize,
    copied_bytes: usize,
}

struct Survey<'a> {
    arguments: &'a Cmin,
    output: OutputFolder,
    spec: &'a Spec,
    measure: Measure<'a>,
    bar: ProgressBar,
    tally: Mutex<Tally>,
}

impl Cmin {
    pub fn run(self) -> Outcome {
        let (spec, target) = (self.spec.load_alone()?, self.target.target());
        let measure = match &target {
            Some(target) => Measure::Edges(target, Tracer::new(target).map_err(cannot_run(target))?),
            None => Measure::Paths(measure(&spec, self.k)?),
        };
        fs::read_dir(&self.input).map_err(Failure::io(format!("read {}", shown(&self.input))))?;
        let count = stream_inputs(&self.input).count();
        if count == 0 {
            return Err(Failure::usage("no input: the folder has no files"));
        }
        let output = OutputFolder::create_apart_from(&self.input, &self.output)
            .map_err(cannot_write_to(&self.output))?;
        let bar = progress::bar(count, "files");
        progress::clear_on_signal(&bar);
        let survey = Survey { arguments: &self, output, spec: &spec, measure, bar, tally: Mutex::default() };
        let (mut paths, size) =
            (stream_inputs(&self.input), (count / rayon::current_num_threads()).clamp(1, MAX_CHUNK));
        let chunks = std::iter::from_fn(|| {
            Some(Vec::from_iter(paths.by_ref().take(size))).filter(|it| !it.is_empty())
        });
        chunks.par_bridge().try_for_each(|chunk| survey.add(chunk))?;
        survey.finish()
    }
}

impl Survey<'_> {
    fn add(&self, chunk: Vec<io::Result<PathBuf>>) -> Outcome {
        let cannot_stage = || Failure::io("write a temporary file");
        let has_target = matches!(self.measure, Measure::Edges(..));
        let mut batch = has_target.then(Batch::new).transpose().map_err(cannot_stage())?;
        let (mut checker, mut entries) = (Checker::new(self.spec), Vec::new());
        for path in self.bar.wrap_iter(chunk.into_iter()) {
            let Ok(path) = path.inspect_err(|error| self.warn(format!("skipped: {error}"))) else { continue };
            let Some((mut entry, bytes)) = self.admit(path, &mut checker)? else { continue };
            if let Measure::Paths(coverage) = &self.measure {
                entry.features.extend(
                    coverage.features(&checker.tree, true).iter().map(|&it| it as u64).chain([VALID]),
                );
            }
            batch.iter_mut().try_for_each(|batch| batch.add(&bytes)).map_err(cannot_stage())?;
            entries.push(entry);
        }
        if let (Measure::Edges(target, tracer), Some(batch)) = (&self.measure, batch) {
            for (entry, edges) in entries.iter_mut().zip(tracer.trace(batch).map_err(cannot_run(target))?) {
                if edges.is_empty() {
                    self.report(&entry.path, "is empty, crashes or hangs: dropped")?;
                }
                entry.features = edges;
            }
        }
        let mut tally = self.tally();
        entries.into_iter().for_each(|entry| tally.pool.add(entry));
        Ok(())
    }

    /// Reads a file and deals with it if it is invalid. What it returns is to be measured; its tree is in `checker`.
    fn admit(&self, path: PathBuf, checker: &mut Checker) -> Outcome<Option<(Entry, Vec<u8>)>> {
        let skip = |error: &io::Error| self.warn(format!("skipped {}: {error}", shown(&path)));
        let Ok(mut bytes) = read_input(&path).inspect_err(skip) else { return Ok(None) };
        let mut is_valid = |bytes: &[u8]| checker.verdict(self.spec, bytes, Effort::THOROUGH).is_ok();
        let (valid, mut repaired) = (is_valid(&bytes), None);
        let mut tally = self.tally();
        (tally.files, tally.bytes) = (tally.files + 1, tally.bytes + bytes.len());
        tally.invalid += usize::from(!valid);
        drop(tally);
        match self.arguments.invalid {
            _ if valid => {}
            Policy::Drop => return self.report(&path, "is invalid: dropped").map(|()| None),
            Policy::Keep if matches!(self.measure, Measure::Paths(_)) => {
                self.copy(&path, &bytes)?;
                return self.report(&path, "is invalid: kept").map(|()| None);
            }
            Policy::Keep => self.report(&path, "is invalid: kept if its edges are needed")?,
            Policy::Repair => {
                // A new mutator for each file, so that the result does not depend on which thread gets it.
                let mut mutator = Mutator::new(self.spec, 0);
                let Some(mended) =
                    mutator.repair_within(&bytes, REPAIR_TIME, Strategy::Auto).filter(|it| is_valid(it))
                else {
                    return self.report(&path, "is invalid and beyond repair: dropped").map(|()| None);
                };
                self.report(&path, "is invalid: repaired")?;
                (bytes, repaired) = (mended.into(), Some(mended.into()));
            }
        }
        Ok(Some((Entry { path, repaired, size: bytes.len(), features: Vec::new() }, bytes)))
    }

    fn finish(&self) -> Outcome {
        self.bar.finish_and_clear();
        let pool = std::mem::take(&mut self.tally().pool);
        for Entry { path, repaired, .. } in pool.cover() {
            let bytes = repaired.clone().map_or_else(|| read_input(path), Ok);
            self.copy(path, &bytes.map_err(Failure::io(format!("read {}", shown(path))))?)?;
        }
        let covered = match self.measure {
            Measure::Paths(_) => format!("{} paths and constraints", pool.features().saturating_sub(1)),
            Measure::Edges(..) => format!("{} edges and hit counts", pool.features()),
        };
        let Tally { files, bytes, invalid, copied_files, copied_bytes, .. } = *self.tally();
        eprintln!(
            "{files} -> {copied_files} files, {bytes} -> {copied_bytes} bytes, with all {covered}; {invalid} invalid"
        );
        if copied_files == 0 { Err(Failure::Negative) } else { Ok(()) }
    }

    fn copy(&self, path: &Path, bytes: &[u8]) -> Outcome {
        let mut tally = self.tally();
        (tally.copied_files, tally.copied_bytes) = (tally.copied_files + 1, tally.copied_bytes + bytes.len());
        self.output
            .add_named(path.file_name().unwrap_or_default(), bytes)
            .map_err(cannot_write_to(&self.arguments.output))
    }

    fn report(&self, path: &Path, what: &str) -> Outcome {
        use io::Write;
        // A reader that has had enough of the report still wants the corpus.
        match self.bar.suspend(|| writeln!(io::stdout(), "{} {what}", shown(path))) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(()),
        }
    }

    fn warn(&self, what: String) {
        self.bar.suspend(|| eprintln!("warning: {what}"));
    }

    fn tally(&self) -> MutexGuard<'_, Tally> {
        self.tally.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
