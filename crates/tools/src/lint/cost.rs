//! What each constraint costs a mutant, and where repair turns to Z3, by a short campaign with no target.

use engine::base::Rng;
use engine::mutate::Mutator;
use engine::repair::Profile;
use engine::rules;
use engine::spec::Spec;
use engine::tuning::CALL_STEPS;

use super::finding::{Finding, Kind, Place};

const MUTANTS: usize = 3_000;
/// In bytes of parents.
const WORK: usize = 4 << 20;
/// On the meter: about a second.
const MOST_STEPS: usize = 100_000_000;
/// A host asks for many mutants of a parent in a row, so that reading it counts for little.
const BATCH: usize = 8;
/// Z3 takes as long as some thousands of mutants, so this is where it would rule the time if it were not rationed.
const MUTANTS_PER_REQUEST: usize = 300;
const MIN_REQUESTS: u64 = 5;
/// One mutant in this many becomes a parent, as if a host had kept it.
const KEPT_ONE_IN: usize = 16;
const MAX_GROWTH: usize = 2_048;

/// A constraint is slow if it takes more steps of a mutant than this, besides one for each byte. A checksum does not.
const SLOW_STEPS: usize = 4_000;
/// The same for all type rules together, which write the new code too.
const SLOW_TYPING_STEPS: usize = 40_000;

/// Of one constraint.
pub struct Cost {
    /// Of its rules, the cheapest first.
    pub kinds: Vec<rules::Kind>,
    /// Its share of a mutant's steps.
    pub time_percent: usize,
    /// Its share of the repairs that failed.
    pub failures_percent: usize,
}

/// With no `parents`, no mutant is made, and the costs have only their kinds.
pub(super) fn check(
    spec: &Spec,
    parents: Option<Vec<Vec<u8>>>,
    seed: u64,
    findings: &mut Vec<Finding>,
) -> Vec<Cost> {
    let (plan, mut mutator, mut rng) = (&spec.language().plan, Mutator::new(spec, seed), Rng::new(seed));
    let repairer = &mut mutator.workspace().repairer;
    // Requests are counted, but none is answered.
    (repairer.smt.deadline, repairer.profile) =
        (Some(std::time::Instant::now()), Some(Profile::new(plan.constraints.len())));
    let (most, mut parents) = (
        if parents.is_some() && !plan.constraints.is_empty() { MUTANTS } else { 0 },
        parents.unwrap_or_default(),
    );
    let (mut made, mut work, mut steps, mut bytes) = (0, 0, 0, 0);
    let (mut parent, mut reading) = (Vec::new(), 0);
    while made < most && work < WORK && steps + reading < MOST_STEPS {
        if made % BATCH == 0 {
            parent = rng.pick(&parents).cloned().unwrap_or_default();
            mutator.learn(&parent);
            reading += CALL_STEPS - mutator.meter().left();
        }
        let mutant = mutator.mutate(&parent, parent.len() + MAX_GROWTH).map(<[u8]>::to_vec);
        // A call that fails has made dozens of attempts.
        work += if mutant.is_some() { parent.len() } else { 16 * (parent.len() + 1024) };
        (made, bytes, steps) = (made + 1, bytes + parent.len(), steps + CALL_STEPS - mutator.meter().left());
        parents.extend(mutant.filter(|_| rng.one_in(KEPT_ONE_IN)));
    }
    let repairer = &mut mutator.workspace().repairer;
    note_solver(spec, &repairer.smt.requests, made, findings);
    let costs = repairer.profile.take().map(|profile| profile.costs).unwrap_or_default();
    let failures: usize = costs.iter().map(|cost| cost.failures).sum();
    let cost_of = |(index, cost): (usize, &engine::repair::Cost)| {
        let mut kinds: Vec<_> = plan.rules_of(index).iter().map(|rule| rule.kind).collect();
        kinds.extend((plan.typing() == Some(index)).then_some(rules::Kind::Attribute));
        kinds.sort_unstable();
        kinds.dedup();
        let time_percent = (100 * cost.steps / steps.max(1)).min(100);
        let slow = if plan.typing() == Some(index) { SLOW_TYPING_STEPS } else { SLOW_STEPS };
        if cost.steps > slow * made + bytes && time_percent > 50 {
            let why = format!("it took {time_percent}% of the steps of {made} mutants, which are slow");
            let finding = Finding::sampled(
                Kind::Slow,
                Place::of_constraint(spec, index),
                "this slows the mutator down",
                why,
            );
            findings.push(finding.with("help", advice(kinds.last().copied())));
        }
        Cost { kinds, time_percent, failures_percent: 100 * cost.failures / failures.max(1) }
    };
    costs.iter().enumerate().map(cost_of).collect()
}

fn advice(kind: Option<rules::Kind>) -> &'static str {
    match kind {
        Some(rules::Kind::Formula) => {
            "it is checked as a whole after each edit; join its quantifiers by an equation, put one `in` the other's \
             node, or compare the same term of both"
        }
        Some(rules::Kind::Attribute) => {
            "its rules visit nodes many times; where several apply to one alternative, join them with `choose`"
        }
        _ => {
            "it takes many moves to mend; say in the grammar what can be said there, or let one number follow from the others"
        }
    }
}

fn note_solver(
    spec: &Spec,
    requests: &engine::base::Map<usize, u64>,
    made: usize,
    findings: &mut Vec<Finding>,
) {
    let constraints = &spec.language().plan.constraints;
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
}
