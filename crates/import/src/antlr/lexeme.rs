//! What the lexer does with the text that each of its rules matches.

use super::dfa::{Alphabet, Budget, Dfa};
use super::modes::{ModeSet, Modes};
use super::nfa::{Paths, Reading, automaton};
use super::pattern::{Pattern, Patterns, Traits};
use super::syntax::{Command, Node, Rule};
use crate::chars::Chars;
use crate::draft::numbered;
use crate::report::{Place, Refusal, Warnings};

#[derive(Clone, PartialEq)]
pub(super) enum Fate {
    /// The parser gets a token of this type.
    Token(String),
    /// By `skip`, or on a channel that the parser does not read.
    Skipped,
    /// Skipped, but only as the first thing in the input.
    Preamble,
    /// It is the start of the next token.
    More,
    /// It stands in no input that is worth making.
    Unused,
}

/// A lexer rule that is no fragment, or the alternatives of one that share their commands.
pub(super) struct Lexeme {
    pub name: String,
    pub place: Place,
    pub rule: usize,
    pub alt: usize,
    pub mode: usize,
    /// The modes that the lexer can be in after it.
    pub after: ModeSet,
    /// Its commands that change the mode. `None` if it has an action, which may do anything to the stack.
    pub switches: Option<Vec<Command>>,
    /// One of its texts has a quote in it.
    pub has_quotes: bool,
    pub fate: Fate,
    pub traits: Traits,
    pub dfa: Dfa,
    /// If it has predicates, the texts that need none.
    pub certain: Option<Dfa>,
    /// Only the automaton says which texts it has.
    pub needs_spelling: bool,
}

pub(super) fn too_large(place: Place) -> Refusal {
    Refusal::new(place, "the lexer is too large to import: its automaton outgrew the limit at this rule")
}

/// Makes the lexemes of rules.
pub(super) struct Maker<'a> {
    pub patterns: &'a Patterns<'a>,
    pub alphabet: &'a Alphabet,
    pub modes: &'a Modes,
    pub budget: &'a mut Budget,
    pub warnings: &'a mut Warnings,
}

impl Maker<'_> {
    pub fn lexemes(mut self) -> Result<Vec<Lexeme>, Refusal> {
        let mut lexemes = Vec::new();
        for (number, rule) in self.patterns.rules.iter().enumerate().filter(|(_, rule)| !rule.is_fragment) {
            for alt in 0..rule.alts.len() {
                lexemes.push(self.lexeme(number, alt).ok_or_else(|| too_large(rule.place))?);
            }
        }
        Ok(lexemes)
    }

    fn lexeme(&mut self, number: usize, alt: usize) -> Option<Lexeme> {
        let (rule, pattern) = (&self.patterns.rules[number], &self.patterns.alts[number][alt]);
        let (Rule { name, place, .. }, commands) = (rule, rule.alts[alt].1.clone());
        let traits = pattern.traits(&self.patterns.traits, Traits::default());
        let (mut dfa, reading) = self.best(pattern, traits)?;
        let mut certain = None;
        if traits.predicated {
            let reading = Reading { predicates: false, ..reading };
            certain = Some(automaton(pattern, reading, self.patterns, self.alphabet, self.budget)?);
        }
        // An empty token that changes nothing would come again for ever.
        let is_idle = dfa.accepts[0] && !commands.iter().any(Command::changes_mode);
        if is_idle {
            dfa = dfa.without_empty_text(self.budget)?;
        }
        let needs_spelling = traits.non_greedy || is_idle;
        if traits.recursive && needs_spelling {
            self.warnings
                .add(*place, format!("the recursion in `{name}` is cut off at depth {}", reading.levels));
        }
        if traits.non_greedy && reading.paths == Paths::Shortest {
            self.warnings.add(
                *place,
                format!("`{name}` is too intricate to follow exactly; it ends at its first match"),
            );
        }
        let mut fate = fate(rule, &commands, self.warnings);
        if fate == Fate::Skipped
            && certain.as_ref().is_some_and(Dfa::is_empty)
            && is_shebang(&dfa, self.alphabet)
        {
            self.warnings.add(
                *place,
                format!("`{name}` is taken for a `#!` line, which only the start of an input has"),
            );
            fate = Fate::Preamble;
        }
        let mode = self.modes.number(&rule.mode).unwrap_or(0);
        let mut has_action = false;
        rule.alts[alt].0.walk(&mut |node| has_action |= matches!(node, Node::Action(_)));
        let is_quote =
            |letter| "\"'".chars().any(|it| self.alphabet.members(&[letter]).single() == Some(it.into()));
        Some(Lexeme {
            switches: (!has_action)
                .then(|| commands.iter().filter(|it| it.changes_mode()).cloned().collect()),
            has_quotes: dfa.edges.iter().flatten().any(|edge| is_quote(edge.0)),
            name: numbered(name, alt),
            place: *place,
            rule: number,
            alt,
            mode,
            after: self.modes.after(mode, &commands),
            fate,
            traits,
            dfa,
            certain,
            needs_spelling,
        })
    }

    /// The automaton that is truest to the rule while it stays small, and how it reads the rule.
    fn best(&mut self, pattern: &Pattern, traits: Traits) -> Option<(Dfa, Reading)> {
        const MAX_LEVELS: usize = 6;
        const MAX_STATES: usize = 100;
        const MAX_WORK: usize = 2_000_000;
        let build = |reading, budget: &mut Budget| {
            automaton(pattern, reading, self.patterns, self.alphabet, budget).map(|dfa| (dfa, reading))
        };
        let first = |paths| Reading { predicates: true, levels: 1, paths };
        let mut best = match traits.non_greedy {
            true => self
                .budget
                .ration(MAX_WORK, |ration| build(first(Paths::Ordered), ration))
                .or_else(|| build(first(Paths::Shortest), self.budget)),
            false => build(first(Paths::All), self.budget),
        }?;
        for levels in (2..=MAX_LEVELS).filter(|_| traits.recursive) {
            match self.budget.ration(MAX_WORK, |ration| build(Reading { levels, ..best.1 }, ration)) {
                Some(deeper) if deeper.0.edges.len() <= MAX_STATES => best = deeper,
                _ => break,
            }
        }
        Some(best)
    }
}

fn fate(rule: &Rule, commands: &[Command], warnings: &mut Warnings) -> Fate {
    let (mut fate, mut channel) = (Fate::Token(rule.name.clone()), "0");
    for command in commands {
        match command {
            Command::Skip => fate = Fate::Skipped,
            Command::More => fate = Fate::More,
            Command::Type(name) => fate = Fate::Token(name.clone()),
            Command::Channel(name) => channel = name,
            _ => {}
        }
    }
    match fate {
        Fate::Token(_) if channel.to_ascii_uppercase().contains("ERROR") => {
            warnings
                .add(rule.place, format!("`{}` goes to a channel for errors, and is left out", rule.name));
            Fate::Unused
        }
        Fate::Token(_) if !["0", "DEFAULT_TOKEN_CHANNEL"].contains(&channel) => Fate::Skipped,
        _ => fate,
    }
}

fn is_shebang(dfa: &Dfa, alphabet: &Alphabet) -> bool {
    let step = |state, sign: char| dfa.step(state, *alphabet.letters(&Chars::one(sign.into())).first()?);
    "#!".chars().try_fold(0, step).is_some() && step(0, '!').is_none()
}
