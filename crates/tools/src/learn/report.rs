//! The result: a constraint file with the evidence in its comments.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::candidates::{Candidate, Standing};
use super::chance::Swaps;
use super::lab::Lab;

/// How the judge took a run of mutants.
#[derive(Clone, Copy, Default)]
pub struct Rate {
    pub accepted: usize,
    pub judged: usize,
}

pub(super) enum Evidence {
    Judge,
    Chance(Swaps),
}

/// The file, and the titles of its constraints, the one that rules out most first.
pub(super) fn write(lab: &mut Lab<'_>, evidence: &Evidence, summary: &[String]) -> (String, Vec<String>) {
    let constraints = lab.constraints();
    let mut ranking: Vec<usize> = constraints.iter().map(|it| it.0).collect();
    ranking.sort_by_key(|&index| {
        let candidate = &lab.pool.candidates[index];
        (
            candidate.standing != Standing::Directing,
            std::cmp::Reverse(candidate.explains.len()),
            candidate.complexity(),
        )
    });
    let mut out = String::from("# Learned by `pleach learn`. Constraints stand in the order of repair.\n");
    summary.iter().for_each(|line| _ = writeln!(out, "# {line}"));
    // Definitions belong at the top of a file, each once.
    let is_definition = |line: &&str| line.starts_with("define ");
    let definitions: BTreeSet<&str> =
        constraints.iter().flat_map(|it| it.1.lines()).filter(is_definition).collect();
    definitions.iter().for_each(|line| _ = writeln!(out, "\n{line}"));
    let mut titles = vec![String::new(); ranking.len()];
    for (place, (index, text)) in constraints.iter().enumerate() {
        let (title, formula) = text.split_once('\n').unwrap_or_default();
        let rank = ranking.iter().position(|it| it == index).unwrap_or_default();
        titles[rank] = title.trim_start_matches(['#', ' ']).into();
        let Lab { pool, samples, tester, .. } = lab;
        let candidate = &pool.candidates[*index];
        let given = &samples.valid[..samples.given];
        let exercised =
            given.iter().filter(|it| tester.any_case(it, &candidate.compiled, |_, _| true)).count();
        _ = write!(out, "{}\n{title}\n", if place == 0 { "" } else { "\nand\n" });
        _ = writeln!(
            out,
            "# Rank {}. Holds on all {} valid samples, and applies to {exercised}.",
            rank + 1,
            given.len()
        );
        grounds(candidate, evidence, samples.invalid.len())
            .iter()
            .for_each(|line| _ = writeln!(out, "# {line}"));
        formula.lines().filter(|line| !is_definition(line)).for_each(|line| _ = writeln!(out, "{line}"));
    }
    (out, titles)
}

fn grounds(candidate: &Candidate, evidence: &Evidence, invalid: usize) -> Vec<String> {
    let Candidate { explains, rejected, accepted, standing, .. } = candidate;
    let mut lines = Vec::new();
    match evidence {
        _ if *standing == Standing::Directing => lines.push("The samples are parsed by it.".into()),
        Evidence::Judge => lines.push(format!("Rules out {} of {invalid} invalid inputs.", explains.len())),
        Evidence::Chance(swaps) => {
            let given = explains.partition_point(|&id| id < swaps.given);
            lines.extend(
                (swaps.given > 0).then(|| format!("Rules out {given} of {} invalid samples.", swaps.given)),
            );
            lines.push(match swaps.chance(candidate) {
                1e-9.. => format!(
                    "Not tested. The samples would keep it by chance with p = {:.0e}.",
                    swaps.chance(candidate)
                ),
                _ => "Not tested. The samples would keep it by chance with p < 1e-9.".into(),
            });
        }
    }
    if rejected + accepted > 0 {
        let widened =
            if *accepted > 0 && !candidate.is_sure() { " It was widened to allow the others." } else { "" };
        lines.push(format!(
            "The judge rejected {rejected} of {} inputs made to break it alone.{widened}",
            rejected + accepted
        ));
    }
    lines
}
