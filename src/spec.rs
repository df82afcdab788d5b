//! The public face of a spec.

use std::ffi::OsStr;
use std::sync::Arc;

use crate::{Invalid, Predicate, SpecError};

/// A compiled grammar and its constraints. Cloning is cheap, and threads may share one.
#[derive(Clone)]
pub struct Spec(pub(crate) engine::spec::Spec);

impl Spec {
    /// Loads a bundled spec by its name, a folder of `*.bnf` and `*.isla` files, or
    /// `grammar.bnf:a.isla[:b.isla]`.
    pub fn load(spec: impl AsRef<OsStr>) -> Result<Self, SpecError> {
        Self::load_with(spec, &[])
    }

    /// Like [`Self::load`], for constraints that call `predicates`.
    pub fn load_with(spec: impl AsRef<OsStr>, predicates: &[Arc<dyn Predicate>]) -> Result<Self, SpecError> {
        engine::spec::Spec::load_with(spec, predicates).map(Self)
    }

    /// Compiles a grammar and its constraints, which may be empty, from their text.
    pub fn from_text(grammar: &str, constraints: &str) -> Result<Self, SpecError> {
        Self::from_text_with(grammar, constraints, &[])
    }

    /// Like [`Self::from_text`], for constraints that call `predicates`.
    pub fn from_text_with(
        grammar: &str,
        constraints: &str,
        predicates: &[Arc<dyn Predicate>],
    ) -> Result<Self, SpecError> {
        engine::spec::Spec::from_text_with(grammar, constraints, predicates).map(Self)
    }

    /// Whether some parse of `input` satisfies the constraints, and if none does, why.
    pub fn check(&self, input: &[u8]) -> Result<(), Invalid> {
        self.0.check(input)
    }
}

impl std::fmt::Debug for Spec {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(out)
    }
}
