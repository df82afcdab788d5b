//! Where an input holds a string or a buffer that the target compared.

use std::ops::Range;

use super::{Candidate, Lead, Search, Wish};
use crate::base::hash_bytes;

/// So many equal bytes are no accident. Fewer count only if they are the whole operand, or a whole token.
const TELLING_BYTES: usize = 4;
/// A probe is so long, if its token can be.
const PROBE_BYTES: usize = 32;

/// Offers to put `wanted` where `seen` stands. Hosts do not say where either ends.
pub(super) fn find(search: &mut Search<'_>, seen: &[u8], wanted: &[u8]) {
    let (bytes, word, Some(first)) = (search.tree.bytes(), until_nul(wanted), seen.first()) else { return };
    if word.is_empty() || until_nul(seen) == word && word.len() >= TELLING_BYTES {
        return;
    }
    // Targets often fold the case before they compare.
    let alike =
        |start: usize| bytes[start..].iter().zip(seen).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count();
    let starts = || memchr::memchr2_iter(first.to_ascii_lowercase(), first.to_ascii_uppercase(), bytes);
    let Some(len) = starts().map(alike).max() else { return };
    let (starts, many) = search.sample(starts().filter(|&start| alike(start) == len));
    // If the input has both, neither may be a constant.
    let doubt = many / 2 + if memchr::memmem::find(bytes, word).is_some() { 6 } else { 0 };
    starts.into_iter().for_each(|start| offer_at(search, start..start + len, seen, wanted, doubt));
}

/// `found` is as much of `seen` as the input has there.
fn offer_at(search: &mut Search<'_>, found: Range<usize>, seen: &[u8], wanted: &[u8], doubt: u32) {
    let (tree, start, word) = (search.tree, found.start, until_nul(wanted));
    let (node, rest) = (search.node_at(start), &tree.bytes()[start..]);
    let rule = &search.language.syntax[tree[node].symbol];
    let token = Some(tree.span(node)).filter(|span| rule.token && !rule.is_terminal && start < span.end);
    let is_whole_token = token.as_ref().is_some_and(|span| span.start == start && span.end <= found.end);
    if found.len() < TELLING_BYTES.min(until_nul(seen).len()) && !is_whole_token {
        return;
    }
    let mut offer = |len: usize, new: &[u8], is_probe: bool, more_doubt: u32| {
        for everywhere in [true, false].into_iter().skip(usize::from(token.is_none())) {
            let wish = Wish::Text { old: start..start + len, new: new.into(), everywhere };
            let (lead, wanted) = (Lead { node, wish, is_probe }, hash_bytes(word));
            search.found.push(Candidate { lead, wanted, doubt: doubt + more_doubt });
        }
    };
    // The operand may run on into what follows it. It may also be only the start of a token.
    let word_len = || rest.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count().max(1);
    let room = token.as_ref().map_or(rest.len(), |span| span.end - start);
    let seen_len = found.len().min(until_nul(seen).len());
    offer(seen_len.min(if token.is_some() { room } else { word_len() }), word, false, 0);
    offer(if token.is_some() { room } else { found.len() }, word, false, 1);
    // A buffer may hold NULs, and may be compared in part only.
    for len in [wanted.len(), word.len()].map(|len| len.min(room)) {
        offer(len, &wanted[..len], false, 1);
    }
    // Some hosts cut both strings to the shorter.
    if is_whole_token && room == seen.len() && room == word.len() && room < PROBE_BYTES {
        let filler = seen.iter().cycle().take(PROBE_BYTES - room);
        offer(room, &word.iter().chain(filler).copied().collect::<Vec<u8>>(), true, 2);
    }
}

/// As a C string. A buffer that starts with a NUL is taken whole.
fn until_nul(operand: &[u8]) -> &[u8] {
    &operand[..memchr::memchr(0, operand).filter(|&end| end > 0).unwrap_or(operand.len())]
}
