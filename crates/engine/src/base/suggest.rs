//! "Did you mean".

/// Comparing takes quadratic time, and nobody mistypes a longer name.
const MAX_NAME: usize = 80;

/// The end of a message about an unknown name: the nearest known one, if any is near.
pub fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, known).map(|other| format!("; did you mean `{other}`?")).unwrap_or_default()
}

pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let plain = |name: &str| name.trim_matches(['<', '>']).to_lowercase().replace('_', "-");
    let typed = Some(plain(name)).filter(|typed| typed.len() <= MAX_NAME)?;
    let allowed = if typed.len() < 2 { 0 } else { (name.len() / 3).max(1) };
    let distance = |other: &str| match plain(other) {
        // `len` for `str.len`
        other if other.rsplit_once('.').is_some_and(|(_, last)| last == typed) => 1,
        other if other.len().abs_diff(typed.len()) > allowed => usize::MAX,
        other => strsim::damerau_levenshtein(&typed, &other),
    };
    let candidates = known.into_iter().filter(|&other| other != name).map(|other| (distance(other), other));
    candidates.min().filter(|best| best.0 <= allowed).map(|best| best.1)
}
