//! `mutate` and `repair`.

use std::io::{Write, stdout};
use std::path::PathBuf;
use std::slice;
use std::time::{Duration, Instant};

use clap::Args;

use super::check::describe;
use super::failure::{Failure, Outcome};
use super::inputs::{Input, InputArguments, files_read};
use super::output::{Destination, Output};
use super::solve::{Seed, StrategyName, seconds};
use super::{explain, progress};
use engine::mutate::{Mutator, Standing};
use engine::parse::MAX_INPUT;
use engine::spec::{Checker, Spec};

/// Calls in a row without a mutant, after which there is taken to be none.
const MAX_MISSES: usize = 200;
/// On a large input a few calls can take all the time, so it is not looked at before this many.
const MIN_MISSES: usize = 16;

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
    /// The most edits in a mutant [default: 5]
    #[arg(short = 'X', long, value_name = "N")]
    max_mutations: Option<usize>,
    /// Give up after this long without a mutant
    #[arg(short, long, value_name = "SECONDS", default_value = "3", value_parser = seconds, allow_negative_numbers = true)]
    timeout: Duration,
    /// Show each edit and each repair as a diff
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    seed: Seed,
}

/// An input to mutate.
struct Parent {
    name: String,
    bytes: Vec<u8>,
    standing: Standing,
}

impl Mutate {
    pub fn run(self) -> Outcome {
        let (spec, inputs) = self.inputs.load()?;
        let mut mutator = self.mutator(&spec)?;
        let destination = Destination::open(self.output_file.as_deref(), &files_read(&spec, &inputs))?;
        let mut output = Output::new(self.output_dir.as_deref())?;
        let parents = parents(&spec, &inputs, &mut mutator)?;
        let bar = match self.output_dir.is_some() && !self.explain {
            true => progress::bar(self.number, "mutants"),
            false => progress::bar_beside_output(self.number, "mutants"),
        };
        let (mut made, mut misses, mut last_success) = (0, 0, Instant::now());
        for parent in parents.iter().cycle() {
            if made == self.number {
                break;
            }
            if mutator.mutate(&parent.bytes, MAX_INPUT).is_some() {
                (made, misses, last_success) = (made + 1, 0, Instant::now());
                self.hand_out(&spec, &mutator, parent, made, &destination, &mut output)?;
                bar.inc(1);
            } else if misses < MAX_MISSES + parents.len()
                && (misses < MIN_MISSES || last_success.elapsed() < self.timeout)
            {
                misses += 1;
            } else {
                drop(bar);
                eprintln!("gave up after {made} mutants: no other valid input was found");
                return output.finish().and(Err(Failure::Negative));
            }
        }
        output.finish()
    }

    fn mutator(&self, spec: &Spec) -> Outcome<Mutator> {
        let mut mutator = Mutator::new(spec, self.seed.value());
        mutator.lift_limits();
        if self.explain {
            mutator.record_changes();
        }
        if self.min_mutations.or(self.max_mutations).is_some() {
            let least = self.min_mutations.unwrap_or(1).max(1);
            let most = self.max_mutations.unwrap_or(least.max(5));
            if most < least {
                return Err(Failure::usage("--max-mutations is below --min-mutations"));
            }
            mutator.set_stack_heights(least..=most);
        }
        Ok(mutator)
    }

    fn hand_out(
        &self,
        spec: &Spec,
        mutator: &Mutator,
        parent: &Parent,
        number: usize,
        destination: &Destination,
        output: &mut Output,
    ) -> Outcome {
        let (mutant, changes) = mutator.last_changes();
        if self.explain {
            let origin = match parent.standing {
                Standing::Valid => "",
                Standing::Repaired => "a repaired copy of ",
                Standing::Unparsable | Standing::Skipped => "parts of ",
            };
            let title = format!("mutant {number}, from {origin}{}", parent.name);
            let text = explain::explanation(spec, &title, changes);
            if self.output_dir.is_none() && self.output_file.is_none() {
                return Ok(writeln!(stdout(), "{text}{}", explain::result(spec, mutant))?);
            }
            // A reader that has had enough of the explanations still wants the files.
            _ = writeln!(stdout(), "{text}");
        }
        if self.number == 1 && self.output_dir.is_none() {
            return destination.write(mutant);
        }
        output.add(".txt", mutant)
    }
}

/// The inputs that can be read and are within the limits. One that is not stops nothing, unless it is the only one.
fn parents(spec: &Spec, inputs: &[Input], mutator: &mut Mutator) -> Outcome<Vec<Parent>> {
    let (bar, mut parents) = (progress::bar(inputs.len(), "inputs"), Vec::new());
    for input in bar.wrap_iter(inputs.iter()) {
        let (bytes, name) = match input.read(spec, &mut Checker::new(spec)) {
            Ok(bytes) => (bytes, input.name()),
            Err(failure) if inputs.len() == 1 => return Err(failure),
            Err(failure) => {
                bar.suspend(|| failure.report());
                continue;
            }
        };
        let standing = mutator.learn(&bytes);
        if standing == Standing::Skipped {
            let verdict = describe(&spec.check(&bytes));
            bar.suspend(|| eprintln!("note: {name} is left out: {verdict}"));
            continue;
        }
        if standing == Standing::Unparsable {
            bar.suspend(|| {
                eprintln!("note: {name} cannot be parsed or repaired; mutants keep only parts of it")
            });
        }
        parents.push(Parent { name, bytes, standing });
    }
    if parents.is_empty() { Err(Failure::Negative) } else { Ok(parents) }
}

#[derive(Args)]
pub(super) struct Repair {
    #[command(flatten)]
    input: InputArguments,
    /// Write the result here instead of printing it; the input's own name repairs it in place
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
        // To give one name twice is to ask for a repair in place. Any other way to the input is an accident.
        let in_place = input.path() == self.output_file.as_deref();
        let kept = if in_place { &[] } else { slice::from_ref(&input) };
        let destination = Destination::open(self.output_file.as_deref(), &files_read(&spec, kept))?;
        let bytes = input.read(&spec, &mut Checker::new(&spec))?;
        let mut mutator = Mutator::new(&spec, self.seed.value());
        if let Some(repaired) = mutator.repair_within(&bytes, self.timeout, self.strategy.into()) {
            return destination.write(repaired);
        }
        eprintln!("sorry, I could not repair {}: {}", input.name(), describe(&spec.check(&bytes)));
        Err(Failure::Negative)
    }
}
