//! Formulas over other variables, and the variables that a formula depends on.

use super::{Atom, Formula, IntQuantifier, Pattern, Quantifier, Shape, Slot, Step, Term, Test};

pub type Renaming<'a> = &'a dyn Fn(Slot) -> Slot;

impl Term {
    pub fn renamed(&self, to: Renaming<'_>) -> Self {
        self.rewritten(&|leaf| match *leaf {
            Self::Node(slot) => Some(Self::Node(to(slot))),
            Self::Place(slot) => Some(Self::Place(to(slot))),
            Self::Number(slot) => Some(Self::Number(to(slot))),
            Self::View(view, slot) => Some(Self::View(view, to(slot))),
            _ => None,
        })
    }

    /// With each part for which `change` has another replaced by that.
    pub fn rewritten(&self, change: &dyn Fn(&Self) -> Option<Self>) -> Self {
        change(self).unwrap_or_else(|| match self {
            Self::Apply(op, args) => Self::Apply(*op, args.iter().map(|arg| arg.rewritten(change)).collect()),
            leaf => leaf.clone(),
        })
    }

    /// Sorted, and each once.
    pub fn slots(&self) -> Vec<Slot> {
        let mut slots = Vec::new();
        self.walk(&mut |part| slots.extend(part.slot()));
        slots.sort_unstable();
        slots.dedup();
        slots
    }
}

impl Formula {
    /// Its quantifiers lose their [`super::Access`].
    pub fn renamed(&self, to: Renaming<'_>) -> Self {
        self.with_atoms(to, &|atom| {
            atom.with_test(match &atom.test {
                Test::Structural(relation, a, b) => Test::Structural(*relation, to(*a), to(*b)),
                Test::SameText(a, b) => Test::SameText(to(*a), to(*b)),
                Test::Term(term) => Test::Term(term.renamed(to)),
            })
        })
    }

    /// With `value` in the place of an `int` variable.
    pub fn substituted(&self, number: Slot, value: &Term) -> Self {
        self.with_atoms(&|slot| slot, &|atom| match &atom.test {
            Test::Term(term) => {
                let term = term.rewritten(&|part| (*part == Term::Number(number)).then(|| value.clone()));
                atom.with_test(Test::Term(term))
            }
            _ => atom.clone(),
        })
    }

    fn with_atoms(&self, to: Renaming<'_>, change: &dyn Fn(&Atom) -> Atom) -> Self {
        let all = |parts: &[Self]| parts.iter().map(|part| part.with_atoms(to, change)).collect();
        match self {
            Self::All(parts) => Self::All(all(parts)),
            Self::Any(parts) => Self::Any(all(parts)),
            Self::Trees(it) => {
                Self::Trees(Quantifier { body: it.body.with_atoms(to, change), ..it.selector(to) }.into())
            }
            Self::Ints(it) => {
                let (slot, body, span) = (to(it.slot), it.body.with_atoms(to, change), it.span.clone());
                Self::Ints(IntQuantifier { exists: it.exists, slot, body, span }.into())
            }
            Self::Atom(atom) => Self::Atom(change(atom).into()),
        }
    }

    /// An access stays as it is: the nodes that decide a quantifier also decide its dual.
    pub fn negated(&self) -> Self {
        match self {
            Self::All(parts) => Self::Any(parts.iter().map(Self::negated).collect()),
            Self::Any(parts) => Self::All(parts.iter().map(Self::negated).collect()),
            Self::Trees(it) => {
                Self::Trees(Quantifier { exists: !it.exists, body: it.body.negated(), ..*it.clone() }.into())
            }
            Self::Ints(it) => Self::Ints(
                IntQuantifier { exists: !it.exists, body: it.body.negated(), ..*it.clone() }.into(),
            ),
            Self::Atom(it) => Self::Atom(Atom { positive: !it.positive, ..*it.clone() }.into()),
        }
    }

    /// The variables that it mentions and does not bind, the scopes of its quantifiers among them.
    pub fn free_slots(&self) -> Vec<Slot> {
        let (mut free, mut bound) = (Vec::new(), Vec::new());
        self.walk(&mut |part| match part {
            Self::Trees(quantifier) => {
                free.push(quantifier.scope);
                bound.extend(&quantifier.binds);
            }
            Self::Ints(quantifier) => bound.push(quantifier.slot),
            Self::Atom(atom) => free.extend(atom.nodes.iter().chain(&atom.numbers)),
            Self::All(_) | Self::Any(_) => {}
        });
        free.retain(|slot| !bound.contains(slot));
        free.sort_unstable();
        free.dedup();
        free
    }
}

impl Quantifier {
    /// What it ranges over and binds, with no body.
    pub fn selector(&self, to: Renaming<'_>) -> Self {
        let shape = |shape: &Shape| {
            if let Shape::Hole(Some(slot)) = shape { Shape::Hole(Some(to(*slot))) } else { shape.clone() }
        };
        let pattern =
            |pattern: &Pattern| Pattern(pattern.0.iter().map(|(symbol, it)| (*symbol, shape(it))).collect());
        Self {
            slot: to(self.slot),
            scope: to(self.scope),
            patterns: self.patterns.iter().map(pattern).collect(),
            steps: self
                .steps
                .iter()
                .map(|step| Step { from: to(step.from), to: to(step.to), ..*step })
                .collect(),
            binds: self.binds.iter().map(|&slot| to(slot)).collect(),
            access: Default::default(),
            body: Formula::constant(!self.exists),
            span: self.span.clone(),
            ..*self
        }
    }

    /// Whether both select the same nodes, and bind the same ones to the same variables.
    pub fn selects_like(&self, other: &Self) -> bool {
        (self.symbol, self.slot, self.scope, self.only_scope)
            == (other.symbol, other.slot, other.scope, other.only_scope)
            && self.patterns == other.patterns
            && self.steps.len() == other.steps.len()
            && self.steps.iter().all(|step| other.steps.contains(step))
    }
}
