//! The ways in which the texts of a nonterminal could stand for numbers.

use engine::grammar::{Grammar, Symbol};

/// The functions that read them, the likeliest first.
pub(super) fn codecs(grammar: &Grammar, symbol: Symbol) -> Vec<&'static str> {
    let rule = &grammar[symbol];
    let Some(dfa) = grammar.dfa(symbol).filter(|_| rule.max_len > 0) else { return Vec::new() };
    let reads_only = |digits: &[u8], others: &[u8]| {
        dfa.reads_only(|byte| digits.contains(byte) || others.contains(byte))
            && !dfa.reads_only(|byte| others.contains(byte))
    };
    let is_raw =
        grammar.binary && !dfa.reads_only(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    if reads_only(b"01234567", b" \0") && !reads_only(b"0123456", b" \0") {
        vec!["octal"]
    } else if reads_only(b"0123456789", b"+-") {
        vec!["str.to.int"]
    } else if reads_only(b"0123456789", b" \0") {
        vec!["decimal"]
    } else if reads_only(b"0123456789abcdefABCDEF", b" \0") {
        vec!["hexadecimal"]
    } else if is_raw && rule.min_len < rule.max_len && dfa.matches(b"\x81\x01") && !dfa.matches(b"\x01\x01") {
        vec!["uleb128", "sleb128"]
    } else if is_raw && rule.max_len == 1 {
        vec!["uint_be", "int_be"]
    } else if is_raw && rule.max_len <= 8 {
        vec!["uint_be", "uint_le", "int_be", "int_le"]
    } else {
        Vec::new()
    }
}
