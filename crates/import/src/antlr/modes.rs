//! The modes that the lexer can be in after a token.
//!
//! Here `popMode` leads to every mode that can have pushed the current one. A [`Stack`](super::stack::Stack) knows better.

use super::syntax::{Command, DEFAULT_MODE, Rule};
use crate::report::Refusal;

/// A bit for each mode.
pub(super) type ModeSet = u128;
pub(super) const FIRST_MODE: ModeSet = 1;
pub(super) const MAX_MODES: usize = 120;
/// Among the modes of the next token: there may be none.
pub(super) const END: ModeSet = 1 << MAX_MODES;

pub(super) fn members(modes: ModeSet) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(modes), |left| Some(left & left.wrapping_sub(1)))
        .take_while(|&left| left != 0)
        .map(|left| left.trailing_zeros() as usize)
}

pub(super) struct Modes {
    pub names: Vec<String>,
    /// For each mode, those that can be on top of the stack in it.
    beneath: Vec<ModeSet>,
}

impl Modes {
    pub fn new(rules: &[Rule]) -> Result<Self, Refusal> {
        let mut this = Self { names: vec![DEFAULT_MODE.into()], beneath: Vec::new() };
        for rule in rules {
            if this.number(&rule.mode).is_none() {
                this.names.push(rule.mode.clone());
            }
            if this.names.len() > MAX_MODES {
                return Err(Refusal::new(rule.place, format!("the lexer has more than {MAX_MODES} modes")));
            }
        }
        let mut switches = Vec::new();
        for (rule, (_, commands)) in
            rules.iter().flat_map(|rule| rule.alts.iter().map(move |alt| (rule, alt)))
        {
            for command in commands {
                if let Command::Mode(name) | Command::PushMode(name) = command {
                    this.number(name)
                        .ok_or_else(|| Refusal::new(rule.place, format!("there is no mode `{name}`")))?;
                    switches.push((this.number(&rule.mode).unwrap_or(0), commands));
                }
            }
        }
        switches.dedup();
        this.beneath = vec![0; this.names.len()];
        loop {
            let mut beneath = this.beneath.clone();
            for &(mode, commands) in &switches {
                this.follow(mode, commands, &mut |mode, under| beneath[mode] |= under);
            }
            if std::mem::replace(&mut this.beneath, beneath) == this.beneath {
                return Ok(this);
            }
        }
    }

    pub fn number(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name).or((name == "0").then_some(0))
    }

    pub fn after(&self, mode: usize, commands: &[Command]) -> ModeSet {
        self.follow(mode, commands, &mut |_, _| {})
    }

    /// The modes that `popMode` can lead to from one of `modes`.
    pub fn beneath(&self, modes: ModeSet) -> ModeSet {
        members(modes).fold(0, |all, mode| all | self.beneath[mode])
    }

    /// Tells `enter` of each mode that is entered, and of what is then on top of the stack.
    fn follow(&self, mode: usize, commands: &[Command], enter: &mut dyn FnMut(usize, ModeSet)) -> ModeSet {
        commands.iter().fold(1 << mode, |now, command| match command {
            Command::Mode(name) | Command::PushMode(name) => {
                let next = self.number(name).unwrap_or(0);
                enter(next, if matches!(command, Command::Mode(_)) { self.beneath(now) } else { now });
                1 << next
            }
            Command::PopMode => self.beneath(now).max(FIRST_MODE),
            _ => now,
        })
    }
}
