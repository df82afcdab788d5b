//! The rules for whole tokens and for skipped text, and the modes in which each token can come.

use super::lexeme::{Fate, Lexeme};
use super::modes::{FIRST_MODE, ModeSet, Modes, members};
use crate::base::Map;
use crate::import::draft::{Draft, numbered};
use crate::import::expr::Expr;
use crate::import::report::Place;

pub(super) struct Tokens {
    pub lexemes: Vec<Lexeme>,
    /// For each lexeme: its text with its guards, and the modes after it.
    guarded: Vec<Expr>,
    after: Vec<ModeSet>,
    modes: Modes,
    /// The lexemes of each type of token.
    types: Map<String, Vec<usize>>,
    /// For each mode: the lexemes that it skips, and the modes that skipped text and `more` lead to from it.
    skipped: Vec<Vec<usize>>,
    onward: Vec<ModeSet>,
    /// The modes that have a token, or the start of one.
    speaking: ModeSet,
    /// The modes in which a token can start, and those in which one that `more` started can go on.
    fresh: ModeSet,
    continuing: ModeSet,
    /// The sets of modes whose skipped text has a name, and of those the ones that have no rule yet.
    skips: Map<ModeSet, String>,
    unwritten: Vec<ModeSet>,
}

impl Tokens {
    pub fn new(lexemes: Vec<Lexeme>, guarded: Vec<Expr>, modes: Modes) -> Self {
        let after: Vec<ModeSet> = lexemes.iter().map(|it| modes.after(it.mode, &it.commands)).collect();
        let (mut types, mut skipped) = (Map::<_, Vec<_>>::default(), vec![Vec::new(); modes.names.len()]);
        let mut onward: Vec<ModeSet> = (0..modes.names.len()).map(|mode| 1 << mode).collect();
        let (mut speaking, mut fresh, mut continuing) = (FIRST_MODE, FIRST_MODE, 0);
        for (number, (lexeme, &after)) in lexemes.iter().zip(&after).enumerate() {
            match &lexeme.fate {
                Fate::Token(name) => types.entry_ref(name).or_default().push(number),
                Fate::Skipped => skipped[lexeme.mode].push(number),
                Fate::More => continuing |= after,
                Fate::Preamble | Fate::Unused => continue,
            }
            speaking |= ModeSet::from(matches!(lexeme.fate, Fate::Token(_))) << lexeme.mode;
            fresh |= if lexeme.fate == Fate::More { 0 } else { after };
            onward[lexeme.mode] |= if matches!(lexeme.fate, Fate::Token(_)) { 0 } else { after };
        }
        for through in 0..onward.len() {
            let beyond = onward[through];
            onward.iter_mut().filter(|modes| **modes >> through & 1 != 0).for_each(|modes| *modes |= beyond);
        }
        let speaking = (0..).zip(&lexemes).filter(|(_, it)| it.fate == Fate::More).fold(
            speaking,
            |all, (number, it): (usize, _)| {
                let leads_to_token = members(after[number]).any(|mode| onward[mode] & speaking != 0);
                all | ModeSet::from(leads_to_token && fresh >> it.mode & 1 != 0) << it.mode
            },
        );
        let (skips, unwritten) = Default::default();
        Self {
            lexemes,
            guarded,
            after,
            modes,
            types,
            skipped,
            onward,
            speaking,
            fresh,
            continuing,
            skips,
            unwritten,
        }
    }

    pub fn has_modes(&self) -> bool {
        self.modes.names.len() > 1
    }

    pub fn all_modes(&self) -> ModeSet {
        ModeSet::MAX >> (ModeSet::BITS as usize - self.modes.names.len())
    }

    pub fn of_type(&self, name: &str) -> &[usize] {
        self.types.get(name).map_or(&[], Vec::as_slice)
    }

    /// Those of `lexemes` that can come next if the last token left the lexer in one of `modes`, and the modes after them.
    pub fn fitting(&self, lexemes: &[usize], modes: ModeSet) -> (Vec<usize>, ModeSet) {
        let modes = members(modes).fold(0, |all, mode| all | self.onward[mode]);
        let fitting: Vec<usize> =
            lexemes.iter().copied().filter(|&it| modes >> self.lexemes[it].mode & 1 != 0).collect();
        let after = fitting.iter().fold(0, |all, &it| all | self.after[it]);
        (fitting, after)
    }

    /// The token's text, and the skipped text after it.
    pub fn body(&mut self, lexeme: usize) -> Expr {
        Expr::sequence([self.whole(lexeme), self.skip(self.after[lexeme])])
    }

    /// The skipped text before the first token.
    pub fn preamble(&mut self) -> Expr {
        let firsts =
            self.lexemes.iter().filter(|it| it.fate == Fate::Preamble).map(|it| Expr::name(&it.name));
        Expr::sequence([Expr::choice(firsts).optional(), self.skip(FIRST_MODE)])
    }

    pub fn write(mut self, draft: &mut Draft) {
        for number in 0..self.lexemes.len() {
            let body = match self.lexemes[number].fate {
                Fate::Token(_) => self.body(number),
                Fate::Skipped | Fate::Preamble => self.whole(number),
                Fate::More => self.guarded[number].clone(),
                Fate::Unused => continue,
            };
            draft.add(&self.lexemes[number].name, body, self.lexemes[number].place);
        }
        for mode in members(self.continuing) {
            draft.add(&format!("more-{}", self.modes.names[mode]), self.beginnings(mode), Place::default());
        }
        while let Some(modes) = self.unwritten.pop() {
            let body = self.skipped_text(modes);
            draft.add(&self.skips[&modes], body, Place::default());
        }
    }

    /// With the text that `more` has kept for it.
    fn whole(&self, lexeme: usize) -> Expr {
        Expr::sequence([self.beginning(self.lexemes[lexeme].mode), self.guarded[lexeme].clone()])
    }

    fn beginning(&self, mode: usize) -> Expr {
        match self.continuing >> mode & 1 {
            0 => Expr::EMPTY,
            _ => Expr::name(format!("more-{}", self.modes.names[mode])),
        }
    }

    /// The texts that `more` can have kept when the lexer is in `mode`.
    fn beginnings(&self, mode: usize) -> Expr {
        let leading = self
            .lexemes
            .iter()
            .zip(&self.after)
            .filter(|(it, after)| it.fate == Fate::More && *after >> mode & 1 != 0);
        let (within, entering): (Vec<&Lexeme>, Vec<_>) =
            leading.map(|it| it.0).partition(|it| it.mode == mode);
        let entries =
            entering.iter().map(|it| Expr::sequence([self.beginning(it.mode), Expr::name(&it.name)]));
        let nothing = (self.fresh >> mode & 1 != 0 || entering.is_empty()).then_some(Expr::EMPTY);
        let more = Expr::choice(within.iter().map(|it| Expr::name(&it.name))).repeat(0, None);
        Expr::sequence([Expr::choice(nothing.into_iter().chain(entries)), more])
    }

    /// What `mode` skips, be it with a beginning that `more` takes into another mode.
    fn skipped_in(&self, mode: usize) -> impl Iterator<Item = usize> {
        let continued = self.onward[mode] & self.continuing & !self.fresh & !(1 << mode);
        members(1 << mode | continued).flat_map(|mode| &self.skipped[mode]).copied()
    }

    fn skip(&mut self, modes: ModeSet) -> Expr {
        if members(modes).all(|mode| self.skipped_in(mode).next().is_none()) {
            return Expr::EMPTY;
        }
        let earlier = self.skips.len();
        Expr::name(&*self.skips.entry(modes).or_insert_with(|| {
            self.unwritten.push(modes);
            let names: Vec<&str> = members(modes).map(|mode| &*self.modes.names[mode]).collect();
            match names.len() {
                _ if modes == FIRST_MODE => "_".into(),
                ..3 => format!("_in-{}", names.join("-or-")),
                _ => numbered("_in-several", earlier),
            }
        }))
    }

    fn skipped_text(&mut self, modes: ModeSet) -> Expr {
        let mut alts = Vec::from_iter((modes & self.speaking != 0).then_some(Expr::EMPTY));
        let (mut seen, mut kept) = (crate::base::Set::default(), Vec::new());
        for number in members(modes).flat_map(|mode| self.skipped_in(mode)) {
            let (lexeme, after) = (&self.lexemes[number], self.after[number]);
            let next = if after == 1 << lexeme.mode && modes & after != 0 { modes } else { after };
            // Modes often skip the same, and to offer that twice would give it two readings.
            kept.extend(seen.insert((&lexeme.dfa, next)).then_some((number, next)));
        }
        drop(seen);
        for (number, next) in kept {
            alts.push(Expr::sequence([Expr::name(&self.lexemes[number].name), self.skip(next)]));
        }
        // The input may end in a mode that has no tokens.
        alts.extend((modes & self.speaking == 0).then(Expr::end_of_input));
        Expr::choice(alts)
    }
}
