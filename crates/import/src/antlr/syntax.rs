//! A `.g4` file, as far as it says which texts are inputs.

use crate::chars::Chars;
use crate::report::Place;

/// Stands for the end of the input in a set of the lexer.
pub(super) const END_OF_INPUT: u32 = crate::chars::LAST_CHAR + 1;
/// Names are written many times over, so long ones would let the BNF outgrow its source.
pub(super) const MAX_NAME: usize = 200;
pub(super) const DEFAULT_MODE: &str = "DEFAULT_MODE";

#[derive(Clone, Debug)]
pub(super) enum Node {
    Literal(Vec<u32>, Place),
    Set(Chars),
    Name(String, Place),
    /// `.`
    Any,
    Not(Box<Node>, Place),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    Repeat {
        item: Box<Node>,
        optional: bool,
        loops: bool,
        greedy: bool,
    },
    Action(Place),
    Predicate,
    /// A predicate that is a number, which for Grammarinator is the weight of its alternative.
    Weight(f64),
}

impl Node {
    /// Shows `visit` every part, the whole first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Sequence(parts) | Self::Choice(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Not(part, _) | Self::Repeat { item: part, .. } => part.walk(visit),
            _ => {}
        }
    }

    pub fn rename(&mut self, old: &str, new: &str) {
        match self {
            Self::Sequence(parts) | Self::Choice(parts) => {
                parts.iter_mut().for_each(|part| part.rename(old, new))
            }
            Self::Repeat { item, .. } => item.rename(old, new),
            Self::Name(name, _) if name == old => *name = new.into(),
            _ => {}
        }
    }

    /// As an alternative.
    pub fn weight(&self) -> f64 {
        match self {
            Self::Sequence(items) if let Some(&Self::Weight(weight)) = items.first() => weight,
            _ => 1.0,
        }
    }

    /// The text, if this is one literal and perhaps some code.
    pub fn literal(&self) -> Option<&[u32]> {
        match self {
            Self::Literal(text, _) => Some(text),
            Self::Sequence(parts) | Self::Choice(parts) => {
                let mut parts = parts
                    .iter()
                    .filter(|part| !matches!(part, Self::Action(_) | Self::Predicate | Self::Weight(_)));
                parts.next().filter(|_| parts.next().is_none())?.literal()
            }
            _ => None,
        }
    }
}

/// What follows `->` in a lexer rule.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Command {
    Skip,
    More,
    Channel(String),
    Type(String),
    Mode(String),
    PushMode(String),
    PopMode,
}

impl Command {
    pub fn changes_mode(&self) -> bool {
        matches!(self, Self::Mode(_) | Self::PushMode(_) | Self::PopMode)
    }
}

#[derive(Clone)]
pub(super) struct Rule {
    pub name: String,
    pub place: Place,
    pub is_fragment: bool,
    pub ignores_case: Option<bool>,
    pub mode: String,
    /// Alternatives in a row that have the same commands are one.
    pub alts: Vec<(Node, Vec<Command>)>,
}

impl Rule {
    pub fn is_lexical(&self) -> bool {
        is_token(&self.name)
    }

    pub fn body(&self) -> Node {
        Node::Choice(self.alts.iter().map(|(alt, _)| alt.clone()).collect())
    }
}

pub(super) fn is_token(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

#[derive(Clone, Copy, PartialEq, Default)]
pub(super) enum Kind {
    Lexer,
    Parser,
    Combined,
    /// It has no header. Its rules replace those of the same names.
    #[default]
    Replacements,
}

#[derive(Default)]
pub(super) struct File {
    pub kind: Kind,
    pub name: String,
    pub imports: Vec<(String, Place)>,
    pub vocabulary: Option<(String, Place)>,
    pub ignores_case: Option<bool>,
    pub rules: Vec<Rule>,
}
