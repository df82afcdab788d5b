//! Classes: `[a-z]` over code points, which spells only well-formed UTF-8, and `b[\x80-\xff]` over bytes.

use crate::automaton::{ByteSet, Nfa};
use crate::base::{Fault, Rng, Scanner};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Class {
    /// Sorted, apart, free of surrogates, and at least one.
    ranges: Vec<(u32, u32)>,
    over_bytes: bool,
    printable: Vec<u8>,
    written: String,
}

impl Class {
    /// Reads from just after the opening bracket.
    pub(super) fn read(scanner: &mut Scanner<'_>, over_bytes: bool) -> Result<Self, Fault> {
        let (start, source) = (scanner.at - 1, scanner.rest());
        let negated = scanner.eat_here("^");
        let mut written = Vec::new();
        while !scanner.eat_here("]") {
            let from = scanner.at;
            let low = member(scanner, over_bytes, start)?;
            let is_range = !scanner.rest().starts_with("-]") && scanner.eat_here("-");
            let high = if is_range { member(scanner, over_bytes, start)? } else { low };
            if low > high {
                return Err(Fault::new(from..scanner.at, "this range runs backwards"));
            }
            written.push((low, high));
        }
        let (universe, written): (&[(u32, u32)], _) = (
            if over_bytes { &[(0, 0xff)] } else { &[(0, 0xd7ff), (0xe000, 0x10ffff)] },
            if negated { written } else { without(&[(0, 0x10ffff)], &written) },
        );
        let ranges = without(universe, &written);
        if ranges.is_empty() {
            return Err(Fault::new(start..scanner.at, "this class is empty"));
        }
        let holds = |&byte: &u8| ranges.iter().any(|&(low, high)| (low..=high).contains(&u32::from(byte)));
        let printable = (b' '..=b'~').filter(holds).collect();
        let written = format!("{}[{}", if over_bytes { "b" } else { "" }, &source[..scanner.at - start - 1]);
        Ok(Self { ranges, over_bytes, printable, written })
    }

    /// `set` is not empty.
    pub(super) fn of_bytes(set: &ByteSet) -> Self {
        let members: Vec<u8> = set.members().collect();
        let runs = members.chunk_by(|a, b| b - a == 1);
        let ranges: Vec<(u32, u32)> = runs.map(|run| (run[0].into(), run[run.len() - 1].into())).collect();
        let written: Vec<_> =
            ranges.iter().map(|(low, high)| format!("\\x{low:02x}-\\x{high:02x}")).collect();
        // The bytes of a number are no text, so none is preferred.
        Self { ranges, over_bytes: true, printable: Vec::new(), written: format!("b[{}]", written.concat()) }
    }

    pub(super) fn only_byte(&self) -> Option<u8> {
        if let [(low, high)] = self.ranges[..] {
            (self.over_bytes && low == high).then_some(low as u8)
        } else {
            None
        }
    }

    /// As it stands in the grammar.
    pub fn written(&self) -> &str {
        &self.written
    }

    pub fn spells_raw_bytes(&self) -> bool {
        self.over_bytes && self.ranges.iter().any(|range| range.1 > 0x7f)
    }

    /// The least and the greatest length of a member, in bytes.
    pub(super) fn lengths(&self) -> (u32, u32) {
        let len = |code| self.spell(code, &mut [0; 4]).len() as u32;
        (len(self.ranges[0].0), len(self.ranges[self.ranges.len() - 1].1))
    }

    pub(super) fn first_bytes(&self) -> ByteSet {
        let lead = |code| self.spell(code, &mut [0; 4])[0];
        self.ranges.iter().flat_map(|&(low, high)| lead(low)..=lead(high)).collect()
    }

    pub(super) fn add_to(&self, nfa: &mut Nfa, from: usize, to: usize) -> Option<()> {
        for &(low, high) in &self.ranges {
            if self.over_bytes {
                nfa.bytes(from, ByteSet::range(low as u8, high as u8), to);
            } else {
                nfa.characters(from, char::from_u32(low)?, char::from_u32(high)?, to)?;
            }
        }
        Some(())
    }

    /// Appends a member. Text is mostly printable ASCII, and the rest leans to the ends of ranges.
    #[inline]
    pub fn sample(&self, rng: &mut Rng, out: &mut Vec<u8>) {
        if !self.over_bytes && !self.printable.is_empty() && !rng.one_in(12) {
            return out.push(self.printable[rng.below(self.printable.len())]);
        }
        let (low, high) = self.ranges[rng.below(self.ranges.len())];
        let code = match rng.below(8) {
            0 => low,
            1 => high,
            2..5 => low + rng.skewed((high - low) as usize) as u32,
            _ => low + rng.below((high - low) as usize + 1) as u32,
        };
        out.extend_from_slice(self.spell(code, &mut [0; 4]));
    }

    fn spell<'a>(&self, code: u32, buffer: &'a mut [u8; 4]) -> &'a [u8] {
        match char::from_u32(code).filter(|_| !self.over_bytes) {
            Some(character) => character.encode_utf8(buffer).as_bytes(),
            None => {
                buffer[0] = code as u8;
                &buffer[..1]
            }
        }
    }
}

fn member(scanner: &mut Scanner<'_>, over_bytes: bool, class_start: usize) -> Result<u32, Fault> {
    let start = scanner.at;
    let unclosed = || Fault::new(class_start..class_start + 1, "this class has no closing `]`");
    let character = match scanner.next_char().filter(|&c| c != '\n').ok_or_else(unclosed)? {
        '\\' if scanner.eat_here("x") => {
            let byte = scanner.hex_byte()?;
            if byte > 0x7f && !over_bytes {
                let cause =
                    "`[...]` holds code points: write `\\u{..}` for one, or `b[...]` for a class of bytes";
                return Err(Fault::new(start..scanner.at, cause));
            }
            return Ok(byte.into());
        }
        '\\' => match scanner.escape()? {
            Some(escaped) => escaped,
            None => match scanner.next_char().ok_or_else(unclosed)? {
                punctuation if punctuation.is_ascii_punctuation() => punctuation,
                _ => return Err(Fault::new(start..scanner.at, "unknown escape")),
            },
        },
        plain => plain,
    };
    if over_bytes && !character.is_ascii() {
        return Err(Fault::new(start..scanner.at, "`b[...]` holds bytes: write one above 0x7f as `\\xNN`"));
    }
    Ok(character.into())
}

fn without(ranges: &[(u32, u32)], holes: &[(u32, u32)]) -> Vec<(u32, u32)> {
    holes.iter().fold(ranges.to_vec(), |ranges, &(from, to)| {
        let parts = |(low, high): (u32, u32)| {
            [(low < from).then(|| (low, high.min(from - 1))), (high > to).then(|| (low.max(to + 1), high))]
        };
        ranges.into_iter().flat_map(parts).flatten().collect()
    })
}
