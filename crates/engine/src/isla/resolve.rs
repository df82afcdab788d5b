//! From expressions to formulas: names become slots, and negation moves in to the atoms.

use std::rc::Rc;
use std::sync::Arc;

use super::formula::Step;
use super::read::{Binder, Definition, Expr, File, Kind, Word};
use super::{Formula, IntQuantifier, Pattern, Quantifier, START, Slot, Sort, Term, Variable, mexpr};
use crate::base::{Codec, Fault, Map, Span};
use crate::grammar::Symbol;
use crate::parse::Syntax;
use crate::predicate::Predicate;

/// `iff`, `xor` and definitions can double their operands, so a short file can ask for a great many.
const MAX_PARTS: usize = 1_000_000;

/// A quantifier whose body is still being read: paths in the body add to it.
#[derive(Default)]
pub(super) struct Pending {
    pub scope: Slot,
    pub only_scope: bool,
    pub steps: Vec<Step>,
    /// The variables of `..` steps, each quantified just inside this one.
    pub descents: Vec<Slot>,
    pub span: Span,
}

pub(super) struct Resolver<'a> {
    pub syntax: &'a Syntax,
    pub variables: Vec<Variable>,
    /// For each slot, the slot of the quantifier that binds it.
    pub owners: Vec<Slot>,
    /// Indexed by slot; only a quantifier's own slot has a use for its entry.
    pub pending: Vec<Pending>,
    /// The names in scope, the innermost last.
    pub names: Vec<(String, Slot)>,
    /// The nonterminals that stand free in this conjunct, in order of appearance.
    pub free: Vec<(String, Slot)>,
    /// The variables that were bound by the name of a bit field.
    pub bit_fields: Map<Slot, Codec>,
    pub predicates: &'a [Arc<dyn Predicate>],
    pub definitions: Vec<Rc<Definition<'a>>>,
    /// How many of them may be called here.
    pub visible_definitions: usize,
    /// The parameters, other than nodes, of the definition that is being expanded.
    pub constants: Vec<(String, (Term, Sort))>,
    pub parts: usize,
    pub warnings: Vec<Fault>,
    /// Whether `tolerated(f)` is `f`, as for inputs that are given, or false, as for those that are made.
    pub tolerant: bool,
    /// A `tolerated` was read.
    pub met_tolerance: bool,
}

impl<'a> Resolver<'a> {
    pub fn new(syntax: &'a Syntax, predicates: &'a [Arc<dyn Predicate>]) -> Self {
        let (variables, owners, pending, names, free, definitions, constants, warnings) = Default::default();
        let mut this = Self {
            syntax,
            variables,
            owners,
            pending,
            names,
            free,
            bit_fields: Map::default(),
            predicates,
            definitions,
            visible_definitions: 0,
            constants,
            parts: 0,
            warnings,
            tolerant: false,
            met_tolerance: false,
        };
        this.declare("start", Some(syntax.start), None);
        this
    }

    /// Begins a file, which may have its own name for the whole input.
    pub fn begin(&mut self, file: &File<'a>) -> Result<(), Fault> {
        (self.definitions, self.visible_definitions) = (file.definitions.clone(), file.definitions.len());
        self.names = vec![("start".into(), START)];
        if let Some(((name, _), (symbol, span))) = &file.constant {
            if self.syntax.resolve(symbol, span)? != self.syntax.start {
                return Err(Fault::new(
                    span.clone(),
                    "the constant stands for the whole input, so its type is `<start>`",
                ));
            }
            self.names.push(((*name).into(), START));
        }
        Ok(())
    }

    /// A formula with its free nonterminals quantified around it.
    pub fn closed(&mut self, expr: &Expr<'_>) -> Result<Formula, Fault> {
        let body = self.formula(expr, true)?;
        Ok(self.for_all_free(body))
    }

    pub fn for_all_free(&mut self, body: Formula) -> Formula {
        let free = std::mem::take(&mut self.free);
        free.iter()
            .rev()
            .fold(body, |body, &(_, slot)| self.quantify(slot, false, true, vec![Pattern::default()], body))
    }

    /// For an `expr` that was just read by [`Self::closed`]: its reading for given inputs, if that is another.
    pub fn tolerant_reading(&mut self, expr: &Expr<'_>) -> Result<Option<Formula>, Fault> {
        if !self.met_tolerance {
            return Ok(None);
        }
        self.warnings.clear();
        self.tolerant = true;
        let formula = self.closed(expr);
        (self.tolerant, self.met_tolerance) = (false, false);
        formula.map(Some)
    }

    /// A new slot, bound by the quantifier of `owner` or by one of its own.
    pub fn declare(&mut self, name: &str, symbol: Option<Symbol>, owner: Option<Slot>) -> Slot {
        let slot = self.variables.len();
        self.variables.push(Variable { name: name.into(), symbol });
        self.owners.push(owner.unwrap_or(slot));
        self.pending.push(Pending::default());
        slot
    }

    pub fn count_parts(&mut self, parts: usize, expr: &Expr<'_>) -> Result<(), Fault> {
        self.parts += parts;
        if self.parts > MAX_PARTS {
            return Err(Fault::new(
                expr.span.clone(),
                format!("the constraints come to more than {MAX_PARTS} parts"),
            ));
        }
        Ok(())
    }

    fn formula(&mut self, expr: &Expr<'_>, positive: bool) -> Result<Formula, Fault> {
        self.count_parts(1, expr)?;
        match &expr.kind {
            Kind::Call((name, _), args) => match (*name, &args[..]) {
                ("true" | "false", []) => Ok(Formula::constant((*name == "true") == positive)),
                ("not", [inner]) => self.formula(inner, !positive),
                ("tolerated", [_]) if !positive => Err(Fault::new(
                    expr.span.clone(),
                    "`tolerated` cannot be negated, nor stand in a condition: it may only let more inputs pass",
                )),
                ("tolerated", [inner]) => {
                    self.met_tolerance = true;
                    if self.tolerant { self.formula(inner, true) } else { Ok(Formula::constant(false)) }
                }
                ("and" | "or", _) => {
                    self.combine((*name == "and") == positive, args.iter().map(|arg| (arg, positive)))
                }
                ("implies" | "=>", [premises @ .., conclusion]) if !premises.is_empty() => {
                    let premises = premises.iter().map(|premise| (premise, !positive));
                    self.combine(!positive, premises.chain([(conclusion, positive)]))
                }
                ("iff" | "xor", [a, b]) => {
                    let same = (*name == "iff") == positive;
                    Ok(Formula::combine(
                        false,
                        [
                            self.combine(true, [(a, true), (b, same)])?,
                            self.combine(true, [(a, false), (b, !same)])?,
                        ],
                    ))
                }
                ("ite", [test, then, otherwise]) => {
                    let first = self.combine(true, [(test, true), (then, positive)])?;
                    Ok(Formula::combine(
                        false,
                        [first, self.combine(true, [(test, false), (otherwise, positive)])?],
                    ))
                }
                _ => self.atom(expr, positive),
            },
            Kind::Trees { exists, binder, body } => {
                let each = |symbol| self.trees(*exists, symbol, binder, body, positive, expr.span.start);
                let quantifiers: Result<Vec<_>, _> = binder.symbols.iter().map(each).collect();
                Ok(Formula::combine(*exists != positive, quantifiers?))
            }
            Kind::Ints { exists, name, body } => {
                let slot = self.declare(name.0, None, None);
                self.names.push((name.0.into(), slot));
                let body = self.formula(body, positive)?;
                self.names.pop();
                let span = expr.span.start..name.1.end;
                Ok(Formula::Ints(IntQuantifier { exists: *exists == positive, slot, body, span }.into()))
            }
            _ => self.atom(expr, positive),
        }
    }

    fn combine<'e>(
        &mut self,
        all: bool,
        parts: impl IntoIterator<Item = (&'e Expr<'e>, bool)>,
    ) -> Result<Formula, Fault> {
        let parts: Result<Vec<_>, _> =
            parts.into_iter().map(|(part, positive)| self.formula(part, positive)).collect();
        Ok(Formula::combine(all, parts?))
    }

    fn trees(
        &mut self,
        exists: bool,
        written: &Word<'_>,
        binder: &Binder<'_>,
        body: &Expr<'_>,
        positive: bool,
        start: usize,
    ) -> Result<Formula, Fault> {
        let syntax = self.syntax;
        let symbol = syntax.resolve(written.0, &written.1)?;
        let scope = binder.scope.as_ref().map_or(Ok(START), |path| self.node(path))?;
        let (name, name_span) = binder.name.as_ref().unwrap_or(written);
        let span = start..binder.mexpr.as_ref().map_or(name_span.end, |mexpr| mexpr.1.end);
        let outer_names = self.names.len();
        let slot = self.declare(name, Some(symbol), None);
        self.names.push(((*name).into(), slot));
        self.bit_fields.extend(syntax.bit_field(written.0).map(|codec| (slot, codec)));
        self.pending[slot] = Pending { scope, span: span.clone(), ..Pending::default() };
        if let Some(within) = self.variables[scope].symbol.filter(|&within| !syntax.reaches(within, symbol)) {
            let cause = format!("`{}` never occurs in `{}`", written.0, syntax[within].name);
            self.warnings.push(Fault::new(span, cause));
        }
        let mut patterns = vec![Pattern::default()];
        if let Some((text, span)) = &binder.mexpr {
            patterns = mexpr::patterns(syntax, symbol, text, span, |name, symbol| {
                if self.names[outer_names..].iter().any(|known| known.0 == name) {
                    return Err(Fault::new(span.clone(), format!("`{name}` is bound twice here")));
                }
                let bound = self.declare(name, Some(symbol), Some(slot));
                self.names.push((name.into(), bound));
                Ok(bound)
            })?;
            if patterns.is_empty() {
                let cause = format!("no `{}` can match this expression", written.0);
                self.warnings.push(Fault::new(span.clone(), cause));
            }
        }
        let body = self.formula(body, positive)?;
        self.names.truncate(outer_names);
        Ok(self.quantify(slot, exists == positive, positive, patterns, body))
    }

    pub fn quantify(
        &mut self,
        slot: Slot,
        exists: bool,
        positive: bool,
        patterns: Vec<Pattern>,
        mut body: Formula,
    ) -> Formula {
        let Pending { scope, only_scope, steps, descents, span } = std::mem::take(&mut self.pending[slot]);
        for &descent in descents.iter().rev() {
            body = self.quantify(descent, !positive, positive, vec![Pattern::default()], body);
        }
        let binds = (slot..self.owners.len()).filter(|&bound| self.owners[bound] == slot).collect();
        let symbol = self.variables[slot].symbol.unwrap_or_default();
        let quantifier = Quantifier {
            exists,
            symbol,
            slot,
            scope,
            only_scope,
            patterns,
            steps,
            binds,
            access: Default::default(),
            body,
            span,
        };

        Formula::Trees(quantifier.into())
    }
}
