//! Deterministic automata over code points.
//!
//! The engine's automata read bytes and are for matching. These are minimal, so that equal languages compare equal and
//! can be written out again as expressions.

use std::hash::Hash;

use crate::chars::Chars;
use engine::base::Map;

/// The work that one lexer may take, which bounds memory too. Whatever spends it returns `None` once it is gone.
pub(super) struct Budget(usize);

impl Budget {
    /// About two seconds.
    pub fn new() -> Self {
        Self(100_000_000)
    }

    /// Lets `attempt` spend up to `limit`.
    pub fn ration<T>(&mut self, limit: usize, attempt: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let limit = limit.min(self.0);
        let mut ration = Self(limit);
        let result = attempt(&mut ration);
        self.0 -= limit - ration.0;
        result
    }

    pub fn spend(&mut self, work: usize) -> Option<()> {
        let left = self.0.checked_sub(work);
        self.0 = left.unwrap_or(0);
        left.map(drop)
    }
}

/// Characters that no set of the lexer tells apart are one letter.
pub(super) type Letter = u32;

pub(super) struct Alphabet {
    members: Vec<Chars>,
    letters: Map<Chars, Vec<Letter>>,
}

impl Alphabet {
    pub fn new(sets: Vec<Chars>, budget: &mut Budget) -> Option<Self> {
        let mut cuts: Vec<u32> =
            sets.iter().flat_map(Chars::ranges).flat_map(|it| [it.0, it.1 + 1]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let piece = |code| cuts.partition_point(|&cut| cut < code);
        let mut holders = vec![Vec::new(); cuts.len()];
        for (number, set) in sets.iter().enumerate() {
            for &(low, high) in set.ranges() {
                budget.spend(8 * (piece(high + 1) - piece(low)))?;
                holders[piece(low)..piece(high + 1)].iter_mut().for_each(|holders| holders.push(number));
            }
        }
        let (mut numbers, mut members) = (Map::default(), Vec::<Vec<(u32, u32)>>::new());
        let mut letters = vec![Vec::new(); sets.len()];
        for (ends, holders) in cuts.windows(2).zip(&holders).filter(|(_, holders)| !holders.is_empty()) {
            let letter = *numbers.entry(holders).or_insert(members.len());
            if letter == members.len() {
                members.push(Vec::new());
                holders.iter().for_each(|&set| letters[set].push(letter as Letter));
            }
            members[letter].push((ends[0], ends[1] - 1));
        }
        let members: Vec<Chars> = members.into_iter().map(Chars::new).collect();
        Some(Self { members, letters: sets.into_iter().zip(letters).collect() })
    }

    /// `set` is one of those that the alphabet was made from.
    pub fn letters(&self, set: &Chars) -> &[Letter] {
        self.letters.get(set).map_or(&[], Vec::as_slice)
    }

    pub fn members(&self, letters: &[Letter]) -> Chars {
        Chars::union(letters.iter().map(|&letter| &self.members[letter as usize]))
    }
}

/// For each state, where its letters lead, in the order of the letters. State 0 is the start.
pub(super) type Edges = Vec<Vec<(Letter, u32)>>;

/// Numbers the keys that `step` leads to from `start`. Returns them with their edges.
pub(super) fn explore<K: Hash + Eq + Clone>(
    start: K,
    budget: &mut Budget,
    mut step: impl FnMut(&K, &mut Budget) -> Option<Vec<(Letter, K)>>,
) -> Option<(Vec<K>, Edges)> {
    let (mut numbers, mut keys, mut edges) = (Map::from_iter([(start.clone(), 0)]), vec![start], Vec::new());
    while let Some(key) = keys.get(edges.len()) {
        let moves = step(key, budget)?;
        budget.spend(32 + moves.len())?;
        let number = |(letter, next): (Letter, K)| {
            let number = numbers.entry(next).or_insert_with_key(|next| {
                keys.push(next.clone());
                keys.len() as u32 - 1
            });
            (letter, *number)
        };
        edges.push(moves.into_iter().map(number).collect());
    }
    Some((keys, edges))
}

/// Invariant: it is minimal, and every edge leads to a state that can reach acceptance.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Dfa {
    pub edges: Edges,
    pub accepts: Vec<bool>,
}

impl Dfa {
    pub fn minimal(mut edges: Edges, accepts: &[bool], budget: &mut Budget) -> Option<Self> {
        let distances = distances(&edges, accepts);
        edges.iter_mut().for_each(|edges| edges.retain(|edge| distances[edge.1 as usize] != u32::MAX));
        let work = edges.iter().map(|edges| edges.len() + 8).sum();
        // Moore's refinement. To start from the distances spares a round for each letter of a long literal.
        let (mut blocks, mut count) = (distances, 0);
        let leads = |state: usize, blocks: &[u32]| -> Vec<(Letter, u32)> {
            edges[state].iter().map(|&(letter, next)| (letter, blocks[next as usize])).collect()
        };
        loop {
            budget.spend(work)?;
            let mut numbers = Map::default();
            let refined = |state: usize| {
                let fresh = numbers.len() as u32;
                *numbers.entry((blocks[state], leads(state, &blocks))).or_insert(fresh)
            };
            blocks = (0..edges.len()).map(refined).collect();
            if std::mem::replace(&mut count, numbers.len()) == count {
                break;
            }
        }
        let mut member = vec![0; count];
        blocks.iter().enumerate().for_each(|(state, &block)| member[block as usize] = state);
        let (order, edges) =
            explore(blocks[0], budget, |&block, _| Some(leads(member[block as usize], &blocks)))?;
        Some(Self { edges, accepts: order.iter().map(|&block| accepts[member[block as usize]]).collect() })
    }

    pub fn is_empty(&self) -> bool {
        !self.accepts.contains(&true)
    }

    /// Whether all its texts have the same length.
    pub fn is_fixed(&self) -> bool {
        let distances = distances(&self.edges, &self.accepts);
        let comes_nearer = |(edges, &distance): (&Vec<(Letter, u32)>, &u32)| {
            edges.iter().all(|edge| distances[edge.1 as usize] + 1 == distance)
        };
        self.edges.iter().zip(&distances).all(comes_nearer)
    }

    pub fn step(&self, state: u32, letter: Letter) -> Option<u32> {
        let edges = &self.edges[state as usize];
        edges.binary_search_by_key(&letter, |edge| edge.0).ok().map(|at| edges[at].1)
    }

    pub fn without_empty_text(&self, budget: &mut Budget) -> Option<Self> {
        let (keys, edges) = explore((0, false), budget, |&(state, _), _| {
            Some(self.edges[state as usize].iter().map(|&(letter, next)| (letter, (next, true))).collect())
        })?;
        let accepts: Vec<bool> =
            keys.iter().map(|&(state, has_read)| has_read && self.accepts[state as usize]).collect();
        Self::minimal(edges, &accepts, budget)
    }
}

/// For each state, the fewest letters to acceptance, or `u32::MAX`.
fn distances(edges: &Edges, accepts: &[bool]) -> Vec<u32> {
    let mut sources = vec![Vec::new(); edges.len()];
    for (state, edges) in edges.iter().enumerate() {
        edges.chunk_by(|a, b| a.1 == b.1).for_each(|run| sources[run[0].1 as usize].push(state));
    }
    let mut distances: Vec<u32> = accepts.iter().map(|&accepts| if accepts { 0 } else { u32::MAX }).collect();
    let mut open: std::collections::VecDeque<usize> = (0..edges.len()).filter(|&it| accepts[it]).collect();
    while let Some(state) = open.pop_front() {
        for &source in &sources[state] {
            if distances[source] == u32::MAX {
                distances[source] = distances[state] + 1;
                open.push_back(source);
            }
        }
    }
    distances
}
