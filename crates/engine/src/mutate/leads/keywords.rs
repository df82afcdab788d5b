//! Which alternatives a keyword stands in.

use crate::base::Map;
use crate::grammar::{Grammar, Item, Symbol};

pub(in crate::mutate) struct Keywords(Map<Vec<u8>, Vec<(Symbol, usize)>>);

impl Keywords {
    pub fn new(grammar: &Grammar) -> Self {
        let mut keywords: Map<_, Vec<_>> = Map::default();
        for symbol in grammar.symbols() {
            let rule = &grammar[symbol];
            if let Some(text) = &rule.any_case {
                keywords.entry(key(text)).or_default().push((symbol, 0));
                continue;
            }
            for (index, alt) in rule.alts.iter().enumerate().filter(|(_, alt)| alt.is_on_offer()) {
                for item in &alt.items {
                    if let Item::Text(text) = item {
                        keywords.entry(key(text)).or_default().push((symbol, index));
                    }
                }
            }
        }
        Self(keywords)
    }

    /// Each is a rule and the number of an alternative.
    pub fn homes(&self, word: &[u8]) -> &[(Symbol, usize)] {
        self.0.get(&key(word)).map_or(&[], Vec::as_slice)
    }
}

/// A literal may have the space or the bracket after its keyword, which the target's lexer takes off.
fn key(text: &[u8]) -> Vec<u8> {
    let mut words = text.split(|&byte| !byte.is_ascii_alphanumeric() && byte != b'_');
    words.find(|word| !word.is_empty()).unwrap_or(text).to_ascii_lowercase()
}
