//! What in a campaign's numbers its owner should act on.

use super::{Campaign, Counts};

/// Fewer calls than this say little about rates.
const MIN_CALLS: u64 = 1000;
/// Z3 is rationed to one call in 20,000 repairs. Within this factor of that, it is wanted all the time.
const CALLS_PER_QUERY: u64 = 200_000;
/// A few queries may go to repairing the seeds.
const MIN_QUERIES: u64 = 10;

/// Each gives a warning if the sums of the counters call for one.
const CHECKS: &[fn(&Counts) -> Option<String>] = &[
    |sums| {
        let panics = Some(sums.get("panics")).filter(|&panics| panics > 0)?;
        Some(format!(
            "Pleach caught {panics} of its own panics and went on. Please report that, with the spec."
        ))
    },
    |sums| {
        let queries = sums.get("solver_calls");
        (queries >= MIN_QUERIES && queries >= sums.get("calls") / CALLS_PER_QUERY).then(|| {
            format!("Z3 is in the loop: it was called {queries} times. `pleach lint` names the constraint that needs it.")
        })
    },
    |sums| {
        let (unparsable, inputs) = (sums.get("unparsable"), sums.find("inputs")?);
        (unparsable > inputs / 2).then(|| {
            format!(
                "{unparsable} of {inputs} inputs did not parse, so only parts of them were used. Byte mutators make \
                 such inputs; to see whether the seeds fit, run `pleach lint` on them."
            )
        })
    },
    |sums| {
        let (large, slow) = (sums.get("oversized"), sums.get("over_budget"));
        (large > 0 || slow > 0).then(|| {
            format!(
                "Inputs were skipped at a limit: {large} too large, {slow} too costly to parse. `pleach lint` on the \
                 corpus names them."
            )
        })
    },
    |sums| {
        let (calls, emitted) = (sums.get("calls"), sums.find("emitted")?);
        (calls >= MIN_CALLS && emitted < calls / 2).then(|| {
            format!(
                "Only {emitted} of {calls} calls gave a mutant. The size limit may be too low, or the spec may allow \
                 few inputs; `pleach lint` finds constraints that cannot hold."
            )
        })
    },
    |sums| {
        let (broken, mended) = (sums.get("broken"), sums.find("mended")?);
        (broken >= MIN_CALLS.max(sums.get("calls") / 2) && mended < broken / 10).then(|| {
            format!(
                "Repair mended only {mended} of {broken} edits that broke a constraint, so what the constraints speak \
                 of hardly changes. `pleach mutate --explain` shows the repairs."
            )
        })
    },
];

pub fn advice(campaign: &Campaign) -> Vec<String> {
    if !campaign.instances.iter().any(|instance| instance.uses_pleach()) {
        let causes = "AFL_CUSTOM_MUTATOR_LIBRARY is not set, or the campaign has only just begun";
        return vec![format!("No instance shows a sign of Pleach: {causes}.")];
    }
    let sums = campaign.counters();
    CHECKS.iter().filter_map(|check| check(&sums)).collect()
}
