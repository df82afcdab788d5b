//! A grammar with its constraints: found, compiled, and then shared unchanged.

mod bundled;
mod check;
mod locate;
mod place;
pub mod plugin;
mod strays;

use std::ffi::OsStr;
use std::sync::Arc;

pub use bundled::BUNDLED;
pub use check::Checker;
pub use check::{Invalid, InvalidKind};
pub use locate::Sources;

use crate::base::{Source, shown};
use crate::language::Language;
use crate::parse::Syntax;
use crate::predicate::Predicate;
use crate::rules::Plan;

/// Why a spec could not be loaded. It prints with the file, line, column and cause.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct SpecError {
    message: String,
    /// The spec was not found, as opposed to being wrong.
    #[doc(hidden)]
    pub missing: bool,
}

impl SpecError {
    #[doc(hidden)]
    pub fn broken(message: String) -> Self {
        Self { message, missing: false }
    }

    #[doc(hidden)]
    pub fn missing(cause: impl std::fmt::Display) -> Self {
        Self { message: format!("error: {}", shown(cause.to_string())), missing: true }
    }
}

/// A compiled grammar and its constraints. Cloning is cheap, and threads may share one.
#[derive(Clone)]
pub struct Spec(Arc<Compiled>);

struct Compiled {
    language: Language,
    /// The same grammar with no tokens, for showing whole derivations.
    spelled_out: Syntax,
    sources: Sources,
}

impl Spec {
    /// Loads a bundled spec by its name, a folder of `*.bnf` and `*.isla` files, or
    /// `grammar.bnf:a.isla[:b.isla]`.
    pub fn load(spec: impl AsRef<OsStr>) -> Result<Self, SpecError> {
        Self::load_with(spec, &[])
    }

    /// Like [`Self::load`], for constraints that call `predicates`.
    pub fn load_with(spec: impl AsRef<OsStr>, predicates: &[Arc<dyn Predicate>]) -> Result<Self, SpecError> {
        Self::compile(Sources::locate(spec.as_ref())?, predicates)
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
        let (grammars, constraints) =
            (vec![Source::new("grammar", grammar)], vec![Source::new("constraints", constraints)]);
        Self::compile(Sources { grammars, constraints, ..Sources::default() }, predicates)
    }

    pub fn compile(sources: Sources, predicates: &[Arc<dyn Predicate>]) -> Result<Self, SpecError> {
        let spelled_out = Syntax::new(sources.grammar()?, &[]);
        let (mut plan, grammar) =
            Plan::compile(&spelled_out, &sources.constraints, predicates).map_err(SpecError::broken)?;
        plan.warnings.extend_from_slice(&sources.warnings);
        let syntax =
            Syntax::new(grammar, &plan.directives.iter().map(|directive| directive.site).collect::<Vec<_>>());
        Ok(Self(Arc::new(Compiled { language: Language::new(syntax, plan), spelled_out, sources })))
    }

    /// Whether some parse of `input` satisfies the constraints, and if none does, why.
    pub fn check(&self, input: &[u8]) -> Result<(), Invalid> {
        Checker::new(self).check(self, input)
    }

    #[inline]
    pub fn language(&self) -> &Language {
        &self.0.language
    }

    pub fn spelled_out(&self) -> &Syntax {
        &self.0.spelled_out
    }

    pub fn sources(&self) -> &Sources {
        &self.0.sources
    }

    pub fn warnings(&self) -> &[String] {
        &self.0.language.plan.warnings
    }

    /// The comment above a constraint.
    pub fn constraint_title(&self, index: usize) -> Option<&str> {
        let constraint = &self.0.language.plan.constraints[index];
        self.0.sources.constraints[constraint.source].comment_before(constraint.span.start)
    }

    /// Where a constraint stands, as `file:line`.
    pub fn constraint_place(&self, index: usize) -> String {
        let constraint = &self.0.language.plan.constraints[index];
        let source = &self.0.sources.constraints[constraint.source];
        format!("{}:{}", source.name, source.line_of(constraint.span.start))
    }
}

impl std::fmt::Debug for Spec {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Sources { grammars, constraints, .. } = &self.0.sources;
        out.debug_list().entries(grammars.iter().chain(constraints).map(|source| &source.name)).finish()
    }
}
