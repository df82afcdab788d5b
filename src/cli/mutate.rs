//! `mutate` and `repair`.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;

use super::check::describe;
use super::failure::{Failure, Outcome};
use super::inputs::InputArguments;
use super::output::{Output, write_one};
use super::solve::{Seed, StrategyName, seconds};
use crate::mutate::{Mutator, Standing};
use crate::parse::MAX_INPUT;
use crate::spec::Checker;

/// Calls in a row without a mutant, after which there is taken to be none.
const MAX_MISSES: usize = 200;

#[derive(Args)]
pub(super) struct Mutate {
    #[command(flatten)]
    inputs: InputArguments,
    /// How many mutants to make, from the inputs in turn
    #[arg(short, long = "num-mutants", value_name = "N", default_value_t = 1)]
    number: usize,
    /// Write each mutant to a new file in this folder
    #[arg(short = 'd', long, value_name = "DIR")]
    output_dir: Option<PathBuf>,
    /// Write the one mutant here
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["output_dir", "number"])]
    output_file: Option<PathBuf>,
    /// The fewest edits in a mutant [default: 1]
    #[arg(short = 'x', long, value_name = "N")]
    min_mutations: Option<usize>,
    /// The most edits in a mutant [default: 3]
    #[arg(short = 'X', long, value_name = "N")]
    max_mutations: Option<usize>,
    /// Give up after this long without a mutant
    #[arg(short, long, value_name = "SECONDS", default_value = "3", value_parser = seconds, allow_negative_numbers = true)]
    timeout: Duration,
    #[command(flatten)]
    seed: Seed,
}

impl Mutate {
    pub fn run(self) -> Outcome {
        let (spec, inputs) = self.inputs.load()?;
        let (mut mutator, mut checker) = (Mutator::new(&spec, self.seed.value()), Checker::new(&spec));
        if self.min_mutations.or(self.max_mutations).is_some() {
            let least = self.min_mutations.unwrap_or(1).max(1);
            let most = self.max_mutations.unwrap_or(least.max(3));
            if most < least {
                return Err(Failure::usage("--max-mutations is below --min-mutations"));
            }
            mutator.set_stack_heights(least..=most);
        }
        let parents =
            inputs.iter().map(|input| input.read(&spec, &mut checker)).collect::<Outcome<Vec<_>>>()?;
        for (input, _) in
            inputs.iter().zip(&parents).filter(|(_, parent)| mutator.learn(parent) == Standing::Unparsable)
        {
            eprintln!(
                "note: {} is too large, or cannot be parsed or repaired; mutants keep only parts of it",
                input.name()
            );
        }
        let mut output = Output::new(self.output_dir.as_deref())?;
        let (mut made, mut misses, mut last_success) = (0, 0, Instant::now());
        for parent in parents.iter().cycle() {
            if made == self.number {
                break;
            }
            match mutator.mutate(parent, MAX_INPUT) {
                Some(mutant) if self.number == 1 && self.output_dir.is_none() => {
                    return write_one(self.output_file.as_deref(), mutant);
                }
                Some(mutant) => {
                    output.add(".txt", mutant)?;
                    (made, misses, last_success) = (made + 1, 0, Instant::now());
                }
                None if misses < MAX_MISSES + parents.len() && last_success.elapsed() < self.timeout => {
                    misses += 1
                }
                None => {
                    eprintln!("gave up after {made} mutants: no other valid input was found");
                    return output.finish().and(Err(Failure::Negative));
                }
            }
        }
        output.finish()
    }
}

#[derive(Args)]
pub(super) struct Repair {
    #[command(flatten)]
    input: InputArguments,
    /// Write the result here instead of printing it
    #[arg(short, long, value_name = "FILE")]
    output_file: Option<PathBuf>,
    /// Give up after this long
    #[arg(short, long, value_name = "SECONDS", default_value = "3", value_parser = seconds, allow_negative_numbers = true)]
    timeout: Duration,
    /// How to solve
    #[arg(long, value_enum, default_value_t)]
    strategy: StrategyName,
    #[command(flatten)]
    seed: Seed,
}

impl Repair {
    pub fn run(self) -> Outcome {
        let (spec, input) = self.input.load_one()?;
        let bytes = input.read(&spec, &mut Checker::new(&spec))?;
        let mut mutator = Mutator::new(&spec, self.seed.value());
        if let Some(repaired) = mutator.repair_within(&bytes, self.timeout, self.strategy.into()) {
            return write_one(self.output_file.as_deref(), repaired);
        }
        eprintln!("sorry, I could not repair {}: {}", input.name(), describe(&spec.check(&bytes)));
        Err(Failure::Negative)
    }
}
