//! What the lexer does with the text that each of its rules matches.

use super::dfa::{Alphabet, Budget, Dfa};
use super::modes::Modes;
use super::nfa::{LEVELS, automaton};
use super::pattern::{Patterns, Traits};
use super::syntax::{Command, Node, Rule};
use crate::import::chars::Chars;
use crate::import::report::{Place, Refusal, Warnings};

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
    pub alts: std::ops::Range<usize>,
    pub mode: usize,
    pub commands: Vec<Command>,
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

pub(super) fn lexemes(
    patterns: &Patterns<'_>,
    alphabet: &Alphabet,
    modes: &Modes,
    budget: &mut Budget,
    warnings: &mut Warnings,
) -> Result<Vec<Lexeme>, Refusal> {
    let mut lexemes = Vec::new();
    for (number, rule) in patterns.rules.iter().enumerate().filter(|(_, rule)| !rule.is_fragment) {
        let mut end = 0;
        for run in rule.alts.chunk_by(|a, b| a.1 == b.1) {
            let (range, commands) = (end..end + run.len(), run[0].1.clone());
            let name = if end == 0 { rule.name.clone() } else { format!("{}-alt{}", rule.name, end + 1) };
            end = range.end;
            let alts = &patterns.alts[number][range.clone()];
            let traits =
                alts.iter().fold(Traits::default(), |traits, alt| alt.traits(&patterns.traits, traits));
            let has_effect = commands
                .iter()
                .any(|it| matches!(it, Command::Mode(_) | Command::PushMode(_) | Command::PopMode));
            let mut needs_spelling = traits.non_greedy;
            let mut build = |predicates| {
                let dfa = automaton(alts, predicates, (patterns, alphabet), budget);
                // An empty token that changes nothing would come again for ever.
                let dfa = dfa.and_then(|dfa| match dfa.accepts[0] && !has_effect {
                    true => dfa.without_empty_text(budget).inspect(|_| needs_spelling = true),
                    false => Some(dfa),
                });
                dfa.ok_or_else(|| too_large(rule.place))
            };
            let (dfa, certain) = (build(true)?, traits.predicated.then(|| build(false)).transpose()?);
            if traits.recursive && needs_spelling {
                warnings.add(
                    rule.place,
                    format!("`{}` is recursive and not greedy; it keeps {LEVELS} levels", rule.name),
                );
            }
            let mut fate = fate(rule, &commands, warnings);
            if fate == Fate::Skipped
                && certain.as_ref().is_some_and(Dfa::is_empty)
                && is_shebang(&dfa, alphabet, rule)
            {
                warnings.add(
                    rule.place,
                    format!("`{}` is taken for a `#!` line, which only the start of an input has", rule.name),
                );
                fate = Fate::Preamble;
            }
            let (place, mode) = (rule.place, modes.number(&rule.mode).unwrap_or(0));
            lexemes.push(Lexeme {
                name,
                place,
                rule: number,
                alts: range,
                mode,
                commands,
                fate,
                traits,
                dfa,
                certain,
                needs_spelling,
            });
        }
    }
    Ok(lexemes)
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

fn is_shebang(dfa: &Dfa, alphabet: &Alphabet, rule: &Rule) -> bool {
    let mut spells_bang = false;
    rule.body()
        .walk(&mut |node| spells_bang |= node.literal().is_some_and(|text| text.contains(&'!'.into())));
    let step = |state, sign: char| dfa.step(state, *alphabet.letters(&Chars::one(sign.into())).first()?);
    spells_bang && dfa.edges[0].len() == 1 && "#!".chars().try_fold(0, step).is_some()
}

/// A skipped rule that is only an opening mark and an action leaves it to the action to read the comment.
/// The likeliest guess is that it reads to the end of the line.
pub(super) fn complete_comment(rule: &mut Rule, warnings: &mut Warnings) {
    if let [(Node::Sequence(items), commands)] = &mut rule.alts[..]
        && let [Node::Literal(mark, _), Node::Action(place)] = &items[..]
        && mark.iter().all(|&it| u8::try_from(it).is_ok_and(|it| it.is_ascii_punctuation()))
        && matches!(&commands[..], [Command::Skip | Command::Channel(_)])
    {
        warnings.add(
            *place,
            format!("`{}` is taken for a comment that its action reads to the end of the line", rule.name),
        );
        let item = Node::Set(Chars::new([(10, 10), (13, 13)]).complement()).into();
        items.push(Node::Repeat { item, optional: true, loops: true, greedy: true });
    }
}
