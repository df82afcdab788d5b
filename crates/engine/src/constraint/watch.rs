//! Which edits a constraint must hear of, and which symbols it needs to see in trees.
//!
//! A `forall` at the top is looked at again only in its changed instances, unless an edit is *far* for it:
//! one that could break an instance elsewhere, as deleting a declaration does. If instances look outside only for
//! nodes with their own *name*, a far edit concerns only those whose name it touched.

use super::{Atom, Formula, LAYERS_BIT, Op, Quantifier, START, Shape, Slot, Term, Test, Variable, View};
use crate::grammar::{Grammar, Symbol};
use crate::predicate::{Codec, Structural};
use crate::tree::{Alerts, Watch};

/// Among the far alerts, where no constraint has it: the evaluator's tables are out of date.
pub const TABLES_BIT: u64 = 1;

/// Each table is indexed by symbol.
pub struct Interests {
    /// Whom its nodes alert.
    pub watches: Vec<Watch>,
    /// A constraint can see its every node.
    pub seen: Vec<bool>,
    /// A constraint can see its children.
    pub opened: Vec<bool>,
    /// How some constraint reads it as a number.
    pub codecs: Vec<Option<Codec>>,
    /// It is computed from other nodes, so an edit there would only be undone.
    pub computed: Vec<bool>,
    /// The bits of the constraints that compute a length, a count, an offset or a checksum.
    pub field_bits: u64,
}

impl Interests {
    pub(super) fn new(grammar: &Grammar) -> Self {
        let (flags, len) = (vec![false; grammar.len()], grammar.len());
        let mut this = Self {
            watches: vec![Watch::default(); len],
            seen: flags.clone(),
            opened: flags.clone(),
            codecs: vec![None; len],
            computed: flags,
            field_bits: 0,
        };
        for symbol in grammar.symbols() {
            if let Some(layer) = grammar[symbol].layer {
                let watch = &mut this.watches[symbol.index()];
                (watch.arrival.any, watch.content.any) = (LAYERS_BIT, LAYERS_BIT);
                this.computed[layer.piece.index()] = true;
            }
        }
        this
    }

    pub(super) fn add(
        &mut self,
        grammar: &Grammar,
        variables: &[Variable],
        formula: &Formula,
        bit: u64,
    ) -> Outlook {
        let reach = Reach::of(formula);
        let is_agreement = matches!(formula, Formula::Ints(number) if number.agreement().is_some());
        let far = Alerts { any: bit, far: bit };
        let near = if reach.is_some() || is_agreement { Alerts { far: 0, ..far } } else { far };
        let mut watcher = Watcher { interests: self, grammar, variables, alerts: near };
        formula.walk(&mut |part| match part {
            Formula::Trees(quantifier) => watcher.quantifier(quantifier),
            Formula::Atom(atom) => watcher.atom(atom),
            _ => {}
        });
        let Some(reach) = reach else { return Outlook::Anywhere };
        for quantifier in &reach.quantifiers {
            let watch = &mut self.watches[quantifier.symbol.index()];
            *if quantifier.exists { &mut watch.departure } else { &mut watch.arrival } |= far;
            watch.content |= far;
        }
        reach.levels.iter().for_each(|scope| self.watches[scope.index()].enclosure |= far);
        let Some(name) = reach.name() else {
            return if reach.quantifiers.is_empty() { Outlook::Local } else { Outlook::Anywhere };
        };
        let symbol = |slot: Slot| variables[slot].symbol.unwrap_or_default().index();
        self.watches[symbol(name)].is_name = true;
        for quantifier in &reach.quantifiers {
            quantifier.join.iter().for_each(|join| self.watches[symbol(join.inner.slot)].is_name = true);
            let watch = &mut self.watches[quantifier.symbol.index()];
            (watch.is_partner, watch.holds_names) = (true, true);
        }
        reach.levels.iter().for_each(|scope| self.watches[scope.index()].holds_names = true);
        Outlook::Namesakes(name)
    }
}

/// Where the instances of a constraint look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outlook {
    /// It is a `forall` whose instances look only inside their own node.
    Local,
    /// The same, but also at nodes that hold the text of this variable.
    Namesakes(Slot),
    Anywhere,
}

/// How the instances of a `forall` look outside their own node.
struct Reach<'a> {
    top: &'a Quantifier,
    /// Those over the whole input.
    quantifiers: Vec<&'a Quantifier>,
    /// The symbols by which a node outside is said to be in scope.
    levels: Vec<Symbol>,
}

impl<'a> Reach<'a> {
    /// `None` if any edit that concerns the formula could break any part of it.
    fn of(formula: &'a Formula) -> Option<Self> {
        let Formula::Trees(top) = formula else { return None };
        let mut reach = Self { top, quantifiers: Vec::new(), levels: Vec::new() };
        let (mut outside, mut bounded) = (vec![START], !top.exists);
        top.body.walk(&mut |part| match part {
            Formula::Trees(inner) if outside.contains(&inner.scope) => {
                reach.quantifiers.extend((inner.scope == START).then_some(&**inner));
                outside.extend(&inner.binds);
            }
            Formula::Atom(atom) => {
                let looks_out = atom.nodes.iter().any(|slot| outside.contains(slot));
                bounded &= !atom.nodes.contains(&START);
                match &atom.test {
                    Test::Structural(Structural::Level(_, scope), ..) => {
                        reach.levels.extend(looks_out.then_some(scope))
                    }
                    Test::Structural(
                        Structural::Consecutive | Structural::DirectChild | Structural::Nth(_),
                        ..,
                    ) => bounded &= !looks_out,
                    Test::Term(term) => term.walk(&mut |term| {
                        bounded &= !matches!(
                            (term, looks_out),
                            (Term::Apply(Op::Offset, _), _) | (Term::Apply(Op::Span, _), true)
                        )
                    }),
                    _ => {}
                }
            }
            _ => {}
        });
        bounded.then_some(reach)
    }

    /// The variable of the top on whose very text every quantifier joins.
    fn name(&self) -> Option<Slot> {
        let mut names = self.quantifiers.iter().map(|quantifier| {
            let join = quantifier.join.as_ref()?;
            let is_plain = matches!((&join.inner.text, &join.outer.text), (Term::Node(_), Term::Node(_)));
            (is_plain && self.top.binds.contains(&join.outer.slot)).then_some(join.outer.slot)
        });
        let name = names.next()??;
        (!self.top.only_scope && names.all(|other| other == Some(name))).then_some(name)
    }
}

struct Watcher<'a> {
    interests: &'a mut Interests,
    grammar: &'a Grammar,
    variables: &'a [Variable],
    alerts: Alerts,
}

impl Watcher<'_> {
    fn symbol(&self, slot: Slot) -> Symbol {
        self.variables[slot].symbol.unwrap_or_default()
    }

    fn quantifier(&mut self, quantifier: &Quantifier) {
        self.see(quantifier.symbol);
        if quantifier.join.is_some() {
            self.tabulate(quantifier.symbol).content.far |= TABLES_BIT;
        }
        for (symbol, shape) in quantifier.patterns.iter().flat_map(|pattern| &pattern.0) {
            match shape {
                Shape::Alt(_) => self.open(*symbol),
                Shape::Text(_) => self.read(*symbol),
                Shape::Hole(Some(_)) => self.notice(*symbol),
                Shape::Hole(None) => {}
            }
        }
        for step in &quantifier.steps {
            let parent = self.symbol(step.from);
            self.grammar
                .visible_children(parent)
                .1
                .into_iter()
                .chain([parent])
                .for_each(|symbol| self.open(symbol));
            self.notice(step.symbol);
        }
    }

    fn atom(&mut self, atom: &Atom) {
        if let Some((field, value)) = atom.field() {
            let symbol = self.symbol(field.slot().unwrap_or_default());
            self.interests.field_bits |= self.alerts.any;
            self.interests.computed[symbol.index()] |= !value.any(&|part| matches!(part, Term::View(..)));
        }
        match &atom.test {
            Test::Structural(Structural::Level(_, scope), ..) => {
                self.see(*scope);
                self.tabulate(*scope);
            }
            Test::Structural(Structural::Nth(_), counted, _) => self.see(self.symbol(*counted)),
            Test::Structural(Structural::DirectChild, _, parent) => self.read(self.symbol(*parent)),
            Test::Structural(Structural::Consecutive, ..) => self.read(self.grammar.start),
            Test::Structural(..) => {}
            Test::SameText(a, b) => [a, b].into_iter().for_each(|&slot| self.read(self.symbol(slot))),
            Test::Term(term) => term.walk(&mut |part| self.term(part)),
        }
    }

    fn term(&mut self, term: &Term) {
        match *term {
            Term::View(View::Count(counted), _) => self.see(counted),
            Term::View(View::Value(codec), slot) => {
                let symbol = self.symbol(slot);
                self.interests.codecs[symbol.index()] = Some(codec);
                self.read(symbol);
            }
            Term::View(_, slot) | Term::Node(slot) => self.read(self.symbol(slot)),
            Term::Apply(Op::Refers(references), _) => {
                for symbol in references.symbols() {
                    self.see(symbol);
                    self.read(symbol);
                }
            }
            Term::Apply(Op::Offset | Op::Span | Op::Blank, _) => self.read(self.grammar.start),
            _ => {}
        }
    }

    /// The evaluator keeps a table of the nodes of `symbol`.
    fn tabulate(&mut self, symbol: Symbol) -> &mut Watch {
        let watch = &mut self.interests.watches[symbol.index()];
        watch.arrival.far |= TABLES_BIT;
        watch.departure.far |= TABLES_BIT;
        watch
    }

    fn notice(&mut self, symbol: Symbol) {
        let watch = &mut self.interests.watches[symbol.index()];
        watch.arrival |= self.alerts;
        watch.departure |= self.alerts;
    }

    fn see(&mut self, symbol: Symbol) {
        self.interests.seen[symbol.index()] = true;
        self.notice(symbol);
    }

    fn open(&mut self, symbol: Symbol) {
        self.interests.opened[symbol.index()] = true;
        self.notice(symbol);
    }

    fn read(&mut self, symbol: Symbol) {
        self.interests.watches[symbol.index()].content |= self.alerts;
        self.notice(symbol);
    }
}
