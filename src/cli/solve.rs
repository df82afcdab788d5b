//! `solve`.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;

use super::failure::{Failure, Outcome};
use super::inputs::SpecArguments;
use super::output::Output;
use crate::solve::{Budget, Draft};

#[derive(Args)]
pub(super) struct Seed {
    /// The same seed gives the same results [default: random]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl Seed {
    pub fn value(&self) -> u64 {
        self.seed.unwrap_or_else(|| RandomState::new().hash_one(0))
    }
}

/// A negative number means no limit.
pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let seconds: f64 =
        text.parse().ok().filter(|seconds: &f64| !seconds.is_nan()).ok_or("expected a number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

#[derive(Args)]
pub(super) struct Solve {
    #[command(flatten)]
    spec: SpecArguments,
    #[arg(short, default_value_t = 1)]
    number: usize,
    #[arg(short = 'd')]
    output_dir: Option<PathBuf>,
    #[arg(short, long, default_value = "3", value_parser = seconds)]
    timeout: Duration,
    #[arg(long)]
    unsat_support: bool,
    #[command(flatten)]
    seed: Seed,
}

impl Solve {
    pub fn run(self) -> Outcome {
        let spec = self.spec.load_alone()?;
        let mut draft = Draft::new(spec.language(), self.seed.value());
        let mut output = Output::new(self.output_dir.as_deref())?;
        let (start, mut made) = (Instant::now(), 0);
        while made < self.number && start.elapsed() < self.timeout {
            let slack = draft.rng().skewed(255);
            draft.load_random(spec.language(), slack);
            if draft.repair(spec.language(), Budget::generous(&draft.tree)).is_valid() {
                output.add(".txt", &draft.tree.bytes)?;
                made += 1;
            }
        }
        output.finish().and(if made > 0 { Ok(()) } else { Err(Failure::Negative) })
    }
}
