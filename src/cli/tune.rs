//! `tune`: the paper's evolutionary search for cost weights.

use std::io::{Write, stdout};
use std::time::{Duration, Instant};

use clap::Args;
use clap::builder::RangedU64ValueParser;

use super::coverage::measure;
use super::failure::{Failure, Outcome};
use super::inputs::SpecArguments;
use super::progress;
use super::solve::{Seed, path_length, seconds};
use engine::base::Rng;
use engine::solve::{SearchOptions, Solver, SolverOptions, Strategy, Weights};
use engine::spec::Spec;

const MAX_WEIGHT: usize = 20;

#[derive(Args)]
pub(super) struct Tune {
    #[command(flatten)]
    spec: SpecArguments,
    /// How many generations to breed
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = RangedU64ValueParser::<usize>::new().range(1..=10_000))]
    generations: usize,
    /// Weight vectors in each generation
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = RangedU64ValueParser::<usize>::new().range(2..=10_000))]
    population: usize,
    /// How long each vector gets to search
    #[arg(short, long, value_name = "SECONDS", default_value = "0.2", value_parser = seconds)]
    timeout: Duration,
    /// The length of the paths whose coverage counts
    #[arg(short, default_value_t = 3, value_parser = path_length())]
    k: usize,
    #[command(flatten)]
    seed: Seed,
}

#[derive(Clone, Copy)]
struct Trial {
    weights: Weights,
    per_second: f64,
    not_vacuous: f64,
    coverage: f64,
}

impl Trial {
    /// Speed counts by its logarithm, or it would drown the two shares.
    fn fitness(&self) -> f64 {
        self.per_second.ln_1p() * (0.01 + self.not_vacuous) * self.coverage
    }
}

impl Tune {
    pub fn run(self) -> Outcome {
        let (spec, mut rng) = (self.spec.load_alone()?, Rng::new(self.seed.value()));
        let bar = progress::bar(self.generations * self.population, "vectors");
        let mut fittest: Vec<Trial> = Vec::new();
        for generation in 0..self.generations {
            let parents = fittest.clone();
            for index in 0..self.population {
                let weights =
                    if generation + index == 0 { Weights::default() } else { offspring(&parents, &mut rng) };
                fittest.push(self.trial(&spec, weights, rng.bits())?);
                bar.inc(1);
            }
            fittest.sort_by(|a, b| b.fitness().total_cmp(&a.fitness()));
            fittest.truncate(self.population / 2);
            bar.set_message(format!("best {}", fittest[0].weights));
        }
        bar.finish_and_clear();
        let best = fittest[0];
        if best.per_second == 0.0 {
            eprintln!("no vector led to a solution in {:?}; try a larger -t", self.timeout);
            return Err(Failure::Negative);
        }
        let (exercising, covered) = (100.0 * best.not_vacuous, 100.0 * best.coverage);
        eprintln!(
            "{:.0} solutions a second, {exercising:.0}% not vacuous, {covered:.0}% of {}-paths",
            best.per_second, self.k
        );
        Ok(writeln!(stdout(), "{}", best.weights)?)
    }

    fn trial(&self, spec: &Spec, weights: Weights, seed: u64) -> Outcome<Trial> {
        let (mut coverage, start) = (measure(spec, self.k)?, Instant::now());
        let search = SearchOptions { weights, k: self.k, ..SearchOptions::default() };
        let options = SolverOptions {
            strategy: Strategy::Search,
            search,
            deadline: start.checked_add(self.timeout),
            ..SolverOptions::default()
        };
        let (mut solver, mut made) = (Solver::new(spec.language(), options, seed), 0.0f64);
        while let Ok(tree) = solver.next_solution() {
            coverage.add(tree, true);
            made += 1.0;
        }
        let (per_second, not_vacuous) =
            (made / start.elapsed().as_secs_f64(), coverage.not_vacuous as f64 / made.max(1.0));
        Ok(Trial { weights, per_second, not_vacuous, coverage: coverage.share() })
    }
}

/// Each weight comes from one of two parents, and now and then from chance. Without parents, all do.
fn offspring(parents: &[Trial], rng: &mut Rng) -> Weights {
    let couple = [rng.pick(parents), rng.pick(parents)];
    let mut weights = Weights(std::array::from_fn(|index| match couple[rng.below(2)] {
        Some(parent) if !rng.one_in(4) => parent.weights.0[index],
        _ => rng.below(MAX_WEIGHT + 1) as f64,
    }));
    if weights.0 == [0.0; 5] {
        weights.0[0] = 1.0;
    }
    weights
}
