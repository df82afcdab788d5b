//! What every host needs: a mutator set up as the user asked, which outlives its own panics and reports on itself.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

use super::drought::{self, Drought};
use super::settings::{self, Embedded, Mode};
use engine::base::shown;
use engine::mutate::{Comparison, Hints, Mix, Mutator};
use engine::spec::Spec;
use engine::tuning::CALL_STEPS;

const STATS_INTERVAL: Duration = Duration::from_secs(5);

/// A call ends after this much processor time, even if it has steps left.
const CALL_TIME: Duration = Duration::from_millis(160);

pub(super) struct Engine {
    pub spec: Spec,
    pub mode: Mode,
    pub mutator: Mutator,
    pub drought: Drought,
    /// `None` unless Pleach and the host share the campaign.
    pub mix: Option<Mix>,
    /// The host's option for the size of inputs, as a message names it.
    size_option: &'static str,
    stats_path: Option<PathBuf>,
    has_stats_failed: bool,
    stats_written: Instant,
}

impl Engine {
    /// Ends the process with a message if the settings are wrong.
    pub fn new(
        seed: u64,
        embedded: Embedded,
        hints: Hints,
        stats_path: Option<PathBuf>,
        size_option: &'static str,
    ) -> Self {
        let (mode, spec) = (settings::mode(embedded), settings::spec(embedded));
        let mutator = new_mutator(&spec, mode, hints, seed);
        let (drought, stats_written) = (Drought::default(), Instant::now());
        let mut engine = Self {
            spec,
            mode,
            mutator,
            drought,
            mix: None,
            size_option,
            stats_path,
            has_stats_failed: false,
            stats_written,
        };
        engine.write_stats();
        engine
    }

    /// Like [`Self::guarded`], for `work` that makes a mutant. While none can be made, most calls return at once.
    #[inline]
    pub fn mutate<T>(&mut self, max_size: usize, work: impl FnOnce(&mut Mutator) -> Option<T>) -> Option<T> {
        if self.drought.rests() {
            return None;
        }
        let result = self.guarded(work);
        if result.is_some() {
            self.drought.end();
        } else if self.drought.deepen(CALL_STEPS.saturating_sub(self.mutator.meter().left())) {
            eprintln!("\npleach: warning: no mutants: {}", self.drought_cause(max_size));
        }
        result
    }

    pub fn hear(&mut self, input: &[u8], comparisons: &[Comparison]) {
        let is_mixed = self.mix.is_some();
        self.guarded(|mutator| {
            mutator.hear(input, comparisons, is_mixed);
            Some(())
        });
    }

    pub fn drought_cause(&self, max_size: usize) -> String {
        drought::cause(&self.spec, self.mutator.obstacle(), max_size, self.size_option)
    }

    /// Runs `work`; after a panic, counts it and goes on with a new mutator, since the old may be torn.
    pub fn guarded<T>(&mut self, work: impl FnOnce(&mut Mutator) -> Option<T>) -> Option<T> {
        catch_unwind(AssertUnwindSafe(|| work(&mut self.mutator))).unwrap_or_else(|_| {
            let mut stats = std::mem::take(self.mutator.stats());
            stats.panics += 1;
            let hints = std::mem::take(self.mutator.hints_mut());
            let only_ascii = self.mutator.only_ascii();
            self.mutator = new_mutator(&self.spec, self.mode, hints, stats.calls);
            self.mutator.set_only_ascii(only_ascii);
            self.mutator.resume(stats);
            None
        })
    }

    pub fn write_stats_if_due(&mut self) {
        if self.stats_written.elapsed() > STATS_INTERVAL {
            self.write_stats();
        }
    }

    /// Failing to is no reason to stop a campaign.
    pub fn write_stats(&mut self) {
        self.stats_written = Instant::now();
        let shares = self.mix.as_ref().map(Mix::to_string).unwrap_or_default();
        if let Some(path) = &self.stats_path
            && let Err(error) = replace(path, &format!("{}{shares}", self.mutator.stats()))
            && !std::mem::replace(&mut self.has_stats_failed, true)
        {
            let name = shown(path);
            eprintln!("pleach: warning: cannot write the statistics to {name}: {error}");
        }
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.write_stats();
    }
}

/// A reader never sees half a file. What is no plain file, such as `/dev/stderr`, is only written to.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    if path.symlink_metadata().is_ok_and(|existing| !existing.is_file()) {
        return fs::write(path, text);
    }
    let draft = path.with_file_name(format!(".pleach-{}", std::process::id()));
    fs::write(&draft, text)
        .and_then(|()| fs::rename(&draft, path))
        .inspect_err(|_| _ = fs::remove_file(&draft))
}

fn new_mutator(spec: &Spec, mode: Mode, hints: Hints, seed: u64) -> Mutator {
    let mut mutator = Mutator::new(spec, seed);
    *mutator.hints_mut() = hints;
    mutator.meter().limit_time(CALL_TIME);
    if let Mode::Mutate { near_percent } = mode {
        mutator.set_near_percent(near_percent);
    }
    mutator
}
