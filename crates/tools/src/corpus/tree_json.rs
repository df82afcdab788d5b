//! Derivation trees as JSON, in the reference's form: `["<symbol>", [children]]`, and `["text", []]` for a leaf.
//! In a binary grammar each character of a leaf stands for one byte. In a text grammar a byte that is
//! not UTF-8 is a lone surrogate, as with Python's `surrogateescape`. Neither direction recurses.

use std::fmt::{self, Write};

use serde::de::{Deserialize, Deserializer, Visitor};

use super::{Event, derivation};
use engine::base::{Map, Set};
use engine::grammar::{Grammar, Item, Symbol};
use engine::spec::{BUNDLED, Spec};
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

/// The text of `json`, if that is a derivation tree of the spec's grammar.
///
/// A bundled grammar changes between releases while its users keep their trees, so there any rules will do.
pub fn text_of_json_tree(spec: &Spec, json: &[u8]) -> Option<Vec<u8>> {
    let grammar: &Grammar = spec.spelled_out();
    let is_bundled =
        matches!(&spec.sources().grammars[..], [only] if BUNDLED.iter().any(|it| it.grammar == only.text));
    let text = if is_bundled {
        read_leaves(grammar, json, AnyRules::new(grammar))
    } else {
        read_leaves(grammar, json, ExactRules::new(grammar))
    };
    Some(grammar.encoded(text?.into()).into_owned())
}

/// Tells nodes from text, and judges the shape of a tree as it is read.
trait Rules {
    /// Starts a node, if `label` stands for one.
    fn open(&mut self, label: &str, childless: bool) -> bool;
    fn text(&mut self, text: &[u8]);
    /// Ends the last node that was started. False if it cannot have the children that it got.
    fn close(&mut self, childless: bool) -> bool;
}

fn read_leaves(grammar: &Grammar, json: &[u8], mut rules: impl Rules) -> Option<Vec<u8>> {
    let (mut rest, mut text, mut depth) = (json, Vec::new(), 0);
    loop {
        eat(&mut rest, b"[")?;
        let mut labels = serde_json::Deserializer::from_slice(rest).into_iter::<Label>();
        let Label(label) = labels.next()?.ok()?;
        rest = &rest[labels.byte_offset()..];
        eat(&mut rest, b",[")?;
        let childless = eat(&mut rest, b"]]").is_some();
        let is_node = str::from_utf8(&label).is_ok_and(|name| rules.open(name, childless));
        if depth == 0 && !(is_node && label == grammar[grammar.start].name.as_bytes()) {
            return None;
        }
        match (is_node, childless) {
            (true, false) => {
                depth += 1;
                continue;
            }
            (true, true) => rules.close(true).then_some(())?,
            (false, false) => return None,
            (false, true) => {
                let bytes = if grammar.binary { byte_per_character(&label)? } else { label };
                rules.text(&bytes);
                text.extend(bytes);
            }
        }
        while depth > 0 && eat(&mut rest, b",").is_none() {
            eat(&mut rest, b"]]")?;
            rules.close(false).then_some(())?;
            depth -= 1;
        }
        if depth == 0 {
            return rest.trim_ascii().is_empty().then_some(text);
        }
    }
}

fn byte_per_character(label: &[u8]) -> Option<Vec<u8>> {
    str::from_utf8(label).ok()?.chars().map(|character| u8::try_from(character).ok()).collect()
}

/// Takes all of `signs`, with any white space between them, or nothing.
fn eat(rest: &mut &[u8], signs: &[u8]) -> Option<()> {
    *rest = signs.iter().try_fold(*rest, |rest, sign| rest.trim_ascii_start().strip_prefix(&[*sign]))?;
    Some(())
}

/// Takes any name that a bundled grammar could have had, with any children.
struct AnyRules<'a> {
    /// Texts of the grammar that look like names, as `"<b>"` does.
    literals: Set<&'a [u8]>,
}

impl<'a> AnyRules<'a> {
    fn new(grammar: &'a Grammar) -> Self {
        let items = grammar.symbols().flat_map(|it| &grammar[it].alts).flat_map(|alt| &alt.items);
        let literals = items.filter_map(|item| match item {
            Item::Text(text) if is_like_a_name(text) => Some(&text[..]),
            _ => None,
        });
        Self { literals: literals.collect() }
    }
}

impl Rules for AnyRules<'_> {
    fn open(&mut self, label: &str, childless: bool) -> bool {
        is_like_a_name(label.as_bytes()) && !(childless && self.literals.contains(label.as_bytes()))
    }

    fn text(&mut self, _: &[u8]) {}

    fn close(&mut self, _: bool) -> bool {
        true
    }
}

fn is_like_a_name(label: &[u8]) -> bool {
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_".contains(byte);
    matches!(label, [b'<', name @ .., b'>'] if !name.is_empty() && name.iter().all(is_part))
}

/// Takes only what the grammar derives.
struct ExactRules<'a> {
    grammar: &'a Grammar,
    /// Each open node, and where its children start in `children`.
    open: Vec<(Symbol, usize)>,
    children: Vec<Piece>,
    allowed: Map<Symbol, Children>,
}

impl<'a> ExactRules<'a> {
    fn new(grammar: &'a Grammar) -> Self {
        Self { grammar, open: Vec::new(), children: Vec::new(), allowed: Map::default() }
    }
}

impl Rules for ExactRules<'_> {
    /// A leaf that looks like a nonterminal is text, unless that nonterminal can be empty.
    fn open(&mut self, label: &str, childless: bool) -> bool {
        let symbol = self.grammar.symbol(label).filter(|&it| !childless || self.grammar[it].nullable());
        self.open.extend(symbol.map(|symbol| (symbol, self.children.len())));
        symbol.is_some()
    }

    fn text(&mut self, text: &[u8]) {
        self.children.extend(text.iter().copied().map(Piece::Byte));
    }

    fn close(&mut self, childless: bool) -> bool {
        let Some((symbol, first)) = self.open.pop() else { return false };
        let allowed = self.allowed.entry(symbol).or_insert_with(|| Children::of(self.grammar, symbol));
        let fits = childless || allowed.include(&self.children[first..]);
        self.children.truncate(first);
        self.children.push(Piece::Node(symbol));
        fits
    }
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
