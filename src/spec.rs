//! The public face of a spec.

use std::ffi::OsStr;
use std::sync::Arc;

use engine::spec::{Plugins, Sources};

use crate::{Invalid, Predicate, SpecError, Transform};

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
        Self::load_with_layers(spec, predicates, &[])
    }

    /// Like [`Self::load_with`], for a grammar that marks rules with `layers`.
    pub fn load_with_layers(
        spec: impl AsRef<OsStr>,
        predicates: &[Arc<dyn Predicate>],
        layers: &[Arc<dyn Transform>],
    ) -> Result<Self, SpecError> {
        let plugins = Plugins { predicates: predicates.into(), transforms: layers.into() };
        engine::spec::Spec::compile(Sources::locate(spec.as_ref())?, &plugins).map(Self)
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
        let plugins = Plugins { predicates: predicates.into(), transforms: Vec::new() };
        engine::spec::Spec::compile(Sources::of_texts(grammar, constraints), &plugins).map(Self)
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
