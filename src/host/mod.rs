//! What the C interface forwards to. This is no public API: only the crate `pleach-mutator` may use it.

#[cfg(feature = "afl")]
mod afl;
#[cfg(any(feature = "afl", feature = "libfuzzer"))]
mod census;
#[cfg(any(feature = "afl", feature = "libfuzzer"))]
mod dictionary;
#[cfg(any(feature = "afl", feature = "libfuzzer"))]
mod drought;
#[cfg(any(feature = "afl", feature = "libfuzzer"))]
mod engine;
#[cfg(feature = "libfuzzer")]
mod libfuzzer;
#[cfg(any(feature = "afl", feature = "libfuzzer"))]
mod pace;
pub(crate) mod plugin;
#[cfg(any(feature = "afl", feature = "libfuzzer"))]
mod settings;
mod stamp;

#[cfg(feature = "afl")]
pub use afl::Afl;
#[cfg(feature = "libfuzzer")]
pub use libfuzzer::LibFuzzer;
