//! What every host needs: a mutator set up as the user asked, which outlives its own panics and reports on itself.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

use super::settings::{self, Embedded, Mode};
use crate::mutate::{Hints, Mutator};
use crate::spec::Spec;

const STATS_INTERVAL: Duration = Duration::from_secs(5);

pub(super) struct Engine {
    pub spec: Spec,
    pub mode: Mode,
    pub mutator: Mutator,
    stats_path: Option<PathBuf>,
    stats_written: Instant,
}

impl Engine {
    /// Ends the process with a message if the settings are wrong.
    pub fn new(seed: u64, embedded: Embedded, hints: Hints, stats_path: Option<PathBuf>) -> Self {
        let (mode, spec) = (settings::mode(embedded), settings::spec(embedded));
        let mutator = new_mutator(&spec, mode, hints, seed);
        Self { spec, mode, mutator, stats_path, stats_written: Instant::now() }
    }

    /// Runs `work`; after a panic, counts it and goes on with a new mutator, since the old may be torn.
    pub fn guarded<T>(&mut self, work: impl FnOnce(&mut Mutator) -> Option<T>) -> Option<T> {
        catch_unwind(AssertUnwindSafe(|| work(&mut self.mutator))).unwrap_or_else(|_| {
            let mut stats = std::mem::take(self.mutator.stats());
            stats.panics += 1;
            let hints = std::mem::take(&mut self.mutator.hints);
            self.mutator = new_mutator(&self.spec, self.mode, hints, stats.calls);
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
        if let Some(path) = &self.stats_path {
            _ = replace(path, &self.mutator.stats().to_string());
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
    fs::write(&draft, text).and_then(|()| fs::rename(&draft, path)).or_else(|_| fs::write(path, text))
}

fn new_mutator(spec: &Spec, mode: Mode, hints: Hints, seed: u64) -> Mutator {
    let mut mutator = Mutator::new(spec, seed);
    mutator.hints = hints;
    if let Mode::Mutate { near_percent } = mode {
        mutator.set_near_percent(near_percent);
    }
    mutator
}
