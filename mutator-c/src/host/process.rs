//! What the adapters may use of the host's process. The C boundary supplies it.

use std::ops::Range;
use std::sync::atomic::AtomicU8;

use engine::mutate::{ByteMutator, Comparison};

/// Memory that AFL++ shares with its target.
pub trait Shared {
    /// The host and its target write to it only between calls of the mutator.
    fn bytes(&mut self) -> &mut [u8];
    /// Takes these pages out of Pleach's own mapping, where they would count a second time as the host's memory.
    fn release(&mut self, pages: Range<usize>);
}

/// Finds shared memory by its System V id.
pub type Attach = fn(i32) -> Option<Box<dyn Shared>>;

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
