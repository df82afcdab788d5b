//! Sets of integers.

use std::fmt;

/// Ranges with both ends, in ascending order, of which no two touch.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Values(Vec<(i128, i128)>);

impl Values {
    pub fn between(least: i128, most: i128) -> Self {
        Self(vec![(least, most)])
    }

    pub fn of(ranges: impl IntoIterator<Item = (i128, i128)>) -> Self {
        let mut sorted: Vec<_> = ranges.into_iter().filter(|range| range.0 <= range.1).collect();
        sorted.sort_unstable();
        let mut merged: Vec<(i128, i128)> = Vec::new();
        for (least, most) in sorted {
            match merged.last_mut() {
                Some(last) if least <= last.1 + 1 => last.1 = last.1.max(most),
                _ => merged.push((least, most)),
            }
        }
        Self(merged)
    }

    pub fn ranges(&self) -> &[(i128, i128)] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn bounds(&self) -> Option<(i128, i128)> {
        Some((self.0.first()?.0, self.0.last()?.1))
    }

    pub fn only(&self) -> Option<i128> {
        self.bounds().filter(|(least, most)| least == most).map(|it| it.0)
    }

    pub fn contains(&self, value: i128) -> bool {
        self.0.iter().any(|&(least, most)| (least..=most).contains(&value))
    }

    pub fn or(&self, other: &Self) -> Self {
        Self::of(self.0.iter().chain(&other.0).copied())
    }

    pub fn and(&self, other: &Self) -> Self {
        Self::of(self.0.iter().flat_map(|a| other.0.iter().map(|b| (a.0.max(b.0), a.1.min(b.1)))))
    }

    pub fn without(&self, other: &Self) -> Self {
        let Some((least, most)) = self.bounds() else { return Self::default() };
        let starts = [least].into_iter().chain(other.0.iter().map(|range| range.1 + 1));
        let ends = other.0.iter().map(|range| range.0 - 1).chain([most]);
        self.and(&Self::of(starts.zip(ends)))
    }
}

/// Large numbers are mostly masks and magic, which read best in hexadecimal.
pub(super) fn number(value: i128) -> String {
    if value > 9999 { format!("{value:#x}") } else { value.to_string() }
}

/// As a number type lists them.
impl fmt::Display for Values {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let range = |&(least, most): &(i128, i128)| match least == most {
            true => number(least),
            false => format!("{}..{}", number(least), number(most)),
        };
        out.write_str(&self.0.iter().map(range).collect::<Vec<_>>().join(", "))
    }
}
