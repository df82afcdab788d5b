//! The fast parser: top-down over the tries, with a choice point wherever lookahead leaves two ways.
//!
//! Invariant: frames and nodes are only appended, so going back to a choice point is two truncations.

mod diagnosis;
mod layers;
mod lengths;
mod tolerant;

use super::direction::Director;
use super::effort::{reserved, tree_memory};
use super::lenient::{Leniency, Miss};
use super::tries::{Edge, Move, Tries};
use super::{Ending, Mismatch, Task, guards};
use crate::automaton::DEAD;
use crate::base::{Map, Meter, Set};
use crate::grammar::Symbol;
use crate::tree::Parsed;
use lengths::{Direction, Tally};

const NONE: u32 = u32::MAX;
/// How often memory is counted.
const STEPS_BETWEEN_LOOKS: isize = 4096;

/// A rule that is being read.
#[derive(Clone, Copy)]
struct Frame {
    symbol: Symbol,
    /// It must end at `limit`.
    exact: bool,
    start: u32,
    limit: u32,
    /// The end of the input, or of the decoded content that it is in.
    horizon: u32,
    first_node: u32,
    caller: u32,
    resume: u32,
    /// The first state after its end that has more to read, past any callers that end with it; or [`NONE`].
    sequel: u32,
    /// Where the caller goes on reading, if not where this ends.
    resume_at: u32,
    /// For [`Task::skips_repeats`]: stands for all that is to be read after it.
    context: u32,
    tally: Tally,
}

#[derive(Clone, Copy, Default)]
struct Place {
    state: u32,
    /// The first edge that is still to be tried.
    edge: u32,
    /// For an edge that is tried again: the end that a token must stay before, or how often a length was missed.
    retry: u32,
    at: u32,
    frame: u32,
    /// How many more items the innermost count asks for.
    owed: u32,
    /// One length may yet be other than directed.
    lenient: bool,
    /// A literal was taken to be missing at this very byte.
    has_omitted: bool,
}

impl Place {
    #[inline]
    fn then(self, state: u32, at: usize, frame: u32) -> Self {
        Self {
            state,
            edge: 0,
            retry: NONE,
            at: at as u32,
            frame,
            owed: self.owed,
            lenient: self.lenient,
            has_omitted: self.has_omitted && at as u32 == self.at,
        }
    }
}

#[derive(Clone)]
struct Choice {
    place: Place,
    frames: u32,
    nodes: u32,
}

#[derive(Clone, Default)]
pub(super) struct Descent {
    frames: Vec<Frame>,
    choices: Vec<Choice>,
    /// In post-order.
    nodes: Vec<Parsed>,
    /// With layers: the input, and after it all that was decoded.
    buffer: Vec<u8>,
    steps: isize,
    /// What `steps` was when the meter was last charged.
    paid: isize,
    pub meter: Meter,
    /// The furthest place in the input at which a way ended, the rule there, and whether a layer was at fault.
    pub furthest: (usize, Symbol, bool),
    /// While it looks for the place of a fault: the furthest byte that some way could not read.
    diagnosis: Option<Mismatch>,
    /// How far the strict descent before a lenient one came.
    frontier: usize,
    /// For [`super::SoFar::unchanged`].
    unchanged: usize,
    /// By how much the first directed lengths fall short of their room.
    pub drifts: Vec<isize>,
    /// The latest miss of a lenient descent.
    pub miss: Option<Miss>,
    /// The most nodes that a way had read when it ended, and the miss that it made.
    pub fullest: (usize, Option<Miss>),
    /// Some way was given up for [`Task::reentries`].
    pub was_cut: bool,
    /// The first pass over a damaged input had ways left, so it may have a parse after all.
    pub was_impatient: bool,
    /// For [`Task::skips_repeats`]: the context, state and offset of each place that was come to.
    seen: Set<[u32; 3]>,
    /// For the same: a number for each context, by its caller's and what it adds.
    contexts: Map<[u32; 4], u32>,
}

impl Descent {
    pub fn begin(&mut self, task: Task<'_>, steps: usize) {
        (self.steps, self.paid) = (steps as isize, steps as isize);
        self.nodes.clear();
        self.choices.clear();
        self.frames.clear();
        self.buffer.clear();
        self.drifts.clear();
        (self.unchanged, self.miss, self.fullest) = (0, None, (0, None));
        if task.syntax[task.symbol].layered {
            self.buffer.extend_from_slice(task.input);
            self.meter.spend(task.input.len() / 256);
        }
        (self.frontier, self.was_cut) = (self.furthest.0, false);
        self.furthest = (0, task.symbol, false);
        let (symbol, limit) = (task.symbol, task.input.len() as u32);

        self.frames.push(Frame {
            symbol,
            exact: !task.prefix,
            start: 0,
            limit,
            horizon: limit,
            first_node: 0,
            caller: NONE,
            resume: 0,
            sequel: NONE,
            resume_at: NONE,
            context: 0,
            tally: Tally::NONE,
        });
        if task.skips_repeats {
            (self.seen, self.contexts) = Default::default();
        }
        self.remember(Place { lenient: task.leniency == Leniency::One, ..Place::default() }.then(
            symbol.0.into(),
            0,
            0,
        ));
    }

    pub fn nodes(&self) -> &[Parsed] {
        &self.nodes
    }

    /// What the nodes' spans point into.
    #[inline]
    pub fn bytes<'a>(&'a self, task: Task<'a>) -> &'a [u8] {
        if self.buffer.is_empty() { task.input } else { &self.buffer }
    }

    /// Charges the steps since the last time. False if the meter is spent.
    pub fn pay(&mut self) -> bool {
        self.meter.spend((std::mem::replace(&mut self.paid, self.steps) - self.steps) as usize)
    }

    pub fn steps_left(&self) -> usize {
        self.steps.max(0) as usize
    }

    pub fn is_full(&self, task: Task<'_>) -> bool {
        let tree = tree_memory(self.nodes.len(), self.bytes(task).len());
        tree + size_of_val(&self.frames[..])
            + size_of_val(&self.choices[..])
            + 32 * self.seen.len() * usize::from(task.skips_repeats)
            > task.memory
    }

    /// What it holds on to between parses.
    pub fn memory(&self) -> usize {
        let Self { frames, choices, nodes, buffer, .. } = self;
        reserved(frames)
            + reserved(choices)
            + reserved(nodes)
            + reserved(buffer)
            + self.seen.allocation_size()
    }

    pub fn next_parse(&mut self, task: Task<'_>, tries: &Tries, director: &mut dyn Director) -> Ending {
        if task.syntax[task.symbol].token {
            return self.whole_token(task);
        }
        let mut next_look = (self.steps - STEPS_BETWEEN_LOOKS).max(0);
        while let Some(mut place) = self.go_back() {
            loop {
                self.steps -= 1;
                if self.steps < next_look {
                    if self.steps < 0 || !self.pay() || self.is_full(task) {
                        return Ending::OutOfSteps;
                    }
                    next_look = (self.steps - STEPS_BETWEEN_LOOKS).max(0);
                }
                match self.advance(task, tries, director, place) {
                    Some(next) if next.frame != NONE && task.skips_repeats && self.is_repeat(next) => {
                        place = next;
                        break;
                    }
                    Some(next) if next.frame != NONE => place = next,
                    Some(_) => {
                        // The caller pays for each parse in proportion to its size.
                        self.steps -= (self.nodes.len() + task.input.len() / 16) as isize;
                        return Ending::Stopped;
                    }
                    None => break,
                }
            }
            self.note_failure(task, tries, place);
        }
        if self.steps < 0 { Ending::OutOfSteps } else { Ending::Exhausted }
    }

    /// To the last choice point.
    #[inline]
    fn go_back(&mut self) -> Option<Place> {
        let Choice { place, frames, nodes } = self.choices.pop()?;
        self.frames.truncate(frames as usize);
        self.nodes.truncate(nodes as usize);
        self.unchanged = self.unchanged.min(nodes as usize);
        Some(place)
    }

    /// Whether another way has come to this place, with the same left to read.
    #[cold]
    fn is_repeat(&mut self, place: Place) -> bool {
        let Frame { symbol, exact, limit, resume, caller, .. } = self.frames[place.frame as usize];
        if place.state == u32::from(symbol.0) && caller != NONE {
            let (outer, fresh) = (self.frames[caller as usize].context, self.contexts.len() as u32 + 1);
            let key = [outer, resume, limit, u32::from(symbol.0) << 1 | u32::from(exact)];
            self.frames[place.frame as usize].context = *self.contexts.entry(key).or_insert(fresh);
        }
        self.steps -= 4;
        !self.seen.insert([self.frames[place.frame as usize].context, place.state, place.at])
    }

    fn note_failure(&mut self, task: Task<'_>, tries: &Tries, place: Place) {
        let frame = self.frames[place.frame as usize];
        if self.nodes.len() > self.fullest.0 {
            self.fullest = (self.nodes.len(), self.miss.filter(|_| !place.lenient));
        }
        if frame.horizon as usize != task.input.len() {
            return;
        }
        if place.at as usize > self.furthest.0 {
            self.furthest = (place.at as usize, frame.symbol, false);
        }
        if let Some(mismatch) = &mut self.diagnosis {
            self.steps -=
                diagnosis::note(mismatch, task, tries, (place.state, place.at as usize), frame) as isize;
        }
    }

    fn whole_token(&mut self, task: Task<'_>) -> Ending {
        let dfa = self.choices.pop().and(task.syntax.dfa(task.symbol));
        match dfa.and_then(|dfa| dfa.prefixes(dfa.start(), task.input).last()) {
            Some(end) if task.prefix || end == task.input.len() => {
                self.nodes.push(Parsed::new(task.symbol, 0, 0..end, 1));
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
    fn advance(
        &mut self,
        task: Task<'_>,
        tries: &Tries,
        director: &mut dyn Director,
        mut place: Place,
    ) -> Option<Place> {
        let (frame, at) = (self.frames[place.frame as usize], place.at as usize);
        let rest = &self.bytes(task)[at..frame.limit as usize];
        let fits = |edge: &Edge| {
            edge.lookahead.allows(rest.first())
                && !matches!(&edge.action, Move::Text(text) if text.len() > 1 && !rest.starts_with(text))
        };
        let edges = &tries.states[place.state as usize].edges;
        let mut fitting = (place.edge..).zip(&edges[place.edge as usize..]).filter(|(_, edge)| fits(edge));
        let (index, edge) = fitting.next()?;
        // Ending a long list takes a step for each item, so it is worth a look ahead whether that can succeed.
        let is_hopeless = |edge: &Edge| {
            matches!(edge.action, Move::Finish(_))
                && ((frame.tally.is_last && place.owed > 0)
                    || tries
                        .states
                        .get(frame.sequel as usize)
                        .is_some_and(|sequel| !sequel.edges.iter().any(fits)))
        };
        if let Some((other, _)) = fitting.find(|(_, edge)| !is_hopeless(edge)).filter(|_| place.retry == NONE)
        {
            self.remember(Place { edge: other, ..place });
        }
        place.edge = index;
        let direction = match edge.sites.is_empty() {
            true => Direction::default(),
            false => self.direction(task, (tries, director), edge, &mut place, frame)?,
        };
        self.take(task, tries, place, frame, edge, direction)
    }

    #[inline(always)]
    fn take(
        &mut self,
        task: Task<'_>,
        tries: &Tries,
        mut place: Place,
        frame: Frame,
        edge: &Edge,
        Direction { end, count }: Direction,
    ) -> Option<Place> {
        let at = place.at as usize;
        let is_last =
            || matches!(tries.states[edge.next as usize].edges[..], [Edge { action: Move::Finish(_), .. }]);
        let tally_below = |symbol, owed: &mut u32| match frame.tally.is_on() {
            true => frame.tally.below(task, tries, symbol, is_last(), owed),
            false => Some(Tally::NONE),
        };
        match edge.action {
            Move::Text(ref text) => Some(place.then(edge.next, at + text.len(), place.frame)),
            Move::Token(symbol) => {
                let end = match end {
                    Some(end) => {
                        let dfa = task.syntax.dfa(symbol)?;
                        self.meter.spend(if dfa.accepts_anything() { 0 } else { (end - at) / 8 });
                        dfa.matches(&self.bytes(task)[at..end]).then_some(end)?
                    }
                    None if edge.is_lazy && task.syntax.dfa(symbol)?.accepts_anything() => {
                        self.nearest_end(task, tries, place, edge.next)?
                    }
                    None => self.token_end(task, tries, place, symbol, edge.next)?,
                };
                tally_below(symbol, &mut place.owed)?;
                self.leaf(task, place, symbol, end, edge.next)
            }
            Move::Reenter(symbol) if !self.may_reenter(task, place, symbol) => None,
            Move::Call(symbol) | Move::Reenter(symbol) => {
                let limit = end.map_or(frame.limit, |end| end as u32);
                let sequel = match end {
                    Some(_) => NONE,
                    None if is_last() => frame.sequel,
                    None => edge.next,
                };
                // A count inside another one's reach would hide items from that.
                let tally = match (tally_below(symbol, &mut place.owed)?, count) {
                    (outer, Some(count)) if !outer.is_on() => Tally::open(count, &mut place.owed),
                    (outer, _) => outer,
                };
                Some(self.call(
                    place,
                    Frame {
                        symbol,
                        exact: end.is_some(),
                        start: place.at,
                        limit,
                        resume: edge.next,
                        sequel,
                        resume_at: NONE,
                        tally,
                        ..frame
                    },
                ))
            }
            Move::Stream(symbol) => {
                let end = self.stream_end(task, frame, place)?;
                self.leaf(task, place, symbol, end, edge.next)
            }
            Move::Content(symbol) => {
                let (start, limit) = self.decode_pieces(task, frame)?;
                let tally = tally_below(symbol, &mut place.owed)?;
                Some(self.call(
                    place,
                    Frame {
                        symbol,
                        exact: true,
                        start,
                        limit,
                        horizon: limit,
                        resume: edge.next,
                        sequel: NONE,
                        resume_at: place.at,
                        tally,
                        ..frame
                    },
                ))
            }
            Move::Finish(alt) => self.emit(task, place, frame.symbol, alt).and_then(|()| self.leave(place)),
            Move::Pause(symbol, alt) => {
                self.emit(task, place, symbol, alt).map(|()| place.then(edge.next, at, place.frame))
            }
            Move::Leave(symbol) if symbol == frame.symbol => self.leave(place),
            Move::Leave(_) => None,
        }
    }

    #[inline]
    fn call(&mut self, place: Place, frame: Frame) -> Place {
        self.frames.push(Frame { first_node: self.nodes.len() as u32, caller: place.frame, ..frame });
        place.then(frame.symbol.0.into(), frame.start as usize, self.frames.len() as u32 - 1)
    }

    #[inline]
    fn leaf(&mut self, task: Task<'_>, place: Place, symbol: Symbol, end: usize, next: u32) -> Option<Place> {
        let visible = &self.bytes(task)[..self.frames[place.frame as usize].horizon as usize];
        guards::allow(task.syntax, symbol, visible, place.at as usize..end).then(|| {
            self.nodes.push(Parsed::new(symbol, 0, place.at as usize..end, 1));
            place.then(next, end, place.frame)
        })
    }

    /// The longest match that the next byte allows. Remembers if there is a shorter one.
    #[inline]
    fn token_end(
        &mut self,
        task: Task<'_>,
        tries: &Tries,
        place: Place,
        symbol: Symbol,
        next: u32,
    ) -> Option<usize> {
        let bytes = if self.buffer.is_empty() { task.input } else { &self.buffer };
        let (dfa, input) =
            (task.syntax.dfa(symbol)?, &bytes[..self.frames[place.frame as usize].limit as usize]);
        let follow = &tries.states[next as usize].lookahead;
        let (mut state, mut at) = (dfa.start(), place.at as usize);
        let (mut end, mut ends) = (0, 0);
        if dfa.accepts_anything() {
            let last = input.len().min((place.retry as usize).checked_sub(1)?);
            let found = (at..=last).rfind(|&end| follow.allows(input.get(end)));
            let skipped = last.saturating_sub(found.unwrap_or(at));
            self.meter.spend(skipped / 8);
            (end, ends, state) = (found?, 2, DEAD);
        }
        while state != DEAD && at < place.retry as usize {
            if dfa.accepts(state) && follow.allows(input.get(at)) {
                (end, ends) = (at, ends + 1);
            }
            let Some(&byte) = input.get(at) else { break };
            (state, at) = (dfa.step(state, byte), at + 1);
        }
        self.steps -= (at - place.at as usize) as isize / 4;
        // The last item of a node of known length has only one end that can do.
        let is_pinned = || {
            self.frames[place.frame as usize].exact
                && matches!(tries.states[next as usize].edges[..], [Edge { action: Move::Finish(_), .. }])
        };
        if ends > 1 && !task.syntax.guarded.is_longest(symbol) && !is_pinned() {
            self.remember(Place { retry: end as u32, ..place });
        }
        (ends > 0).then_some(end)
    }

    #[inline]
    fn emit(&mut self, task: Task<'_>, place: Place, symbol: Symbol, alt: u16) -> Option<()> {
        let frame = self.frames[place.frame as usize];
        let size = self.nodes.len() + 1 - frame.first_node as usize;
        let node = Parsed::new(symbol, alt.into(), frame.start as usize..place.at as usize, size);
        if task.syntax.guarded.is_circular(symbol) && self.closes_circle(node) {
            return None;
        }
        self.nodes.push(node);
        guards::allow(task.syntax, symbol, &self.bytes(task)[..frame.horizon as usize], node.span())
            .then_some(())
    }

    /// Whether `node`, which is about to be added, holds one with its symbol, its alternative and its text.
    fn closes_circle(&mut self, node: Parsed) -> bool {
        let inner = self.nodes.iter().rev().take(node.size as usize - 1);
        // Anything but an empty node beside it ends the way down.
        let on_the_way = inner.take_while(|it| it.span() == node.span() || it.span().is_empty());
        on_the_way.inspect(|_| self.steps -= 1).any(|it| Parsed { size: node.size, ..*it } == node)
    }

    /// Nothing tells how often a rule starts with itself here, so that is limited, and the limit noted.
    fn may_reenter(&mut self, task: Task<'_>, place: Place, symbol: Symbol) -> bool {
        let unread = self.callers(place).take_while(|frame| frame.start == place.at);
        let (frames, entries) =
            unread.fold((0, 0), |(all, same), it| (all + 1, same + usize::from(it.symbol == symbol)));
        self.steps -= frames;
        self.was_cut |= entries > task.reentries;
        entries <= task.reentries
    }

    fn callers(&self, place: Place) -> impl Iterator<Item = &Frame> {
        std::iter::successors(self.frames.get(place.frame as usize), |it| self.frames.get(it.caller as usize))
    }

    #[inline]
    fn leave(&mut self, mut place: Place) -> Option<Place> {
        let frame = self.frames[place.frame as usize];
        place.owed = frame.tally.close(place.owed)?;
        if frame.exact && place.at != frame.limit {
            return None;
        }
        // A frame that no choice point can come back to is free again.
        if self.choices.last().is_none_or(|choice| choice.frames <= place.frame) {
            self.frames.truncate(place.frame as usize);
        }
        Some(place.then(
            frame.resume,
            if frame.resume_at == NONE { place.at } else { frame.resume_at } as usize,
            frame.caller,
        ))
    }
}
