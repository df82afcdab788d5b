//! Pleach mutates inputs so that they keep to a grammar and to ISLa constraints on it.
//!
//! ```
//! use pleach::{Mutator, Spec};
//!
//! let spec = Spec::load("xml")?;
//! let mut mutator = Mutator::new(&spec, 1);
//! let mutant = mutator.mutate(b"<list><item>one</item></list>", 4096).unwrap();
//! assert!(spec.check(mutant).is_ok());
//! # Ok::<(), pleach::SpecError>(())
//! ```

#![warn(missing_docs)]
#![cfg_attr(
    not(all(feature = "cli", feature = "afl", feature = "libfuzzer")),
    allow(
        dead_code,
        unused_imports,
        reason = "parts of the engine serve only the command, or only one host"
    )
)]

/// Unlike the standard one, does not panic when nobody reads standard error any more.
macro_rules! eprintln {
    ($($format:tt)*) => {{
        _ = std::io::Write::write_fmt(&mut std::io::stderr(), format_args!("{}\n", format_args!($($format)*)));
    }};
}

// Each module imports only those above it.
mod base;

mod automaton;

mod grammar;

mod tree;

mod parse;

mod predicate;

mod constraint;

mod eval;

mod generate;

mod solve;

mod spec;

mod mutate;

mod shrink;

mod api;

#[cfg(feature = "cli")]
mod corpus;

#[cfg(feature = "cli")]
mod import;

#[cfg(feature = "cli")]
mod lint;

#[cfg(feature = "cli")]
mod learn;

#[doc(hidden)]
#[allow(missing_docs)]
pub mod host;

#[cfg(feature = "cli")]
mod cli;

#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;

#[cfg(test)]
mod tests;

pub use api::{Solutions, SolveEnd};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command;
pub use mutate::Mutator;
pub use predicate::Predicate;
pub use spec::{Invalid, InvalidKind, Spec, SpecError};
