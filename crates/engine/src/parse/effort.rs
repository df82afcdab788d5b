//! What a parse may spend.

use crate::base::available_memory;
use crate::tree::{NODE_BYTES, Parsed};

/// The largest input, in bytes.
pub const MAX_INPUT: usize = 1 << 30;
/// A tree is copied by whoever uses it, so its text counts this many times.
const COPIES: usize = 3;

/// Steps and memory. There are `base` steps, and `per_byte` for each byte of input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Effort {
    base: usize,
    per_byte: usize,
    memory: usize,
}

impl Effort {
    /// For a user who waits for the answer.
    pub const THOROUGH: Self = Self { base: 100_000_000, per_byte: 400, memory: 4 << 30 };
    /// For an input of a host's corpus, which is parsed once.
    pub const PATIENT: Self = Self { base: 3_000_000, per_byte: 60, memory: 40 << 20 };
    /// For what a host must wait for with every mutant.
    pub const QUICK: Self = Self { base: 100_000, per_byte: 40, memory: 40 << 20 };
    /// For an entry to be trimmed, which takes several copies of its tree.
    pub const FRUGAL: Self = Self { memory: 6 << 20, ..Self::PATIENT };
    /// For a second try at an input that did not parse, where there is another way if it fails.
    pub const SPARING: Self = Self { base: 200_000, per_byte: 12, memory: 40 << 20 };

    pub fn with_memory_of(self, other: Self) -> Self {
        Self { memory: other.memory, ..self }
    }

    /// For parsing, and as many again for evaluation.
    pub fn steps(self, input: &[u8]) -> usize {
        self.base + self.per_byte * input.len()
    }

    /// The bytes for a tree and the parser's own tables. The rest is left for buffers that grow by doubling.
    pub fn memory(self) -> usize {
        self.memory.min(available_memory() / 3)
    }
}

/// What a tree of this size counts for against [`Effort::memory`].
pub(super) fn tree_memory(nodes: usize, bytes: usize) -> usize {
    nodes * (NODE_BYTES + size_of::<Parsed>()) + COPIES * bytes
}

pub(super) fn reserved<T>(items: &Vec<T>) -> usize {
    items.capacity() * size_of::<T>()
}
