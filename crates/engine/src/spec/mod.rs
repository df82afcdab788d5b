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
pub use plugin::Plugins;

use crate::base::{Source, Span, shown};
use crate::language::Language;
use crate::parse::Syntax;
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
        Self::compile(Sources::locate(spec.as_ref())?, &Plugins::default())
    }

    /// Compiles a grammar and its constraints, which may be empty, from their text.
    pub fn from_text(grammar: &str, constraints: &str) -> Result<Self, SpecError> {
        Self::compile(Sources::of_texts(grammar, constraints), &Plugins::default())
    }

    pub fn compile(sources: Sources, plugins: &Plugins) -> Result<Self, SpecError> {
        let spelled_out = Syntax::new(sources.grammar(&plugins.transforms)?, &[]);
        let (mut plan, grammar) = Plan::compile(&spelled_out, &sources.constraints, &plugins.predicates)
            .map_err(|(source, fault)| sources.error(source, fault))?;
        plan.warnings.extend_from_slice(&sources.warnings);
        let syntax = Syntax::new(grammar, &plan.sites());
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

    /// The file of a constraint, and where `span`, which is the constraint's own or one within it, lies there.
    pub fn in_constraint(&self, index: usize, span: &Span) -> (&Source, Span) {
        self.0.sources.place(self.0.language.plan.constraints[index].source, span)
    }

    /// The comment above a constraint.
    pub fn constraint_title(&self, index: usize) -> Option<&str> {
        let (source, span) = self.in_constraint(index, &self.0.language.plan.constraints[index].span);
        source.comment_before(span.start)
    }

    /// Where a constraint stands, as `file:line`.
    pub fn constraint_place(&self, index: usize) -> String {
        let (source, span) = self.in_constraint(index, &self.0.language.plan.constraints[index].span);
        format!("{}:{}", source.name, source.line_of(span.start))
    }
}

impl std::fmt::Debug for Spec {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Sources { grammars, constraints, .. } = &self.0.sources;
        out.debug_list().entries(grammars.iter().chain(constraints).map(|source| &source.name)).finish()
    }
}
