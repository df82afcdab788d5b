//! Nondeterministic automata, built by joining states, and their subset construction.

use std::cell::{Cell, RefCell};

use regex_syntax::utf8::Utf8Sequences;

use super::ByteSet;
use super::dfa::{Alphabet, DEAD, Dfa};
use crate::base::{Map, Set};

/// A new step joins one of so many last ones that lead to the same state.
const MERGED_STEPS: usize = 16;
const MAX_STATES: usize = 200_000;
/// About a fifth of a second.
const MAX_WORK: usize = 3_000_000;

#[derive(Default, Clone)]
struct Node {
    free: Vec<usize>,
    steps: Vec<(ByteSet, usize)>,
}

/// Starts in [`Nfa::START`] and accepts in [`Nfa::END`].
pub struct Nfa {
    nodes: Vec<Node>,
}

impl Default for Nfa {
    fn default() -> Self {
        Self { nodes: vec![Node::default(); 2] }
    }
}

impl Nfa {
    pub const START: usize = 0;
    pub const END: usize = 1;

    /// `None` once the automaton is too large to be of use.
    pub fn state(&mut self) -> Option<usize> {
        self.nodes.push(Node::default());
        (self.nodes.len() <= MAX_STATES).then(|| self.nodes.len() - 1)
    }

    pub fn join(&mut self, from: usize, to: usize) {
        self.nodes[from].free.push(to);
    }

    pub fn bytes(&mut self, from: usize, set: ByteSet, to: usize) {
        match self.nodes[from].steps.iter_mut().rev().take(MERGED_STEPS).find(|step| step.1 == to) {
            Some(step) => drop(step.0.add_all(&set)),
            None => self.nodes[from].steps.push((set, to)),
        }
    }

    pub fn literal(&mut self, from: usize, text: &[u8], to: usize) -> Option<()> {
        self.chain(from, text.iter().map(|&byte| (byte, byte)), to)
    }

    /// The UTF-8 of the characters `low..=high`.
    pub fn characters(&mut self, from: usize, low: char, high: char, to: usize) -> Option<()> {
        Utf8Sequences::new(low, high).try_for_each(|sequence| {
            self.chain(from, sequence.as_slice().iter().map(|range| (range.start, range.end)), to)
        })
    }

    fn chain(
        &mut self,
        mut from: usize,
        mut ranges: impl ExactSizeIterator<Item = (u8, u8)>,
        to: usize,
    ) -> Option<()> {
        if ranges.len() == 0 {
            self.join(from, to);
        }
        while let Some((low, high)) = ranges.next() {
            let next = if ranges.len() == 0 { to } else { self.state()? };
            self.bytes(from, ByteSet::range(low, high), next);
            from = next;
        }
        Some(())
    }

    pub fn embed(&mut self, from: usize, dfa: &Dfa, to: usize) -> Option<()> {
        let states: Vec<usize> = dfa.states().map(|_| self.state()).collect::<Option<_>>()?;
        self.join(from, states[dfa.start() as usize]);
        let sets: Vec<ByteSet> = dfa.classes().iter().map(|class| class.iter().copied().collect()).collect();
        for state in dfa.states() {
            if dfa.accepts(state) {
                self.join(states[state as usize], to);
            }
            for (set, &next) in sets.iter().zip(dfa.row(state)).filter(|(_, next)| **next != DEAD) {
                self.bytes(states[state as usize], *set, states[next as usize]);
            }
        }
        Some(())
    }

    pub fn determinize(&self) -> Option<Dfa> {
        let sets: Set<ByteSet> = self.nodes.iter().flat_map(|node| &node.steps).map(|step| step.0).collect();
        let alphabet = Alphabet::telling_apart(sets);
        let (work, closures) = (Cell::new(0), RefCell::new(Map::default()));
        let step = |states: &Vec<usize>, byte| {
            let steps = states.iter().flat_map(|&state| &self.nodes[state].steps);
            let targets: Vec<usize> = steps.filter(|step| step.0.contains(byte)).map(|step| step.1).collect();
            let next = match targets.is_empty() {
                true => targets,
                false => closures
                    .borrow_mut()
                    .entry(targets)
                    .or_insert_with_key(|it| self.closure(it.clone()))
                    .clone(),
            };
            work.set(work.get() + 1 + states.len() / 8 + next.len());
            (work.get() < MAX_WORK).then_some(next)
        };
        Dfa::explore(alphabet, self.closure(vec![Self::START]), step, |states| states.contains(&Self::END))
    }

    /// Keeps only states that read or accept, so that equivalent subsets compare equal.
    fn closure(&self, mut open: Vec<usize>) -> Vec<usize> {
        let mut seen = Set::default();
        while let Some(state) = open.pop() {
            if seen.insert(state) {
                open.extend(&self.nodes[state].free);
            }
        }
        open.extend(
            seen.into_iter().filter(|&state| state == Self::END || !self.nodes[state].steps.is_empty()),
        );
        open.sort_unstable();
        open
    }
}
