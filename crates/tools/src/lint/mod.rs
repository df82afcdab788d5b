//! Finds what silently wastes a campaign, in a spec and in a corpus.
//!
//! What the grammar alone decides is proved. The rest is asked of samples and of the solver, with a fixed seed and
//! within a fixed number of steps, so that the same spec always gives the same report.

mod ambiguity;
mod atoms;
mod corpus;
mod cost;
mod examples;
mod finding;
mod guards;

mod prover;
mod quantifiers;
mod readings;
mod rules;
mod sampler;
mod steps;
mod truth;

pub use corpus::Corpus;
pub use cost::Cost;
pub use finding::{Finding, Kind, counted};

use engine::spec::Spec;
use prover::Prover;

/// How often [`lint`] reports progress.
pub const STAGES: usize = 4;

/// `valid` are inputs that satisfy the spec, if any are known. `begin` is told the name of each stage.
pub fn lint(
    spec: &Spec,
    valid: &[Vec<u8>],
    seed: u64,
    mut begin: impl FnMut(&'static str),
) -> (Vec<Finding>, Vec<Cost>) {
    begin("rules");
    let mut findings = rules::check(spec);
    findings.extend(guards::check(spec, seed));
    let explained = quantifiers::check(spec, &mut findings);
    atoms::check(spec, &mut findings);

    begin("ambiguity");
    findings.extend(ambiguity::check(spec, valid, seed));

    begin("constraints");
    let mut prover = Prover::new(spec, valid, seed);
    let satisfiable = truth::check(spec, &mut prover, &explained, &mut findings);

    begin("repairs");
    // What a rule costs depends on the size of the inputs, which only a corpus can tell.
    let parents = if valid.is_empty() { prover.valid_inputs() } else { valid.to_vec() };
    let costs = cost::check(spec, (satisfiable != Some(false)).then_some(parents), seed, &mut findings);
    (finding::in_order(findings), costs)
}
