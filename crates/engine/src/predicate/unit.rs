//! The ways to measure a text.

use unicode_width::UnicodeWidthChar;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Unit {
    Bytes,
    CodePoints,
    /// Terminal columns, summed over the characters.
    Columns,
}

impl Unit {
    #[inline]
    pub fn measure(self, text: &[u8]) -> usize {
        match self {
            Self::Bytes => text.len(),
            Self::CodePoints => text.iter().filter(|&&byte| starts_character(byte)).count(),
            Self::Columns if text.is_ascii() => text.len(),
            Self::Columns => {
                let columns = |valid: &str| valid.chars().map(|c| c.width().unwrap_or(1)).sum::<usize>();
                text.utf8_chunks().map(|chunk| columns(chunk.valid()) + chunk.invalid().len()).sum()
            }
        }
    }

    /// The least that a text of so many bytes can measure.
    pub fn least_in(self, bytes: usize) -> usize {
        match self {
            Self::Bytes => bytes,
            Self::CodePoints => bytes.div_ceil(4),
            Self::Columns => 0,
        }
    }

    /// The byte offset of the character at `index`, or of the end if that is the count.
    pub fn offset(self, text: &[u8], index: usize) -> Option<usize> {
        match self {
            Self::Bytes => (index <= text.len()).then_some(index),
            _ => (0..=text.len())
                .filter(|&at| text.get(at).is_none_or(|&byte| starts_character(byte)))
                .nth(index),
        }
    }
}

fn starts_character(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}
