//! Sets of code points, or of bytes.

use regex_syntax::hir::{Class, HirKind};

pub(super) const LAST_CHAR: u32 = 0x10_ffff;
const SURROGATES: (u32, u32) = (0xd800, 0xdfff);

/// Invariant: the ranges are sorted, do not touch, and hold no surrogate, which UTF-8 cannot spell.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Chars(Vec<(u32, u32)>);

impl Chars {
    pub fn new(ranges: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let around_surrogates =
            |(low, high): (u32, u32)| [(low, high.min(SURROGATES.0 - 1)), (low.max(SURROGATES.1 + 1), high)];
        let mut ranges: Vec<_> =
            ranges.into_iter().flat_map(around_surrogates).filter(|(low, high)| low <= high).collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1 + 1;
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        Self(ranges)
    }

    pub fn one(code: u32) -> Self {
        Self::new([(code, code)])
    }

    pub fn any() -> Self {
        Self::new([(0, LAST_CHAR)])
    }

    /// The characters with a Unicode property, such as `L` or `Script=Greek`.
    pub fn with_property(name: &str) -> Option<Self> {
        if name.contains(['{', '}']) {
            return None;
        }
        match regex_syntax::parse(&format!(r"\p{{{name}}}")).ok()?.kind() {
            HirKind::Class(class) => Some(Self::of_class(class)),
            HirKind::Literal(only) => Some(Self::one(str::from_utf8(&only.0).ok()?.chars().next()?.into())),
            _ => None,
        }
    }

    pub fn of_class(class: &Class) -> Self {
        match class {
            Class::Unicode(class) => Self::new(class.iter().map(|it| (it.start().into(), it.end().into()))),
            Class::Bytes(class) => Self::new(class.iter().map(|it| (it.start().into(), it.end().into()))),
        }
    }

    pub fn ranges(&self) -> &[(u32, u32)] {
        &self.0
    }

    pub fn contains(&self, code: u32) -> bool {
        self.0.get(self.0.partition_point(|range| range.1 < code)).is_some_and(|range| range.0 <= code)
    }

    /// Its member, if it has just one.
    pub fn single(&self) -> Option<u32> {
        if let [(low, high)] = self.0[..] { (low == high).then_some(low) } else { None }
    }

    pub fn union<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::new(sets.into_iter().flat_map(|set| set.0.iter().copied()))
    }

    pub fn complement(&self) -> Self {
        let starts = [0].into_iter().chain(self.0.iter().map(|range| range.1 + 1));
        let ends = self.0.iter().map(|range| range.0).chain([LAST_CHAR + 1]);
        Self::new(starts.zip(ends).filter(|(start, end)| start < end).map(|(start, end)| (start, end - 1)))
    }

    /// With the other case of each letter. Nothing outside ASCII brings in a letter of ASCII, as `ſ` would `S`.
    pub fn in_both_cases(&self) -> Self {
        /// Longer ranges are blocks of scripts, not alphabets of one case.
        const LONGEST_ALPHABET: u32 = 128;
        let letters = |&(low, high): &(u32, u32)| {
            (low..=if high - low < LONGEST_ALPHABET { high } else { high.min(0x7f) })
                .filter_map(char::from_u32)
        };
        let other_cases = |letter: char| {
            let (mut lower, mut upper) = (letter.to_lowercase(), letter.to_uppercase());
            [lower.next().filter(|_| lower.len() == 0), upper.next().filter(|_| upper.len() == 0)]
                .into_iter()
                .flatten()
                .filter(move |&other| other != letter && other.is_ascii() == letter.is_ascii())
        };
        let others = self.0.iter().flat_map(letters).flat_map(other_cases).map(|it| (it.into(), it.into()));
        Self::new(self.0.iter().copied().chain(others))
    }
}
