//! Random members of an automaton's language.

use super::{DEAD, Dfa, State};
use crate::base::Rng;

impl Dfa {
    /// A byte that leads from `state` to a live state that `wanted` allows, with that state.
    pub fn random_step(
        &self,
        state: State,
        rng: &mut Rng,
        wanted: impl Fn(u8, State) -> bool,
    ) -> Option<(u8, State)> {
        // Large classes weigh more, but not so much more that a lone delimiter never turns up.
        let weight = |(class, &next): (&Vec<u8>, &State)| match class[0] {
            _ if next == DEAD || !wanted(class[0], next) => 0,
            0..0x80 => class.len().min(24) * 4,
            _ => 1,
        };
        let options = || self.classes().iter().zip(self.row(state));
        let mut ticket = rng.below(options().map(weight).sum());
        let (class, &next) = options().find(|&option| {
            let won = ticket < weight(option);
            ticket = ticket.wrapping_sub(weight(option));
            won
        })?;
        let byte = *rng.pick(class)?;
        Some((if wanted(byte, next) { byte } else { class[0] }, next))
    }

    /// Appends about `wander` random bytes, then the fewest that reach acceptance. False if `state` is dead.
    pub fn walk(&self, mut state: State, wander: usize, rng: &mut Rng, out: &mut Vec<u8>) -> bool {
        for taken in 0.. {
            let closing = taken >= wander;
            let distance = self.distance(state);
            if closing && distance == 0 {
                break;
            }
            let wanted = |_, next| !closing || self.distance(next) < distance;
            let Some((byte, next)) = self.random_step(state, rng, wanted) else { break };
            out.push(byte);
            state = next;
        }
        self.accepts(state)
    }

    /// Appends exactly `len` bytes that lead from `state` to acceptance, if there are such.
    pub fn walk_exactly(
        &self,
        state: State,
        len: usize,
        ascii: bool,
        rng: &mut Rng,
        out: &mut Vec<u8>,
    ) -> bool {
        let allowed = |byte: u8| !ascii || byte < 0x80;
        let before = out.len();
        // Most languages let any walk succeed that stays near enough to acceptance.
        if self.guided_walk(state, len, rng, out, |byte, next, left| {
            allowed(byte) && self.distance(next) as usize <= left
        }) {
            return true;
        }
        out.truncate(before);
        let finishers = Finishers::new(self, len, allowed);
        self.guided_walk(state, len, rng, out, |byte, next, left| {
            allowed(byte) && finishers.can_finish(next, left)
        })
    }

    fn guided_walk(
        &self,
        mut state: State,
        len: usize,
        rng: &mut Rng,
        out: &mut Vec<u8>,
        wanted: impl Fn(u8, State, usize) -> bool,
    ) -> bool {
        let mut looped_on = None;
        for left in (0..len).rev() {
            // Weighing all classes is the dear part, so a loop is mostly just taken again.
            let again =
                looped_on.filter(|_| !rng.one_in(32)).and_then(|last| rng.pick(self.class_of(last)).copied());
            let again = again.filter(|&byte| wanted(byte, state, left)).map(|byte| (byte, state));
            let Some((byte, next)) =
                again.or_else(|| self.random_step(state, rng, |byte, next| wanted(byte, next, left)))
            else {
                return false;
            };
            looped_on = (next == state).then_some(byte);
            out.push(byte);
            state = next;
        }
        self.accepts(state)
    }
}

/// For each number of steps, the states that accept after exactly that many. The rows repeat in the end.
struct Finishers {
    rows: Vec<Vec<bool>>,
    loop_start: usize,
}

impl Finishers {
    const MAX_CELLS: usize = 1 << 21;

    fn new(dfa: &Dfa, len: usize, allowed: impl Fn(u8) -> bool) -> Self {
        let mut rows = vec![dfa.states().map(|state| dfa.accepts(state)).collect::<Vec<_>>()];
        while rows.len() <= len.min(Self::MAX_CELLS / dfa.states().len()) {
            let last = &rows[rows.len() - 1];
            let leads_on = |state| {
                dfa.classes()
                    .iter()
                    .zip(dfa.row(state))
                    .any(|(class, &next)| allowed(class[0]) && last[usize::from(next)])
            };
            let row: Vec<bool> = dfa.states().map(leads_on).collect();
            if let Some(loop_start) = rows.iter().position(|earlier| *earlier == row) {
                return Self { rows, loop_start };
            }
            rows.push(row);
        }
        Self { rows, loop_start: 0 }
    }

    fn can_finish(&self, state: State, steps: usize) -> bool {
        let period = self.rows.len() - self.loop_start;
        let row = steps.checked_sub(self.loop_start).map_or(steps, |past| self.loop_start + past % period);
        self.rows[row][usize::from(state)]
    }
}
