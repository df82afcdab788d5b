//! Reading an input that does not parse, so that what is around its faults can still be edited and mended.
//!
//! Each pass goes as far as it can, and the next one forgives the place where that ended. What could not be read
//! becomes an open node, or stays in a token or literal that the grammar would not allow.

use super::lengths::Direction;
use super::{Descent, Frame, NONE, Place};
use crate::automaton::DEAD;
use crate::grammar::Symbol;
use crate::parse::tries::{Edge, Move, Tries};
use crate::parse::{Director, Task};
use crate::tree::Parsed;

/// From the next fault on, the input is left unread.
const MAX_FAULTS: usize = 8;
const MAX_FAULTS_IN_TOKEN: usize = 4;
/// A pass ends after so many dead ends that came no further than an earlier one.
const PATIENCE: usize = 200;
/// How many rules above a dead end are searched for one whose length is known.
const REACH: usize = 8;
/// Fewer bytes before a fault are read again sooner than a [`Bookmark`] is made.
const WORTH_A_BOOKMARK: u32 = 512;

#[derive(Clone, Copy, PartialEq)]
struct Fault {
    at: u32,
    /// The node that starts there and is skipped whole. Without one, any move is forgiven there.
    node: Option<Symbol>,
}

/// Where a pass ended, and what to forgive for it.
#[derive(Clone, Copy)]
struct Stall {
    at: u32,
    fault: Fault,
}

/// A pass as it stood when it first came to `at`. A later pass that forgives nothing new before that starts here.
struct Bookmark {
    at: u32,
    descent: Descent,
    stall: Stall,
    patience: usize,
}

/// What one pass hands to the next.
struct Passes {
    faults: Vec<Fault>,
    /// From where the input is left unread, or [`NONE`].
    unread: u32,
    bookmark: Option<Bookmark>,
    first_bookmark: u32,
}

impl Passes {
    fn new(first_bookmark: u32) -> Self {
        Self { faults: Vec::new(), unread: NONE, bookmark: None, first_bookmark }
    }

    /// Where the next pass first differs from the last.
    fn newest(&self) -> u32 {
        self.faults.last().filter(|_| self.unread == NONE).map_or(self.unread, |fault| fault.at)
    }
}

impl Descent {
    /// Leaves one tree in [`Self::nodes`], and says whether it is a true parse. `None` if the steps ran out.
    pub fn read_damaged(
        &mut self,
        task: Task<'_>,
        tries: &Tries,
        director: &mut dyn Director,
        steps: usize,
    ) -> Option<bool> {
        (self.steps, self.paid, self.was_impatient) = (steps as isize, steps as isize, false);
        let verdict = self.parse_in_passes(task, tries, director, Passes::new(WORTH_A_BOOKMARK));
        self.pay();
        verdict
    }

    fn parse_in_passes(
        &mut self,
        task: Task<'_>,
        tries: &Tries,
        director: &mut dyn Director,
        mut passes: Passes,
    ) -> Option<bool> {
        loop {
            match self.pass(task, tries, director, &mut passes) {
                Ok(()) => return Some(passes.faults.is_empty() && !self.nodes.iter().any(Parsed::is_open)),
                Err(_) if passes.unread != NONE || self.steps <= 0 || !self.pay() || self.is_full(task) => {
                    return None;
                }
                Err(stall) if passes.faults.len() == MAX_FAULTS || passes.faults.contains(&stall.fault) => {
                    passes.unread = stall.at
                }
                Err(stall) => passes.faults.push(stall.fault),
            }
        }
    }

    /// Returns the pass's stall and patience so far.
    fn begin_pass(&mut self, task: Task<'_>, bookmark: Option<Bookmark>) -> (Stall, usize) {
        let Some(Bookmark { descent, stall, patience, .. }) = bookmark else {
            self.begin(task, self.steps_left());
            return (Stall { at: 0, fault: Fault { at: 0, node: None } }, PATIENCE);
        };
        *self = Self { steps: self.steps, paid: self.paid, unchanged: 0, ..descent };
        (stall, patience)
    }

    fn pass(
        &mut self,
        task: Task<'_>,
        tries: &Tries,
        director: &mut dyn Director,
        passes: &mut Passes,
    ) -> Result<(), Stall> {
        let (newest, unread) = (passes.newest(), passes.unread);
        let (mut stall, mut patience) =
            self.begin_pass(task, passes.bookmark.take().filter(|it| it.at <= newest));
        let mut mark = if newest >= passes.first_bookmark && unread == NONE { newest } else { NONE };
        while let Some(mut place) = self.go_back().filter(|_| patience > 0) {
            loop {
                self.steps -= 1;
                if self.steps < 0 || !self.pay() || self.is_full(task) {
                    return Err(stall);
                }
                if place.at >= mark {
                    self.meter.spend(self.memory() / 64);
                    let mut descent = self.clone();
                    descent.remember(place);
                    (passes.bookmark, mark) = (Some(Bookmark { at: mark, descent, stall, patience }), NONE);
                }
                if place.at == unread {
                    self.leave_unread(task, place);
                    return Ok(());
                }
                match self.advance_past(task, tries, director, &passes.faults, place) {
                    Some(next) if next.frame != NONE => place = next,
                    Some(_) => return Ok(()),
                    None => break,
                }
            }
            patience -= 1;
            // Decoded contents lie beyond the input.
            if (stall.at as usize + 1..=task.input.len()).contains(&(place.at as usize)) {
                (stall, patience) = (Stall { at: place.at, fault: self.fault_at(task, place) }, PATIENCE);
            }
        }
        self.was_impatient |= patience == 0 && passes.faults.is_empty();
        Err(stall)
    }

    fn fault_at(&self, task: Task<'_>, place: Place) -> Fault {
        let is_bounded = |frame: &&Frame| frame.exact && frame.caller != NONE;
        match self.callers(place).take(REACH).find(is_bounded) {
            Some(frame) if task.syntax[frame.symbol].layer.is_none() => {
                Fault { at: frame.start, node: Some(frame.symbol) }
            }
            _ => Fault { at: place.at, node: None },
        }
    }

    /// Ends every rule that is being read. The root gets the rest of the input.
    fn leave_unread(&mut self, task: Task<'_>, place: Place) {
        for frame in self.callers(place).copied().collect::<Vec<_>>() {
            let end = if frame.caller == NONE { task.input.len() } else { place.at as usize };
            let size = self.nodes.len() + 1 - frame.first_node as usize;
            self.nodes.push(Parsed::open(frame.symbol, frame.start as usize..end, size));
        }
    }

    #[inline]
    fn advance_past(
        &mut self,
        task: Task<'_>,
        tries: &Tries,
        director: &mut dyn Director,
        faults: &[Fault],
        mut place: Place,
    ) -> Option<Place> {
        let (frame, at) = (self.frames[place.frame as usize], place.at as usize);
        let edges = &tries.states[place.state as usize].edges;
        if let [Edge { action: Move::Content(symbol), next, .. }] = edges[..] {
            if place.retry != NONE {
                let end = self.decode_pieces(task, frame).map(|(start, end)| start as usize..end as usize);
                self.nodes.push(Parsed::open(symbol, end.unwrap_or(self.buffer.len()..self.buffer.len()), 1));
                return Some(place.then(next, at, place.frame));
            }
            self.remember(Place { retry: 0, ..place });
        }
        let is_fault = |node| faults.contains(&Fault { at: at as u32, node });
        if place.state == u32::from(frame.symbol.0) && frame.exact && is_fault(Some(frame.symbol)) {
            self.nodes.push(Parsed::open(frame.symbol, at..frame.limit as usize, 1));
            return self.leave(Place { at: frame.limit, ..place });
        }
        if !is_fault(None) || edges.is_empty() {
            return self.advance(task, tries, director, place);
        }
        // Each edge over wrong bytes; then past the bytes that no edge starts with; then each literal as missing.
        let (way, edge) = (place.edge as usize / edges.len(), &edges[place.edge as usize % edges.len()]);
        if place.edge as usize + 1 < 3 * edges.len() {
            self.remember(Place { edge: place.edge + 1, ..place });
        }
        let rest = &self.bytes(task)[at..frame.limit as usize];
        match (way, &edge.action) {
            (0, _) => {}
            (1, Move::Text(_) | Move::Token(_) | Move::Call(_)) => {
                let skipped = (1..rest.len()).find(|&skipped| edge.lookahead.allows(rest.get(skipped)))?;
                self.steps -= skipped as isize / 8;
                return Some(place.then(place.state, at + skipped, place.frame));
            }
            (2, Move::Text(_))
                if tries.states[edge.next as usize].lookahead.allows(rest.first()) && !rest.is_empty() =>
            {
                return Some(place.then(edge.next, at, place.frame))
                    .filter(|_| !place.has_omitted)
                    .map(|it| Place { has_omitted: true, ..it });
            }
            _ => return None,
        }
        // A node that is cut short takes what is left.
        let rest = Direction { end: Some(frame.limit as usize), ..Direction::default() };
        let can_be_cut =
            matches!(edge.action, Move::Token(_) | Move::Call(_)) && frame.limit == frame.horizon;
        let directed =
            self.direction(task, (tries, director), edge, &mut place, frame).or(can_be_cut.then_some(rest))?;
        let end = match edge.action {
            Move::Text(ref text) => at + text.len(),
            Move::Token(symbol) => {
                let rule = &task.syntax[symbol];
                let fixed = (rule.min_len == rule.max_len).then_some(at + rule.min_len as usize);
                let end = directed
                    .end
                    .or(fixed)
                    .or_else(|| self.loose_token_end(task, tries, place, edge, symbol))?;
                self.nodes.push(Parsed::new(symbol, 0, at..end, 1));
                end
            }
            _ => return self.take(task, tries, place, frame, edge, directed),
        };
        (end <= frame.limit as usize).then(|| place.then(edge.next, end, place.frame))
    }

    /// The longest match that the next byte allows, if a few wrong bytes are forgiven.
    fn loose_token_end(
        &mut self,
        task: Task<'_>,
        tries: &Tries,
        place: Place,
        edge: &Edge,
        symbol: Symbol,
    ) -> Option<usize> {
        let (dfa, follow) = (task.syntax.dfa(symbol)?, &tries.states[edge.next as usize].lookahead);
        let input = &self.bytes(task)[..self.frames[place.frame as usize].limit as usize];
        let (mut state, mut at, mut end, mut forgiven) = (dfa.start(), place.at as usize, None, 0);
        loop {
            let can_end = dfa.accepts(state) && follow.allows(input.get(at));
            end = if can_end { Some(at) } else { end };
            match input.get(at).map(|&byte| dfa.step(state, byte)) {
                Some(DEAD) if !can_end && forgiven < MAX_FAULTS_IN_TOKEN => {
                    let (byte, skipped) = dfa.recover(state, &input[at..]);
                    (state, at) = (byte.map_or(state, |byte| dfa.step(state, byte)), at + skipped);
                    forgiven += 1;
                }
                Some(DEAD) | None => break,
                Some(next) => (state, at) = (next, at + 1),
            }
        }
        self.steps -= (at - place.at as usize) as isize / 4;
        end
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::{Meter, Rng};
    use crate::rules::{LengthScratch, Lengths};
    use crate::spec::{BUNDLED, Spec};
    use crate::tests::{cases, damaged, seeds};

    /// The verdict and the nodes, and the steps that they took.
    fn read(spec: &Spec, input: &[u8], first_bookmark: u32) -> (String, usize) {
        const STEPS: isize = 1 << 24;
        let (syntax, plan) = (&spec.language().syntax, &spec.language().plan);
        let mut director =
            Lengths { syntax, plan, scratch: &mut LengthScratch::new(plan, &Meter::default()) };
        let input = syntax.decoded(input);
        let (task, tries) = (Task::whole(syntax, syntax.start, &input), &syntax.tries);
        let mut descent = Descent { steps: STEPS, paid: STEPS, ..Descent::default() };
        let verdict = descent.parse_in_passes(task, tries, &mut director, Passes::new(first_bookmark));
        (format!("{verdict:?} {:?}", descent.nodes), (STEPS - descent.steps) as usize)
    }

    #[test]
    fn bookmarks_change_no_tree() {
        for name in BUNDLED.iter().map(|it| it.name) {
            let (spec, seeds, mut rng) = (Spec::load(name).unwrap(), seeds(name), Rng::new(0));
            for case in cases(100) {
                let input = damaged(&damaged(&seeds[case as usize % seeds.len()], &mut rng), &mut rng);
                assert!(
                    read(&spec, &input, 0).0 == read(&spec, &input, NONE).0,
                    "{name}: {}",
                    input.escape_ascii()
                );
            }
        }
    }

    #[test]
    fn what_lies_before_many_faults_is_read_only_twice() {
        let (spec, start) = (Spec::load("json").unwrap(), format!("[{}", "true,".repeat(20_000)));
        let steps = |rest: &str| read(&spec, format!("{start}{rest}1]").as_bytes(), WORTH_A_BOOKMARK).1;
        assert!(steps(&"trux,".repeat(MAX_FAULTS)) < 3 * steps(""));
    }
}
