//! Match expressions: from their text to every tree pattern that spells them.

use std::rc::Rc;

use super::{Pattern, Shape, Slot};
use crate::base::{Fault, Map, Span};
use crate::grammar::{Grammar, Item, Symbol};
use crate::parse::{Parser, Syntax};
use crate::tree::Tree;

const MAX_PATTERNS: usize = 256;
const MAX_DEPTH: usize = 300;
const MAX_STEPS: usize = 5_000_000;

#[derive(Clone, Copy, PartialEq)]
enum Piece {
    Byte(u8),
    Hole(Symbol, Option<Slot>),
}

/// `declare` gives a slot to each variable that `text` binds.
pub(super) fn patterns(
    syntax: &Syntax,
    symbol: Symbol,
    text: &[u8],
    span: &Span,
    declare: impl FnMut(&str, Symbol) -> Result<Slot, Fault>,
) -> Result<Vec<Pattern>, Fault> {
    let mut patterns = Vec::new();
    for pieces in variants(syntax, text, span, declare)? {
        let mut deriver =
            Deriver { syntax, pieces: &pieces, known: Map::default(), depth: 0, steps: 0, cuts: 0 };
        for pattern in deriver.derive(symbol, 0, pieces.len()).iter() {
            if !patterns.contains(pattern) {
                patterns.push(pattern.clone());
            }
        }
        if deriver.steps > MAX_STEPS || patterns.len() > MAX_PATTERNS {
            return Err(Fault::new(
                span.clone(),
                "this match expression is too long, or has too many readings",
            ));
        }
    }
    Ok(patterns)
}

/// One sequence for each way to take or leave the optional parts.
fn variants(
    grammar: &Grammar,
    mut text: &[u8],
    span: &Span,
    mut declare: impl FnMut(&str, Symbol) -> Result<Slot, Fault>,
) -> Result<Vec<Vec<Piece>>, Fault> {
    let fault = |cause: &str| Err(Fault::new(span.clone(), cause));
    let mut variants = vec![Vec::new()];
    let mut without_option = None;
    while let Some((&byte, rest)) = text.split_first() {
        let piece;
        (piece, text) = if let Some((name, variable, rest)) = binding(text) {
            if without_option.is_some() {
                return fault("an optional part cannot bind a variable");
            }
            let symbol = grammar.resolve(name, span)?;
            (Some(Piece::Hole(symbol, Some(declare(variable, symbol)?))), rest)
        } else if let Some((symbol, rest)) =
            bracketed(text).and_then(|(name, rest)| Some((grammar.symbol(name)?, rest)))
        {
            (Some(Piece::Hole(symbol, None)), rest)
        } else if byte == b'[' && without_option.is_none() && rest.contains(&b']') {
            without_option = Some(variants.clone());
            (None, rest)
        } else if let Some(others) = without_option.take_if(|_| byte == b']') {
            variants.extend(others);
            (None, rest)
        } else {
            (Some(Piece::Byte(byte)), rest)
        };
        variants.iter_mut().for_each(|variant| variant.extend(piece));
        if variants.len() > MAX_PATTERNS {
            return fault("this match expression has too many optional parts");
        }
    }
    Ok(variants)
}

/// A leading `<name>`, and what follows it.
fn bracketed(text: &[u8]) -> Option<(&str, &[u8])> {
    let end = text.strip_prefix(b"<")?.iter().position(|byte| b"<>".contains(byte))? + 2;
    Some((str::from_utf8(&text[..end]).ok().filter(|name| name.ends_with('>'))?, &text[end..]))
}

/// A leading `{<name> variable}`, and what follows it.
fn binding(text: &[u8]) -> Option<(&str, &str, &[u8])> {
    let (name, rest) = bracketed(text.strip_prefix(b"{")?.trim_ascii_start())?;
    let end = rest.iter().position(|&byte| byte == b'}')?;
    let variable = str::from_utf8(&rest[..end]).ok()?.trim();
    let is_name = !variable.is_empty() && variable.chars().all(|c| c.is_alphanumeric() || "_-.^".contains(c));
    is_name.then_some((name, variable, &rest[end + 1..]))
}

type Patterns = Rc<Vec<Pattern>>;

/// Parses a sequence of pieces top-down, in all ways.
struct Deriver<'a> {
    syntax: &'a Syntax,
    pieces: &'a [Piece],
    /// `None` while it is being derived.
    known: Map<(Symbol, usize, usize), Option<Patterns>>,
    depth: usize,
    steps: usize,
    /// How often a cycle was cut; what was derived meanwhile may be incomplete.
    cuts: usize,
}

impl Deriver<'_> {
    fn derive(&mut self, symbol: Symbol, from: usize, to: usize) -> Patterns {
        if let Some(known) = self.known.get(&(symbol, from, to)) {
            self.cuts += usize::from(known.is_none());
            return known.clone().unwrap_or_default();
        }
        let cuts = self.cuts;
        self.known.insert((symbol, from, to), None);
        self.depth += 1;
        let patterns = Rc::new(self.derive_afresh(symbol, from, to));
        self.depth -= 1;
        if cuts == self.cuts {
            self.known.insert((symbol, from, to), Some(patterns.clone()));
        } else {
            self.known.remove(&(symbol, from, to));
        }
        patterns
    }

    fn derive_afresh(&mut self, symbol: Symbol, from: usize, to: usize) -> Vec<Pattern> {
        let (syntax, pieces) = (self.syntax, &self.pieces[from..to]);
        let leaf = |shape| vec![Pattern(vec![(symbol, shape)])];
        let bytes = pieces.iter().map(|piece| if let Piece::Byte(byte) = piece { Some(*byte) } else { None });
        if let Some(text) = bytes.collect::<Option<Vec<u8>>>() {
            let parses = Parser::default().parse(syntax, symbol, &text, &mut Tree::default());
            return if parses { leaf(Shape::Text(text.into())) } else { Vec::new() };
        }
        if let [Piece::Hole(hole, slot)] = *pieces
            && hole == symbol
        {
            return leaf(Shape::Hole(slot));
        }
        let mut patterns = Vec::new();
        if pieces.iter().all(|piece| !matches!(piece, Piece::Hole(hole, _) if !syntax.reaches(symbol, *hole)))
        {
            for (index, alt) in syntax[symbol].alts.iter().enumerate() {
                self.spread(
                    &alt.items,
                    from,
                    to,
                    &mut Pattern(vec![(symbol, Shape::Alt(index))]),
                    &mut patterns,
                );
            }
        }
        patterns
    }

    /// Deals the pieces `from..to` out to `items`, each way continuing `head`.
    fn spread(
        &mut self,
        items: &[Item],
        from: usize,
        to: usize,
        head: &mut Pattern,
        found: &mut Vec<Pattern>,
    ) {
        self.steps += if self.depth > MAX_DEPTH || found.len() > MAX_PATTERNS { MAX_STEPS } else { 1 };
        if self.steps > MAX_STEPS {
            return;
        }
        self.depth += 1;
        match items {
            [] => found.extend((from == to).then(|| head.clone())),
            [Item::Text(text), rest @ ..] => {
                if self.pieces[from..to]
                    .iter()
                    .copied()
                    .take(text.len())
                    .eq(text.iter().map(|&byte| Piece::Byte(byte)))
                {
                    self.spread(rest, from + text.len(), to, head, found);
                }
            }
            [Item::Rule(child), rest @ ..] => {
                let last = if self.syntax.first_of(rest).1 { to + 1 } else { to };
                for middle in if rest.is_empty() { to } else { from }..last {
                    for pattern in self.derive(*child, from, middle).iter() {
                        head.0.extend(pattern.0.iter().cloned());
                        self.spread(rest, middle, to, head, found);
                        head.0.truncate(head.0.len() - pattern.0.len());
                    }
                }
            }
        }
        self.depth -= 1;
    }
}
