//! The ways in which the texts of a nonterminal could stand for numbers.

use engine::grammar::{Grammar, Item, Symbol};

const MAX_DIGITS: usize = 999;

/// Digits after a literal, in a rule that has no name for the digits.
#[derive(Clone)]
pub(in crate::learn) struct Numeral {
    prefix: Box<[u8]>,
    is_hexadecimal: bool,
}

impl Numeral {
    pub(super) fn of(grammar: &Grammar, symbol: Symbol) -> Option<Self> {
        let [alt] = &grammar[symbol].alts[..] else { return None };
        let [Item::Text(prefix), Item::Rule(digits)] = &alt.items[..] else { return None };
        let is_hexadecimal = match codecs(grammar, *digits)[..] {
            ["str.to.int"] => false,
            ["hexadecimal"] => true,
            _ => return None,
        };
        (grammar[*digits].hidden && prefix.is_ascii())
            .then(|| Self { prefix: prefix.clone(), is_hexadecimal })
    }

    /// The term for the value of `operand`.
    pub fn term(&self, operand: &str) -> String {
        let codec = if self.is_hexadecimal { "hexadecimal" } else { "str.to.int" };
        format!("{codec}(str.substr({operand}, {}, {MAX_DIGITS}))", self.prefix.len())
    }

    pub fn spelled(&self, value: i128) -> Vec<u8> {
        let digits = if self.is_hexadecimal { format!("{value:x}") } else { value.to_string() };
        [&self.prefix, digits.as_bytes()].concat()
    }
}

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
