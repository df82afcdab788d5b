//! The `xml` spec against the W3C's conformance suite and xmllint, and the parts of the engine that it brought.
//!
//! `PLEACH_TEST_MUTANTS=50000` takes a larger sample.

#[path = "../common/mod.rs"]
mod common;
mod constraints;
mod encodings;
mod language;
mod mutants;
mod suite;
mod xmllint;

use std::sync::LazyLock;

use pleach::Spec;

static XML: LazyLock<Spec> = LazyLock::new(|| Spec::load("xml").unwrap());
