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

#[cfg(feature = "cli")]
#[macro_use]
extern crate engine;

#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod mutator;
mod solutions;
mod spec;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command;
pub use engine::predicate::Predicate;
pub use engine::spec::{Invalid, InvalidKind, SpecError};
pub use mutator::Mutator;
pub use solutions::{Solutions, SolveEnd};
pub use spec::Spec;
