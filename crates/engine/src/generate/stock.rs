//! Short tokens that were made before. Drawing each byte of each anew would take half the time of an expansion.

use crate::grammar::Symbol;

const SLOTS: usize = 1 << 11;
const MAX_LEN: usize = 27;
/// How many texts are kept for one symbol and slack.
const CHOICES: u64 = 8;
/// Of four tokens, so many come from the stock.
const REUSED: u64 = 3;

#[derive(Clone, Copy)]
struct Slot {
    key: u32,
    len: u8,
    text: [u8; MAX_LEN],
}

pub struct Stock(Box<[Slot]>);

/// Where a token is to be found or kept.
#[derive(Clone, Copy)]
pub(super) struct Shelf {
    key: u32,
    slot: usize,
    reuses: bool,
}

impl Shelf {
    #[inline]
    pub fn new(symbol: Symbol, slack: usize, random: u64) -> Option<Self> {
        let key = u32::from(symbol.0) << 8 | u32::from(u8::try_from(slack).ok()?);
        let slot = (u64::from(key.wrapping_mul(0x9e37_79b9) >> 16) + random % CHOICES) as usize % SLOTS;
        Some(Self { key, slot, reuses: random >> 62 < REUSED })
    }
}

impl Default for Stock {
    fn default() -> Self {
        Self(vec![Slot { key: u32::MAX, len: 0, text: [0; MAX_LEN] }; SLOTS].into())
    }
}

impl Stock {
    #[inline]
    pub(super) fn take(&self, shelf: Shelf) -> Option<&[u8]> {
        let slot = &self.0[shelf.slot];
        (shelf.reuses & (slot.key == shelf.key)).then(|| &slot.text[..slot.len.into()])
    }

    #[inline]
    pub(super) fn put(&mut self, shelf: Shelf, text: &[u8]) {
        let slot = &mut self.0[shelf.slot];
        if let Some(room) = slot.text.get_mut(..text.len()) {
            room.copy_from_slice(text);
            (slot.key, slot.len) = (shelf.key, text.len() as u8);
        }
    }
}
