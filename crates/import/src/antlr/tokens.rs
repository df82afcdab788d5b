//! The rules for whole tokens, and the modes in which each can come.

use super::lexeme::{Fate, Lexeme};
use super::modes::{FIRST_MODE, ModeSet, Modes, members};
use super::skips::Skips;
use super::stack::Stack;
use super::syntax::Command;
use crate::draft::Draft;
use crate::expr::Expr;
use crate::report::Place;
use engine::base::Map;

pub(super) struct Tokens {
    pub lexemes: Vec<Lexeme>,
    /// For each lexeme, its text with its guards.
    guarded: Vec<Expr>,
    /// The modes that the first token can be of, and for each lexeme those that the next can.
    pub follow: (ModeSet, Vec<ModeSet>),
    modes: Modes,
    /// The lexemes of each type of token.
    types: Map<String, Vec<usize>>,
    skips: Skips,
    /// The modes in which text that the parser does not see can push or pop.
    unsteady: ModeSet,
}

impl Tokens {
    pub fn new(lexemes: Vec<Lexeme>, guarded: Vec<Expr>, modes: Modes) -> Self {
        let mut types = Map::<String, Vec<_>>::default();
        for (number, lexeme) in lexemes.iter().enumerate() {
            if let Fate::Token(name) = &lexeme.fate {
                types.entry_ref(name).or_default().push(number);
            }
        }
        let (skips, follow) =
            (Skips::new(&lexemes, &modes), (ModeSet::MAX, vec![ModeSet::MAX; lexemes.len()]));
        let keeps_stack = |it: &Lexeme| {
            it.switches.as_ref().is_some_and(|all| all.iter().all(|it| matches!(it, Command::Mode(_))))
        };
        let unseen =
            lexemes.iter().filter(|it| matches!(it.fate, Fate::Skipped | Fate::More) && !keeps_stack(it));
        let unsteady = unseen.fold(0, |all, it| all | 1 << it.mode);
        Self { lexemes, guarded, follow, modes, types, skips, unsteady }
    }

    pub fn has_modes(&self) -> bool {
        self.modes.names.len() > 1
    }

    pub fn skips_change_modes(&self) -> bool {
        self.lexemes.iter().any(|it| it.fate == Fate::Skipped && it.after != 1 << it.mode)
    }

    pub fn of_type(&self, name: &str) -> &[usize] {
        self.types.get(name).map_or(&[], Vec::as_slice)
    }

    /// Those of `lexemes` that can come next if the last token left the lexer in one of `modes`.
    pub fn fitting(&self, lexemes: &[usize], modes: ModeSet) -> Vec<usize> {
        let modes = self.skips.onward(modes);
        lexemes.iter().copied().filter(|&it| modes >> self.lexemes[it].mode & 1 != 0).collect()
    }

    /// The stack after `lexeme`, and whether that is a guess.
    pub fn pass(&self, lexeme: usize, mut stack: Stack) -> (Stack, bool) {
        let Lexeme { mode, after, switches, .. } = &self.lexemes[lexeme];
        let onward = self.skips.onward(stack.now);
        if onward & self.unsteady != 0 || onward >> mode & 1 == 0 {
            stack.forget();
        }
        stack.now = 1 << mode;
        let Some(commands) = switches else {
            stack.forget();
            stack.now = *after;
            return (stack, after.count_ones() > 1);
        };
        stack.after(commands, &self.modes)
    }

    /// Whether the modes after it depend on where it stands. The skipped text after it is then no part of its rule.
    pub fn is_open(&self, lexeme: usize) -> bool {
        self.lexemes[lexeme].after.count_ones() > 1
    }

    /// The token's rule, where it leaves the lexer in one of the modes `after`.
    pub fn reference(&mut self, lexeme: usize, after: ModeSet) -> Expr {
        let skipped = self.is_open(lexeme).then(|| self.skip(after, self.follow.1[lexeme]));
        Expr::sequence([Expr::name(&self.lexemes[lexeme].name)].into_iter().chain(skipped))
    }

    /// The token's text, and the skipped text after it.
    pub fn body(&mut self, lexeme: usize, after: ModeSet) -> Expr {
        Expr::sequence([self.whole(lexeme), self.skip(after, self.follow.1[lexeme])])
    }

    /// Skipped text in the first mode.
    pub fn first_skip(&mut self) -> Expr {
        self.skip(FIRST_MODE, ModeSet::MAX)
    }

    /// The skipped text before the first token.
    pub fn preamble(&mut self) -> Expr {
        let firsts =
            self.lexemes.iter().filter(|it| it.fate == Fate::Preamble).map(|it| Expr::name(&it.name));
        Expr::sequence([Expr::choice(firsts).optional(), self.skip(FIRST_MODE, self.follow.0)])
    }

    fn skip(&mut self, modes: ModeSet, next: ModeSet) -> Expr {
        // If nothing in the grammar leads to the next token's mode, then code does.
        let is_led_to = next & self.skips.onward(modes) != 0;
        self.skips.rule(modes, if is_led_to { next } else { ModeSet::MAX })
    }

    /// `None` if the rules are too many.
    pub fn write(mut self, draft: &mut Draft) -> Option<()> {
        for number in 0..self.lexemes.len() {
            let body = match self.lexemes[number].fate {
                Fate::Token(_) if !self.is_open(number) => self.body(number, self.lexemes[number].after),
                Fate::Token(_) | Fate::Skipped | Fate::Preamble => self.whole(number),
                Fate::More => self.guarded[number].clone(),
                Fate::Unused => continue,
            };
            let Lexeme { name, place, fate, .. } = &self.lexemes[number];
            draft.add(name, body, *place).layout = matches!(fate, Fate::Skipped | Fate::Preamble);
        }
        for mode in members(self.skips.continuing) {
            draft.add(&format!("more-{}", self.modes.names[mode]), self.beginnings(mode), Place::default());
        }
        self.skips.write(&self.lexemes, draft)
    }

    /// With the text that `more` has kept for it.
    fn whole(&self, lexeme: usize) -> Expr {
        Expr::sequence([self.beginning(self.lexemes[lexeme].mode), self.guarded[lexeme].clone()])
    }

    fn beginning(&self, mode: usize) -> Expr {
        match self.skips.continuing >> mode & 1 {
            0 => Expr::EMPTY,
            _ => Expr::name(format!("more-{}", self.modes.names[mode])),
        }
    }

    /// The texts that `more` can have kept when the lexer is in `mode`.
    fn beginnings(&self, mode: usize) -> Expr {
        let leading = self.lexemes.iter().filter(|it| it.fate == Fate::More && it.after >> mode & 1 != 0);
        let (within, entering): (Vec<&Lexeme>, Vec<_>) = leading.partition(|it| it.mode == mode);
        let entries =
            entering.iter().map(|it| Expr::sequence([self.beginning(it.mode), Expr::name(&it.name)]));
        let nothing = (self.skips.fresh >> mode & 1 != 0 || entering.is_empty()).then_some(Expr::EMPTY);
        let more = Expr::choice(within.iter().map(|it| Expr::name(&it.name))).repeat(0, None);
        Expr::sequence([Expr::choice(nothing.into_iter().chain(entries)), more])
    }
}
