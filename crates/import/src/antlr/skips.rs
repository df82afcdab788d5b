//! The rules for skipped text, one for each set of modes that it can start in and set that it must end in.

use super::lexeme::{Fate, Lexeme};
use super::modes::{END, FIRST_MODE, ModeSet, Modes, members};
use crate::draft::{Draft, numbered};
use crate::expr::Expr;
use crate::report::Place;
use engine::base::{Map, Set};

pub(super) struct Skips {
    mode_names: Vec<String>,
    /// For each mode: the lexemes that it skips, and the modes that skipped text and `more` lead to from it.
    skipped: Vec<Vec<usize>>,
    onward: Vec<ModeSet>,
    /// For each mode, those in which a token that starts there can end.
    token_ends: Vec<ModeSet>,
    /// The modes in which a token can start, and those in which one that `more` started can go on.
    pub fresh: ModeSet,
    pub continuing: ModeSet,
    /// The rules that have been asked for, and for how many of each name.
    wanted: Vec<(ModeSet, ModeSet)>,
    names: Map<(ModeSet, ModeSet), String>,
    namesakes: Map<String, usize>,
}

impl Skips {
    pub fn new(lexemes: &[Lexeme], modes: &Modes) -> Self {
        let mut skipped = vec![Vec::new(); modes.names.len()];
        let mut onward: Vec<ModeSet> = (0..modes.names.len()).map(|mode| 1 << mode).collect();
        let (mut by_more, mut speaking, mut fresh, mut continuing) =
            (onward.clone(), FIRST_MODE, FIRST_MODE, 0);
        for (number, &Lexeme { ref fate, mode, after, .. }) in lexemes.iter().enumerate() {
            match fate {
                Fate::Token(_) => (speaking, fresh) = (speaking | 1 << mode, fresh | after),
                Fate::Skipped => {
                    skipped[mode].push(number);
                    (onward[mode], fresh) = (onward[mode] | after, fresh | after);
                }
                Fate::More => {
                    by_more[mode] |= after;
                    (onward[mode], continuing) = (onward[mode] | after, continuing | after);
                }
                Fate::Preamble | Fate::Unused => {}
            }
        }
        let (onward, by_more) = (transitive(onward), transitive(by_more));
        for mode in (0..skipped.len()).filter(|&mode| fresh >> mode & 1 != 0) {
            // Skipped text too can have a beginning that `more` takes into another mode.
            let continued: Vec<usize> =
                members(by_more[mode] & !fresh).flat_map(|it| &skipped[it]).copied().collect();
            skipped[mode].extend(continued);
        }
        let token_ends = by_more.into_iter().map(|modes| modes & speaking).collect();
        let (wanted, names, namesakes) = Default::default();
        Self {
            mode_names: modes.names.clone(),
            skipped,
            onward,
            token_ends,
            fresh,
            continuing,
            wanted,
            names,
            namesakes,
        }
    }

    /// The modes that the next token can be in, if the last one left the lexer in one of `modes`.
    pub fn onward(&self, modes: ModeSet) -> ModeSet {
        members(modes).fold(0, |all, mode| all | self.onward[mode])
    }

    fn token_ends(&self, modes: ModeSet) -> ModeSet {
        members(modes).fold(0, |all, mode| all | self.token_ends[mode])
    }

    /// Skipped text from one of `modes` up to a token of one of the modes in `next`.
    pub fn rule(&mut self, modes: ModeSet, next: ModeSet) -> Expr {
        if members(modes).all(|mode| self.skipped[mode].is_empty()) {
            return self.stop(modes, next);
        }
        // Cases that come to the same share a rule.
        let reached = self.onward(modes);
        let always_stops =
            members(reached).all(|mode| self.token_ends[mode] & next != 0 || self.fresh >> mode & 1 == 0);
        let next = if always_stops { ModeSet::MAX } else { next & (reached | END) };
        Expr::name(&*self.names.entry((modes, next)).or_insert_with(|| {
            self.wanted.push((modes, next));
            let names: Vec<&str> = members(modes).map(|mode| &*self.mode_names[mode]).collect();
            let name = match names.len() {
                _ if modes == FIRST_MODE => "_".into(),
                ..3 => format!("_in-{}", names.join("-or-")),
                _ => "_in-several".into(),
            };
            let namesakes = self.namesakes.entry_ref(&name).or_default();
            *namesakes += 1;
            numbered(&name, *namesakes - 1)
        }))
    }

    /// What it takes for skipped text to end in one of `modes`.
    fn stop(&self, modes: ModeSet, next: ModeSet) -> Expr {
        match (self.token_ends(modes) & next, next & END) {
            (1.., _) => Expr::EMPTY,
            (_, 1..) => Expr::end_of_input(),
            _ => Expr::NEVER,
        }
    }

    /// Adds the rules that have been asked for. `None` if they are too many.
    pub fn write(mut self, lexemes: &[Lexeme], draft: &mut Draft) -> Option<()> {
        const MAX_ALTS: usize = 100_000;
        let mut room = MAX_ALTS;
        while let Some((modes, next)) = self.wanted.pop() {
            let mut alts = vec![self.stop(modes, next)];
            let skipped: Vec<usize> = members(modes).flat_map(|mode| &self.skipped[mode]).copied().collect();
            room = room.checked_sub(skipped.len())?;
            let mut seen = Set::default();
            for &Lexeme { ref name, ref dfa, mode, after, .. } in skipped.into_iter().map(|it| &lexemes[it]) {
                let after = if after == 1 << mode && modes & after != 0 { modes } else { after };
                // Modes often skip the same, and to offer that twice would give it two readings.
                if seen.insert((dfa, after)) {
                    alts.push(Expr::sequence([Expr::name(name), self.rule(after, next)]));
                }
            }
            draft.add(&self.names[&(modes, next)], Expr::choice(alts), Place::default()).layout = true;
        }
        Some(())
    }
}

fn transitive(mut leads_to: Vec<ModeSet>) -> Vec<ModeSet> {
    for through in 0..leads_to.len() {
        let beyond = leads_to[through];
        leads_to.iter_mut().filter(|modes| **modes >> through & 1 != 0).for_each(|modes| *modes |= beyond);
    }
    leads_to
}
