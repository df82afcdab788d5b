//! The truth of a formula on a tree.
//!
//! Invariant: the index in [`State`] describes the tree of the last call. Whoever turns to another tree calls
//! [`State::restart`].

mod access;
mod explain;
mod index;
mod inverse;
mod library;
mod linear;
mod numbers;
mod partial;
mod strings;
mod terms;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use bumpalo::Bump;
pub use explain::Witness;
pub use index::Index;
pub use inverse::Candidates;
pub use linear::Line;
pub use partial::Partial;
pub use terms::Terms;

use crate::base::{Int, Meter};
use crate::isla::{Atom, Formula, START, Test};
use crate::parse::{Parser, Syntax};
use crate::predicate::Predicate;
use crate::reference::Pointers;
use crate::tree::{NodeId, ROOT, Tree};

const BYTES_PER_FUEL: usize = 32;
/// On the meter.
const STEPS_PER_FUEL: usize = 4;
/// The meter is charged when so much fuel is unpaid.
const FUEL_BETWEEN_PAYMENTS: isize = 256;

/// The values of variables, and scratch memory.
pub struct State {
    pub nodes: Vec<NodeId>,
    pub numbers: Vec<Int>,
    /// A limit was hit, so the answer may be wrong. Only the caller clears it.
    pub undecided: Cell<bool>,
    pub index: Index,
    /// They are resolved when they are first asked for.
    pub pointers: RefCell<Pointers>,
    /// The tables with a lower id are complete: their keeper lists every new node.
    pub kept_tables: u32,
    /// The others that were filled when they were first needed. They last until the tree changes.
    passing_tables: Vec<u32>,
    /// The nodes by which an `exists` has held, and the neighbours that were compared.
    pub witnesses: Vec<NodeId>,
    /// Steps that quantifiers may still take; running out makes the answer undecided.
    fuel: isize,
    /// The fuel that it last started with, and what was left when the meter was last charged.
    tank: isize,
    paid: isize,
    pub meter: Meter,
    /// The bytes that terms have gone through, and that have not yet been paid for in fuel.
    scanned: Cell<usize>,
    /// By node, its `child_index`. Empty until that is first asked for in this tree.
    child_indices: RefCell<Vec<u32>>,
    horizons: Vec<numbers::Horizon>,
    spare_nodes: Vec<NodeId>,
    listed: Vec<NodeId>,
    arena: Bump,
    parser: RefCell<(Parser, Tree)>,
    predicates: Arc<[Arc<dyn Predicate>]>,
}

impl State {
    /// For formulas over so many variables.
    pub fn new(slots: usize, predicates: Arc<[Arc<dyn Predicate>]>, meter: &Meter) -> Self {
        Self {
            nodes: vec![ROOT; slots],
            numbers: vec![Int::Small(0); slots],
            undecided: Cell::new(false),
            index: Index::default(),
            pointers: RefCell::default(),
            kept_tables: 0,
            passing_tables: Vec::new(),
            witnesses: Vec::new(),
            fuel: isize::MAX,
            tank: isize::MAX,
            paid: isize::MAX,
            meter: meter.clone(),
            scanned: Cell::new(0),
            child_indices: RefCell::default(),
            horizons: vec![numbers::Horizon::default(); slots],
            spare_nodes: vec![ROOT; slots],
            listed: Vec::new(),
            arena: Bump::new(),
            parser: RefCell::new((Parser::new(meter), Tree::default())),
            predicates,
        }
    }

    /// The tree has changed.
    #[inline]
    pub fn outdate(&mut self) {
        self.passing_tables.clear();
        self.child_indices.get_mut().clear();
    }

    /// Turns to another flat tree, with the fuel that is left.
    #[inline]
    pub fn forget(&mut self) {
        self.pointers.get_mut().forget();
        self.clear_tables();
    }

    #[inline]
    pub fn clear_tables(&mut self) {
        self.index.clear();
        self.outdate();
        (self.kept_tables, self.nodes[START]) = (0, ROOT);
    }

    /// Begins work on another flat tree.
    #[inline]
    pub fn restart(&mut self, fuel: usize) {
        self.forget();
        self.refuel(fuel);
    }

    #[inline]
    pub fn refuel(&mut self, fuel: usize) {
        self.undecided.set(false);
        self.witnesses.clear();
        self.scanned.set(0);
        (self.fuel, self.tank, self.paid) = (fuel as isize, fuel as isize, fuel as isize);
    }

    pub fn fuel_left(&self) -> usize {
        self.fuel.max(0) as usize
    }

    /// Since it was last refuelled.
    pub fn fuel_used(&self) -> usize {
        self.tank.saturating_sub(self.fuel).max(0) as usize
    }

    /// What the meter will have left once it is charged.
    pub fn steps_left(&self) -> usize {
        self.meter.left().saturating_sub((self.paid - self.fuel) as usize * STEPS_PER_FUEL)
    }

    /// Charges the meter for the fuel that was used. False if either is spent.
    pub fn pay(&mut self) -> bool {
        let unpaid = std::mem::replace(&mut self.paid, self.fuel) - self.fuel;
        if !self.meter.spend(unpaid as usize * STEPS_PER_FUEL) || self.fuel < 0 {
            (self.fuel, self.paid) = (-1, -1);
            self.undecided.set(true);
        }
        self.fuel >= 0
    }
}

pub struct Evaluator<'a> {
    pub grammar: &'a Syntax,
    /// It must be linked.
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
                let found =
                    self.any_candidate(quantifier, |this| this.holds(&quantifier.body) == quantifier.exists);
                if found && quantifier.exists {
                    self.state.witnesses.push(self.state.nodes[quantifier.slot]);
                }
                found == quantifier.exists
            }
            Formula::Ints(quantifier) => self.over_numbers(quantifier),
            Formula::Atom(atom) => self.atom(atom),
        }
    }

    #[inline]
    pub fn atom(&mut self, atom: &Atom) -> bool {
        let nodes = &self.state.nodes;
        let truth = match &atom.test {
            Test::Structural(relation, a, b) => relation.holds(self.grammar, self.tree, nodes[*a], nodes[*b]),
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
        let (tree, syntax, binary) = (self.tree, self.grammar, self.grammar.binary);
        let (child_indices, pointers) = (&self.state.child_indices, &self.state.pointers);
        Terms {
            tree,
            nodes,
            numbers,
            arena,
            undecided,
            scanned,
            child_indices,
            pointers,
            parser,
            predicates,
            syntax,
            binary,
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

    #[inline]
    fn spend(&mut self, fuel: usize) -> bool {
        let state = &mut *self.state;
        state.fuel -= (fuel + state.scanned.take() / BYTES_PER_FUEL) as isize;
        (state.fuel >= 0 && state.paid - state.fuel < FUEL_BETWEEN_PAYMENTS) || state.pay()
    }
}
