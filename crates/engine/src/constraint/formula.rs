//! Compiled formulas.
//!
//! Invariant: negation stands only on atoms, and each variable has a slot of its own.

use super::{Op, Pattern, Sort, Term, View};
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
    pub join: Option<Join>,
    pub body: Formula,
    pub span: Span,
}

/// `to` is the child of `from` that has `symbol`, after `skip` others that do.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub from: Slot,
    pub symbol: Symbol,
    pub skip: usize,
    pub to: Slot,
}

/// Only instances in which the two have the same text can decide the quantifier.
#[derive(Clone, Debug)]
pub struct Join {
    pub inner: Key,
    pub outer: Key,
    pub level: Option<Confinement>,
}

/// What `level` asks of a join's two nodes.
#[derive(Clone, Copy, Debug)]
pub struct Confinement {
    /// Of the inner node to the outer.
    pub relation: Level,
    pub scope: Symbol,
    pub outer: Slot,
    pub inner: Slot,
}

/// A text that depends on one node alone.
#[derive(Clone, Debug)]
pub struct Key {
    pub slot: Slot,
    pub text: Term,
}

#[derive(Clone, Debug)]
pub struct IntQuantifier {
    pub exists: bool,
    pub slot: Slot,
    pub body: Formula,
    pub span: Span,
}

/// In every instance of `forall`, the `view` of `node` gives the same number. So any one instance tells it.
pub struct Agreement<'a> {
    pub forall: &'a Quantifier,
    pub view: View,
    pub node: Slot,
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
    /// Unique in its plan.
    pub id: usize,
    pub span: Span,
}

#[derive(Clone, Debug)]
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

    /// Whether it depends on positions alone, which no repair changes.
    pub fn is_rigid(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().all(Self::is_rigid),
            Self::Atom(atom) => matches!(atom.test, Test::Structural(..)),
            Self::Trees(_) | Self::Ints(_) => false,
        }
    }
}

impl Atom {
    /// For an equation between a field and something computed from a size, a place or a checksum: those two.
    pub fn field(&self) -> Option<(&Term, &Term)> {
        let Test::Term(Term::Apply(Op::Equal(_), sides)) = &self.test else { return None };
        let is_computed = |term: &Term| {
            term.any(&|part| {
                matches!(
                    part,
                    Term::View(View::Length(_) | View::Count(_), _)
                        | Term::Apply(Op::Measure(_) | Op::Offset | Op::Checksum(_) | Op::Hash(_), _)
                )
            })
        };
        [(&sides[0], &sides[1]), (&sides[1], &sides[0])].into_iter().find(|(field, other)| match field {
            Term::View(View::Value(_), slot) | Term::Node(slot) => {
                self.positive && !other.mentions(*slot) && is_computed(other)
            }
            _ => false,
        })
    }
}

impl IntQuantifier {
    /// Its parts, if it says that all nodes of a kind have the same count, length or value.
    #[inline]
    pub fn agreement(&self) -> Option<Agreement<'_>> {
        let is_bound = |part: &&Formula| part.as_atom().is_some_and(|atom| atom.nodes.is_empty());
        let mut rest = self.body.conjuncts().iter().filter(|part| !is_bound(part));
        let (Some(Formula::Trees(forall)), None) = (rest.next(), rest.next()) else { return None };
        let atom = forall.body.as_atom().filter(|atom| atom.positive)?;
        let Test::Term(Term::Apply(Op::Equal(Sort::Int), sides)) = &atom.test else { return None };
        let ([Term::View(view, node), Term::Number(_)] | [Term::Number(_), Term::View(view, node)]) = **sides
        else {
            return None;
        };
        let is_plain = self.exists && !forall.exists && forall.scope == START && atom.numbers == [self.slot];
        (is_plain && forall.binds.contains(&node)).then_some(Agreement { forall, view, node })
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
        pattern.bind(tree, node, slots)
            && self.steps.iter().all(|step| {
                let mut children = tree
                    .visible_children(grammar, slots[step.from])
                    .filter(|&child| tree[child].symbol == step.symbol);
                children.nth(step.skip).map(|child| slots[step.to] = child).is_some()
            })
    }
}
