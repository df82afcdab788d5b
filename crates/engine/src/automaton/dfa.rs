//! Deterministic automata.
//!
//! Invariant: every state but [`DEAD`] can still reach an accepting one, so a walk never gets stuck.

use std::collections::VecDeque;
use std::hash::Hash;

use super::ByteSet;
use crate::base::Map;

pub type State = u16;
pub const DEAD: State = 0;
const MAX_STATES: usize = 8192;
const LONG_TEXT: usize = 48;

/// Bytes that no transition tells apart share a class.
#[derive(Clone, Debug)]
pub(super) struct Alphabet([u8; 256]);

impl Alphabet {
    /// The fewest classes of which each of `sets` is a union, in the order of their first bytes.
    pub fn telling_apart(sets: impl IntoIterator<Item = ByteSet>) -> Self {
        let mut classes = vec![ByteSet::range(0, u8::MAX)];
        for set in sets {
            for index in 0..classes.len() {
                if let Some([inside, outside]) = classes[index].split_by(&set) {
                    classes[index] = inside;
                    classes.push(outside);
                }
            }
        }
        classes.sort_by_cached_key(|class| class.members().next());
        let mut this = Self([0; 256]);
        for (number, class) in (0..=u8::MAX).zip(classes) {
            class.members().for_each(|byte| this.0[usize::from(byte)] = number);
        }
        this
    }

    fn refine(&mut self, kind: impl Fn(u8) -> u8) {
        let kinds: [u8; 256] = std::array::from_fn(|byte| kind(byte as u8));
        let count = |numbers: &[u8; 256]| usize::from(numbers.iter().copied().max().unwrap_or(0)) + 1;
        let width = count(&kinds);
        let (mut classes, mut fresh) = (vec![None; count(&self.0) * width], 0..=u8::MAX);
        for (kind, class) in kinds.into_iter().zip(&mut self.0) {
            let known = &mut classes[usize::from(*class) * width + usize::from(kind)];
            *class = *known.get_or_insert_with(|| fresh.next().unwrap_or_default());
        }
    }

    fn classes(&self) -> Vec<Vec<u8>> {
        let mut classes = vec![Vec::new(); usize::from(self.0.into_iter().max().unwrap_or(0)) + 1];
        (0..=255).zip(self.0).for_each(|(byte, class)| classes[usize::from(class)].push(byte));
        classes
    }
}

#[derive(Clone, Debug)]
pub struct Dfa {
    alphabet: Alphabet,
    classes: Vec<Vec<u8>>,
    table: Vec<State>,
    /// The fewest bytes from each state to acceptance.
    distance: Vec<u32>,
    start: State,
    extenders: ByteSet,
    universal: bool,
}

impl Dfa {
    /// Tabulates the automaton that `step` describes. `None` if it has too many states.
    pub(super) fn explore<K: Hash + Eq + Clone>(
        alphabet: Alphabet,
        start: K,
        step: impl Fn(&K, u8) -> Option<K>,
        accepts: impl Fn(&K) -> bool,
    ) -> Option<Self> {
        let classes = alphabet.classes();
        let mut numbers = Map::from_iter([(start.clone(), 1)]);
        let mut open = VecDeque::from([start]);
        let (mut table, mut distance) = (vec![DEAD; classes.len()], vec![u32::MAX]);
        while let Some(key) = open.pop_front() {
            distance.push(if accepts(&key) { 0 } else { u32::MAX });
            // Neighbouring classes mostly lead to the same state, and comparing is quicker than looking up.
            let mut last = None;
            for class in &classes {
                let (next, fresh) = (step(&key, class[0])?, numbers.len() as State + 1);
                let number = match &last {
                    Some((known, number)) if *known == next => *number,
                    _ => *numbers.entry(next.clone()).or_insert_with_key(|next| {
                        open.push_back(next.clone());
                        fresh
                    }),
                };
                table.push(number);
                last = Some((next, number));
            }
            if numbers.len() > MAX_STATES {
                return None;
            }
        }
        let mut dfa = Self {
            alphabet,
            classes,
            table,
            distance,
            start: 1,
            extenders: ByteSet::default(),
            universal: false,
        };
        dfa.cut_dead_ends();
        let accepting: Vec<State> = dfa.states().filter(|&state| dfa.accepts(state)).collect();
        let extends = |class: &&Vec<u8>| accepting.iter().any(|&state| dfa.step(state, class[0]) != DEAD);
        dfa.extenders = dfa.classes.iter().filter(extends).flatten().copied().collect();
        let successors = || dfa.states().skip(1).flat_map(|state| dfa.row(state));
        dfa.universal = dfa.accepts(dfa.start) && successors().all(|&next| dfa.accepts(next));
        Some(dfa)
    }

    fn cut_dead_ends(&mut self) {
        let mut sources = vec![Vec::new(); self.distance.len()];
        for state in self.states() {
            for run in self.row(state).chunk_by(|a, b| a == b) {
                sources[usize::from(run[0])].push(state);
            }
        }
        let mut open: VecDeque<State> = self.states().filter(|&state| self.accepts(state)).collect();
        while let Some(state) = open.pop_front() {
            for &source in &sources[usize::from(state)] {
                if self.distance(source) == u32::MAX {
                    self.distance[usize::from(source)] = self.distance(state) + 1;
                    open.push_back(source);
                }
            }
        }
        for state in self.table.iter_mut().chain([&mut self.start]) {
            if self.distance[usize::from(*state)] == u32::MAX {
                *state = DEAD;
            }
        }
    }

    /// Merges the states that no text tells apart, if a few rounds find them.
    pub fn minimized(self) -> Self {
        const MAX_ROUNDS: usize = 24;
        let (mut blocks, mut count) = (self.distance.clone(), 0);
        for _ in 0..MAX_ROUNDS {
            let rows: Vec<u32> = self.table.iter().map(|&next| blocks[usize::from(next)]).collect();
            // A block is known by its first member.
            let mut firsts = Map::default();
            for ((state, block), row) in (0..).zip(&mut blocks).zip(rows.chunks(self.classes.len())) {
                *block = *firsts.entry((*block, row)).or_insert(state);
            }
            if firsts.len() == blocks.len() {
                break;
            }
            if std::mem::replace(&mut count, firsts.len()) == firsts.len() {
                let first = |state: State| blocks[usize::from(state)] as State;
                let step = |&state: &State, byte| Some(first(self.step(state, byte)));
                let merged =
                    Self::explore(self.alphabet.clone(), first(self.start), step, |&it| self.accepts(it));
                return merged.unwrap_or(self);
            }
        }
        self
    }

    /// The texts for which `keep` holds of their membership in `self` and in `other`.
    pub fn combine(&self, other: &Self, keep: impl Fn(bool, bool) -> bool) -> Option<Self> {
        let mut alphabet = self.alphabet.clone();
        alphabet.refine(|byte| other.alphabet.0[usize::from(byte)]);
        // Where nothing can be kept without `self`, it no longer matters what `other` does.
        let needs_self = !keep(false, false) && !keep(false, true);
        let step = |&(a, b): &(State, State), byte| match self.step(a, byte) {
            DEAD if needs_self => Some((DEAD, DEAD)),
            a => Some((a, other.step(b, byte))),
        };
        Self::explore(alphabet, (self.start, other.start), step, |&(a, b)| {
            keep(self.accepts(a), other.accepts(b))
        })
    }

    pub fn start(&self) -> State {
        self.start
    }

    pub fn states(&self) -> std::ops::Range<State> {
        0..self.distance.len() as State
    }

    pub(super) fn class_of(&self, byte: u8) -> &[u8] {
        &self.classes[usize::from(self.alphabet.0[usize::from(byte)])]
    }

    pub(super) fn classes(&self) -> &[Vec<u8>] {
        &self.classes
    }

    #[inline]
    pub(super) fn row(&self, state: State) -> &[State] {
        &self.table[usize::from(state) * self.classes.len()..][..self.classes.len()]
    }

    #[inline]
    pub fn distance(&self, state: State) -> u32 {
        self.distance[usize::from(state)]
    }

    #[inline]
    pub fn accepts(&self, state: State) -> bool {
        self.distance(state) == 0
    }

    #[inline]
    pub fn step(&self, state: State, byte: u8) -> State {
        self.table[usize::from(state) * self.classes.len() + usize::from(self.alphabet.0[usize::from(byte)])]
    }

    #[inline]
    pub fn run(&self, state: State, text: &[u8]) -> State {
        if text.len() > LONG_TEXT {
            return self.run_long(state, text);
        }
        text.iter().fold(state, |state, &byte| self.step(state, byte))
    }

    /// A long text mostly stays in one state, and then no step has to wait for the one before.
    fn run_long(&self, mut state: State, text: &[u8]) -> State {
        for block in text.chunks(16) {
            if block.iter().any(|&byte| self.step(state, byte) != state) {
                state = block.iter().fold(state, |state, &byte| self.step(state, byte));
            }
        }
        state
    }

    #[inline]
    pub fn matches(&self, text: &[u8]) -> bool {
        self.universal || self.accepts(self.run(self.start, text))
    }

    #[inline]
    pub fn accepts_anything(&self) -> bool {
        self.universal
    }

    /// How to go on when `state` cannot read the first byte of `rest`: a byte to put in, if any, and how many to
    /// pass over. Of dropping, replacing and inserting a byte, it is the one that then reads furthest.
    pub fn recover(&self, state: State, rest: &[u8]) -> (Option<u8>, usize) {
        const LOOKAHEAD: usize = 24;
        let rest = &rest[..rest.len().min(LOOKAHEAD)];
        let reach = |&(byte, skipped): &(Option<u8>, usize)| {
            let mut state = byte.map_or(state, |byte| self.step(state, byte));
            let lives = |&&byte: &&u8| {
                state = self.step(state, byte);
                state != DEAD
            };
            skipped + rest[skipped..].iter().take_while(lives).count()
        };
        let live = self.classes.iter().zip(self.row(state)).filter(|(_, next)| **next != DEAD);
        let bytes = live.map(|(bytes, _)| bytes.first().copied());
        // Of equals the last wins.
        let ways = bytes.clone().map(|byte| (byte, 0)).chain(bytes.map(|byte| (byte, 1))).chain([(None, 1)]);
        ways.max_by_key(reach).unwrap_or((None, 1))
    }

    /// Whether all bytes of all its texts are `allowed`.
    pub fn reads_only(&self, allowed: impl Fn(&u8) -> bool) -> bool {
        let is_read = |class: usize| self.states().any(|state| self.row(state)[class] != DEAD);
        self.classes.iter().enumerate().all(|(class, bytes)| !is_read(class) || bytes.iter().all(&allowed))
    }

    /// The length of each prefix of `text` that leads from `state` to acceptance, shortest first.
    pub fn prefixes<'a>(&'a self, mut state: State, text: &'a [u8]) -> impl Iterator<Item = usize> + 'a {
        let empty = self.accepts(state).then_some(0);
        let states = text.iter().map_while(move |&byte| {
            state = self.step(state, byte);
            (state != DEAD).then_some(state)
        });
        empty
            .into_iter()
            .chain((1..).zip(states).filter(|(_, state)| self.accepts(*state)).map(|(len, _)| len))
    }

    /// The bytes with which some match can go on to a longer one.
    pub fn extenders(&self) -> &ByteSet {
        &self.extenders
    }

    /// Whether the match `text` goes on to a longer one in what follows it.
    #[inline]
    pub fn extends(&self, text: &[u8], following: &[u8]) -> bool {
        following.first().is_some_and(|&next| self.extenders.contains(next))
            && self.prefixes(self.run(self.start, text), following).any(|len| len > 0)
    }
}

/// Equal tables mean equal languages, though not the reverse.
impl PartialEq for Dfa {
    fn eq(&self, other: &Self) -> bool {
        (&self.classes, &self.table, &self.distance, self.start)
            == (&other.classes, &other.table, &other.distance, other.start)
    }
}
