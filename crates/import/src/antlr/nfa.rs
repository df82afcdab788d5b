//! The texts that one lexer rule matches.
//!
//! A loop that is not greedy makes the order of paths count: once a path has reached the rule's end, ANTLR drops the
//! later ones that went through such a loop. So a state of the subset construction is a list of paths, not a set.

use super::dfa::{Alphabet, Budget, Dfa, Letter, explore};
use super::pattern::{Pattern, Patterns};
use engine::base::Set;

/// Building recurses this deep at most, over brackets and rules together.
const MAX_DEPTH: usize = 600;
const END: u32 = 0;

enum State<'a> {
    End,
    Read(&'a [Letter], u32),
    /// In the order of preference.
    Fork {
        ways: Vec<u32>,
        greedy: bool,
    },
}

/// A state, and whether the way to it went through a loop that is not greedy.
type Path = (u32, bool);

/// What an automaton makes of the parts of a rule that are not regular.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    /// What each predicate is taken to say.
    pub predicates: bool,
    /// How often a recursive rule can stand within itself, the outermost included.
    pub levels: usize,
    pub paths: Paths,
}

/// Which paths go on once one has reached the end.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Paths {
    All,
    /// As in ANTLR. To keep the order can take very many states.
    Ordered,
    /// None that went through a loop that is not greedy.
    Shortest,
}

pub(super) fn automaton(
    pattern: &Pattern,
    reading: Reading,
    patterns: &Patterns<'_>,
    alphabet: &Alphabet,
    budget: &mut Budget,
) -> Option<Dfa> {
    let mut nfa = Nfa { states: vec![State::End], patterns, alphabet, reading, callers: Vec::new(), budget };
    let start = nfa.build(pattern, END, 0)?;
    let Nfa { states, budget, .. } = nfa;
    let (keys, edges) =
        explore(closure(&states, reading.paths, vec![(start, false)], budget)?, budget, |paths, budget| {
            let mut moves = Vec::new();
            for &(state, lazy) in paths {
                if let State::Read(letters, next) = states[state as usize] {
                    budget.spend(letters.len())?;
                    moves.extend(letters.iter().map(|&letter| (letter, (next, lazy))));
                }
            }
            moves.sort_by_key(|it| it.0);
            let mut steps: Vec<(Letter, Vec<Path>)> = Vec::new();
            let mut before: &[(Letter, Path)] = &[];
            for run in moves.chunk_by(|a, b| a.0 == b.0) {
                let next = match steps.last() {
                    Some((_, same)) if run.iter().map(|it| it.1).eq(before.iter().map(|it| it.1)) => {
                        budget.spend(same.len()).map(|()| same.clone())?
                    }
                    _ => closure(&states, reading.paths, run.iter().map(|it| it.1).collect(), budget)?,
                };
                steps.push((run[0].0, next));
                before = run;
            }
            Some(steps)
        })?;
    let accepts: Vec<bool> = keys.iter().map(|paths| paths.iter().any(|path| path.0 == END)).collect();
    Dfa::minimal(edges, &accepts, budget)
}

/// The paths that read or end, best first.
fn closure(states: &[State<'_>], kept: Paths, mut open: Vec<Path>, budget: &mut Budget) -> Option<Vec<Path>> {
    let (mut paths, mut seen, mut ended) = (Vec::new(), Set::default(), false);
    open.reverse();
    while let Some(path @ (state, lazy)) = open.pop() {
        budget.spend(4)?;
        match &states[state as usize] {
            _ if !seen.insert(path) => {}
            State::Fork { ways, greedy } => open.extend(ways.iter().rev().map(|&way| (way, lazy || !greedy))),
            State::End if !std::mem::replace(&mut ended, true) => paths.push((END, false)),
            State::Read(..) if !(ended && lazy) => paths.push(path),
            _ => {}
        }
    }
    if kept != Paths::Ordered {
        paths.retain(|&(_, lazy)| !(ended && lazy));
        paths.sort_unstable();
    }
    Some(paths)
}

struct Nfa<'a, 'b> {
    states: Vec<State<'a>>,
    patterns: &'a Patterns<'a>,
    alphabet: &'a Alphabet,
    reading: Reading,
    /// The rules that are being built in, each with the state that follows it and its own first one.
    callers: Vec<(usize, u32, u32)>,
    budget: &'b mut Budget,
}

impl<'a> Nfa<'a, '_> {
    fn add(&mut self, state: State<'a>) -> Option<u32> {
        self.budget.spend(64)?;
        self.states.push(state);
        Some(self.states.len() as u32 - 1)
    }

    fn fork(&mut self, ways: Vec<u32>) -> Option<u32> {
        self.add(State::Fork { ways, greedy: true })
    }

    fn choice(&mut self, alts: &'a [Pattern], next: u32, depth: usize) -> Option<u32> {
        let ways = alts.iter().map(|alt| self.build(alt, next, depth + 1)).collect::<Option<_>>()?;
        self.fork(ways)
    }

    /// The state from which `pattern` leads to `next`.
    fn build(&mut self, pattern: &'a Pattern, next: u32, depth: usize) -> Option<u32> {
        self.budget.spend(if depth > MAX_DEPTH { usize::MAX } else { 1 })?;
        match *pattern {
            Pattern::One(ref set) => self.add(State::Read(self.alphabet.letters(set), next)),
            Pattern::Weight(_) => Some(next),
            Pattern::Predicate if self.reading.predicates => Some(next),
            Pattern::Predicate => self.fork(Vec::new()),
            Pattern::Sequence(ref items) => {
                items.iter().try_rfold(next, |next, item| self.build(item, next, depth + 1))
            }
            Pattern::Choice(ref alts) => self.choice(alts, next, depth),
            Pattern::Rule(rule) => self.call(rule, next, depth),
            Pattern::Repeat { ref item, optional, loops, greedy } => {
                let decision = self.fork(Vec::new())?;
                let once = self.build(item, if loops { decision } else { next }, depth + 1)?;
                let ways = if greedy { vec![once, next] } else { vec![next, once] };
                self.states[decision as usize] = State::Fork { ways, greedy };
                Some(if optional { decision } else { once })
            }
        }
    }

    fn call(&mut self, rule: usize, next: u32, depth: usize) -> Option<u32> {
        let open = || self.callers.iter().filter(|caller| caller.0 == rule);
        if let Some(&(.., first)) = open().find(|caller| caller.1 == next) {
            // A rule that ends with itself is a loop.
            return Some(first);
        } else if open().count() >= self.reading.levels {
            return self.fork(Vec::new());
        }
        let first = self.fork(Vec::new())?;
        self.callers.push((rule, next, first));
        let ways = vec![self.choice(&self.patterns.alts[rule], next, depth)?];
        self.callers.pop();
        self.states[first as usize] = State::Fork { ways, greedy: true };
        Some(first)
    }
}
