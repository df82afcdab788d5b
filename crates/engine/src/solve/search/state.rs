//! A state: the paper's indexed conditioned derivation tree, `(Φ, I, t)`.
//!
//! Formulas name nodes by an identity that edits leave alone, and states share whatever they can.

use std::rc::Rc;

use crate::base::hash_of;
use crate::edit::Draft;
use crate::eval::{Evaluator, Partial};
use crate::isla::{Formula, Quantifier, START, Slot};
use crate::language::Language;
use crate::repair::Workspace;
use crate::tree::{NODE_BYTES, NodeId, ROOT, Tree};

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
    pub fn new(language: &Language, mut tree: Tree, formulas: impl Iterator<Item = &'a Formula>) -> Self {
        tree.link(&language.syntax);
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

    /// Binds the variables of `goal` in the workspace's evaluator, and lists the numbers that are not fixed.
    pub fn bind(&self, language: &Language, workspace: &mut Workspace, goal: &Goal<'_>) -> Vec<Slot> {
        let mut open = Vec::new();
        workspace.editor.state_mut().nodes[START] = ROOT;
        for &(slot, value) in goal.values.iter() {
            if language.plan.variables[slot].symbol.is_some() {
                workspace.editor.state_mut().nodes[slot] = self.skeleton.places[value as usize];
            } else {
                let number = self.numbers[value as usize];
                workspace.editor.state_mut().numbers[slot] = number.value.into();
                open.extend((!number.fixed).then_some(slot));
            }
        }
        open
    }

    /// The truth of a goal without quantifiers, if the open leaves cannot change it.
    pub fn truth(&self, language: &Language, workspace: &mut Workspace, goal: &Goal<'_>) -> Option<bool> {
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
        let open_numbers = self.bind(language, workspace, goal);
        let exact =
            Evaluator { grammar: &language.syntax, tree: self.tree(), state: workspace.editor.state_mut() };
        let truth = of(&mut Partial { exact, open_numbers: &open_numbers }, goal.formula);
        truth.filter(|_| !workspace.editor.state().undecided.take())
    }

    /// Lets `edit` work on a copy of the tree, and returns the state with the result, and the place there of the
    /// node that `edit` returns. `None` if it fails, or removes a node.
    pub fn edited(
        &self,
        language: &Language,
        workspace: &mut Workspace,
        edit: impl FnOnce(&mut Draft<'_>) -> Option<NodeId>,
    ) -> Option<(Self, NodeId)> {
        workspace.editor.load(language, self.tree());
        workspace.generator.leave_open = true;
        let made = edit(&mut workspace.draft(language));
        workspace.generator.leave_open = false;
        let (made, edited) = (made?, workspace.tree());
        let mut flat_places = vec![ROOT; edited.id_limit() as usize];
        (0..)
            .zip(edited.descendants(edited.root()))
            .for_each(|(place, node)| flat_places[node as usize] = place);
        let followed =
            self.skeleton.places.iter().map(|&old| Some(flat_places[edited.successor(old)? as usize]));
        let mut places = followed.collect::<Option<Vec<NodeId>>>()?;
        // The root stands for the whole input, even after it was wrapped.
        places[0] = ROOT;
        let mut tree = edited.flat();
        tree.link(&language.syntax);
        let mut identities = vec![u32::MAX; tree.id_limit() as usize];
        (0..).zip(&places).for_each(|(identity, &place)| identities[place as usize] = identity);
        for (place, identity) in (0..).zip(&mut identities).filter(|(_, identity)| **identity == u32::MAX) {
            *identity = places.len() as u32;
            places.push(place);
        }
        Some((
            Self { skeleton: Rc::new(Skeleton { tree, places, identities }), ..self.fork() },
            flat_places[made as usize],
        ))
    }

    /// The node variables of `goal`, each with its place in the tree.
    pub fn nodes_of(&self, language: &Language, goal: &Goal<'_>) -> impl Iterator<Item = (Slot, NodeId)> {
        let nodes = goal.values.iter().filter(|value| language.plan.variables[value.0].symbol.is_some());
        nodes.map(|&(slot, identity)| (slot, self.skeleton.places[identity as usize]))
    }

    pub fn memory(&self) -> usize {
        let tree = (NODE_BYTES + 8) * self.tree().id_limit() as usize + self.tree().bytes().len();
        512 + tree + 48 * (self.goals.len() + self.retired.len()) + 8 * self.index.len()
    }
}
