//! The lexer as BNF: for each token a rule that holds where ANTLR would make that token, and reads the skipped text
//! after it. Skipped text stands nowhere else, so it has one reading.

use super::dfa::{Alphabet, Budget, Dfa};
use super::keyword;
use super::lexeme::{Fate, Lexeme, Maker, too_large};
use super::modes::Modes;
use super::munch::{Entrant, Guard, Race};
use super::pattern::{Pattern, Patterns};
use super::spell::spell;
use super::syntax::Rule;
use super::tokens::Tokens;
use crate::draft::{Draft, numbered};
use crate::expr::Expr;
use crate::report::{Place, Refusal, Warnings};
use engine::base::Map;

/// Adds the rules for the texts of tokens and fragments to `draft`.
pub(super) fn lexer(rules: &[Rule], draft: &mut Draft, warnings: &mut Warnings) -> Result<Tokens, Refusal> {
    let (patterns, modes, mut budget) = (Patterns::new(rules, warnings)?, Modes::new(rules)?, Budget::new());
    let alphabet = Alphabet::new(patterns.sets(), &mut budget).ok_or_else(|| too_large(Place::default()))?;
    let mut lexemes =
        Maker { patterns: &patterns, alphabet: &alphabet, modes: &modes, budget: &mut budget, warnings }
            .lexemes()?;
    let mut writer = Writer { patterns: &patterns, alphabet: &alphabet, draft, guards: Map::default() };
    let texts: Vec<Text> = lexemes.iter().map(|lexeme| writer.text(lexeme)).collect();
    for (number, rule) in rules.iter().enumerate() {
        let body = writer.written(&patterns.alts[number]);
        writer.draft.add(&part_name(rule), body, rule.place);
    }
    let mut guarded = vec![Expr::NEVER; lexemes.len()];
    for mode in 0..modes.names.len() {
        let members: Vec<usize> = (0..lexemes.len()).filter(|&it| lexemes[it].mode == mode).collect();
        let entrant = |&it: &usize| Entrant { dfa: &lexemes[it].dfa, certain: lexemes[it].certain.as_ref() };
        let race = Race::new(&members.iter().map(entrant).collect::<Vec<_>>(), &mut budget);
        let race =
            race.ok_or_else(|| too_large(members.first().map(|&it| lexemes[it].place).unwrap_or_default()))?;
        for (entrant, &number) in members.iter().enumerate() {
            let (lexeme, text) = (&lexemes[number], &texts[number]);
            if !race.can_win(entrant) {
                lexemes[number].fate = Fate::Unused;
                continue;
            }
            let rivals = race.beaten_by[entrant].iter().map(|&rival| members[rival]);
            let reserved = writer.reserved(lexeme, rivals.map(|it| (&lexemes[it], &texts[it])));
            let own = text.exact.clone().except(reserved);
            let guard =
                race.guard(entrant, !text.is_regular, &mut budget).ok_or_else(|| too_large(lexeme.place))?;
            guarded[number] = match guard {
                Guard::After(longer) => Expr::sequence([own, writer.forbid(longer, lexeme, "after")]),
                Guard::Before(longer) => Expr::sequence([writer.forbid(longer, lexeme, "over"), own]),
            };
        }
    }
    Ok(Tokens::new(lexemes, guarded, modes))
}

/// A token that other lexer rules use is there a mere part of their text.
fn part_name(rule: &Rule) -> String {
    if rule.is_fragment { rule.name.clone() } else { format!("{}-part", rule.name) }
}

/// The texts that a lexeme matches, whatever the other rules do.
struct Text {
    exact: Expr,
    is_regular: bool,
}

struct Writer<'a> {
    patterns: &'a Patterns<'a>,
    alphabet: &'a Alphabet,
    draft: &'a mut Draft,
    guards: Map<Dfa, Expr>,
}

impl Writer<'_> {
    fn written(&self, alts: &[Pattern]) -> Expr {
        Pattern::Choice(alts.to_vec()).expr(&|rule| part_name(&self.patterns.rules[rule]))
    }

    fn text(&mut self, lexeme: &Lexeme) -> Text {
        let written = self.patterns.rules[lexeme.rule].alts[lexeme.alt].0.literal();
        if let Some(keyword) = keyword::in_any_case(&lexeme.dfa, self.alphabet, written) {
            return Text { exact: Expr::AnyCase(keyword.into_bytes()), is_regular: true };
        }
        let name = format!("{}-text", lexeme.name);
        let body = match lexeme.needs_spelling {
            true => spell(&lexeme.dfa, self.alphabet, &name, lexeme.place, self.draft),
            false => self.written(&self.patterns.alts[lexeme.rule][lexeme.alt..=lexeme.alt]),
        };
        let is_regular = lexeme.needs_spelling || !lexeme.traits.recursive;
        if matches!(body, Expr::Text(_)) || body == Expr::EMPTY {
            return Text { exact: body, is_regular };
        }
        self.draft.add(&name, body, lexeme.place).longest = is_regular && !lexeme.dfa.is_fixed();
        Text { exact: Expr::Name(name), is_regular }
    }

    /// The texts of the earlier rules that take some of the lexeme's, in groups that each fit an automaton.
    fn reserved<'a>(
        &mut self,
        lexeme: &Lexeme,
        rivals: impl Iterator<Item = (&'a Lexeme, &'a Text)>,
    ) -> Vec<Expr> {
        const MAX_GROUP_STATES: usize = 4000;
        let (mut groups, mut states) = (Vec::<Vec<Expr>>::new(), 0);
        for (rival, text) in rivals {
            // Automata with loops multiply when they run side by side.
            let weight = rival.dfa.edges.len() + if rival.dfa.is_fixed() { 0 } else { MAX_GROUP_STATES / 8 };
            states += weight;
            if groups.is_empty() || states > MAX_GROUP_STATES {
                groups.push(Vec::new());
                states = weight;
            }
            let name = format!("{}-in-{}", rival.name, lexeme.name);
            let texts = match &rival.certain {
                None if text.is_regular => text.exact.clone(),
                certain => spell(
                    certain.as_ref().unwrap_or(&rival.dfa),
                    self.alphabet,
                    &name,
                    rival.place,
                    self.draft,
                ),
            };
            groups.last_mut().into_iter().for_each(|group| group.push(texts.clone()));
        }
        let named = |(number, mut group): (usize, Vec<Expr>)| {
            if group.len() == 1 {
                return group.remove(0);
            }
            let name = numbered(&format!("{}-reserved", lexeme.name), number);
            self.draft.add(&name, Expr::choice(group), lexeme.place);
            Expr::Name(name)
        };
        groups.into_iter().enumerate().map(named).collect()
    }

    /// A lookahead against `longer`. A long one gets a rule, which all tokens that need it share.
    fn forbid(&mut self, longer: Dfa, lexeme: &Lexeme, relation: &str) -> Expr {
        const MAX_INLINE_WEIGHT: usize = 6;
        let spelled = self.guards.entry(longer).or_insert_with_key(|longer| {
            let name = format!("longer-{relation}-{}", lexeme.name);
            let spelled = spell(longer, self.alphabet, &name, lexeme.place, self.draft);
            let mut weight = 0;
            spelled
                .walk(&mut |part| weight += if let Expr::Chars(set) = part { set.ranges().len() } else { 1 });
            if weight <= MAX_INLINE_WEIGHT {
                return spelled;
            }
            self.draft.add(&name, spelled, lexeme.place);
            Expr::Name(name)
        });
        spelled.clone().forbidden()
    }
}
