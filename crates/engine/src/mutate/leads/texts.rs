//! Where an input holds a string or a buffer that the target compared.

use super::{Search, Wish};
use crate::base::hash_bytes;

/// So many equal bytes are no accident. Fewer count only if they are the whole operand, or a whole token.
const TELLING_BYTES: usize = 4;

/// Offers to put `wanted` where `seen` stands. Hosts do not say where either ends.
pub(super) fn find(search: &mut Search<'_>, seen: &[u8], wanted: &[u8]) {
    let (tree, syntax) = (search.tree, &search.language.syntax);
    let (bytes, word, Some(first)) = (tree.bytes(), until_nul(wanted), seen.first()) else { return };
    if word.is_empty() || until_nul(seen) == word && word.len() >= TELLING_BYTES {
        return;
    }
    // Targets often fold the case before they compare.
    let alike =
        |start: usize| bytes[start..].iter().zip(seen).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count();
    let starts = || memchr::memchr2_iter(first.to_ascii_lowercase(), first.to_ascii_uppercase(), bytes);
    let Some(len) = starts().map(alike).max() else { return };
    let (starts, doubt) = search.sample(starts().filter(|&start| alike(start) == len));
    for start in starts {
        let node = search.node_at(start);
        let token = Some(tree.span(node)).filter(|span| syntax[tree[node].symbol].token && start < span.end);
        let is_whole_token = token.as_ref().is_some_and(|span| span.start == start && span.len() <= len);
        if len < TELLING_BYTES.min(until_nul(seen).len()) && !is_whole_token {
            continue;
        }
        // Outside a token this is a keyword, and the operand may run on into what follows it.
        let keyword_len =
            || bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count().max(1);
        let end = token.as_ref().map_or_else(|| start + keyword_len(), |span| span.end).min(start + len);
        let mut offer = |end: usize, new: &[u8], everywhere: bool, more_doubt: u32| {
            let wish = Wish::Text { old: start..end, new: new.into(), everywhere };
            search.offer(node, wish, hash_bytes(word), doubt / 2 + more_doubt);
        };
        if token.is_some() {
            offer(end, word, true, 0);
        }
        offer(end, word, false, 0);
        // A buffer may hold NULs, and may be compared in part only.
        let room = token.map_or(bytes.len(), |span| span.end) - start;
        for len in [wanted.len(), word.len()].map(|len| len.min(room)) {
            offer(start + len, &wanted[..len], false, 1);
        }
    }
}

/// As a C string. A buffer that starts with a NUL is taken whole.
fn until_nul(operand: &[u8]) -> &[u8] {
    &operand[..memchr::memchr(0, operand).filter(|&end| end > 0).unwrap_or(operand.len())]
}
