//! The states that wait: by cost, and, for those that are only kept so that nothing is missed, in turn.

use std::collections::{BTreeMap, VecDeque};

use super::state::State;
use crate::tuning::{EPOCH, HARVESTS, RESTART_EVERY, WAITING_EVERY};

const MAX_MEMORY: usize = 48 << 20;

#[derive(Default)]
pub(super) struct Queue<'a> {
    /// By cost, whose bits sort as it does, and then the newest first.
    open: BTreeMap<(u64, u64), State<'a>>,
    waiting: VecDeque<State<'a>>,
    memory: usize,
    exact: usize,
    clock: u64,
    turns: usize,
    /// States that were sampled since the search by cost last started over.
    pub harvests: usize,
    /// Some solutions may be stood for by no state.
    pub lossy: bool,
}

impl<'a> Queue<'a> {
    pub fn is_exhausted(&self) -> bool {
        self.exact == 0 && !self.lossy
    }

    pub fn push(&mut self, state: State<'a>, cost: f64) {
        self.clock += 1;
        self.exact += usize::from(state.exact);
        self.memory += state.memory();
        if state.sampled {
            self.waiting.push_back(state);
        } else {
            self.open.insert((cost.max(0.0).to_bits(), !self.clock), state);
        }
        while self.memory > MAX_MEMORY
            && let Some(dropped) =
                self.waiting.pop_back().or_else(|| self.open.pop_last().map(|entry| entry.1))
        {
            self.lossy |= self.leaving(dropped).exact;
        }
    }

    /// `None` asks for the start state again: samples differ each time, and one region must not get all the time.
    pub fn pop(&mut self) -> Option<State<'a>> {
        self.turns += 1;
        if self.turns.is_multiple_of(EPOCH) || self.harvests >= HARVESTS {
            self.harvests = 0;
            let (exact, extras): (BTreeMap<_, _>, _) =
                std::mem::take(&mut self.open).into_iter().partition(|(_, state)| state.exact && !self.lossy);
            extras.into_values().for_each(|state| drop(self.leaving(state)));
            // The exact states stay, but only get the turns of the sampled ones.
            self.waiting.extend(exact.into_values());
            return None;
        }
        let waiting_turn =
            self.turns.is_multiple_of(if self.lossy { 4 * WAITING_EVERY } else { WAITING_EVERY });
        let waiting = (waiting_turn || (self.open.is_empty() && !self.turns.is_multiple_of(RESTART_EVERY)))
            .then(|| self.waiting.pop_front());
        let state = waiting.flatten().or_else(|| self.open.pop_first().map(|entry| entry.1))?;
        Some(self.leaving(state))
    }

    fn leaving(&mut self, state: State<'a>) -> State<'a> {
        self.exact -= usize::from(state.exact);
        self.memory -= state.memory();
        state
    }
}
