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
pub use engine::grammar::Transform;
/// ```
/// use std::sync::Arc;
/// use pleach::{Mutator, Predicate, Spec};
///
/// /// `mirrors(a, b)`: `b` is `a` backwards.
/// struct Mirrors;
///
/// impl Predicate for Mirrors {
///     fn name(&self) -> &str { "mirrors" }
///     fn arity(&self) -> usize { 2 }
///     fn holds(&self, arguments: &[&[u8]]) -> bool {
///         arguments[0].iter().rev().eq(arguments[1])
///     }
///     fn repair(&self, arguments: &[&[u8]], text: &mut Vec<u8>) -> Option<usize> {
///         text.extend(arguments[0].iter().rev());
///         Some(1)
///     }
/// }
///
/// let grammar = r#"<start> ::= <a> "|" <b>  <a> ::= [a-z]+  <b> ::= [a-z]+"#;
/// let spec = Spec::from_text_with(grammar, "mirrors(<a>, <b>)", &[Arc::new(Mirrors)])?;
/// assert_eq!(Mutator::new(&spec, 1).repair(b"hedge|x"), Some(&b"hedge|egdeh"[..]));
/// # Ok::<(), pleach::SpecError>(())
/// ```
pub use engine::predicate::Predicate;
pub use engine::spec::{Invalid, InvalidKind, SpecError};
pub use mutator::Mutator;
pub use solutions::{Solutions, SolveEnd};
pub use spec::Spec;
