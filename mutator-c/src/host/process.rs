//! What the adapters may use of the host's process. The C boundary supplies it.

use std::sync::atomic::AtomicU8;

use engine::mutate::{ByteMutator, Comparison};

/// Memory that AFL++ shares with its target.
pub type Shared = Box<dyn AsMut<[u8]>>;

/// Finds such memory by its System V id.
pub type Attach = fn(u64) -> Option<Shared>;

/// Traces the comparisons of a libFuzzer target between the two calls.
#[derive(Clone, Copy)]
pub struct Tracer {
    pub begin: fn(),
    pub end: fn() -> Vec<Comparison>,
}

/// What a libFuzzer target offers. How it was linked decides that.
#[derive(Clone, Copy, Default)]
pub struct Linked {
    pub mutate_bytes: Option<ByteMutator>,
    pub tracer: Option<Tracer>,
    /// One for each edge. They still hold the last run.
    pub counters: &'static [AtomicU8],
}
