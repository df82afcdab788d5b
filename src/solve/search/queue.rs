//! The states that wait: by cost, and, for those that only remain to be split, in turn.

use std::collections::{BTreeMap, VecDeque};

use super::state::State;

/// For each of the two queues.
const MAX_MEMORY: usize = 24 << 20;
/// One step in this many goes to the sampled states while others wait, which keeps the search fair.
const SPLIT_EVERY: u64 = 16;

#[derive(Default)]
pub(super) struct Queue<'a> {
    /// By cost, whose bits sort as it does, and then the newest first.
    open: BTreeMap<(u64, u64), State<'a>>,
    sampled: VecDeque<State<'a>>,
    memory: [usize; 2],
    exact: usize,
    clock: u64,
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
        self.memory[usize::from(state.sampled)] += state.memory();
        if state.sampled {
            self.sampled.push_back(state);
        } else {
            self.open.insert((cost.max(0.0).to_bits(), !self.clock), state);
        }
        while let Some(dropped) = self.overflow() {
            self.lossy |= self.leaving(dropped).exact;
        }
    }

    fn overflow(&mut self) -> Option<State<'a>> {
        match self.memory.map(|memory| memory > MAX_MEMORY) {
            [true, _] => self.open.pop_last().map(|entry| entry.1),
            [_, true] => self.sampled.pop_back(),
            _ => None,
        }
    }

    pub fn pop(&mut self) -> Option<State<'a>> {
        self.clock += 1;
        // Once a proof is out of reach, splitting is only worth its time when nothing else is left.
        let split = self.open.is_empty() || (self.clock.is_multiple_of(SPLIT_EVERY) && !self.lossy);
        let state = split
            .then(|| self.sampled.pop_front())
            .flatten()
            .or_else(|| self.open.pop_first().map(|entry| entry.1))?;
        Some(self.leaving(state))
    }

    fn leaving(&mut self, state: State<'a>) -> State<'a> {
        self.exact -= usize::from(state.exact);
        self.memory[usize::from(state.sampled)] -= state.memory();
        state
    }
}
