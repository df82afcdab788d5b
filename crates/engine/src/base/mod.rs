//! What every layer needs and no layer owns: integers, randomness, hashing, source text and its errors.

mod codec;
mod escape;
mod int;
mod memory;
mod meter;
mod rng;
mod scanner;
mod source;
mod suggest;

pub use codec::Codec;
pub use escape::{escape, hex_dump, printable, quote, shown};
pub use int::Int;
pub use memory::available_memory;
pub use meter::Meter;
pub use rng::Rng;
pub use scanner::Scanner;
pub use source::{Fault, Source, Span, line_and_column};
pub use suggest::{nearest, suggestion};

use std::hash::BuildHasher;

/// Seeded with a constant, so that runs repeat.
pub type Map<K, V> = hashbrown::HashMap<K, V, foldhash::fast::FixedState>;
pub type Set<K> = hashbrown::HashSet<K, foldhash::fast::FixedState>;

#[inline]
pub fn hash_bytes(bytes: &[u8]) -> u64 {
    foldhash::fast::FixedState::default().hash_one(bytes)
}

pub fn hash_of(value: &(impl std::hash::Hash + ?Sized)) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}
