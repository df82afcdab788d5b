//! `solve`, and the flags that it shares with `fuzz`.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum};

use super::failure::{Failure, Outcome};
use super::inputs::SpecArguments;
use super::output::Output;
use engine::solve::{SearchOptions, Solver, SolverOptions, Stop, Strategy, Weights};
use engine::spec::Spec;
use engine::tree::Tree;
use tools::corpus::write_json_tree;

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

pub(super) fn path_length() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=16)
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub(super) enum StrategyName {
    /// Direct moves first, and the search when they stall
    #[default]
    Auto,
    /// The search alone
    Search,
}

impl From<StrategyName> for Strategy {
    fn from(name: StrategyName) -> Self {
        match name {
            StrategyName::Auto => Self::Auto,
            StrategyName::Search => Self::Search,
        }
    }
}

#[derive(Args)]
pub(super) struct SolverArguments {
    /// How many distinct solutions to give; a negative number means all
    #[arg(short, long, value_name = "N", default_value_t = 1, allow_negative_numbers = true)]
    num_solutions: i64,
    /// Stop after this long; a negative number means never
    #[arg(short, long, value_name = "SECONDS", default_value = "-1", value_parser = seconds, allow_negative_numbers = true)]
    pub timeout: Duration,
    /// How to solve
    #[arg(long, value_enum, default_value_t)]
    strategy: StrategyName,
    #[command(flatten)]
    seed: Seed,
    /// Search: weights for closing cost, constraint cost, depth, k-path coverage and global k-path coverage
    #[arg(short, long, value_name = "W,W,W,W,W", default_value_t)]
    weight_vector: Weights,
    /// Search: the length of the paths whose coverage the cost rewards
    #[arg(short, default_value_t = 3, value_parser = path_length())]
    k: usize,
    /// Search: how many completions to sample of a tree whose open leaves are free
    #[arg(short, long, value_name = "N", default_value_t = 10, value_parser = RangedU64ValueParser::<usize>::new().range(..=1000))]
    free_instantiations: usize,
    /// Search: how many models to sample of a set of atoms
    #[arg(short, long, value_name = "N", default_value_t = 10, value_parser = RangedU64ValueParser::<usize>::new().range(..=1000))]
    smt_instantiations: usize,
    #[command(flatten)]
    _ignored: Ignored,
}

/// Flags of `isla` that ask for what Pleach always does, or has no need of.
#[derive(Args)]
#[command(next_help_heading = "Accepted as by `isla`, without effect")]
struct Ignored {
    #[arg(long, alias = "no-unsat-support")]
    unsat_support: bool,
    #[arg(long, alias = "no-unique-trees")]
    unique_trees: bool,
    #[arg(long, value_name = "N")]
    unwinding_depth: Option<usize>,
}

impl SolverArguments {
    /// Hands the solutions to `take`, and then says how the solver ended. The trees are not flat.
    pub fn run(&self, spec: &Spec, mut take: impl FnMut(&Tree) -> Outcome) -> Outcome {
        let search = SearchOptions {
            weights: self.weight_vector,
            k: self.k,
            free_instantiations: self.free_instantiations,
            smt_instantiations: self.smt_instantiations,
        };
        let deadline = Instant::now().checked_add(self.timeout);
        let mut options =
            SolverOptions { strategy: self.strategy.into(), search, deadline, ..SolverOptions::default() };
        options.patience = if deadline.is_some() { u64::MAX } else { options.patience };
        let mut solver = Solver::new(spec.language(), options, self.seed.value());
        for made in 0..u64::try_from(self.num_solutions).unwrap_or(u64::MAX) {
            let (budget, resisted) = match solver.advance() {
                Ok(tree) => {
                    take(tree)?;
                    continue;
                }
                Err(Stop::Unsatisfiable) => {
                    eprintln!("UNSAT");
                    return Err(Failure::Negative);
                }
                Err(Stop::Exhausted) => {
                    eprintln!("that is all: the spec has {made} solutions");
                    return Ok(());
                }
                Err(Stop::OutOfTime(_)) if made > 0 && self.num_solutions < 0 => return Ok(()),
                Err(Stop::OutOfTime(resisted)) => {
                    (format!("the time limit of {:?} ran out", self.timeout), resisted)
                }
                Err(Stop::OutOfSteps(resisted)) => (
                    format!("{} steps brought no new one (-t sets a time limit instead)", options.patience),
                    resisted,
                ),
            };
            let blame = resisted
                .map(|index| format!("; the constraint at {} resisted most", spec.constraint_place(index)));
            eprintln!("gave up after {made} solutions: {budget}{}", blame.unwrap_or_default());
            return if made > 0 { Ok(()) } else { Err(Failure::Negative) };
        }
        Ok(())
    }
}

#[derive(Args)]
pub(super) struct Solve {
    #[command(flatten)]
    spec: SpecArguments,
    /// Write each solution to a new file in this folder
    #[arg(short = 'd', long, value_name = "DIR")]
    output_dir: Option<PathBuf>,
    /// Give derivation trees as JSON instead of text
    #[arg(short = 'T', long, overrides_with = "no_tree")]
    tree: bool,
    #[arg(long, hide = true)]
    no_tree: bool,
    /// Indent the JSON
    #[arg(short, long, overrides_with = "no_pretty_print")]
    pretty_print: bool,
    #[arg(long, hide = true)]
    no_pretty_print: bool,
    #[command(flatten)]
    solver: SolverArguments,
}

impl Solve {
    pub fn run(self) -> Outcome {
        let spec = self.spec.load_alone()?;
        let mut output = Output::new(self.output_dir.as_deref())?;
        let ending = self.solver.run(&spec, |tree| {
            if self.tree {
                let mut flat = tree.flat();
                flat.link(&spec.language().syntax);
                output.add(".json", write_json_tree(&spec, &flat, self.pretty_print).as_bytes())
            } else {
                output.add(".txt", &tree.wire(&spec.language().syntax))
            }
        });
        output.finish().and(ending)
    }
}
