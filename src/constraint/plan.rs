//! The plan: all constraints of a spec, with what evaluation needs to know to do little.

use std::sync::Arc;

use super::directives::{self, Directive};
use super::read::{self, Expr, Kind};
use super::resolve::Resolver;
use super::{Atom, Formula, Join, Key, Op, Quantifier, START, Shape, Slot, Sort, Term, Test, Variable, View};
use crate::base::{Source, Span};
use crate::grammar::{Grammar, Symbol};
use crate::parse::Syntax;
use crate::predicate::{Codec, Predicate, Structural};
use crate::tree::Watchers;

/// The watcher that keeps the carriers of layers in step with their contents.
pub(crate) const LAYERS_BIT: u64 = 1;

/// One conjunct at the top of a file.
pub(crate) struct Constraint {
    pub formula: Formula,
    /// It is a `forall` whose instances look only inside their own node, so only changed ones can have failed.
    pub local: bool,
    /// Its bit in the masks of [`Watchers`]. Late constraints share the last.
    pub bit: u64,
    pub source: usize,
    pub span: Span,
}

pub(crate) struct Plan {
    pub constraints: Vec<Constraint>,
    pub variables: Vec<Variable>,
    pub watchers: Watchers,
    /// The symbols whose every node a constraint can see.
    pub seen: Vec<bool>,
    /// The symbols whose children a constraint can see.
    pub opened: Vec<bool>,
    /// By symbol: how some constraint reads its nodes as numbers.
    pub codecs: Vec<Option<Codec>>,
    /// By symbol: its nodes are computed from others, so an edit there would only be undone.
    pub computed: Vec<bool>,
    pub directives: Vec<Directive>,
    pub predicates: Arc<[Arc<dyn Predicate>]>,
    /// Rendered, ready to print.
    pub warnings: Vec<String>,
}

impl Plan {
    /// The error is rendered, ready to print.
    pub fn compile(
        syntax: &Syntax,
        sources: &[Source],
        predicates: &[Arc<dyn Predicate>],
    ) -> Result<Self, String> {
        let mut resolver = Resolver::new(syntax, predicates);
        let (mut constraints, mut warnings) = (Vec::new(), Vec::new());
        for (index, source) in sources.iter().enumerate() {
            let file = read::file(&source.text).map_err(|fault| source.error(&fault))?;
            resolver.begin(&file).map_err(|fault| source.error(&fault))?;
            for expr in file.formula.iter().flat_map(conjuncts) {
                let formula = resolver.closed(expr).map_err(|fault| source.error(&fault))?;
                let bit = 2 << constraints.len().min(62);
                constraints.push(Constraint {
                    local: is_local(&formula),
                    formula,
                    bit,
                    source: index,
                    span: expr.span.clone(),
                });
            }
            warnings.extend(resolver.warnings.drain(..).map(|fault| source.warning(&fault)));
        }
        warnings.dedup();
        let symbols = syntax.len();
        let mut plan = Self {
            constraints: Vec::new(),
            variables: resolver.variables,
            watchers: Watchers { presence: vec![0; symbols], content: vec![0; symbols] },
            seen: vec![false; symbols],
            opened: vec![false; symbols],
            codecs: vec![None; symbols],
            computed: vec![false; symbols],
            directives: Vec::new(),
            predicates: predicates.into(),
            warnings,
        };
        for symbol in syntax.symbols() {
            if let Some(layer) = syntax[symbol].layer {
                plan.read(symbol, LAYERS_BIT);
                plan.computed[layer.piece.index()] = true;
            }
        }
        for constraint in &constraints {
            constraint.formula.walk(&mut |formula| plan.watch(syntax, formula, constraint.bit));
            directives::collect(syntax, &constraint.formula, &mut Vec::new(), &[], &mut plan.directives);
        }
        Ok(Self { constraints, ..plan })
    }

    /// The symbol of a node variable.
    #[inline]
    pub fn symbol(&self, slot: Slot) -> Symbol {
        self.variables[slot].symbol.unwrap_or_default()
    }

    fn watch(&mut self, grammar: &Grammar, formula: &Formula, bit: u64) {
        if let Some((field, value)) = formula.as_atom().and_then(Atom::field) {
            let mut settable = false;
            value.walk(&mut |part| settable |= matches!(part, Term::View(..)));
            let symbol = self.symbol(field.slot().unwrap_or_default());
            self.computed[symbol.index()] |= !settable;
        }
        match formula {
            Formula::Trees(quantifier) => {
                self.see(quantifier.symbol, bit);
                for (symbol, shape) in quantifier.patterns.iter().flat_map(|pattern| &pattern.0) {
                    match shape {
                        Shape::Alt(_) => self.open(*symbol, bit),
                        Shape::Text(_) => self.read(*symbol, bit),
                        Shape::Hole(slot) => {
                            self.watchers.presence[symbol.index()] |= slot.map_or(0, |_| bit)
                        }
                    }
                }
                for step in &quantifier.steps {
                    let parent = self.symbol(step.from);
                    grammar
                        .visible_children(parent)
                        .1
                        .into_iter()
                        .chain([parent])
                        .for_each(|symbol| self.open(symbol, bit));
                    self.watchers.presence[step.symbol.index()] |= bit;
                }
            }
            Formula::Atom(atom) => match &atom.test {
                Test::Structural(Structural::Level(_, scope), ..) => self.see(*scope, bit),
                Test::Structural(Structural::Nth(_), counted, _) => self.see(self.symbol(*counted), bit),
                Test::Structural(Structural::DirectChild, _, parent) => self.read(self.symbol(*parent), bit),
                Test::Structural(Structural::Consecutive, ..) => self.read(grammar.start, bit),
                Test::Structural(..) => {}
                Test::SameText(a, b) => {
                    [a, b].into_iter().for_each(|&slot| self.read(self.symbol(slot), bit))
                }
                Test::Term(term) => term.walk(&mut |part| match *part {
                    Term::View(View::Count(counted), _) => self.see(counted, bit),
                    Term::View(View::Value(codec), slot) => {
                        let symbol = self.symbol(slot);
                        self.codecs[symbol.index()] = Some(codec);
                        self.read(symbol, bit);
                    }
                    Term::View(_, slot) | Term::Node(slot) => self.read(self.symbol(slot), bit),
                    Term::Apply(Op::Acyclic(it), _) => {
                        [it.definition, it.name, it.reference].into_iter().for_each(|symbol| {
                            self.see(symbol, bit);
                            self.read(symbol, bit);
                        })
                    }
                    Term::Apply(Op::Offset | Op::Span | Op::Blank, _) => self.read(grammar.start, bit),
                    _ => {}
                }),
            },
            _ => {}
        }
    }

    fn see(&mut self, symbol: Symbol, bit: u64) {
        self.seen[symbol.index()] = true;
        self.watchers.presence[symbol.index()] |= bit;
    }

    fn open(&mut self, symbol: Symbol, bit: u64) {
        self.opened[symbol.index()] = true;
        self.watchers.presence[symbol.index()] |= bit;
    }

    fn read(&mut self, symbol: Symbol, bit: u64) {
        self.watchers.presence[symbol.index()] |= bit;
        self.watchers.content[symbol.index()] |= bit;
    }
}

fn conjuncts<'a>(expr: &'a Expr<'a>) -> Vec<&'a Expr<'a>> {
    match &expr.kind {
        Kind::Call(("and", _), args) => args.iter().flat_map(conjuncts).collect(),
        _ => vec![expr],
    }
}

fn is_local(formula: &Formula) -> bool {
    let Formula::Trees(outer) = formula else { return false };
    let mut local = !outer.exists;
    outer.body.walk(&mut |part| {
        local &= match part {
            Formula::Trees(inner) => inner.scope != START,
            Formula::Atom(atom) => !atom.nodes.contains(&START) && !reads_offset(atom),
            _ => true,
        };
    });
    local
}

fn reads_offset(atom: &Atom) -> bool {
    let mut found = false;
    if let Test::Term(term) = &atom.test {
        term.walk(&mut |part| found |= matches!(part, Term::Apply(Op::Offset, _)));
    }
    found
}

/// An `exists` needs an instance where an equation holds; a `forall` with "or they differ" fails only at one.
pub(super) fn find_join(quantifier: &Quantifier) -> Option<Join> {
    let parts = if quantifier.exists { quantifier.body.conjuncts() } else { quantifier.body.disjuncts() };
    let equations =
        parts.iter().filter_map(Formula::as_atom).filter(|atom| atom.positive == quantifier.exists);
    equations.filter(|_| !quantifier.only_scope).find_map(|atom| {
        let sides = match &atom.test {
            Test::SameText(a, b) => [Term::Node(*a), Term::Node(*b)],
            Test::Term(Term::Apply(Op::Equal(Sort::Text), sides)) if atom.numbers.is_empty() => {
                [sides[0].clone(), sides[1].clone()]
            }
            _ => return None,
        };
        let [a, b] = sides.map(|text| {
            match atom.nodes.iter().filter(|&&slot| text.mentions(slot)).collect::<Vec<_>>()[..] {
                [&slot] if !uses_places(&text) => Some(Key { slot, text }),
                _ => None,
            }
        });
        let (a, b) = (a?, b?);
        match (quantifier.binds.contains(&a.slot), quantifier.binds.contains(&b.slot)) {
            (true, false) => Some(Join { inner: a, outer: b }),
            (false, true) => Some(Join { inner: b, outer: a }),
            _ => None,
        }
    })
}

fn uses_places(term: &Term) -> bool {
    let mut found = false;
    term.walk(&mut |part| found |= matches!(part, Term::Place(_)));
    found
}
