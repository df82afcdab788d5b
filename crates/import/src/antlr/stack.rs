//! What is known of the lexer's stack of modes at a place in a parser rule.
//!
//! Parsers nest as their lexers do, so the token that pops a mode mostly stands in the rule that has pushed it. The
//! parser's own recursion then is the stack, at any depth.

use super::modes::{FIRST_MODE, ModeSet, Modes};
use super::syntax::Command;

/// So many pushes of one rule are kept, which lets loops settle.
const MAX_KNOWN: usize = 8;

/// The default is that of a place which nothing leads to.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Stack {
    /// The modes that the lexer can be in.
    pub now: ModeSet,
    /// The top of the stack, the last pushed last.
    known: Vec<ModeSet>,
    /// Right below `known` lies the stack with which the rule began.
    is_whole: bool,
}

impl Stack {
    pub fn at_start_of_rule(now: ModeSet) -> Self {
        Self { now, known: Vec::new(), is_whole: true }
    }

    pub fn forget(&mut self) {
        (self.known, self.is_whole) = (Vec::new(), false);
    }

    /// What holds on either of two ways.
    pub fn or(&self, other: &Self) -> Self {
        if self.now == 0 || other.now == 0 {
            return if self.now == 0 { other.clone() } else { self.clone() };
        }
        let tops = self.known.iter().rev().zip(other.known.iter().rev());
        let mut known: Vec<ModeSet> = tops.map(|(a, b)| a | b).collect();
        known.reverse();
        let is_whole = self.is_whole && other.is_whole && self.known.len() == other.known.len();
        Self { now: self.now | other.now, known, is_whole }
    }

    /// After a rule that ends with the stack `callee`.
    pub fn then(&self, callee: &Self) -> Self {
        if !callee.is_whole {
            return callee.clone();
        }
        Self { now: callee.now, known: [&self.known[..], &callee.known].concat(), is_whole: self.is_whole }
            .bounded()
    }

    /// Also says whether a pop had to guess.
    pub fn after(mut self, commands: &[Command], modes: &Modes) -> (Self, bool) {
        let mut has_guessed = false;
        for command in commands {
            match command {
                Command::Mode(name) => self.now = 1 << modes.number(name).unwrap_or(0),
                Command::PushMode(name) => {
                    self.known.push(std::mem::replace(&mut self.now, 1 << modes.number(name).unwrap_or(0)));
                }
                Command::PopMode if let Some(top) = self.known.pop() => self.now = top,
                Command::PopMode => {
                    (self.now, self.is_whole) = (modes.beneath(self.now).max(FIRST_MODE), false);
                    has_guessed |= self.now.count_ones() > 1;
                }
                _ => {}
            }
        }
        (self.bounded(), has_guessed)
    }

    fn bounded(mut self) -> Self {
        if let Some(excess @ 1..) = self.known.len().checked_sub(MAX_KNOWN) {
            self.known.drain(..excess);
            self.is_whole = false;
        }
        self
    }
}
