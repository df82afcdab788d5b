//! Runs a plan on a tree.
//!
//! Invariant: the tables in [`State`] describe the tree of the last call; whoever changes the tree calls
//! [`State::forget`] or [`State::follow`].

mod explain;
mod joins;
mod lengths;
mod library;
mod linear;
mod numbers;
mod partial;
mod scopes;
mod strings;
mod terms;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use bumpalo::Bump;

pub use explain::Witness;
pub use lengths::{LengthScratch, Lengths};
pub use linear::Line;
pub use partial::Partial;
pub use terms::Terms;

use crate::base::{Int, Meter};
use crate::constraint::{Atom, Formula, Plan, Quantifier, Test};
use crate::parse::{Parser, Syntax};
use crate::predicate::{Enclosing, Predicate};
use crate::tree::{CHANGED, NodeId, NodeMap, ROOT, Tree};

/// Below this many nodes a scan is quicker than building a table.
const JOIN_THRESHOLD: u32 = 24;
const BYTES_PER_STEP: usize = 32;
/// On the meter.
const STEPS_PER_FUEL: usize = 3;

/// The values of variables, and scratch memory.
pub struct State {
    pub nodes: Vec<NodeId>,
    pub numbers: Vec<Int>,
    pub enclosing: Enclosing,
    /// A limit was hit, so the answer may be wrong. Only the caller clears it.
    pub undecided: Cell<bool>,
    /// Steps that quantifiers may still take; running out makes the answer undecided.
    pub fuel: isize,
    /// The fuel that it last started with.
    tank: isize,
    /// What `fuel` was when the meter was last charged.
    paid: isize,
    pub meter: Meter,
    /// The bytes that terms have gone through, and that have not yet been paid for in fuel.
    scanned: Cell<usize>,
    horizons: Vec<numbers::Horizon>,
    joins: joins::Joins,
    arena: Bump,
    parser: RefCell<(Parser, Tree)>,
    predicates: Arc<[Arc<dyn Predicate>]>,
}

impl State {
    pub fn new(plan: &Plan) -> Self {
        Self::metered(plan, &Meter::default())
    }

    pub fn metered(plan: &Plan, meter: &Meter) -> Self {
        let slots = plan.variables.len();
        Self {
            nodes: vec![ROOT; slots],
            numbers: vec![Int::Small(0); slots],
            enclosing: Enclosing::default(),
            undecided: Cell::new(false),
            fuel: isize::MAX,
            tank: isize::MAX,
            paid: isize::MAX,
            meter: meter.clone(),
            scanned: Cell::new(0),
            horizons: vec![numbers::Horizon::default(); slots],
            joins: joins::Joins::new(slots),
            arena: Bump::new(),
            parser: RefCell::new((Parser::new(meter), Tree::default())),
            predicates: plan.predicates.clone(),
        }
    }

    #[inline]
    pub fn forget(&mut self) {
        self.enclosing.forget();
        self.joins.forget();
    }

    /// Moves the tables along with an edit that changed no node in them.
    #[inline]
    pub fn follow(&mut self, map: &NodeMap<'_>) {
        self.enclosing.forget();
        self.joins.follow(map);
    }

    /// Begins work on another tree.
    #[inline]
    pub fn restart(&mut self, fuel: usize) {
        self.forget();
        self.refuel(fuel);
    }

    #[inline]
    pub fn refuel(&mut self, fuel: usize) {
        self.undecided.set(false);
        (self.fuel, self.tank, self.scanned) = (fuel as isize, fuel as isize, Cell::new(0));
        self.paid = self.fuel;
    }

    /// Since it was last refuelled.
    pub fn fuel_used(&self) -> usize {
        self.tank.saturating_sub(self.fuel).max(0) as usize
    }
}

pub struct Evaluator<'a> {
    pub grammar: &'a Syntax,
    pub tree: &'a Tree,
    pub state: &'a mut State,
}

impl Evaluator<'_> {
    #[inline]
    pub fn holds(&mut self, formula: &Formula) -> bool {
        match formula {
            Formula::Atom(atom) => self.atom(atom),
            _ => self.compound(formula),
        }
    }

    fn compound(&mut self, formula: &Formula) -> bool {
        match formula {
            Formula::All(parts) => parts.iter().all(|part| self.holds(part)),
            Formula::Any(parts) => parts.iter().any(|part| self.holds(part)),
            Formula::Trees(quantifier) => {
                self.any_candidate(quantifier, |this| this.holds(&quantifier.body) == quantifier.exists)
                    == quantifier.exists
            }
            Formula::Ints(quantifier) => self.over_numbers(quantifier),
            Formula::Atom(atom) => self.atom(atom),
        }
    }

    #[inline]
    pub fn atom(&mut self, atom: &Atom) -> bool {
        let State { nodes, enclosing, .. } = &mut *self.state;
        let truth = match &atom.test {
            Test::Structural(relation, a, b) => {
                relation.holds(self.grammar, self.tree, enclosing, nodes[*a], nodes[*b])
            }
            Test::SameText(a, b) => self.tree.text(nodes[*a]) == self.tree.text(nodes[*b]),
            Test::Term(term) if atom.numbers.is_empty() => self.terms().truth(term),
            Test::Term(term) => self.truth_and_horizon(atom, term),
        };
        truth == atom.positive
    }

    #[inline]
    pub fn terms(&mut self) -> Terms<'_> {
        self.state.arena.reset();
        let State { nodes, numbers, arena, undecided, scanned, parser, predicates, .. } = &*self.state;
        Terms {
            tree: self.tree,
            nodes,
            numbers,
            arena,
            undecided,
            scanned,
            parser,
            predicates,
            syntax: self.grammar,
            binary: self.grammar.binary,
        }
    }

    /// Whether a true `formula` is so for a reason, not for want of anything to apply to.
    pub fn is_exercised(&mut self, formula: &Formula) -> bool {
        match formula {
            Formula::Trees(forall) if !forall.exists => {
                self.any_instance(forall, |this| this.is_exercised(&forall.body))
            }
            Formula::All(parts) => parts.iter().any(|part| self.is_exercised(part)),
            // An instance that only structural predicates excuse is one that the formula is not about.
            Formula::Any(parts) => {
                !parts.iter().any(|part| part.is_rigid() && self.holds(part))
                    && parts.iter().any(|part| self.holds(part) && self.is_exercised(part))
            }
            Formula::Ints(quantifier) => {
                self.over_numbers(quantifier);
                self.is_exercised(&quantifier.body)
            }
            Formula::Trees(_) | Formula::Atom(_) => true,
        }
    }

    /// Binds the instances one by one until `found` says yes, and leaves that one bound.
    #[inline]
    pub fn any_instance(
        &mut self,
        quantifier: &Quantifier,
        mut found: impl FnMut(&mut Self) -> bool,
    ) -> bool {
        let (tree, scope) = (self.tree, self.state.nodes[quantifier.scope]);
        let size = if quantifier.only_scope { 1 } else { tree[scope].size };
        if !self.spend(size / 8 + 1) {
            return false;
        }
        let mut next = scope;
        while let Some(node) = tree.next_of(quantifier.symbol, next..scope + size) {
            if self.any_match(quantifier, node, &mut found) {
                return true;
            }
            next = node + 1;
        }
        false
    }

    /// Like [`Self::any_instance`], over the changed nodes only. Their ancestors are changed too.
    #[inline]
    pub fn any_changed_instance(
        &mut self,
        quantifier: &Quantifier,
        mut found: impl FnMut(&mut Self) -> bool,
    ) -> bool {
        let end = if quantifier.only_scope { 1 } else { self.tree[ROOT].size };
        let mut id = ROOT;
        while let Some(node) = self.tree.next_of(quantifier.symbol, id..end) {
            if self.tree[node].has(CHANGED) && self.any_match(quantifier, node, &mut found) {
                return true;
            }
            id = node + u32::from(self.tree[node].has(CHANGED));
            while id < end && !self.tree[id].has(CHANGED) {
                id += self.tree[id].size;
            }
        }
        false
    }

    /// Like [`Self::any_instance`], but may skip instances that cannot decide the quantifier.
    #[inline]
    pub fn any_candidate(&mut self, quantifier: &Quantifier, found: impl FnMut(&mut Self) -> bool) -> bool {
        match &quantifier.join {
            Some(join) if self.tree[self.state.nodes[quantifier.scope]].size > JOIN_THRESHOLD => {
                self.any_partner(quantifier, join, found)
            }
            _ => self.any_instance(quantifier, found),
        }
    }

    /// Binds the instances of one node.
    #[inline]
    pub fn any_match(
        &mut self,
        quantifier: &Quantifier,
        node: NodeId,
        found: &mut impl FnMut(&mut Self) -> bool,
    ) -> bool {
        if !self.spend(1) {
            return false;
        }
        let mut patterns = quantifier.patterns.iter();
        patterns.any(|pattern| {
            quantifier.bind(self.grammar, self.tree, node, pattern, &mut self.state.nodes) && found(self)
        })
    }

    #[inline]
    fn spend(&mut self, steps: u32) -> bool {
        self.state.fuel -= steps as isize + (self.state.scanned.take() / BYTES_PER_STEP) as isize;
        let unpaid = std::mem::replace(&mut self.state.paid, self.state.fuel) - self.state.fuel;
        if !self.state.meter.spend(unpaid as usize * STEPS_PER_FUEL) || self.state.fuel < 0 {
            (self.state.fuel, self.state.paid) = (-1, -1);
            self.state.undecided.set(true);
        }
        self.state.fuel >= 0
    }
}
