//! Derivation trees as JSON, in the reference's form: `["<symbol>", [children]]`, and `["text", []]` for a leaf.
//! In a binary grammar each character of a leaf stands for one byte. In a text grammar a byte that is
//! not UTF-8 is a lone surrogate, as with Python's `surrogateescape`. Neither direction recurses.

use std::fmt::{self, Write};

use serde::de::{Deserialize, Deserializer, Visitor};

use super::{Event, derivation};
use engine::base::{Map, Set};
use engine::grammar::{Grammar, Item, Symbol};
use engine::spec::Spec;
use engine::tree::Tree;

/// Deeper levels are not indented further, which would take quadratic space.
const MAX_INDENT: usize = 24;

pub fn write_json_tree(spec: &Spec, tree: &Tree, pretty: bool) -> String {
    let grammar = spec.spelled_out();
    let (mut out, mut depth, mut first) = (String::new(), 0, true);
    derivation(spec, tree, |event| {
        if let Event::Close = event {
            (depth, first) = (depth - 1, false);
            return out.push_str("]]");
        }
        if !first {
            out += if pretty { "," } else { ", " };
        }
        if pretty && depth > 0 {
            out.push('\n');
            out.extend(std::iter::repeat_n("  ", depth.min(MAX_INDENT)));
        }
        out += "[\"";
        match event {
            Event::Open(symbol) => write_characters(&mut out, grammar[symbol].name.chars()),
            Event::Text(text) | Event::Member(_, text) if grammar.binary => {
                write_characters(&mut out, text.iter().copied().map(char::from))
            }
            Event::Text(text) | Event::Member(_, text) => {
                for chunk in text.utf8_chunks() {
                    write_characters(&mut out, chunk.valid().chars());
                    chunk.invalid().iter().for_each(|byte| _ = write!(out, "\\udc{byte:02x}"));
                }
            }
            Event::Close => {}
        }
        first = matches!(event, Event::Open(_));
        depth += usize::from(first);
        out += if first { "\", [" } else { "\", []]" };
    });
    out
}

/// JSON would let DEL, the C1 controls and the marks that turn text around stand as they are. Terminals obey those.
fn write_characters(out: &mut String, text: impl Iterator<Item = char>) {
    for character in text {
        match character {
            '"' | '\\' | '\n' | '\r' | '\t' => out.extend(character.escape_default()),
            '\'' => out.push(character),
            _ if character.escape_debug().len() == 1 => out.push(character),
            _ => character.encode_utf16(&mut [0; 2]).iter().for_each(|unit| _ = write!(out, "\\u{unit:04x}")),
        }
    }
}

/// The bytes of a JSON string, in which a lone surrogate stands for one.
struct Label(Vec<u8>);

impl<'de> Deserialize<'de> for Label {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_bytes(Self(Vec::new()))
    }
}

impl Visitor<'_> for Label {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a string")
    }

    /// serde_json spells a surrogate as UTF-8 would.
    fn visit_bytes<E>(mut self, mut text: &[u8]) -> Result<Self, E> {
        loop {
            let byte;
            (byte, text) = match text {
                [] => return Ok(self),
                [0xed, high @ (0xb2 | 0xb3), low, rest @ ..] => (high << 6 | low & 0x3f, rest),
                [byte, rest @ ..] => (*byte, rest),
            };
            self.0.push(byte);
        }
    }
}

/// The text of `json`, if that is a derivation tree of the grammar.
pub fn text_of_json_tree(grammar: &Grammar, json: &[u8]) -> Option<Vec<u8>> {
    let mut rest = json;
    let mut text = Vec::new();
    // Each open node, and where its children start among those of all open nodes.
    let mut open: Vec<(Symbol, usize)> = Vec::new();
    let (mut children, mut rules) = (Vec::new(), Map::default());
    loop {
        eat(&mut rest, b"[")?;
        let mut labels = serde_json::Deserializer::from_slice(rest).into_iter::<Label>();
        let Label(label) = labels.next()?.ok()?;
        rest = &rest[labels.byte_offset()..];
        eat(&mut rest, b",[")?;
        let childless = eat(&mut rest, b"]]").is_some();
        // A leaf that looks like a nonterminal is text, unless that nonterminal can be empty.
        let named = str::from_utf8(&label).ok().and_then(|name| grammar.symbol(name));
        match named.filter(|&symbol| !childless || grammar[symbol].nullable()) {
            Some(symbol) if childless => children.push(Piece::Node(symbol)),
            Some(symbol) => {
                open.push((symbol, children.len()));
                continue;
            }
            None => {
                let bytes = if grammar.binary {
                    str::from_utf8(&label)
                        .ok()?
                        .chars()
                        .map(|c| u8::try_from(c).ok())
                        .collect::<Option<Vec<_>>>()?
                } else {
                    label
                };
                text.extend(&bytes);
                children.extend(childless.then_some(bytes)?.into_iter().map(Piece::Byte));
            }
        }
        loop {
            let Some(&(symbol, first)) = open.last() else {
                return (children == [Piece::Node(grammar.start)] && rest.trim_ascii().is_empty())
                    .then(|| grammar.encoded(text.into()).into_owned());
            };
            if eat(&mut rest, b",").is_some() {
                break;
            }
            eat(&mut rest, b"]]")?;
            let allowed = rules.entry(symbol).or_insert_with(|| Children::of(grammar, symbol));
            allowed.include(&children[first..]).then_some(())?;
            children.truncate(first);
            children.push(Piece::Node(symbol));
            open.pop();
        }
    }
}

/// Takes all of `signs`, with any white space between them, or nothing.
fn eat(rest: &mut &[u8], signs: &[u8]) -> Option<()> {
    *rest = signs.iter().try_fold(*rest, |rest, sign| rest.trim_ascii_start().strip_prefix(&[*sign]))?;
    Some(())
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Piece {
    Node(Symbol),
    Byte(u8),
}

/// What the nodes of one rule can have below them.
enum Children {
    Alternatives(Set<Vec<Piece>>),
    /// Under groups and classes only the children's names count; the text is parsed later anyway.
    Named(Set<Symbol>),
}

impl Children {
    fn of(grammar: &Grammar, symbol: Symbol) -> Self {
        let (named, hidden) = grammar.visible_children(symbol);
        if !hidden.is_empty() {
            return Self::Named(named.into_iter().collect());
        }
        let pieces = |item: &Item| match item {
            Item::Rule(child) => vec![Piece::Node(*child)],
            Item::Text(text) => text.iter().copied().map(Piece::Byte).collect(),
        };
        Self::Alternatives(
            grammar[symbol].alts.iter().map(|alt| alt.items.iter().flat_map(pieces).collect()).collect(),
        )
    }

    fn include(&self, children: &[Piece]) -> bool {
        match self {
            Self::Alternatives(alternatives) => alternatives.contains(children),
            Self::Named(named) => {
                children.iter().all(|child| !matches!(child, Piece::Node(child) if !named.contains(child)))
            }
        }
    }
}
