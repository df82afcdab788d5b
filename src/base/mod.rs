//! What every layer needs and no layer owns: integers, randomness, hashing, source text and its errors.

mod escape;
mod int;
mod memory;
mod meter;
mod rng;
mod scanner;
mod source;
mod suggest;

pub(crate) use escape::{escape, hex_dump, printable, quote, shown};
pub(crate) use int::Int;
pub(crate) use memory::available_memory;
pub(crate) use meter::Meter;
pub(crate) use rng::Rng;
pub(crate) use scanner::Scanner;
pub(crate) use source::{Fault, Source, Span, line_and_column};
pub(crate) use suggest::{nearest, suggestion};

use std::hash::BuildHasher;

/// Seeded with a constant, so that runs repeat.
pub(crate) type Map<K, V> = hashbrown::HashMap<K, V, foldhash::fast::FixedState>;
pub(crate) type Set<K> = hashbrown::HashSet<K, foldhash::fast::FixedState>;

#[inline]
pub(crate) fn hash_bytes(bytes: &[u8]) -> u64 {
    foldhash::fast::FixedState::default().hash_one(bytes)
}

pub(crate) fn hash_of(value: &(impl std::hash::Hash + ?Sized)) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}
