//! The ways in which a text stands for a number. Each reads, and also writes, so that repair can invert it.

use std::io::Write;

use crate::base::Int;
use crate::grammar::{Grammar, Symbol};

const NOT_A_NUMBER: Int = Int::Small(-1);

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Codec {
    /// `str.to.int`: decimal digits, perhaps after a sign.
    Decimal,
    /// `str.to_code` in a text grammar.
    CodePoint,
    /// `str.to_code` in a binary grammar.
    Byte,
}

impl Codec {
    /// -1 for a text that is no number, as in SMT-LIB.
    #[inline]
    pub fn decode(self, text: &[u8]) -> Int {
        match (self, text) {
            (Self::Decimal, [b'-', digits @ ..]) => decimal(digits).map(|value| value.negated()),
            (Self::Decimal, [b'+', digits @ ..] | digits) => decimal(digits),
            (Self::Byte, [byte]) => Some(usize::from(*byte).into()),
            (Self::Byte, _) => None,
            (Self::CodePoint, _) => str::from_utf8(text)
                .ok()
                .and_then(|text| text.parse::<char>().ok())
                .map(|c| (c as usize).into()),
        }
        .unwrap_or(NOT_A_NUMBER)
    }

    /// Holds the value of every text of `symbol`, those that are no number included.
    pub fn interval(self, grammar: &Grammar, symbol: Symbol) -> (Option<i128>, Option<i128>) {
        let rule = &grammar[symbol];
        let (_, high) = self.range(rule.max_len, false);
        match self {
            Self::Decimal => (
                grammar
                    .dfa(symbol)
                    .is_some_and(|dfa| rule.min_len > 0 && dfa.reads_only(u8::is_ascii_digit))
                    .then_some(0),
                high,
            ),
            _ => (Some(-1), high),
        }
    }

    /// The least and greatest number that a text of at most `max_len` bytes can spell, where known.
    pub fn range(self, max_len: u32, signed: bool) -> (Option<i128>, Option<i128>) {
        match self {
            Self::Decimal => {
                let most = 10i128.checked_pow(max_len).map(|power| power - 1);
                (if signed { most.map(|most| -(most / 10).max(1)) } else { Some(0) }, most)
            }
            Self::CodePoint => (Some(0), Some(if max_len == 1 { 0x7f } else { 0x10ffff })),
            Self::Byte => (Some(0), Some(0xff)),
        }
    }

    /// Offers `take` the spellings of `value`, the plainest first, until it takes one.
    /// `widths` are the lengths that the field allows.
    pub fn spell(
        self,
        value: i128,
        widths: (usize, usize),
        text: &mut Vec<u8>,
        mut take: impl FnMut(&[u8]) -> bool,
    ) -> bool {
        text.clear();
        match self {
            Self::Byte => u8::try_from(value).is_ok_and(|byte| take(&[byte])),
            Self::CodePoint => {
                let character = u32::try_from(value).ok().and_then(char::from_u32);
                character.is_some_and(|character| take(character.encode_utf8(&mut [0; 4]).as_bytes()))
            }
            Self::Decimal => {
                let signs: &[&str] = if value < 0 { &["-"] } else { &["", "+"] };
                let digits = value.unsigned_abs().checked_ilog10().unwrap_or(0) as usize + 1;
                signs.iter().any(|sign| {
                    let least = digits.max(widths.0.saturating_sub(sign.len()));
                    (least..=(least + 3).min(widths.1.saturating_sub(sign.len()))).any(|width| {
                        text.clear();
                        text.extend(sign.bytes().chain(std::iter::repeat_n(b'0', width - digits)));
                        write!(text, "{}", value.unsigned_abs()).is_ok() && take(text)
                    })
                })
            }
        }
    }
}

#[inline]
fn decimal(digits: &[u8]) -> Option<Int> {
    let well_formed = !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
    well_formed.then(|| Int::from_digits(digits.iter().map(|digit| digit - b'0'), 10))
}
