//! Chooses a few options that together cover all valid cases, and few of the rejected ones.

/// What a rejected case that is covered costs an option.
const LOSS: f64 = 10.0;

/// `options` lists those that cover a case, each once. Of two that do equally well, the lesser is taken.
/// `None` if some valid case has no option.
pub(super) fn cover<Case, Choice: Ord + Clone>(
    mut valid: Vec<&Case>,
    mut rejected: Vec<&Case>,
    options: impl Fn(&Case) -> Vec<Choice>,
    worth: impl Fn(&Choice) -> f64,
) -> Option<Vec<Choice>> {
    let mut chosen = Vec::new();
    while !valid.is_empty() {
        let mut scores = std::collections::BTreeMap::<Choice, (f64, f64)>::new();
        for option in valid.iter().flat_map(|case| options(case)) {
            scores.entry(option).or_default().0 += 1.0;
        }
        for option in rejected.iter().flat_map(|case| options(case)) {
            scores.entry(option).and_modify(|score| score.1 += 1.0);
        }
        let scored =
            scores.into_iter().map(|(it, (gain, lost))| (worth(&it) * gain / (1.0 + LOSS * lost), it));
        let (_, best) = scored.min_by(|a, b| b.0.total_cmp(&a.0))?;
        valid.retain(|case| !options(case).contains(&best));
        rejected.retain(|case| !options(case).contains(&best));
        chosen.push(best);
    }
    Some(chosen)
}
