//! What the C interface forwards to. This is no public API: only the crate `pleach-mutator` may use it.

mod afl;
pub(crate) mod plugin;
mod settings;

pub use afl::Afl;
