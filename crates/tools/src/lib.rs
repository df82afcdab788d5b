//! What the `pleach` command does besides mutating: it lints specs, learns constraints, and looks after corpora.
//!
//! Nothing here is stable.

#[macro_use]
extern crate engine;

pub mod corpus;
pub mod learn;
pub mod lint;
