//! The ways in which a text stands for a number. Each reads, and also writes, so that repair can invert it.

use super::Int;

const NOT_A_NUMBER: Int = Int::Small(-1);

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Codec {
    /// `str.to.int`: decimal digits, perhaps after a sign.
    Decimal,
    /// `str.to_code` in a text grammar.
    CodePoint,
    /// `str.to_code` in a binary grammar.
    Byte,
    /// As wide as the text is; in two's complement if signed.
    Binary {
        big_endian: bool,
        signed: bool,
    },
    Leb128 {
        signed: bool,
    },
    /// Digits in this radix, with any spaces and NULs around them. No digits mean 0.
    Padded(u8),
    /// A length of DER: one byte below 0x80, or else how many bytes follow.
    Der,
    /// So many bits of a text of up to 16 bytes that is read as one number, above its `shift` lowest.
    Bits {
        big_endian: bool,
        shift: u8,
        width: u8,
    },
}

impl Codec {
    /// -1 for a text that is no number, as in SMT-LIB.
    #[inline]
    pub fn decode(self, text: &[u8]) -> Int {
        match (self, text) {
            (Self::Decimal, [] | [b'-' | b'+']) => None,
            (Self::Decimal, [b'-', rest @ ..]) => digits(rest, 10).map(|value| value.negated()),
            (Self::Decimal, [b'+', rest @ ..] | rest) => digits(rest, 10),
            (Self::Byte, [byte]) => Some(usize::from(*byte).into()),
            (Self::Byte, _) => None,
            (Self::CodePoint, _) => str::from_utf8(text)
                .ok()
                .and_then(|text| text.parse::<char>().ok())
                .map(|c| (c as usize).into()),
            (Self::Binary { big_endian: true, signed }, _) => {
                Some(complement(text.iter().copied(), 256, signed))
            }
            (Self::Binary { signed, .. }, _) => Some(complement(text.iter().rev().copied(), 256, signed)),
            (Self::Leb128 { signed }, [more @ .., last])
                if *last < 0x80 && more.iter().all(|&byte| byte >= 0x80) =>
            {
                Some(complement(text.iter().rev().map(|byte| byte & 0x7f), 128, signed))
            }
            (Self::Leb128 { .. }, _) => None,
            (Self::Der, [short @ 0..=0x7f]) => Some(usize::from(*short).into()),
            (Self::Der, [first @ 0x81..=0xff, rest @ ..]) if usize::from(first & 0x7f) == rest.len() => {
                Some(complement(rest.iter().copied(), 256, false))
            }
            (Self::Der, _) => None,
            (Self::Bits { big_endian, shift, width }, _) => {
                Some(((row(text, big_endian) >> shift & low_bits(width)) as i128).into())
            }
            (Self::Padded(radix), _) => {
                let end = text.iter().rposition(is_content).map_or(0, |last| last + 1);
                digits(&text[text.iter().position(is_content).unwrap_or(0)..end], radix.into())
            }
        }
        .unwrap_or(NOT_A_NUMBER)
    }

    /// The least and greatest number that a text of at most `max_len` bytes can spell, where known.
    /// `minus` says whether a decimal text can start with that sign.
    pub fn range(self, max_len: u32, minus: bool) -> (Option<i128>, Option<i128>) {
        let positional = |radix: i128, signed: bool| match radix.checked_pow(max_len) {
            power if signed => (power.map(|power| -power / 2), power.map(|power| (power / 2 - 1).max(0))),
            power => (Some(0), power.map(|power| power - 1)),
        };
        match self {
            Self::Decimal if minus => {
                (positional(10, false).1.map(|most| -(most / 10).max(1)), positional(10, false).1)
            }
            Self::Decimal => positional(10, false),
            Self::CodePoint => (Some(0), Some(if max_len == 1 { 0x7f } else { 0x10ffff })),
            Self::Byte => (Some(0), Some(0xff)),
            Self::Binary { signed, .. } => positional(256, signed),
            Self::Leb128 { signed } => positional(128, signed),
            Self::Padded(radix) => positional(radix.into(), false),
            Self::Der => positional(256, false),
            Self::Bits { width, .. } => (Some(0), Some(low_bits(width) as i128)),
        }
    }

    /// Spells `value` with the width, the fill and the ending of `old`, if that is a padded number with room for it.
    /// A bit field keeps the other bits of `old`.
    pub fn spell_like(self, old: &[u8], value: i128, text: &mut Vec<u8>) -> bool {
        if let Self::Bits { big_endian, shift, width } = self {
            let bits = row(old, big_endian) & !(low_bits(width) << shift) | (value as u128) << shift;
            text.clear();
            text.extend(bits.to_le_bytes().iter().take(old.len()));
            if big_endian {
                text.reverse();
            }
            return (0..=low_bits(width) as i128).contains(&value);
        }
        let (Self::Padded(radix), Ok(value)) = (self, u128::try_from(value)) else { return false };
        let numeral = Numeral::new(value, radix);
        let end = old.iter().rposition(is_content).map_or(0, |last| last + 1);
        let fits = numeral.len() <= end && self.decode(old) != NOT_A_NUMBER;
        if fits {
            let fill = if is_content(&old[0]) { b'0' } else { old[0] };
            numeral.fit(text, b"", fill, &old[end..], old.len());
        }
        fits
    }

    /// Offers `take` the spellings of `value`, the plainest first, until it takes one.
    /// `widths` are the least and greatest length that the field allows.
    pub fn spell(
        self,
        value: i128,
        widths: (usize, usize),
        text: &mut Vec<u8>,
        mut take: impl FnMut(&[u8]) -> bool,
    ) -> bool {
        let near = |least: usize| least.max(widths.0)..=(least.max(widths.0) + 3).min(widths.1);
        match self {
            Self::Byte => u8::try_from(value).is_ok_and(|byte| take(&[byte])),
            Self::Bits { .. } => false,
            Self::Der if value < 0 => false,
            Self::Der => {
                let (bytes, needed) = (value.to_be_bytes(), 16 - value.leading_zeros() as usize / 8);
                (value < 0x80 && take(&[value as u8]))
                    || (needed.max(1)..=8).any(|width| {
                        text.clear();
                        text.push(0x80 | width as u8);
                        text.extend(&bytes[16 - width..]);
                        take(text)
                    })
            }
            Self::CodePoint => {
                let character = u32::try_from(value).ok().and_then(char::from_u32);
                character.is_some_and(|character| take(character.encode_utf8(&mut [0; 4]).as_bytes()))
            }
            Self::Binary { signed, .. } | Self::Leb128 { signed } => {
                let bits = if matches!(self, Self::Binary { .. }) { 8 } else { 7 };
                let needed = (128 - (value ^ (value >> 127)).leading_zeros() as usize + usize::from(signed))
                    .div_ceil(bits)
                    .max(1);
                (signed || value >= 0)
                    && near(needed).any(|width| {
                        text.clear();
                        text.extend((0..width).map(|index| (value >> (index * bits).min(127)) as u8));
                        match self {
                            Self::Binary { big_endian: true, .. } => text.reverse(),
                            Self::Binary { .. } => {}
                            _ => (1..).zip(text.iter_mut()).for_each(|(count, byte)| {
                                *byte = *byte & 0x7f | u8::from(count < width) << 7
                            }),
                        }
                        take(text)
                    })
            }
            Self::Decimal => {
                let signs: &[&[u8]] = if value < 0 { &[b"-"] } else { &[b"", b"+"] };
                let numeral = Numeral::new(value.unsigned_abs(), 10);
                signs.iter().any(|sign| {
                    near(sign.len() + numeral.len())
                        .any(|width| take(numeral.fit(text, sign, b'0', b"", width)))
                })
            }
            Self::Padded(radix) => {
                value >= 0 && spell_padded(&Numeral::new(value.unsigned_abs(), radix), near, text, take)
            }
        }
    }
}

#[inline]
fn row(text: &[u8], big_endian: bool) -> u128 {
    let append = |bits: u128, &byte: &u8| bits << 8 | u128::from(byte);
    if big_endian { text.iter().fold(0, append) } else { text.iter().rev().fold(0, append) }
}

fn low_bits(width: u8) -> u128 {
    (1 << width) - 1
}

fn is_content(byte: &u8) -> bool {
    !b" \0".contains(byte)
}

fn spell_padded(
    numeral: &Numeral,
    near: impl Fn(usize) -> std::ops::RangeInclusive<usize>,
    text: &mut Vec<u8>,
    mut take: impl FnMut(&[u8]) -> bool,
) -> bool {
    let endings: [&[u8]; 6] = [b"", b"\0", b"\0 ", b" ", b" \0", b"\0\0"];
    let mut take_either_case = |text: &mut Vec<u8>| {
        take(text)
            || (text.iter().any(u8::is_ascii_lowercase) && {
                text.make_ascii_uppercase();
                take(text)
            })
    };
    let on_the_right =
        b"0 ".iter().flat_map(|&fill| endings.map(|ending| (fill, ending))).any(|(fill, ending)| {
            near(numeral.len() + ending.len())
                .any(|width| take_either_case(numeral.fit(text, b"", fill, ending, width)))
        });
    on_the_right
        || b" \0".iter().any(|&fill| {
            near(numeral.len()).any(|width| {
                numeral.fit(text, b"", fill, b"", numeral.len()).resize(width, fill);
                take_either_case(text)
            })
        })
}

/// The digits of a number, the least significant first.
struct Numeral(smallvec::SmallVec<[u8; 32]>);

impl Numeral {
    fn new(value: u128, radix: u8) -> Self {
        // Dividing a machine word is several times quicker.
        let split = |value: u128| {
            u64::try_from(value).map_or_else(
                |_| (value / u128::from(radix), (value % u128::from(radix)) as usize),
                |small| ((small / u64::from(radix)).into(), (small % u64::from(radix)) as usize),
            )
        };
        let steps = std::iter::successors(Some(split(value)), |&(rest, _)| (rest > 0).then(|| split(rest)));
        Self(steps.map(|(_, digit)| b"0123456789abcdef"[digit]).collect())
    }

    fn len(&self) -> usize {
        self.0.len()
    }

    fn fit<'a>(
        &self,
        text: &'a mut Vec<u8>,
        sign: &[u8],
        fill: u8,
        ending: &[u8],
        width: usize,
    ) -> &'a mut Vec<u8> {
        sign.clone_into(text);
        text.resize(width - self.len() - ending.len(), fill);
        text.extend(self.0.iter().rev().chain(ending));
        text
    }
}

#[inline]
fn digits(text: &[u8], radix: u32) -> Option<Int> {
    let values = text.iter().map(|&digit| char::from(digit).to_digit(radix));
    values
        .clone()
        .all(|value| value.is_some())
        .then(|| Int::from_digits(values.flatten().map(|value| value as u8), radix))
}

/// `digits` come with the most significant first.
#[inline]
fn complement(digits: impl Iterator<Item = u8> + Clone, radix: u32, signed: bool) -> Int {
    let top = (radix - 1) as u8;
    match digits.clone().next() {
        Some(first) if signed && first > top / 2 => {
            Int::Small(-1).minus(&Int::from_digits(digits.map(|digit| top - digit), radix))
        }
        _ => Int::from_digits(digits, radix),
    }
}
