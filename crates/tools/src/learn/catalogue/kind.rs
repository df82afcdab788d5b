//! The kinds of node that a placeholder can ask for. They prune: most fillings are never written out.

use crate::learn::samples::{Role, Survey};
use engine::grammar::Symbol;

/// How many distinct nonterminals up or down still count as near.
const NEAR: u8 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Node,
    List,
    Row,
    Part,
    Sized,
    Holder,
    Field,
    Leaf,
    Number,
    Sum,
    Digest,
    Flags,
    Tag,
    Enum,
    Token,
    Name,
    Alike,
    Member,
    Item,
    Choice,
    Scope,
    Near,
    Word,
}

const KINDS: [(&str, Kind); 23] = [
    ("node", Kind::Node),
    ("list", Kind::List),
    ("row", Kind::Row),
    ("part", Kind::Part),
    ("sized", Kind::Sized),
    ("holder", Kind::Holder),
    ("field", Kind::Field),
    ("leaf", Kind::Leaf),
    ("number", Kind::Number),
    ("sum", Kind::Sum),
    ("digest", Kind::Digest),
    ("flags", Kind::Flags),
    ("tag", Kind::Tag),
    ("enum", Kind::Enum),
    ("token", Kind::Token),
    ("name", Kind::Name),
    ("alike", Kind::Alike),
    ("member", Kind::Member),
    ("item", Kind::Item),
    ("choice", Kind::Choice),
    ("scope", Kind::Scope),
    ("near", Kind::Near),
    ("word", Kind::Word),
];

/// What a filling must relate to.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    /// The node that it lies in; for a scope, the node that lies in it.
    pub anchor: Role,
    /// The first name of the pattern.
    pub name: Option<Symbol>,
}

impl Kind {
    pub fn named(name: &str) -> Option<Self> {
        KINDS.iter().find(|known| known.0 == name).map(|known| known.1)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        KINDS.iter().map(|known| known.0)
    }

    /// Whether its nodes are told apart by where they stand, and not only by their nonterminal.
    pub fn has_roles(self) -> bool {
        matches!(
            self,
            Self::Field
                | Self::Leaf
                | Self::Number
                | Self::Tag
                | Self::Enum
                | Self::Name
                | Self::Alike
                | Self::Member
        )
    }

    pub fn admits(self, survey: &Survey, role: Role, setting: Setting) -> bool {
        let (grammar, symbol, anchor) = (survey.grammar(), role.symbol(), setting.anchor.symbol());
        let (rule, traits) = (&grammar[symbol], survey.traits(symbol));
        let is_within = |inner, outer, limit| survey.depth(inner, outer).is_some_and(|depth| depth <= limit);
        let is_alike = || traits.is_name && setting.name.is_none_or(|name| survey.are_alike(name, symbol));
        !traits.is_blank
            && match self {
                Self::Node => traits.has_parts && !traits.is_bare_list,
                Self::List => traits.has_parts,
                Self::Row => {
                    traits.has_parts
                        && traits.repeats
                        && symbol != anchor
                        && (anchor == grammar.start || is_within(role, anchor, NEAR))
                }
                Self::Part => true,
                Self::Sized => rule.min_len < rule.max_len,
                Self::Holder => {
                    !traits.is_name && setting.name.is_none_or(|name| grammar.reaches(symbol, name))
                }
                Self::Field => traits.is_field,
                Self::Leaf => traits.is_field && !traits.is_record,
                Self::Number => !traits.codecs.is_empty() || traits.numeral.is_some(),
                Self::Sum => !traits.codecs.is_empty() && survey.varies(role),
                Self::Digest => {
                    rule.max_len >= 16 && survey.texts(role).next().is_some_and(|it| it.len() >= 16)
                }
                Self::Flags => {
                    let is_row = |it: &Symbol| grammar.bit_field(&grammar[*it].name).is_some();
                    rule.max_len <= 2 && grammar.visible_children(symbol).0.iter().any(is_row)
                }
                Self::Tag => traits.is_field && !survey.constants(role).is_empty(),
                Self::Enum => Self::Tag.admits(survey, role, setting) && survey.is_closed(role),
                Self::Token => rule.min_len > 0 && (traits.is_name || !traits.has_parts) && !grammar.binary,
                Self::Name => traits.is_name,
                Self::Alike => is_alike(),
                Self::Member => {
                    is_alike()
                        && (role.owner() == anchor || is_within(Role::Every(role.owner()), anchor, NEAR - 1))
                }
                Self::Item => {
                    symbol != anchor && traits.repeats && is_within(Role::Every(symbol), anchor, NEAR)
                }
                Self::Choice => {
                    symbol != anchor
                        && traits.is_choice
                        && survey.depth(Role::Every(symbol), anchor).is_some()
                }
                Self::Scope => symbol != grammar.start && survey.depth(setting.anchor, symbol).is_some(),
                Self::Near => is_within(setting.anchor, symbol, 2),
                Self::Word => traits.is_word_list && grammar.reaches(anchor, symbol),
            }
    }
}
