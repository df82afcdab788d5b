//! Pleach as a mutator for LibAFL. All of this crate needs its feature `libafl`.
//!
//! Put a [`PleachMutator`] into a mutational stage of its own, after a stage that traces comparisons.
//! `examples/ledger` is a whole fuzzer.

#![cfg(feature = "libafl")]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod lanes;
mod mutator;
mod operands;

pub use engine::spec::SpecError;
pub use mutator::{Mode, PleachMutator};
