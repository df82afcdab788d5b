//! What the C interface forwards to. This is no public API.

mod afl;
mod census;
mod dictionary;
mod engine;
mod libfuzzer;
mod maps;
mod pace;
mod process;
mod settings;

pub use afl::Afl;
pub use libfuzzer::LibFuzzer;
pub use maps::mappings;
pub use process::{Linked, Shared, Tracer};
