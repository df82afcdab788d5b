//! What the constraints need of each symbol.

use super::Rule;
use crate::grammar::{Grammar, Symbol};
use crate::isla::{Atom, Constraint, Formula, Op, Quantifier, Shape, Slot, Term, Test, Variable, View};
use crate::predicate::{Codec, Structural};
use crate::reference::References;

/// How the truth of a formula depends on the nodes of a symbol.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    /// On all that lies in them.
    Text,
    /// On which children they have.
    Children,
    /// On their coming and going.
    Presence,
    /// On which of them other nodes lie in.
    Scope,
}

/// Tells `note` each need, with the variable in whose node it lies.
pub(super) struct Needs<'a> {
    pub grammar: &'a Grammar,
    pub variables: &'a [Variable],
    pub note: &'a mut dyn FnMut(Slot, Symbol, Need),
}

impl Needs<'_> {
    pub fn of_selector(&mut self, selector: &Quantifier) {
        for (symbol, shape) in selector.patterns.iter().flat_map(|pattern| &pattern.0) {
            match shape {
                Shape::Alt(_) => (self.note)(selector.slot, *symbol, Need::Children),
                Shape::Text(_) => (self.note)(selector.slot, *symbol, Need::Text),
                Shape::Hole(_) => {}
            }
        }
        for step in &selector.steps {
            self.children_of(selector.slot, step.from, None);
        }
    }

    pub fn of_atom(&mut self, atom: &Atom) {
        match atom.test {
            Test::Structural(Structural::Level(_, scope), a, _) => (self.note)(a, scope, Need::Scope),
            Test::Structural(Structural::Nth(_), counted, within) => {
                self.of_node(within, counted, Need::Presence)
            }
            Test::Structural(Structural::DirectChild, _, parent) => self.text_of(parent),
            Test::Structural(Structural::Consecutive, ..) => self.text_of(crate::isla::START),
            Test::Structural(..) => {}
            Test::SameText(a, b) => [a, b].into_iter().for_each(|slot| self.text_of(slot)),
            Test::Term(ref term) => self.of_term(term),
        }
    }

    pub fn of_term(&mut self, term: &Term) {
        term.walk(&mut |part| match *part {
            Term::View(View::Count(counted), slot) => (self.note)(slot, counted, Need::Presence),
            Term::View(View::Children(item), slot) => self.children_of(slot, slot, Some(item)),
            Term::Apply(Op::Target, ref args) => self.text_of(args[0].slot().unwrap_or_default()),
            Term::View(View::Sum(added, _), slot) => {
                (self.note)(slot, added, Need::Presence);
                (self.note)(slot, added, Need::Text);
            }
            Term::Apply(Op::ChildIndex, ref args) => self.siblings_of(args[0].slot().unwrap_or_default()),
            Term::View(_, slot) | Term::Node(slot) => self.text_of(slot),
            Term::Apply(Op::Nests(nested), ref args) => {
                (self.note)(args[0].slot().unwrap_or_default(), nested, Need::Presence);
            }
            Term::Apply(Op::Refers(references), ref args) => {
                let scope = args[0].slot().unwrap_or_default();
                for symbol in references.symbols() {
                    (self.note)(scope, symbol, Need::Presence);
                    (self.note)(scope, symbol, Need::Text);
                }
            }
            Term::Apply(Op::Blank, ref args) => self.text_of(args[0].slot().unwrap_or_default()),
            Term::Apply(Op::Offset | Op::Span, _) => self.text_of(crate::isla::START),
            _ => {}
        });
    }

    fn children_of(&mut self, within: Slot, slot: Slot, item: Option<Symbol>) {
        let parent = self.symbol(slot);
        for symbol in self.grammar.children_down_to(parent, item).1.into_iter().chain([parent]) {
            (self.note)(within, symbol, Need::Children);
        }
    }

    /// No variable stands for the parent, so the root listens.
    fn siblings_of(&mut self, slot: Slot) {
        let (grammar, child) = (self.grammar, self.symbol(slot));
        (self.note)(crate::isla::START, child, Need::Presence);
        for parent in grammar.symbols().filter(|&it| grammar.visible_children(it).0.contains(&child)) {
            (self.note)(crate::isla::START, parent, Need::Children);
        }
    }

    fn text_of(&mut self, slot: Slot) {
        self.of_node(slot, slot, Need::Text);
    }

    pub fn of_node(&mut self, within: Slot, slot: Slot, need: Need) {
        let symbol = self.symbol(slot);
        (self.note)(within, symbol, need);
    }

    fn symbol(&self, slot: Slot) -> Symbol {
        self.variables[slot].symbol.unwrap_or_default()
    }
}

/// Each table is indexed by symbol.
pub struct Usage {
    /// A constraint can see its every node.
    pub seen: Vec<bool>,
    /// A constraint can see its children.
    pub opened: Vec<bool>,
    /// A constraint reads its text.
    pub read: Vec<bool>,
    /// How some constraint reads it as a number.
    pub codecs: Vec<Option<Codec>>,
    /// It is computed from nodes that cannot follow it, so an edit there would only be undone.
    pub computed: Vec<bool>,
}

impl Usage {
    pub(super) fn new(
        grammar: &Grammar,
        variables: &[Variable],
        constraints: &[Constraint],
        rules: &[Rule],
        references: &References,
    ) -> Self {
        let flags = || vec![false; grammar.len()];
        let (mut seen, mut opened, mut read, mut computed) = (flags(), flags(), flags(), flags());
        let mut codecs: Vec<_> = grammar.symbols().map(|it| grammar[it].codec).collect();
        let symbol = |slot: Slot| variables[slot].symbol.unwrap_or_default();
        let mut note = |_, symbol: Symbol, need| match need {
            Need::Text => read[symbol.index()] = true,
            Need::Children => opened[symbol.index()] = true,
            Need::Presence | Need::Scope => seen[symbol.index()] = true,
        };
        let mut needs = Needs { grammar, variables, note: &mut note };
        for formula in constraints.iter().flat_map(|it| [&it.formula].into_iter().chain(&it.tolerant)) {
            formula.walk(&mut |part| match part {
                Formula::Trees(quantifier) => {
                    (needs.note)(quantifier.scope, quantifier.symbol, Need::Presence);
                    needs.of_selector(quantifier);
                }
                Formula::Atom(atom) => needs.of_atom(atom),
                _ => {}
            });
        }
        for (rule, literal) in rules.iter().flat_map(|rule| rule.literals.iter().map(move |it| (rule, it))) {
            literal.walk(&mut |part| {
                let Formula::Atom(atom) = part else { return };
                for &(view, slot) in &atom.views {
                    if let View::Value(codec) = view {
                        codecs[symbol(slot).index()] = Some(codec);
                    }
                }
                // A row of bit fields has more to it than the field.
                let follows = |&field: &Slot| {
                    grammar.bit_field(&grammar[symbol(field)].name).is_none()
                        && (rule.is_implied(constraints) || atom.views.iter().all(|view| view.1 == field))
                };
                if let Some(field) = atom.field.filter(follows) {
                    computed[symbol(field).index()] = true;
                }
            });
        }
        grammar
            .symbols()
            .filter_map(|it| grammar[it].layer)
            .for_each(|layer| computed[layer.piece.index()] = true);
        references.mentioned().for_each(|symbol| seen[symbol.index()] = true);
        grammar.symbols().for_each(|symbol| computed[symbol.index()] |= references.dictates(symbol));
        Self { seen, opened, read, codecs, computed }
    }
}
