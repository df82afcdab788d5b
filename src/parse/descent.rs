//! The fast parser: top-down over the tries, with a choice point wherever lookahead leaves two ways.
//!
//! Invariant: frames and nodes are only appended, so going back to a choice point is two truncations.

use super::tries::{Edge, Move, Tries};
use super::{Ending, Task, guards};
use crate::automaton::DEAD;
use crate::grammar::Symbol;
use crate::tree::Node;

const NO_FRAME: u32 = u32::MAX;
const ANY_END: u32 = u32::MAX;

/// A rule that is being read.
#[derive(Clone, Copy)]
struct Frame {
    symbol: Symbol,
    start: u32,
    first_node: u32,
    caller: u32,
    resume: u32,
}

#[derive(Clone, Copy, Default)]
struct Place {
    state: u32,
    /// The first edge that is still to be tried.
    edge: u32,
    /// If that edge is a token, it must end before this.
    end_before: u32,
    at: u32,
    frame: u32,
}

impl Place {
    fn enter(state: u32, at: u32, frame: u32) -> Self {
        Self { state, edge: 0, end_before: ANY_END, at, frame }
    }
}

struct Choice {
    place: Place,
    frames: u32,
    nodes: u32,
}

#[derive(Default)]
pub(super) struct Descent {
    frames: Vec<Frame>,
    choices: Vec<Choice>,
    /// In post-order.
    nodes: Vec<Node>,
    steps: isize,
}

impl Descent {
    pub fn begin(&mut self, task: Task<'_>, steps: usize) {
        self.steps = steps as isize;
        self.nodes.clear();
        self.choices.clear();
        self.frames.clear();
        self.frames.push(Frame { symbol: task.symbol, start: 0, first_node: 0, caller: NO_FRAME, resume: 0 });
        self.remember(Place::enter(task.symbol.0.into(), 0, 0));
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn steps_left(&self) -> usize {
        self.steps.max(0) as usize
    }

    pub fn next_parse(&mut self, task: Task<'_>, tries: &Tries) -> Ending {
        if task.syntax[task.symbol].token {
            return self.whole_token(task);
        }
        while let Some(Choice { mut place, frames, nodes }) = self.choices.pop() {
            self.frames.truncate(frames as usize);
            self.nodes.truncate(nodes as usize);
            loop {
                self.steps -= 1;
                if self.steps < 0 {
                    return Ending::OutOfSteps;
                }
                match self.advance(task, tries, place) {
                    Some(next) if next.frame != NO_FRAME => place = next,
                    Some(end) if task.prefix || end.at as usize == task.input.len() => {
                        // The caller pays for each parse in proportion to its size.
                        self.steps -= self.nodes.len() as isize;
                        return Ending::Stopped;
                    }
                    _ => break,
                }
            }
        }
        Ending::Exhausted
    }

    fn whole_token(&mut self, task: Task<'_>) -> Ending {
        let dfa = self.choices.pop().and(task.syntax.dfa(task.symbol));
        match dfa.and_then(|dfa| dfa.prefixes(dfa.start(), task.input).last()) {
            Some(end) if task.prefix || end == task.input.len() => {
                self.nodes.push(Node::new(task.symbol, 0, 0, end, 1));
                Ending::Stopped
            }
            _ => Ending::Exhausted,
        }
    }

    #[inline]
    fn remember(&mut self, place: Place) {
        self.choices.push(Choice { place, frames: self.frames.len() as u32, nodes: self.nodes.len() as u32 });
    }

    /// Takes the first edge that fits, and remembers the next.
    #[inline]
    fn advance(&mut self, task: Task<'_>, tries: &Tries, place: Place) -> Option<Place> {
        let rest = &task.input[place.at as usize..];
        let fits = |edge: &Edge| {
            edge.lookahead.allows(rest.first())
                && !matches!(&edge.action, Move::Text(text) if text.len() > 1 && !rest.starts_with(text))
        };
        let edges = &tries.states[place.state as usize].edges;
        let mut fitting = (place.edge..).zip(&edges[place.edge as usize..]).filter(|(_, edge)| fits(edge));
        let (index, edge) = fitting.next()?;
        if let Some((other, _)) = fitting.next().filter(|_| place.end_before == ANY_END) {
            self.remember(Place { edge: other, ..place });
        }
        match edge.action {
            Move::Text(ref text) => Some(Place::enter(edge.next, place.at + text.len() as u32, place.frame)),
            Move::Token(symbol) => self.token(task, tries, Place { edge: index, ..place }, symbol, edge.next),
            Move::Call(symbol) => {
                let first_node = self.nodes.len() as u32;
                self.frames.push(Frame {
                    symbol,
                    start: place.at,
                    first_node,
                    caller: place.frame,
                    resume: edge.next,
                });
                Some(Place::enter(symbol.0.into(), place.at, self.frames.len() as u32 - 1))
            }
            Move::Finish(alt) => self.emit(task, place, alt).then(|| self.leave(place)),
            Move::Pause(alt) => {
                self.emit(task, place, alt).then(|| Place::enter(edge.next, place.at, place.frame))
            }
            Move::Leave => Some(self.leave(place)),
        }
    }

    /// Takes the longest match that the next byte allows, and remembers if there is a shorter one.
    #[inline]
    fn token(
        &mut self,
        task: Task<'_>,
        tries: &Tries,
        place: Place,
        symbol: Symbol,
        next: u32,
    ) -> Option<Place> {
        let (dfa, input) = (task.syntax.dfa(symbol)?, task.input);
        let follow = &tries.states[next as usize].lookahead;
        let start = place.at as usize;
        let (mut state, mut at) = (dfa.start(), start);
        let (mut end, mut ends) = (0, 0);
        while state != DEAD && at < place.end_before as usize {
            if dfa.accepts(state) && follow.allows(input.get(at)) {
                (end, ends) = (at, ends + 1);
            }
            let Some(&byte) = input.get(at) else { break };
            (state, at) = (dfa.step(state, byte), at + 1);
        }
        self.steps -= (at - start) as isize / 4;
        if ends > 1 && !task.syntax.guarded.is_longest(symbol) {
            self.remember(Place { end_before: end as u32, ..place });
        }
        (ends > 0 && guards::allow(task.syntax, symbol, input, start..end)).then(|| {
            self.nodes.push(Node::new(symbol, 0, start, end, 1));
            Place::enter(next, end as u32, place.frame)
        })
    }

    #[inline]
    fn emit(&mut self, task: Task<'_>, place: Place, alt: u16) -> bool {
        let frame = self.frames[place.frame as usize];
        let size = self.nodes.len() + 1 - frame.first_node as usize;
        let node = Node::new(frame.symbol, alt.into(), frame.start as usize, place.at as usize, size);
        self.nodes.push(node);
        guards::allow(task.syntax, frame.symbol, task.input, node.span())
    }

    #[inline]
    fn leave(&mut self, place: Place) -> Place {
        let frame = self.frames[place.frame as usize];
        // A frame that no choice point can come back to is free again.
        if self.choices.last().is_none_or(|choice| choice.frames <= place.frame) {
            self.frames.truncate(place.frame as usize);
        }
        Place::enter(frame.resume, place.at, frame.caller)
    }
}
