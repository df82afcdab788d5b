//! Tokens that are one text in any case, whether an option says so or a fragment for each letter.

use super::dfa::{Alphabet, Dfa, Letter};
use crate::chars::Chars;

/// The one text of `dfa`, if it takes each ASCII letter in both cases. Its case is that of `written`, or else lower.
pub(super) fn in_any_case(dfa: &Dfa, alphabet: &Alphabet, written: Option<&[u32]>) -> Option<String> {
    let (mut text, mut state) = (String::new(), 0);
    // Every state leads to acceptance, so a row of states with one successor each has no loop.
    while !dfa.accepts[state] {
        let (letters, successors): (Vec<Letter>, Vec<u32>) = dfa.edges[state].iter().copied().unzip();
        let set = alphabet.members(&letters);
        let last = char::from_u32(set.ranges().last()?.1)?;
        let cases = [last.to_ascii_lowercase(), last.to_ascii_uppercase()].map(|it| (it.into(), it.into()));
        if set != Chars::new(cases) || successors.iter().any(|&next| next != successors[0]) {
            return None;
        }
        text.push(last);
        state = successors[0] as usize;
    }
    if !dfa.edges[state].is_empty() || !text.contains(|it: char| it.is_ascii_alphabetic()) {
        return None;
    }
    let written: Option<String> =
        written.and_then(|codes| codes.iter().copied().map(char::from_u32).collect());
    Some(written.filter(|written| written.eq_ignore_ascii_case(&text)).unwrap_or(text))
}
