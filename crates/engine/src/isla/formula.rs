//! Compiled formulas.
//!
//! Invariant: negation stands only on atoms, and each variable has a slot of its own.

use super::{Access, Op, Pattern, Sort, Term, View};
use crate::base::Span;
use crate::grammar::{Grammar, Symbol};
use crate::predicate::{Level, Structural};
use crate::tree::{NodeId, Tree};

pub type Slot = usize;
/// The whole input.
pub const START: Slot = 0;

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// `None` for an `int`.
    pub symbol: Option<Symbol>,
}

#[derive(Clone, Debug)]
pub enum Formula {
    /// True if empty.
    All(Vec<Formula>),
    /// False if empty.
    Any(Vec<Formula>),
    Trees(Box<Quantifier>),
    Ints(Box<IntQuantifier>),
    Atom(Box<Atom>),
}

#[derive(Clone, Debug)]
pub struct Quantifier {
    pub exists: bool,
    pub symbol: Symbol,
    pub slot: Slot,
    pub scope: Slot,
    /// It ranges over the scope node alone, to carry steps from it.
    pub only_scope: bool,
    /// A node has one instance for each pattern that it matches.
    pub patterns: Vec<Pattern>,
    /// A node that lacks one of these children has no instance.
    pub steps: Vec<Step>,
    /// `slot`, and those that patterns and steps fill.
    pub binds: Vec<Slot>,
    pub access: Access,
    pub body: Formula,
    pub span: Span,
}

/// `to` is the child of `from` that has `symbol`, after `skip` others that do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub from: Slot,
    pub symbol: Symbol,
    pub skip: usize,
    pub to: Slot,
}

#[derive(Clone, Debug)]
pub struct IntQuantifier {
    pub exists: bool,
    pub slot: Slot,
    pub body: Formula,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Atom {
    /// False under a negation.
    pub positive: bool,
    pub test: Test,
    /// The node variables that it mentions.
    pub nodes: Vec<Slot>,
    /// The `int` variables that it mentions, the outermost first.
    pub numbers: Vec<Slot>,
    /// The numbers that it reads off nodes.
    pub views: Vec<(View, Slot)>,
    /// Those that stand only in sums and products, or in a quotient or remainder that is a whole side.
    pub unknowns: Vec<(View, Slot)>,
    /// In a rule: the variable whose value this equation computes from the others.
    pub field: Option<Slot>,
    /// Unique among the atoms that were written, and 0 for others.
    pub id: usize,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    Structural(Structural, Slot, Slot),
    SameText(Slot, Slot),
    Term(Term),
}

impl Formula {
    pub fn constant(value: bool) -> Self {
        Self::combine(value, [])
    }

    /// The conjunction of `parts` if `all`, else their disjunction; flat.
    pub fn combine(all: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::All(inner) if all => flat.extend(inner),
                Self::Any(inner) if !all => flat.extend(inner),
                other => flat.push(other),
            }
        }
        match flat.len() {
            1 => flat.remove(0),
            _ if all => Self::All(flat),
            _ => Self::Any(flat),
        }
    }

    pub fn conjuncts(&self) -> &[Self] {
        if let Self::All(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn disjuncts(&self) -> &[Self] {
        if let Self::Any(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn parts(&self) -> &[Self] {
        match self {
            Self::All(parts) | Self::Any(parts) => parts,
            Self::Trees(quantifier) => std::slice::from_ref(&quantifier.body),
            Self::Ints(quantifier) => std::slice::from_ref(&quantifier.body),
            Self::Atom(_) => &[],
        }
    }

    /// Calls `visit` on this formula and all below it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.parts().iter().for_each(|part| part.walk(visit));
    }

    /// Whether this formula or one below it is `wanted`.
    pub fn any(&self, wanted: &impl Fn(&Self) -> bool) -> bool {
        wanted(self) || self.parts().iter().any(|part| part.any(wanted))
    }

    pub fn as_exists(&self) -> Option<&Quantifier> {
        match self {
            Self::Trees(quantifier) if quantifier.exists => Some(quantifier),
            _ => None,
        }
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        if let Self::Atom(atom) = self { Some(atom) } else { None }
    }

    /// Whether both are one and the same atom, wherever they were written.
    pub fn says_as(&self, other: &Self) -> bool {
        let atoms = self.as_atom().zip(other.as_atom());
        atoms.is_some_and(|(one, other)| {
            one.positive == other.positive
                && (one.test == other.test || Some(&one.test) == other.test.exchanged().as_ref())
        })
    }

    pub fn has_quantifier(&self) -> bool {
        self.any(&|part| matches!(part, Self::Trees(_) | Self::Ints(_)))
    }

    /// Whether it depends on positions alone, which no repair changes.
    pub fn is_rigid(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().all(Self::is_rigid),
            Self::Atom(atom) => matches!(atom.test, Test::Structural(..)),
            Self::Trees(_) | Self::Ints(_) => false,
        }
    }
}

impl Test {
    /// With its two sides exchanged, if that means the same.
    fn exchanged(&self) -> Option<Self> {
        Some(match *self {
            Self::Structural(
                relation @ (Structural::SamePosition | Structural::Level(Level::Equal, _)),
                a,
                b,
            ) => Self::Structural(relation, b, a),
            Self::SameText(a, b) => Self::SameText(b, a),
            Self::Term(Term::Apply(op @ Op::Equal(_), ref sides)) => {
                Self::Term(Term::Apply(op, sides.iter().rev().cloned().collect()))
            }
            _ => return None,
        })
    }
}

impl Atom {
    pub fn new(positive: bool, test: Test, id: usize, span: Span) -> Self {
        let (mut nodes, mut numbers, mut views) = (Vec::new(), Vec::new(), Vec::new());
        match &test {
            Test::Structural(_, a, b) | Test::SameText(a, b) => nodes.extend([a, b]),
            Test::Term(term) => term.walk(&mut |part| match *part {
                Term::Number(slot) => numbers.push(slot),
                Term::View(view, slot) if !views.contains(&(view, slot)) => {
                    nodes.push(slot);
                    views.push((view, slot));
                }
                _ => nodes.extend(part.slot()),
            }),
        }
        for slots in [&mut nodes, &mut numbers] {
            slots.sort_unstable();
            slots.dedup();
        }
        let is_unknown = |&(view, slot): &(View, Slot)| match &test {
            Test::Term(Term::Apply(_, sides)) => sides.iter().all(|side| match side {
                Term::Apply(Op::Divide | Op::Modulo, args) => {
                    args.iter().all(|arg| arg.is_polynomial_in(view, slot))
                }
                _ => side.is_polynomial_in(view, slot),
            }),
            _ => false,
        };
        let unknowns = views.iter().copied().filter(is_unknown).collect();
        Self { positive, test, nodes, numbers, views, unknowns, field: None, id, span }
    }

    /// Its relation and the two variables, if it says that a structural predicate holds.
    pub fn relation(&self) -> Option<(Structural, Slot, Slot)> {
        match self.test {
            Test::Structural(relation, a, b) if self.positive => Some((relation, a, b)),
            _ => None,
        }
    }

    /// Whether some term in it is `wanted`.
    pub fn any_term(&self, wanted: &impl Fn(&Term) -> bool) -> bool {
        matches!(&self.test, Test::Term(term) if term.any(wanted))
    }

    pub fn with_test(&self, test: Test) -> Self {
        Self::new(self.positive, test, self.id, self.span.clone())
    }

    /// What it compares and how, if it is a comparison of numbers or of texts, negated or not.
    pub fn comparison(&self) -> Option<(Op, [Term; 2])> {
        match &self.test {
            Test::SameText(a, b) => Some((Op::Equal(Sort::Text), [Term::Node(*a), Term::Node(*b)])),
            Test::Term(Term::Apply(
                op @ (Op::Equal(Sort::Int | Sort::Text)
                | Op::Less
                | Op::AtMost
                | Op::TextLess
                | Op::TextAtMost),
                sides,
            )) => Some((*op, [sides[0].clone(), sides[1].clone()])),
            _ => None,
        }
    }

    /// The sides of its equation, negated or not.
    pub fn equation(&self) -> Option<[Term; 2]> {
        self.comparison().filter(|(op, _)| matches!(op, Op::Equal(_))).map(|(_, sides)| sides)
    }
}

impl Quantifier {
    /// Fills the slots for `node`, which has the quantifier's symbol, if it matches `pattern` and has the steps.
    #[inline]
    pub fn bind(
        &self,
        grammar: &Grammar,
        tree: &Tree,
        node: NodeId,
        pattern: &Pattern,
        slots: &mut [NodeId],
    ) -> bool {
        slots[self.slot] = node;
        (pattern.0.is_empty() || pattern.bind(tree, node, slots))
            && self.steps.iter().all(|step| {
                tree.child_of(grammar, slots[step.from], step.symbol, step.skip)
                    .map(|child| slots[step.to] = child)
                    .is_some()
            })
    }
}
