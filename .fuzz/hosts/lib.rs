//! The adapters behind the C interface, for targets that call them instrumented.

#[macro_use]
extern crate engine;

#[path = "../../mutator-c/src/host/mod.rs"]
mod host;

pub use host::{Afl, LibFuzzer, Linked, Shared, Tracer, mappings};
