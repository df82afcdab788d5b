//! What every host needs: a mutator set up as the user asked, which reports on itself.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

use super::settings::{self, Embedded, Mode};
use engine::base::shown;
use engine::mutate::{Comparison, Guard, Hints, Mix};
use engine::spec::Spec;

const STATS_INTERVAL: Duration = Duration::from_secs(5);

pub(super) struct Engine {
    pub spec: Spec,
    pub mode: Mode,
    pub guard: Guard,
    /// `None` unless Pleach and the host share the campaign.
    pub mix: Option<Mix>,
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
        let mut guard = Guard::new(&spec, seed, size_option);
        *guard.mutator.hints_mut() = hints;
        if let Mode::Mutate { near_percent } = mode {
            guard.mutator.set_near_percent(near_percent);
        }
        let mut engine = Self {
            spec,
            mode,
            guard,
            mix: None,
            stats_path,
            has_stats_failed: false,
            stats_written: Instant::now(),
        };
        engine.write_stats();
        engine
    }

    pub fn hear(&mut self, input: &[u8], comparisons: &[Comparison]) {
        self.guard.hear(input, comparisons, self.mix.is_some());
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
            && let Err(error) = replace(path, &format!("{}{shares}", self.guard.mutator.stats()))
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
