//! The first wrong byte of an input that has no parse, and what could have stood there.

use super::{Descent, Frame};
use crate::automaton::DEAD;
use crate::parse::tries::{Move, Tries};
use crate::parse::{Director, Ending, Measure, Mismatch, Task};

impl Descent {
    pub fn diagnose(
        &mut self,
        task: Task<'_>,
        tries: &Tries,
        director: &mut dyn Director,
        steps: usize,
    ) -> Mismatch {
        self.begin(task, steps);
        self.diagnosis = Some(Mismatch::default());
        while self.next_parse(task, tries, director) == Ending::Stopped {}
        let mismatch = self.diagnosis.take().unwrap_or_default();
        match self.furthest {
            (at, layer, true) if at >= mismatch.at => {
                let name = &task.syntax[layer].name;
                Mismatch {
                    at,
                    expected: vec![format!("a stream for {name} that decodes, to content that fits")],
                }
            }
            _ => mismatch,
        }
    }
}

/// Adds what the way that ended in `state` at `start` wanted, and returns the steps that this took. A way ends where a literal or
/// a token starts, so the wrong byte is the first of that which does not fit.
pub(super) fn note(
    mismatch: &mut Mismatch,
    task: Task<'_>,
    tries: &Tries,
    (state, start): (u32, usize),
    frame: Frame,
) -> usize {
    let syntax = task.syntax;
    let (rest, mut steps) = (&task.input[start..frame.limit as usize], 0);
    for edge in &tries.states[state as usize].edges {
        let (read, part) = match edge.action {
            Move::Text(ref text) => {
                let read = text.iter().zip(rest).take_while(|(a, b)| a == b).count();
                mismatch.add(start + read, || syntax.shown(&text[read..]));
                continue;
            }
            // Where no such part is placed, its automaton would read on through others.
            Move::Token(part)
                if edge.sites.iter().any(|&site| tries.sites[site].measure == Measure::Placed) =>
            {
                (0, part)
            }
            Move::Token(token) if let Some(dfa) = syntax.dfa(token).filter(|dfa| !dfa.accepts_anything()) => {
                let (mut state, mut read) = (dfa.start(), 0);
                while let Some(next) =
                    rest.get(read).map(|&byte| dfa.step(state, byte)).filter(|&it| it != DEAD)
                {
                    (state, read) = (next, read + 1);
                }
                steps += read / 4;
                // Lookahead ends a way before a token that matches, if what follows that does not.
                if dfa.accepts(state) && read > 0 && edge.sites.is_empty() {
                    steps += note(mismatch, task, tries, (edge.next, start + read), frame);
                    continue;
                }
                (read, token)
            }
            Move::Token(part) | Move::Call(part) | Move::Reenter(part) => (0, part),
            _ => (0, frame.symbol),
        };
        mismatch.add(start + read, || match &syntax[part] {
            rule if let Some(keyword) = &rule.any_case => syntax.shown(&keyword[read..]),
            rule if rule.hidden || part == frame.symbol => format!("more of {}", syntax[frame.symbol].name),
            rule if read > 0 => format!("more of {}", rule.name),
            rule => rule.name.to_string(),
        });
    }
    steps
}
