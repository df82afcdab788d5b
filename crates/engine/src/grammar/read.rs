//! The syntax of `.bnf` files.

use super::Class;
use super::charset::Charset;
use super::layer::Encoding;
use crate::base::{Fault, Scanner, Span, suggestion};

const MAX_REPEATS: usize = 65_536;
/// Each optional repetition becomes a rule of its own.
const MAX_OPTIONAL_REPEATS: usize = 1_024;

pub(super) struct Definition<'a> {
    pub name: &'a str,
    pub span: Span,
    pub replaces: bool,
    pub layout: bool,
    pub seeded: bool,
    pub longest: bool,
    pub layer: Option<WrittenLayer<'a>>,
    pub charset: Option<Charset>,
    pub body: Expr<'a>,
}

pub(super) struct WrittenLayer<'a> {
    pub encoding: Encoding,
    /// For a stream in pieces: the piece, and the carrier.
    pub joined: Option<[(&'a str, Span); 2]>,
}

pub(super) enum Expr<'a> {
    Text(Vec<u8>),
    AnyCase(Vec<u8>),
    Name(&'a str, Span),
    Class(Class),
    Sequence(Vec<Expr<'a>>),
    Choice { alts: Vec<Expr<'a>>, ordered: bool },
    Repeat { item: Box<Expr<'a>>, min: usize, max: Option<usize> },
    Except { base: Box<Expr<'a>>, removed: Vec<Expr<'a>>, span: Span },
    NotBefore(Box<Expr<'a>>, Span),
}

impl Expr<'_> {
    /// Whether the two are written alike, wherever they stand.
    pub fn is_like(&self, other: &Self) -> bool {
        let are_alike =
            |a: &[Self], b: &[Self]| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.is_like(b));
        match (self, other) {
            (Self::Text(a), Self::Text(b)) | (Self::AnyCase(a), Self::AnyCase(b)) => a == b,
            (Self::Name(a, _), Self::Name(b, _)) => a == b,
            (Self::Class(a), Self::Class(b)) => a == b,
            (Self::Sequence(a), Self::Sequence(b)) => are_alike(a, b),
            (Self::Choice { alts: a, ordered }, Self::Choice { alts: b, ordered: too }) => {
                ordered == too && are_alike(a, b)
            }
            (Self::Repeat { item: a, min, max }, Self::Repeat { item: b, min: least, max: most }) => {
                (min, max) == (least, most) && a.is_like(b)
            }
            (Self::Except { base: a, removed, .. }, Self::Except { base: b, removed: too, .. }) => {
                a.is_like(b) && are_alike(removed, too)
            }
            (Self::NotBefore(a, _), Self::NotBefore(b, _)) => a.is_like(b),
            _ => false,
        }
    }
}

pub(super) fn rules(text: &str) -> Result<Vec<Definition<'_>>, Fault> {
    let mut reader = Reader(Scanner::new(text));
    let mut rules = Vec::new();
    while reader.0.peek().is_some() {
        let replaces = reader.0.eat("@replace");
        let layout = reader.0.eat("@layout");
        let replaces = replaces || reader.0.eat("@replace");
        let seeded = reader.0.eat("@seeded");
        let longest = reader.0.eat("@longest");
        let charset = Charset::NAMES.into_iter().find(|(name, _)| reader.0.eat(name)).map(|known| known.1);
        let layer = if charset.is_none() { reader.layer()? } else { None };
        // An input keeps its encoding, and one that is made from nothing is UTF-8.
        let seeded = seeded || charset.is_some();
        let (name, span) = reader.0.nonterminal().ok_or_else(|| reader.no_rule())?;
        reader.0.expect("::=")?;
        let body = reader.choice()?;
        rules.push(Definition { name, span, replaces, layout, seeded, longest, layer, charset, body });
        reader.0.eat(";");
    }
    Ok(rules)
}

/// A rule without its `::=` reads as the end of the one before, and shows up as an unknown name.
pub(super) fn missing_arrow(text: &str, fault: &Fault) -> Option<Fault> {
    let name = text
        .get(fault.span.clone())
        .filter(|name| name.starts_with('<') && fault.cause.contains("no rule"))?;
    let end = text.find(&format!("\n{name}"))? + 1 + name.len();
    Some(Fault::new(
        end - name.len()..end,
        format!("expected `::=` after `{name}`, which has no rule otherwise"),
    ))
}

struct Reader<'a>(Scanner<'a>);

impl<'a> Reader<'a> {
    /// Why no rule starts here.
    fn no_rule(&mut self) -> Fault {
        let start = self.0.skip();
        if !self.0.rest().starts_with('@') {
            return self.expected("a rule, as in `<name> ::= ...`");
        }
        let word = self.0.take_while(|c| c.is_alphanumeric() || "@-_".contains(c));
        let encodings = Encoding::NAMES.iter().map(|it| it.0).chain(Charset::NAMES.iter().map(|it| it.0));
        let known: Vec<&str> =
            ["@replace", "@layout", "@seeded", "@longest"].into_iter().chain(encodings).collect();
        let cause = match known.contains(&word) {
            true => "a rule takes `@replace` and `@layout`, then `@seeded`, then `@longest`, then one encoding, each once at most".into(),
            false => format!("there is no `{word}`{}", suggestion(word, known)),
        };
        Fault::new(start..self.0.at, cause)
    }

    fn expected(&mut self, what: &str) -> Fault {
        let mut fault = self.0.expected(what);
        if self.0.peek() == Some('\'') {
            fault.cause += "; a string stands in double quotes";
        }
        fault
    }

    /// `@zlib`, or `@zlib(<piece> in <carrier>)`.
    fn layer(&mut self) -> Result<Option<WrittenLayer<'a>>, Fault> {
        let Some((_, encoding)) = Encoding::NAMES.into_iter().find(|(name, _)| self.0.eat(name)) else {
            return Ok(None);
        };
        let name_before = |sign, scanner: &mut Scanner<'a>| {
            let name = scanner.nonterminal().ok_or_else(|| scanner.expected("a nonterminal"))?;
            scanner.expect(sign).map(|()| name)
        };
        let joined = if self.0.eat("(") {
            Some([name_before("in", &mut self.0)?, name_before(")", &mut self.0)?])
        } else {
            None
        };
        Ok(Some(WrittenLayer { encoding, joined }))
    }

    fn choice(&mut self) -> Result<Expr<'a>, Fault> {
        let mut alts = vec![self.difference()?];
        let ordered = self.0.peek() == Some('/');
        while self.0.eat(if ordered { "/" } else { "|" }) {
            alts.push(self.difference()?);
        }
        if matches!(self.0.peek(), Some('/' | '|')) {
            return Err(Fault::new(
                self.0.at..self.0.at + 1,
                "`|` and `/` need brackets to stand in one choice",
            ));
        }
        Ok(if alts.len() == 1 { alts.remove(0) } else { Expr::Choice { alts, ordered } })
    }

    fn difference(&mut self) -> Result<Expr<'a>, Fault> {
        let start = self.0.skip();
        let base = self.sequence()?;
        let mut removed = Vec::new();
        while self.0.eat("-") {
            removed.push(self.sequence()?);
        }
        Ok(if removed.is_empty() {
            base
        } else {
            Expr::Except { base: base.into(), removed, span: start..self.0.at }
        })
    }

    fn sequence(&mut self) -> Result<Expr<'a>, Fault> {
        let mut items = Vec::new();
        while let Some(item) = self.item()? {
            items.push(item);
        }
        match items.len() {
            0 => Err(self.expected("a string, a nonterminal, a class or a group (the empty text is `\"\"`)")),
            1 => Ok(items.remove(0)),
            _ => Ok(Expr::Sequence(items)),
        }
    }

    fn item(&mut self) -> Result<Option<Expr<'a>>, Fault> {
        let start = self.0.clone().skip();
        let lookahead = self.0.eat("!");
        let Some(mut item) = self.atom()? else {
            return if lookahead { Err(self.0.expected("what must not follow")) } else { Ok(None) };
        };
        if let Some((min, max)) = self.bounds()? {
            item = Expr::Repeat { item: item.into(), min, max };
        }
        Ok(Some(if lookahead { Expr::NotBefore(item.into(), start..self.0.at) } else { item }))
    }

    fn atom(&mut self) -> Result<Option<Expr<'a>>, Fault> {
        let mut ahead = self.0.clone();
        if let Some((name, span)) = ahead.nonterminal() {
            if ahead.eat("::=") {
                return Ok(None);
            }
            self.0 = ahead;
            return Ok(Some(Expr::Name(name, span)));
        }
        Ok(Some(if ahead.peek() == Some('"') {
            Expr::Text(self.0.string()?)
        } else if ahead.rest().starts_with("i\"") {
            self.0 = ahead.after("i");
            Expr::AnyCase(self.0.string()?)
        } else if self.0.eat("[") {
            Expr::Class(Class::read(&mut self.0, false)?)
        } else if self.0.eat("b[") {
            Expr::Class(Class::read(&mut self.0, true)?)
        } else if self.0.eat("(") {
            self.0.descend()?;
            let group = self.choice()?;
            self.0.ascend(1);
            self.0.expect(")")?;
            group
        } else {
            return Ok(None);
        }))
    }

    fn bounds(&mut self) -> Result<Option<(usize, Option<usize>)>, Fault> {
        let start = self.0.at;
        let short = [("*", (0, None)), ("+", (1, None)), ("?", (0, Some(1)))];
        if let Some((_, bounds)) = short.into_iter().find(|(sign, _)| self.0.eat(sign)) {
            return Ok(Some(bounds));
        }
        if !self.0.eat("{") {
            return Ok(None);
        }
        let min = self.count()?;
        let max = match self.0.eat(",") {
            true if self.0.peek() == Some('}') => None,
            true => Some(self.count()?),
            false => Some(min),
        };
        self.0.expect("}")?;
        let cause = match max {
            Some(max) if max < min => "the upper bound is below the lower".into(),
            Some(max) if max - min > MAX_OPTIONAL_REPEATS => {
                format!("bounds may be {MAX_OPTIONAL_REPEATS} apart at most; use `*` and a constraint")
            }
            _ if min > MAX_REPEATS => format!("an item may be repeated {MAX_REPEATS} times at most"),
            _ => return Ok(Some((min, max))),
        };
        Err(Fault::new(start..self.0.at, cause))
    }

    fn count(&mut self) -> Result<usize, Fault> {
        self.0.skip();
        self.0.take_while(|c| c.is_ascii_digit()).parse().map_err(|_| self.0.expected("a count"))
    }
}
