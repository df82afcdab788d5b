//! The syntax of `.bnf` files.

use std::sync::Arc;

use super::Class;
use super::charset::Charset;
use super::expr::Expr;
use super::indentation;
use super::layer::{Encoding, Transform};
use super::number::Number;
use crate::base::{Fault, Scanner, Span, suggestion};

const MAX_REPEATS: usize = 65_536;
/// Each optional repetition becomes a rule of its own.
const MAX_OPTIONAL_REPEATS: usize = 1_024;
const MAX_WEIGHT: usize = 1_000;

pub(super) struct Definition<'a> {
    pub name: &'a str,
    pub span: Span,
    pub replaces: bool,
    pub layout: bool,
    pub seeded: bool,
    pub longest: bool,
    pub layer: Option<WrittenLayer<'a>>,
    pub charset: Option<Charset>,
    /// The declaration that it comes from, if it is not written.
    pub indentation: Option<indentation::Written<'a>>,
    pub body: Expr<'a>,
}

pub(super) struct WrittenLayer<'a> {
    pub encoding: Encoding,
    /// For a stream in pieces: the piece, and the carrier.
    pub joined: Option<[(&'a str, Span); 2]>,
}

pub(super) fn rules<'a>(
    text: &'a str,
    transforms: &'a [Arc<dyn Transform>],
) -> Result<Vec<Definition<'a>>, Fault> {
    let mut reader = Reader { scanner: Scanner::new(text), transforms, parameters: Vec::new() };
    let mut rules = Vec::new();
    while reader.scanner.peek().is_some() {
        if let Some(declared) = indentation::Written::read(&mut reader.scanner)? {
            rules.extend(self::rules(indentation::RULES, &[])?.into_iter().map(|rule| Definition {
                span: declared.span.clone(),
                indentation: Some(declared.clone()),
                ..rule
            }));
            continue;
        }
        let replaces = reader.scanner.eat("@replace");
        let layout = reader.scanner.eat("@layout");
        let replaces = replaces || reader.scanner.eat("@replace");
        let seeded = reader.scanner.eat("@seeded");
        let longest = reader.scanner.eat("@longest");
        let charset =
            Charset::NAMES.into_iter().find(|(name, _)| reader.scanner.eat(name)).map(|known| known.1);
        let layer = if charset.is_none() { reader.layer()? } else { None };
        // An input keeps its encoding, and one that is made from nothing is UTF-8.
        let seeded = seeded || charset.is_some();
        let (name, span) = reader.scanner.nonterminal().ok_or_else(|| reader.no_rule())?;
        reader.scanner.expect("::=")?;
        reader.parameters = parameters(name);
        let body = reader.choice()?;
        rules.push(Definition {
            name,
            span,
            replaces,
            layout,
            seeded,
            longest,
            layer,
            charset,
            indentation: None,
            body,
        });
        reader.scanner.eat(";");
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

/// The words in the brackets of `<name(a, b)>`.
pub(super) fn parameters(name: &str) -> Vec<&str> {
    let list = name.split_once('(').and_then(|(_, rest)| rest.strip_suffix(")>"));
    list.iter().flat_map(|list| list.split(',')).map(str::trim).collect()
}

pub(super) fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || "-_".contains(c)
}

#[derive(Clone)]
struct Reader<'a> {
    scanner: Scanner<'a>,
    transforms: &'a [Arc<dyn Transform>],
    /// Those of the rule at hand.
    parameters: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    /// Why no rule starts here.
    fn no_rule(&mut self) -> Fault {
        let start = self.scanner.skip();
        if !self.scanner.rest().starts_with('@') {
            return self.expected("a rule, as in `<name> ::= ...`");
        }
        let word = self.scanner.take_while(|c| c.is_alphanumeric() || "@-_".contains(c));
        let encodings = Encoding::NAMES.iter().map(|it| it.0).chain(Charset::NAMES.iter().map(|it| it.0));
        let known: Vec<&str> = ["@replace", "@layout", "@seeded", "@longest", "@indentation"]
            .into_iter()
            .chain(encodings)
            .collect();
        let cause = match known.contains(&word) {
            true => "a rule takes `@replace` and `@layout`, then `@seeded`, then `@longest`, then one encoding, each once at most".into(),
            false => format!("there is no `{word}`{}", suggestion(word, known)),
        };
        Fault::new(start..self.scanner.at, cause)
    }

    fn expected(&mut self, what: &str) -> Fault {
        let mut fault = self.scanner.expected(what);
        if self.scanner.peek() == Some('\'') {
            fault.cause += "; a string stands in double quotes";
        }
        fault
    }

    /// `@zlib`, or `@zlib(<piece> in <carrier>)`.
    fn layer(&mut self) -> Result<Option<WrittenLayer<'a>>, Fault> {
        let mut ahead = self.scanner.clone();
        ahead.skip();
        let word = ahead.take_while(|c| c == '@' || is_word_part(c));
        let given = self.transforms.iter().position(|it| word.strip_prefix('@') == Some(it.name()));
        let built_in = || Encoding::NAMES.into_iter().find(|known| known.0 == word).map(|known| known.1);
        let Some(encoding) = given.map(Encoding::Given).or_else(built_in) else { return Ok(None) };
        self.scanner = ahead;
        let name_before = |sign, scanner: &mut Scanner<'a>| {
            let name = scanner.nonterminal().ok_or_else(|| scanner.expected("a nonterminal"))?;
            scanner.expect(sign).map(|()| name)
        };
        let joined = if self.scanner.eat("(") {
            Some([name_before("in", &mut self.scanner)?, name_before(")", &mut self.scanner)?])
        } else {
            None
        };
        Ok(Some(WrittenLayer { encoding, joined }))
    }

    fn choice(&mut self) -> Result<Expr<'a>, Fault> {
        let mut alts = vec![self.alternative()?];
        let ordered = self.scanner.peek() == Some('/');
        while self.scanner.eat(if ordered { "/" } else { "|" }) {
            alts.push(self.alternative()?);
        }
        if matches!(self.scanner.peek(), Some('/' | '|')) {
            return Err(Fault::new(
                self.scanner.at..self.scanner.at + 1,
                "`|` and `/` need brackets to stand in one choice",
            ));
        }
        Ok(if alts.len() == 1 { alts.remove(0) } else { Expr::Choice { alts, ordered } })
    }

    fn alternative(&mut self) -> Result<Expr<'a>, Fault> {
        let (alt, mut ahead) = (self.difference()?, self.scanner.clone());
        let start = ahead.skip();
        if !ahead.eat("@") || !ahead.rest().starts_with(|c: char| c.is_ascii_digit()) {
            return Ok(alt);
        }
        let weight = ahead.take_while(|c| c.is_ascii_digit() || c == '.').parse().ok();
        let unfit = || Fault::new(start..ahead.at, format!("a weight is a whole number up to {MAX_WEIGHT}"));
        let weight = weight.filter(|&weight| weight <= MAX_WEIGHT).ok_or_else(unfit)?;
        self.scanner = ahead;
        Ok(Expr::Weighted(alt.into(), weight))
    }

    fn difference(&mut self) -> Result<Expr<'a>, Fault> {
        let start = self.scanner.skip();
        let base = self.sequence()?;
        let mut removed = Vec::new();
        while self.scanner.eat("-") {
            removed.push(self.sequence()?);
        }
        Ok(if removed.is_empty() {
            base
        } else {
            Expr::Except { base: base.into(), removed, span: start..self.scanner.at }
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
        let start = self.scanner.clone().skip();
        let lookahead = self.scanner.eat("!");
        let Some(mut item) = self.atom()? else {
            return if lookahead { Err(self.scanner.expected("what must not follow")) } else { Ok(None) };
        };
        if !self.starts_term()
            && let Some((min, max)) = self.bounds()?
        {
            item = Expr::Repeat { item: item.into(), min, max };
        }
        // A count, and then a length.
        for _ in 0..2 {
            if self.starts_term() {
                item = self.measured(item)?;
            }
        }
        Ok(Some(if lookahead { Expr::NotBefore(item.into(), start..self.scanner.at) } else { item }))
    }

    fn atom(&mut self) -> Result<Option<Expr<'a>>, Fault> {
        let mut ahead = self.scanner.clone();
        if let Some((written, span)) = ahead.nonterminal() {
            if ahead.eat("::=") {
                return Ok(None);
            }
            let mut reader = self.clone();
            let longer = written.contains(['(', ':']).then(|| reader.in_brackets());
            self.scanner = ahead;
            return Ok(Some(match longer {
                // A string among the arguments holds a `>`.
                Some(Ok(Some(call))) if reader.scanner.at != self.scanner.at => {
                    self.scanner = reader.scanner;
                    call
                }
                Some(Ok(Some(other))) => Expr::Either { written, span, otherwise: other.into() },
                Some(Err(fault)) => Expr::Either { written, span, otherwise: Expr::Broken(fault).into() },
                _ => Expr::Name(written, span),
            }));
        }
        if ahead.peek() == Some('<') {
            return self.in_brackets();
        }
        Ok(Some(if ahead.peek() == Some('"') {
            Expr::Text(self.scanner.string()?)
        } else if ahead.rest().starts_with("i\"") {
            self.scanner = ahead.after("i");
            Expr::AnyCase(self.scanner.string()?)
        } else if self.scanner.eat("[") {
            Expr::Class(Class::read(&mut self.scanner, false)?)
        } else if self.scanner.eat("b[") {
            Expr::Class(Class::read(&mut self.scanner, true)?)
        } else if self.scanner.eat("(") {
            self.scanner.descend()?;
            let group = self.choice()?;
            self.scanner.ascend(1);
            self.scanner.expect(")")?;
            group
        } else {
            let word = ahead.take_while(is_word_part);
            if !self.parameters.contains(&word) || word.is_empty() {
                return Ok(Number::read(&mut self.scanner)?.map(Expr::Number));
            }
            self.scanner = ahead;
            Expr::Parameter(word)
        }))
    }

    /// `<name(a, b)>` or `<name: type>`.
    fn in_brackets(&mut self) -> Result<Option<Expr<'a>>, Fault> {
        let mut ahead = self.clone();
        let start = ahead.scanner.skip();
        ahead.scanner.expect("<")?;
        let name = ahead.scanner.take_while(|c| !"<>(:\n".contains(c));
        ahead.scanner.descend()?;
        let read = if ahead.scanner.eat_here(":") {
            let Some(typed) = ahead.atom()? else { return Ok(None) };
            ahead.scanner.expect(">")?;
            Expr::Named { name: format!("<{name}>"), typed: typed.into(), span: start..ahead.scanner.at }
        } else if ahead.scanner.eat_here("(") {
            let mut arguments = vec![ahead.argument()?];
            while ahead.scanner.eat(",") {
                arguments.push(ahead.argument()?);
            }
            ahead.scanner.expect(")")?;
            ahead.scanner.expect(">")?;
            Expr::Call { name, arguments, span: start..ahead.scanner.at }
        } else {
            return Ok(None);
        };
        ahead.scanner.ascend(1);
        *self = ahead;
        Ok(Some(read))
    }

    fn argument(&mut self) -> Result<Expr<'a>, Fault> {
        let start = self.scanner.skip();
        if !self.scanner.rest().starts_with(|c: char| c.is_ascii_digit()) {
            return self.choice();
        }
        Ok(Expr::Integer(self.scanner.take_while(char::is_alphanumeric), start..self.scanner.at))
    }

    /// Whether braces come next that hold more than plain bounds.
    fn starts_term(&self) -> bool {
        let mut ahead = self.scanner.clone();
        ahead.eat("{") && {
            ahead.skip();
            ahead.take_while(|c| c.is_ascii_digit());
            !matches!(ahead.peek(), Some(',' | '}') | None)
        }
    }

    fn measured(&mut self, item: Expr<'a>) -> Result<Expr<'a>, Fault> {
        let start = self.scanner.skip();
        self.scanner.expect("{")?;
        let written = self.scanner.take_while(|c| c != '}').trim();
        self.scanner.expect("}")?;
        let length = written.strip_suffix("bytes").filter(|term| term.ends_with(char::is_whitespace));
        let (term, in_bytes) = (length.unwrap_or(written).trim().into(), length.is_some());
        Ok(Expr::Measured { item: item.into(), term, in_bytes, span: start..self.scanner.at })
    }

    fn bounds(&mut self) -> Result<Option<(usize, Option<usize>)>, Fault> {
        let start = self.scanner.at;
        let short = [("*", (0, None)), ("+", (1, None)), ("?", (0, Some(1)))];
        if let Some((_, bounds)) = short.into_iter().find(|(sign, _)| self.scanner.eat(sign)) {
            return Ok(Some(bounds));
        }
        if !self.scanner.eat("{") {
            return Ok(None);
        }
        let min = self.count()?;
        let max = match self.scanner.eat(",") {
            true if self.scanner.peek() == Some('}') => None,
            true => Some(self.count()?),
            false => Some(min),
        };
        self.scanner.expect("}")?;
        let cause = match max {
            Some(max) if max < min => "the upper bound is below the lower".into(),
            Some(max) if max - min > MAX_OPTIONAL_REPEATS => {
                format!("bounds may be {MAX_OPTIONAL_REPEATS} apart at most; use `*` and a constraint")
            }
            _ if min > MAX_REPEATS => format!("an item may be repeated {MAX_REPEATS} times at most"),
            _ => return Ok(Some((min, max))),
        };
        Err(Fault::new(start..self.scanner.at, cause))
    }

    fn count(&mut self) -> Result<usize, Fault> {
        self.scanner.skip();
        self.scanner.take_while(|c| c.is_ascii_digit()).parse().map_err(|_| self.scanner.expected("a count"))
    }
}
