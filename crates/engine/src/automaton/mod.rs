//! Regular languages over bytes: build them, combine them, match them and draw from them.
//!
//! Regex crates match but offer neither the boolean operations nor the walks that repair needs.

mod byte_set;
mod dfa;
mod nfa;
mod walk;

pub use byte_set::ByteSet;
pub use dfa::{DEAD, Dfa, State};
pub use nfa::Nfa;
