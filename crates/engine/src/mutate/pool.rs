//! Trees by the hash of the input that they came from, in bounded memory.

use std::sync::Arc;

use super::entry::Entry;
use crate::base::{Map, Rng};

const SLOT_OVERHEAD: usize = 96;

/// What an input was worth.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Standing {
    Valid,
    Repaired,
    /// Only parts of it, if any, could be used.
    Unparsable,
    /// It is past a limit; only parts of its start, if any, could be used.
    Skipped,
}

pub(super) struct Slot {
    pub hash: u64,
    pub standing: Standing,
    pub entry: Option<Arc<Entry>>,
}

impl Slot {
    fn memory(&self) -> usize {
        SLOT_OVERHEAD + self.entry.as_ref().map_or(0, |entry| entry.memory())
    }
}

pub(super) struct Pool {
    /// Oldest first, until some have been evicted.
    slots: Vec<Slot>,
    index: Map<u64, usize>,
    memory: usize,
    max_memory: usize,
}

impl Pool {
    pub fn new(max_memory: usize) -> Self {
        Self { slots: Vec::new(), index: Map::default(), memory: 0, max_memory }
    }

    #[inline]
    pub fn get(&self, hash: u64) -> Option<&Slot> {
        self.index.get(&hash).map(|&known| &self.slots[known])
    }

    #[inline]
    pub fn random(&self, rng: &mut Rng) -> Option<&Arc<Entry>> {
        rng.pick(&self.slots)?.entry.as_ref()
    }

    /// Like [`Self::random`], but leans to the newest, whose mutants have been tried least.
    pub fn recent(&self, rng: &mut Rng) -> Option<&Arc<Entry>> {
        let last = self.slots.len().checked_sub(1)?;
        let oldest = last.min(16 + rng.skewed(4 * last));
        self.slots[last - rng.below(oldest + 1)].entry.as_ref()
    }

    pub fn insert(&mut self, rng: &mut Rng, slot: Slot) -> &Slot {
        self.memory += slot.memory();
        while self.memory > self.max_memory && !self.slots.is_empty() {
            let place = rng.below(self.slots.len());
            let evicted = self.slots.swap_remove(place);
            self.memory -= evicted.memory();
            self.index.remove(&evicted.hash);
            self.index.extend(self.slots.get(place).map(|moved| (moved.hash, place)));
        }
        self.index.insert(slot.hash, self.slots.len());
        self.slots.push(slot);
        &self.slots[self.slots.len() - 1]
    }
}
