//! How texts are compared as names.

use smallvec::SmallVec;

use crate::base::hash_of;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Keying {
    pub folds_case: bool,
    pub unquotes: bool,
}

impl Keying {
    /// Equal for texts that are one name.
    #[inline]
    pub fn key(self, text: &[u8]) -> u64 {
        let text = if self.unquotes { unquoted(text) } else { text };
        if self.folds_case && text.iter().any(u8::is_ascii_uppercase) {
            let folded: SmallVec<[u8; 32]> = text.iter().map(u8::to_ascii_lowercase).collect();
            return hash_of(&folded[..]);
        }
        hash_of(text)
    }
}

#[inline]
fn unquoted(text: &[u8]) -> &[u8] {
    match text {
        [b'[', inner @ .., b']'] => inner,
        [first @ (b'"' | b'\'' | b'`'), inner @ .., last] if first == last => inner,
        _ => text,
    }
}
