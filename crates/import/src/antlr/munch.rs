//! When a text is a token: ANTLR takes the longest match of all rules, and of those the first rule.
//!
//! The automata of a mode's rules run side by side, and their joint states show for each rule which earlier ones take
//! its texts, and before what a longer match of another would win.

use std::collections::BTreeSet;

use super::dfa::{Budget, Dfa, Edges, Letter, explore};

pub(super) struct Entrant<'a> {
    pub dfa: &'a Dfa,
    /// For a rule with predicates, the texts that need none. Only these are sure to win over another rule.
    pub certain: Option<&'a Dfa>,
}

/// What keeps a longer token from being overlooked.
pub(super) enum Guard {
    /// The input does not go on like this after the token.
    After(Dfa),
    /// The input does not start like this at the token.
    Before(Dfa),
}

pub(super) struct Race {
    /// For each state, the automata that still run, with their states. Entrant `n` has `2n` and `2n + 1`.
    runners: Vec<Vec<(u32, u32)>>,
    edges: Edges,
    /// For each state, the entrants that match.
    matching: Vec<Vec<usize>>,
    /// For each state, the first entrant that is sure to match.
    sure: Vec<Option<usize>>,
    /// For each entrant, the states in which it can win.
    wins: Vec<Vec<u32>>,
    /// For each entrant, the earlier ones that take some of its texts.
    pub beaten_by: Vec<BTreeSet<usize>>,
}

impl Race {
    pub fn new(entrants: &[Entrant<'_>], budget: &mut Budget) -> Option<Self> {
        let automata: Vec<Option<&Dfa>> = entrants.iter().flat_map(|it| [Some(it.dfa), it.certain]).collect();
        let start =
            (0..).zip(&automata).filter(|(_, dfa)| dfa.is_some()).map(|(runner, _)| (runner, 0)).collect();
        let (runners, edges) = explore(start, budget, |runners: &Vec<(u32, u32)>, budget| {
            let mut moves = Vec::new();
            for &(runner, state) in runners {
                let edges = &automata[runner as usize]?.edges[state as usize];
                budget.spend(2 * edges.len())?;
                moves.extend(edges.iter().map(|&(letter, next)| (letter, runner, next)));
            }
            moves.sort_unstable();
            let runs = moves.chunk_by(|a, b| a.0 == b.0);
            Some(runs.map(|run| (run[0].0, run.iter().map(|it| (it.1, it.2)).collect())).collect())
        })?;
        let (mut matching, mut sure) = (Vec::new(), Vec::new());
        let (mut wins, mut beaten_by) =
            (vec![Vec::new(); entrants.len()], vec![BTreeSet::new(); entrants.len()]);
        for (state, runners) in (0..).zip(&runners) {
            let accepting = || {
                let runners = runners.iter().map(|&(runner, state)| (runner as usize, state as usize));
                runners
                    .filter(|&(runner, state)| automata[runner].is_some_and(|dfa| dfa.accepts[state]))
                    .map(|it| it.0)
            };
            let first =
                accepting().find(|it| it % 2 == 1 || entrants[it / 2].certain.is_none()).map(|it| it / 2);
            let all: Vec<usize> = accepting().filter(|it| it % 2 == 0).map(|it| it / 2).collect();
            for &entrant in &all {
                match first.filter(|&first| first < entrant && state > 0) {
                    Some(first) => drop(beaten_by[entrant].insert(first)),
                    None => wins[entrant].push(state),
                }
            }
            matching.push(all);
            sure.push(first);
        }
        Some(Self { runners, edges, matching, sure, wins, beaten_by })
    }

    pub fn can_win(&self, entrant: usize) -> bool {
        !self.wins[entrant].is_empty()
    }

    /// The entrant's own longer matches are left to `@longest`, unless it is too deep for that and `guards_itself`.
    pub fn guard(&self, entrant: usize, guards_itself: bool, budget: &mut Budget) -> Option<Guard> {
        /// A rule that wins in more states than this is hardly followed by the same in all.
        const MAX_COMPARED: usize = 24;
        let wins = &self.wins[entrant];
        if guards_itself || wins.len() <= MAX_COMPARED {
            let first = self.after(entrant, wins[0], guards_itself, budget)?;
            let mut is_same = true;
            for &state in wins.iter().skip(1).take(MAX_COMPARED) {
                is_same = is_same && self.after(entrant, state, guards_itself, budget)? == first;
            }
            if is_same {
                return Some(Guard::After(first));
            }
        }
        self.before(entrant, budget).map(Guard::Before)
    }

    fn matches(&self, entrant: usize, state: u32) -> bool {
        self.matching[state as usize].binary_search(&entrant).is_ok()
    }

    fn has_rival(&self, entrant: usize, state: u32) -> bool {
        self.sure[state as usize].is_some_and(|first| first != entrant)
    }

    /// The shortest continuations that make a token of `entrant`, which ends in `from`, a longer one.
    fn after(&self, entrant: usize, from: u32, own_too: bool, budget: &mut Budget) -> Option<Dfa> {
        let (keys, edges) = explore(Some(from), budget, |&state, _| {
            let step = |&(letter, next): &(Letter, u32)| match self.matches(entrant, next) {
                true => own_too.then_some((letter, None)),
                false => Some((letter, Some(next).filter(|_| !self.has_rival(entrant, next)))),
            };
            Some(state.iter().flat_map(|&state| &self.edges[state as usize]).filter_map(step).collect())
        })?;
        Dfa::minimal(edges, &keys.iter().map(Option::is_none).collect::<Vec<_>>(), budget)
    }

    /// The shortest starts of the input in which `entrant` has a match, but another has a longer one.
    fn before(&self, entrant: usize, budget: &mut Budget) -> Option<Dfa> {
        let runs = |state: u32| {
            self.runners[state as usize].binary_search_by_key(&(2 * entrant as u32), |it| it.0).is_ok()
        };
        // A key is a state, and whether the entrant has had a match; `None` once it has lost.
        let (keys, edges) = explore(Some((0, false)), budget, |&key, _| {
            let Some((state, has_matched)) = key else { return Some(Vec::new()) };
            let step = |&(letter, next): &(Letter, u32)| match (runs(next), has_matched) {
                (true, _) => Some((letter, Some((next, has_matched || self.matches(entrant, next))))),
                (false, true) => {
                    Some((letter, Some((next, true)).filter(|_| !self.has_rival(entrant, next))))
                }
                (false, false) => None,
            };
            Some(self.edges[state as usize].iter().filter_map(step).collect())
        })?;
        Dfa::minimal(edges, &keys.iter().map(Option::is_none).collect::<Vec<_>>(), budget)
    }
}
