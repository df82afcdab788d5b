//! What a grammar loses with the names that have no rule, and whether the rest still stands for it.

use super::draft::{Draft, Rule};
use super::expr::Expr;
use super::report::{Place, Refusal, Warnings, excerpt};
use engine::base::Set;

/// Refuses a grammar that has no input left, or fewer than half of its rules, unless a `partial` one will do.
/// In one with no input left, each missing rule then stands for the empty text, for the user to fill in.
pub(super) fn weigh(
    draft: &mut Draft,
    start: &str,
    partial: bool,
    warnings: &mut Warnings,
) -> Result<(), Refusal> {
    let start = draft.number(start).unwrap_or(0);
    let (whole, left) = (draft.usable(start, true), draft.usable(start, false));
    let gaps = gaps(draft, &whole);
    let is_own = |rule: &Rule| !rule.layout && !rule.name.starts_with('\0');
    let count =
        |usable: &[bool]| draft.rules.iter().zip(usable).filter(|(rule, it)| **it && is_own(rule)).count();
    if let Some((_, place)) = gaps.first().filter(|_| !partial && 2 * count(&left) < count(&whole)) {
        let outcome = match count(&left) {
            0 => "no input is left".into(),
            left => format!("only {left} of {} rules are left", count(&whole)),
        };
        let cause =
            format!("without {}, {outcome}; --partial imports the rest, for you to complete", listed(&gaps));
        return Err(Refusal::new(*place, cause));
    }
    for (name, place) in gaps.into_iter().filter(|_| !left[start]) {
        warnings.add(
            place,
            format!("no input would be left, so `<{name}>` is kept as the empty text: fill it in"),
        );
        draft.add(&name, Expr::EMPTY, place);
    }
    for (name, place) in std::mem::take(&mut draft.blanks) {
        if draft.number(&name).is_none() {
            draft.add(&name, Expr::name(&name), place).is_blank = true;
        }
    }
    Ok(())
}

/// The names without a rule in the `usable` rules, each once, with the place of a rule that has it.
fn gaps(draft: &Draft, usable: &[bool]) -> Vec<(String, Place)> {
    let (mut gaps, mut seen) = (Vec::new(), Set::default());
    for (rule, _) in draft.rules.iter().zip(usable).filter(|(_, usable)| **usable) {
        let missing =
            rule.body.names().into_iter().filter(|name| draft.number(name).is_none() && seen.insert(*name));
        gaps.extend(missing.map(|name| (name.to_owned(), rule.place)));
    }
    gaps
}

fn listed(gaps: &[(String, Place)]) -> String {
    const SHOWN: usize = 4;
    let shown = |(name, _): &(String, Place)| format!("`{}`", excerpt(name.trim_end_matches("-missing")));
    let names: Vec<String> = gaps.iter().take(SHOWN).map(shown).collect();
    names.join(", ") + if gaps.len() > SHOWN { " and others" } else { "" }
}
