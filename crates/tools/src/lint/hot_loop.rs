//! Atoms for which repair turns to Z3: a short campaign with no target counts how often it would.

use super::finding::{Finding, Kind, Place};
use engine::base::Rng;
use engine::mutate::Mutator;
use engine::spec::Spec;

const MUTANTS: usize = 3_000;
/// In bytes of parents.
const WORK: usize = 4 << 20;
/// Z3 takes as long as some thousands of mutants, so this is where it would rule the time if it were not rationed.
const MUTANTS_PER_REQUEST: usize = 300;
const MIN_REQUESTS: u64 = 5;
/// One mutant in this many becomes a parent, as if a host had kept it.
const KEPT_ONE_IN: usize = 16;
const MAX_GROWTH: usize = 2_048;

pub(super) fn check(spec: &Spec, mut parents: Vec<Vec<u8>>, seed: u64) -> Vec<Finding> {
    let constraints = &spec.language().plan.constraints;
    if constraints.is_empty() {
        return Vec::new();
    }
    let (mut mutator, mut rng, mut made, mut work) = (Mutator::new(spec, seed), Rng::new(seed), 0, 0);
    // Requests are counted, but none is answered.
    mutator.draft().set_deadline(Some(std::time::Instant::now()));
    while made < MUTANTS && work < WORK {
        let parent = rng.pick(&parents).map_or(&[][..], Vec::as_slice);
        let mutant = mutator.mutate(parent, parent.len() + MAX_GROWTH);
        // A call that fails has made dozens of attempts.
        (made, work) =
            (made + 1, work + if mutant.is_some() { parent.len() } else { 16 * (parent.len() + 1024) });
        parents.extend(mutant.filter(|_| rng.one_in(KEPT_ONE_IN)).map(<[u8]>::to_vec));
    }
    let (requests, mut findings) = (mutator.draft().solver_requests(), Vec::new());
    for (index, constraint) in constraints.iter().enumerate() {
        let mut atoms = Vec::new();
        constraint
            .formula
            .walk(&mut |part| atoms.extend(part.as_atom().and_then(|it| Some((*requests.get(&it.id)?, it)))));
        let total: u64 = atoms.iter().map(|atom| atom.0).sum();
        let worst = atoms.into_iter().max_by_key(|atom| atom.0);
        if let Some((_, atom)) =
            worst.filter(|_| total >= MIN_REQUESTS.max((made / MUTANTS_PER_REQUEST) as u64))
        {
            let title = "this forces Z3 into the hot loop";
            let why = format!("in {made} mutations, no direct move could mend it {total} times");
            let help = "Z3 is rationed, so a campaign guesses or drops such mutants; say it in the grammar, or as an \
                        equation of texts, a regular expression, or arithmetic that is linear in one number";
            findings.push(
                Finding::sampled(Kind::NeedsZ3, Place::within(spec, index, &atom.span), title, why)
                    .with("help", help),
            );
        }
    }
    findings
}
