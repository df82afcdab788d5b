//! The constraints of a spec's files, each as a formula.

use std::sync::Arc;

use super::read::{self, Expr, Kind};
use super::resolve::Resolver;
use super::{Formula, Variable};
use crate::base::{Fault, Scanner, Source, Span};
use crate::parse::Syntax;
use crate::predicate::Predicate;
use crate::reference::References;
use crate::types::{self, TypeSystem};

/// One conjunct at the top of a file.
#[derive(Clone)]
pub struct Constraint {
    /// What holds of every input that is made.
    pub formula: Formula,
    /// What is enough for an input that is given, if the constraint tolerates more.
    pub tolerant: Option<Formula>,
    /// The index of its file of constraints; `None` if braces in the grammar stand for it.
    pub source: Option<usize>,
    pub span: Span,
}

impl Constraint {
    /// What makes an input valid.
    pub fn accepted(&self) -> &Formula {
        self.tolerant.as_ref().unwrap_or(&self.formula)
    }
}

pub struct Constraints {
    pub list: Vec<Constraint>,
    pub variables: Vec<Variable>,
    /// With one, the last constraint stands for it, and has no formula of its own.
    pub types: Option<TypeSystem>,
    pub references: References,
    /// Rendered, ready to print.
    pub warnings: Vec<String>,
}

/// A fault, and its file as in [`Constraint::source`].
pub type Misreading = (Option<usize>, Fault);

pub fn read_constraints(
    syntax: &Syntax,
    sources: &[Source],
    predicates: &[Arc<dyn Predicate>],
) -> Result<Constraints, Misreading> {
    let (mut resolver, mut list, mut warnings) = (Resolver::new(syntax, predicates), Vec::new(), Vec::new());
    let (mut declarations, mut references) = (types::Reader::new(syntax), References::default());
    for (index, source) in sources.iter().enumerate() {
        let in_file = |fault: Fault| (Some(index), fault);
        let mut declare = |scanner: &mut Scanner<'_>| match types::starts_declaration(scanner) {
            true => declarations.declaration(index, scanner).map(|()| true),
            false => references.read(syntax, index, scanner),
        };
        let file = read::file(&source.text, &mut declare).map_err(in_file)?;
        resolver.begin(&file).map_err(in_file)?;
        for expr in file.formula.iter().flat_map(conjuncts) {
            let formula = resolver.closed(expr).map_err(in_file)?;
            let tolerant = resolver.tolerant_reading(expr).map_err(in_file)?;
            list.push(Constraint { formula, tolerant, source: Some(index), span: expr.span.clone() });
        }
        warnings.extend(resolver.warnings.drain(..).map(|fault| source.warning(&fault)));
    }
    warnings.dedup();
    list.extend(resolver.extents().map_err(|fault| (None, fault))?);
    references.finish(syntax, list.len()).map_err(|(source, fault)| (Some(source), fault))?;
    list.extend(references.list.iter().map(|reference| resolver.reaching(reference)));
    let types =
        declarations.finish().and_then(|it| it.map(|program| TypeSystem::new(syntax, program)).transpose());
    let types = types.map_err(|(source, fault)| (Some(source), fault))?;
    list.extend(types.iter().map(|system| &system.program.rules[0]).map(|first| Constraint {
        formula: Formula::constant(true),
        tolerant: None,
        source: Some(first.source),
        span: first.span.clone(),
    }));
    Ok(Constraints { list, variables: resolver.variables, types, references, warnings })
}

/// The whole of a file as one formula, and its variables.
pub fn read_formula(syntax: &Syntax, text: &str) -> Result<(Formula, Vec<Variable>), Fault> {
    let mut refuse = |scanner: &mut Scanner<'_>| match types::starts_declaration(scanner) {
        true => Err(scanner.expected("a formula")),
        false => Ok(false),
    };
    let (file, mut resolver) = (read::file(text, &mut refuse)?, Resolver::new(syntax, &[]));
    resolver.begin(&file)?;
    let formula = file.formula.as_ref().map_or(Ok(Formula::constant(true)), |expr| resolver.closed(expr))?;
    Ok((formula, resolver.variables))
}

fn conjuncts<'a>(expr: &'a Expr<'a>) -> Vec<&'a Expr<'a>> {
    match &expr.kind {
        Kind::Call(("and", _), args) => args.iter().flat_map(conjuncts).collect(),
        _ => vec![expr],
    }
}
