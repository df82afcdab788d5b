//! Number types: how they are written, and the bytes that spell their values.

use std::ops::RangeInclusive;

use crate::automaton::ByteSet;
use crate::base::{Codec, Fault, Scanner, Span};

/// Bit fields that cross bytes and list their values multiply each other's spellings.
const MAX_SPELLINGS: usize = 4096;
const MAX_ROW_BITS: u32 = 128;

type Values = RangeInclusive<i128>;
/// What each byte may be.
pub(super) type Spelling = Vec<ByteSet>;

#[derive(Clone)]
pub(super) struct Number {
    /// That of a bit field has no shift until its row is known.
    pub codec: Codec,
    bits: u32,
    /// Sorted and apart.
    values: Vec<Values>,
    pub span: Span,
}

/// Some bits of one byte, which hold a digit of a number.
#[derive(Clone, Copy)]
struct Digit {
    byte: usize,
    shift: u32,
    width: u32,
}

impl Number {
    /// `None` if no type comes next.
    pub fn read(scanner: &mut Scanner<'_>) -> Result<Option<Self>, Fault> {
        let mut ahead = scanner.clone();
        let start = ahead.skip();
        let word = ahead.take_while(super::read::is_word_part);
        let is_listed = ahead.eat_here("(");
        let (codec, bits, has_values) = if is_listed && ["bits", "bits-le"].contains(&word) {
            let width = integer(&mut ahead, &(1..=64))? as u8;
            (Codec::Bits { big_endian: word == "bits", shift: 0, width }, width.into(), ahead.eat(":"))
        } else {
            let Some((codec, bits)) = whole_type(word) else { return Ok(None) };
            (codec, bits, is_listed)
        };
        let all = match codec {
            Codec::Binary { signed: true, .. } | Codec::Leb128 { signed: true } => {
                -(1 << (bits - 1))..=(1 << (bits - 1)) - 1
            }
            _ => 0..=(1 << bits) - 1,
        };
        let values = if has_values { read_values(&mut ahead, &all)? } else { vec![all] };
        if is_listed {
            ahead.expect(")")?;
        }
        *scanner = ahead;
        Ok(Some(Self { codec, bits, values, span: start..scanner.at }))
    }

    pub fn is_like(&self, other: &Self) -> bool {
        (self.codec, self.bits, &self.values) == (other.codec, other.bits, &other.values)
    }

    /// `None` unless it is a bit field.
    pub fn width_in_row(&self) -> Option<u32> {
        matches!(self.codec, Codec::Bits { .. }).then_some(self.bits)
    }

    /// For a number of whole bytes. The shortest come first.
    pub fn spellings(&self) -> Vec<Spelling> {
        let any = |len| vec![ByteSet::range(0, 0xff); len];
        let digits = |bytes: &mut dyn Iterator<Item = usize>, width| -> Vec<Digit> {
            bytes.map(|byte| Digit { byte, shift: 0, width }).collect()
        };
        let len = self.bits as usize / 8;
        match self.codec {
            Codec::Binary { big_endian: true, .. } => {
                narrowed(&any(len), &digits(&mut (0..len), 8), &self.values)
            }
            Codec::Leb128 { signed } => {
                let room = |len: usize| match signed {
                    true => -(1 << (7 * len - 1))..=(1 << (7 * len - 1)) - 1,
                    false => 0..=(1 << (7 * len)) - 1,
                };
                let widest = (1..).find(|&len| self.within(&room(len)) == self.values).unwrap_or(1);
                let of_len = |len: usize| {
                    let mut bytes = vec![ByteSet::range(0x80, 0xff); len];
                    bytes[len - 1] = ByteSet::range(0, 0x7f);
                    narrowed(&bytes, &digits(&mut (0..len).rev(), 7), &self.within(&room(len)))
                };
                (1..=widest).flat_map(of_len).collect()
            }
            Codec::Der => {
                let long = (1..=len).flat_map(|len| {
                    let mut bytes = any(1 + len);
                    bytes[0] = ByteSet::range(0x80 | len as u8, 0x80 | len as u8);
                    let needing = (1 << (8 * len - 8)).max(0x80)..=(1 << (8 * len)) - 1;
                    narrowed(&bytes, &digits(&mut (1..=len), 8), &self.within(&needing))
                });
                let short = narrowed(&any(1), &digits(&mut (0..1), 8), &self.within(&(0..=0x7f)));
                short.into_iter().chain(long).collect()
            }
            _ => narrowed(&any(len), &digits(&mut (0..len).rev(), 8), &self.values),
        }
    }

    fn within(&self, room: &Values) -> Vec<Values> {
        let cut = |values: &Values| *values.start().max(room.start())..=*values.end().min(room.end());
        self.values.iter().map(cut).filter(|values| !values.is_empty()).collect()
    }
}

/// The spellings of bit fields that fill whole bytes, and the codec of each.
pub(super) fn row(fields: &[&Number]) -> Result<(Vec<Spelling>, Vec<Codec>), Fault> {
    let fault = |cause: &str| Err(Fault::new(fields[0].span.start..fields[fields.len() - 1].span.end, cause));
    let is_big_endian = |field: &&Number| matches!(field.codec, Codec::Bits { big_endian: true, .. });
    let (total, big_endian) = (fields.iter().map(|field| field.bits).sum::<u32>(), is_big_endian(&fields[0]));
    if total % 8 != 0 || total > MAX_ROW_BITS {
        return fault("bit fields that stand side by side must fill whole bytes, within 16 of them");
    }
    if fields.iter().any(|field| is_big_endian(field) != big_endian) {
        return fault("`bits` and `bits-le` cannot share a byte");
    }
    let len = total as usize / 8;
    let (mut spellings, mut codecs, mut before) = (vec![vec![ByteSet::range(0, 0xff); len]], Vec::new(), 0);
    for field in fields {
        let low = if big_endian { total - before - field.bits } else { before };
        let digit = |place: u32| {
            let (from, to) = (low.max(8 * place), (low + field.bits).min(8 * place + 8));
            let byte = if big_endian { len - 1 - place as usize } else { place as usize };
            Digit { byte, shift: from % 8, width: to - from }
        };
        let digits: Vec<Digit> = (low / 8..=(low + field.bits - 1) / 8).rev().map(digit).collect();
        spellings = spellings.iter().flat_map(|bytes| narrowed(bytes, &digits, &field.values)).collect();
        if spellings.len() > MAX_SPELLINGS {
            return fault("these bit fields list too many values; say some of them in a constraint");
        }
        codecs.push(Codec::Bits { big_endian, shift: low as u8, width: field.bits as u8 });
        before += field.bits;
    }
    Ok((spellings, codecs))
}

fn whole_type(word: &str) -> Option<(Codec, u32)> {
    Some(match word {
        "uleb128" | "sleb128" => (Codec::Leb128 { signed: word == "sleb128" }, 64),
        "der-length" => (Codec::Der, 32),
        "u8" | "i8" => (Codec::Binary { big_endian: true, signed: word == "i8" }, 8),
        _ => {
            let digits = word.strip_suffix("be").or(word.strip_suffix("le"))?.strip_prefix(['u', 'i'])?;
            let bits = digits.parse().ok().filter(|bits| (16..=64).contains(bits) && bits % 8 == 0)?;
            (Codec::Binary { big_endian: word.ends_with("be"), signed: word.starts_with('i') }, bits)
        }
    })
}

fn read_values(scanner: &mut Scanner<'_>, all: &Values) -> Result<Vec<Values>, Fault> {
    let mut values = Vec::new();
    while values.is_empty() || scanner.eat(",") {
        let low = integer(scanner, all)?;
        values.push(low..=if scanner.eat("..") { integer(scanner, &(low..=*all.end()))? } else { low });
    }
    values.sort_by_key(|it| *it.start());
    values.dedup_by(|later, earlier| {
        let touches = *later.start() <= earlier.end() + 1;
        if touches {
            *earlier = *earlier.start()..=*earlier.end().max(later.end());
        }
        touches
    });
    Ok(values)
}

fn integer(scanner: &mut Scanner<'_>, allowed: &Values) -> Result<i128, Fault> {
    let start = scanner.skip();
    scanner.integer().filter(|value| allowed.contains(value)).ok_or_else(|| {
        Fault::new(
            start..scanner.at,
            format!("expected a number from {} to {}", allowed.start(), allowed.end()),
        )
    })
}

/// The ways in which `bytes` can have one of `values` in its `digits`, of which the most significant comes first.
fn narrowed(bytes: &Spelling, digits: &[Digit], values: &[Values]) -> Vec<Spelling> {
    let modulus = 1i128 << digits.iter().map(|digit| digit.width).sum::<u32>();
    let (mut runs, mut spellings) = (Vec::new(), Vec::<Spelling>::new());
    for (&low, &high) in values.iter().map(|it| (it.start(), it.end())) {
        split(digits, low.max(0)..=high, Vec::new(), &mut runs);
        split(digits, low + modulus..=high.min(-1) + modulus, Vec::new(), &mut runs);
    }
    for run in runs {
        let mut next = bytes.clone();
        for (digit, allowed) in digits.iter().zip(run) {
            let fits =
                |&byte: &u8| allowed.contains(&(i128::from(byte) >> digit.shift & ((1 << digit.width) - 1)));
            next[digit.byte] = next[digit.byte].members().filter(fits).collect();
        }
        // Two that differ in one byte are one, which keeps a full range a single spelling.
        let differences = |other: &Spelling| other.iter().zip(&next).filter(|(a, b)| a != b).count();
        match spellings.last_mut().filter(|last| differences(last) <= 1) {
            Some(last) => last.iter_mut().zip(&next).for_each(|(byte, more)| _ = byte.add_all(more)),
            None => spellings.push(next),
        }
    }
    spellings
}

/// Covers `values` with runs, in each of which every digit has a range of its own.
fn split(digits: &[Digit], values: Values, mut run: Vec<Values>, runs: &mut Vec<Vec<Values>>) {
    let Some((_, rest)) = digits.split_first().filter(|_| !values.is_empty()) else {
        return runs.extend((!values.is_empty()).then_some(run));
    };
    let unit = 1i128 << rest.iter().map(|digit| digit.width).sum::<u32>();
    let (low, high) = values.into_inner();
    if low / unit == high / unit || (low % unit == 0 && high % unit == unit - 1) {
        run.push(low / unit..=high / unit);
        return split(rest, low % unit..=high % unit, run, runs);
    }
    let cut = if low % unit == 0 { high - high % unit } else { low - low % unit + unit };
    split(digits, low..=cut - 1, run.clone(), runs);
    split(digits, cut..=high, run, runs);
}
