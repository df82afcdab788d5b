//! A state: the paper's indexed conditioned derivation tree, `(Φ, I, t)`.
//!
//! Formulas name nodes by an identity that edits leave alone, and states share whatever they can.

use std::rc::Rc;

use crate::base::hash_of;
use crate::constraint::{Formula, Quantifier, START, Slot};
use crate::eval::{Evaluator, Partial};
use crate::solve::{Draft, Language};
use crate::tree::{GONE, NodeId, ROOT, Tree};

/// A formula of `Φ`. For each slot in scope, `values` has a node's identity or an index into the numbers.
#[derive(Clone)]
pub(super) struct Goal<'a> {
    pub formula: &'a Formula,
    pub values: Rc<[(Slot, u32)]>,
}

impl<'a> Goal<'a> {
    pub fn with(&self, formula: &'a Formula) -> Self {
        Self { formula, values: self.values.clone() }
    }

    pub fn binding(&self, formula: &'a Formula, more: impl IntoIterator<Item = (Slot, u32)>) -> Self {
        Self { formula, values: self.values.iter().copied().chain(more).collect() }
    }

    pub fn quantifier(&self, exists: bool) -> Option<&'a Quantifier> {
        if let Formula::Trees(quantifier) = self.formula {
            (quantifier.exists == exists).then_some(quantifier)
        } else {
            None
        }
    }

    /// Stands for this quantifier, with these values, matched to one node in one way.
    pub fn index_key(&self, identity: u32, pattern: usize) -> u64 {
        hash_of(&(
            self.quantifier(true).or(self.quantifier(false)).map(|it| it.slot),
            &self.values,
            identity,
            pattern,
        ))
    }
}

/// An `int` variable.
#[derive(Clone, Copy)]
pub(super) struct Number {
    pub value: i128,
    /// Otherwise it is only known to be at least `value`.
    pub fixed: bool,
}

pub(super) struct Skeleton {
    pub tree: Tree,
    /// By identity.
    pub places: Vec<NodeId>,
    /// By place.
    pub identities: Vec<u32>,
}

#[derive(Clone)]
pub(super) struct State<'a> {
    pub skeleton: Rc<Skeleton>,
    pub goals: Vec<Goal<'a>>,
    /// Universal formulas that were eliminated; insertion brings them back.
    pub retired: Vec<Goal<'a>>,
    /// The index set: the matches that were made, sorted.
    pub index: Vec<u64>,
    pub numbers: Vec<Number>,
    /// Forks since the start.
    pub depth: u32,
    pub exact: bool,
    /// Its samples were taken; all that is left is to split it.
    pub sampled: bool,
}

impl<'a> State<'a> {
    pub fn new(tree: Tree, formulas: impl Iterator<Item = &'a Formula>) -> Self {
        let places: Vec<NodeId> = tree.subtree(ROOT).collect();
        let values: Rc<[_]> = Rc::new([]);
        Self {
            skeleton: Rc::new(Skeleton { identities: places.clone(), places, tree }),
            goals: formulas.map(|formula| Goal { formula, values: values.clone() }).collect(),
            retired: Vec::new(),
            index: Vec::new(),
            numbers: Vec::new(),
            depth: 0,
            exact: true,
            sampled: false,
        }
    }

    pub fn tree(&self) -> &Tree {
        &self.skeleton.tree
    }

    pub fn fork(&self) -> Self {
        Self { depth: self.depth + 1, ..self.clone() }
    }

    /// Adds to the index set. False if `key` was there.
    pub fn record(&mut self, key: u64) -> bool {
        self.index.binary_search(&key).map_err(|place| self.index.insert(place, key)).is_err()
    }

    /// Binds the variables of `goal` in the draft's evaluator, and lists the numbers that are not fixed.
    pub fn bind(&self, language: &Language, draft: &mut Draft, goal: &Goal<'_>) -> Vec<Slot> {
        let mut open = Vec::new();
        draft.state.nodes[START] = ROOT;
        for &(slot, value) in goal.values.iter() {
            if language.plan.variables[slot].symbol.is_some() {
                draft.state.nodes[slot] = self.skeleton.places[value as usize];
            } else {
                let number = self.numbers[value as usize];
                draft.state.numbers[slot] = number.value.into();
                open.extend((!number.fixed).then_some(slot));
            }
        }
        open
    }

    /// The truth of a goal without quantifiers, if the open leaves cannot change it.
    pub fn truth(&self, language: &Language, draft: &mut Draft, goal: &Goal<'_>) -> Option<bool> {
        fn of(partial: &mut Partial<'_>, formula: &Formula) -> Option<bool> {
            let (parts, neutral) = match formula {
                Formula::Atom(atom) => return partial.atom(atom),
                Formula::All(parts) => (parts, true),
                Formula::Any(parts) => (parts, false),
                _ => return None,
            };
            let mut truth = Some(neutral);
            for part in parts {
                match of(partial, part) {
                    Some(decisive) if decisive != neutral => return Some(decisive),
                    other => truth = truth.and(other),
                }
            }
            truth
        }
        let open_numbers = self.bind(language, draft, goal);
        let exact = Evaluator { grammar: &language.syntax, tree: self.tree(), state: &mut draft.state };
        let truth = of(&mut Partial { exact, open_numbers: &open_numbers }, goal.formula);
        truth.filter(|_| !draft.state.undecided.take())
    }

    /// Lets `edit` work on a copy of the tree in `draft`, and returns the state with the result.
    /// `None` if `edit` fails, or removes a node.
    pub fn edited(&self, draft: &mut Draft, edit: impl FnOnce(&mut Draft) -> bool) -> Option<Self> {
        self.load(draft);
        draft.generator.leave_open = true;
        let edited = edit(draft);
        draft.generator.leave_open = false;
        let mut places = std::mem::take(&mut draft.pending);
        // The root stands for the whole input, even after it was wrapped.
        places[0] = ROOT;
        if !edited || places.contains(&GONE) {
            return None;
        }
        let mut identities = vec![u32::MAX; draft.tree.nodes.len()];
        (0..).zip(&places).for_each(|(identity, &place)| identities[place as usize] = identity);
        for (place, identity) in (0..).zip(&mut identities).filter(|(_, identity)| **identity == u32::MAX) {
            *identity = places.len() as u32;
            places.push(place);
        }
        Some(Self {
            skeleton: Rc::new(Skeleton { tree: draft.tree.clone(), places, identities }),
            ..self.fork()
        })
    }

    /// Puts the tree in `draft`, whose `pending` then follows the nodes, by identity.
    pub fn load(&self, draft: &mut Draft) {
        draft.tree.copy_from(self.tree());
        draft.pending.clone_from(&self.skeleton.places);
        draft.state.forget();
    }

    pub fn memory(&self) -> usize {
        256 + 28 * self.tree().nodes.len()
            + self.tree().bytes.len()
            + 48 * (self.goals.len() + self.retired.len())
            + 8 * self.index.len()
    }
}
