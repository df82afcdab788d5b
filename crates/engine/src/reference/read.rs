//! The syntax of `reference` and `gap`.

use super::path::Path;
use super::{Kind, Reference, References};
use crate::base::{Codec, Fault, Scanner, suggestion};
use crate::grammar::{Grammar, Symbol};

const KINDS: [(&str, Kind); 4] =
    [("to", Kind::To), ("into", Kind::Into), ("indexes", Kind::Indexes), ("places", Kind::Places)];
const OPTIONS: [&str; 7] = ["in", "plus", "size", "aligned", "moves", "with", "earlier"];
const MAX_ALIGNMENT: i128 = 1 << 16;

struct Reader<'r, 'a> {
    grammar: &'r Grammar,
    scanner: &'r mut Scanner<'a>,
}

impl References {
    /// Reads a declaration in the file `source`. False if none comes next.
    pub fn read(
        &mut self,
        grammar: &Grammar,
        source: usize,
        scanner: &mut Scanner<'_>,
    ) -> Result<bool, Fault> {
        let mut ahead = scanner.clone();
        let (start, keyword) = (ahead.skip(), ahead.take_while(char::is_alphabetic));
        if !["reference", "gap"].contains(&keyword) || ahead.clone().nonterminal().is_none() {
            return Ok(false);
        }
        *scanner = ahead;
        let mut reader = Reader { grammar, scanner };
        let fault = |end, cause: &str| Err(Fault::new(start..end, cause));
        if keyword == "gap" {
            let gap = reader.symbol()?;
            reader.scanner.expect(";")?;
            if self.gap.replace(gap).is_some()
                || !grammar.dfa(gap).is_some_and(|dfa| dfa.matches(&[]) && dfa.matches(&[0]))
            {
                return fault(
                    scanner.at,
                    "there is one `gap`, whose rule is regular and allows any number of zeros",
                );
            }
            return Ok(true);
        }
        let reference = reader.reference(source, start)?;
        self.indices.resize(grammar.len(), None);
        if self.indices[reference.symbol.index()].replace(self.list.len() as u16).is_some() {
            return fault(scanner.at, "this number is a reference already");
        }
        if self
            .list
            .iter()
            .flat_map(Reference::paths)
            .any(|path| path.followed().any(|it| it == reference.symbol))
        {
            return fault(
                scanner.at,
                "an earlier path goes through this reference, so declare it before that",
            );
        }
        self.list.push(reference);
        Ok(true)
    }
}

impl<'a> Reader<'_, 'a> {
    fn reference(&mut self, source: usize, start: usize) -> Result<Reference, Fault> {
        let (symbol, codec) = self.number()?;
        let word = self.word(&KINDS.map(|kind| kind.0))?;
        let kind = KINDS.iter().find(|known| known.0 == word).map_or(Kind::To, |known| known.1);
        let is_choice = kind != Kind::Places && self.scanner.eat("(");
        let mut targets = vec![self.symbol()?];
        while is_choice && !self.scanner.eat(")") {
            self.scanner.expect("|")?;
            targets.push(self.symbol()?);
        }
        let (base, bias_path, size, companions, with) = Default::default();
        let mut reference = Reference {
            symbol,
            codec,
            kind,
            targets,
            alignment: 1,
            base,
            bias: 0,
            bias_path,
            size,
            companions,
            with,
            is_earlier: false,
            source,
            span: start..start,
        };
        while !self.scanner.eat(";") {
            self.option(&mut reference)?;
        }
        reference.span.end = self.scanner.at - 1;
        Ok(reference)
    }

    fn option(&mut self, reference: &mut Reference) -> Result<(), Fault> {
        let start = self.scanner.skip();
        match (self.word(&OPTIONS)?, reference.kind) {
            (word @ ("in" | "with" | "earlier"), Kind::Places)
            | (word @ "size", Kind::Indexes)
            | (word @ "aligned", Kind::To | Kind::Into | Kind::Indexes) => {
                return Err(Fault::new(
                    start..self.scanner.at,
                    format!("this kind of reference takes no `{word}`"),
                ));
            }
            ("in", _) => reference.base = Some(self.path(false)?),
            ("plus", _) if self.scanner.peek() == Some('<') => reference.bias_path = Some(self.path(true)?),
            ("plus", _) => reference.bias = self.integer(i64::MIN.into(), i64::MAX.into())?,
            ("size", _) => {
                let path = self.path(true)?;
                reference.size =
                    Some((path, if self.scanner.eat("*") { self.integer(1, MAX_ALIGNMENT)? } else { 1 }));
            }
            ("aligned", _) => reference.alignment = self.integer(1, MAX_ALIGNMENT)? as usize,
            ("moves", _) => reference.companions.push(self.path(true)?),
            ("with", _) => reference.with = Some(self.symbol()?),
            _ => reference.is_earlier = true,
        }
        Ok(())
    }

    fn word(&mut self, known: &[&str]) -> Result<&'a str, Fault> {
        let (start, word) = (self.scanner.skip(), self.scanner.take_while(char::is_alphabetic));
        let cause =
            || format!("expected one of {}{}", known.join(", "), suggestion(word, known.iter().copied()));
        known.contains(&word).then_some(word).ok_or_else(|| Fault::new(start..self.scanner.at, cause()))
    }

    fn integer(&mut self, least: i128, most: i128) -> Result<i64, Fault> {
        let start = self.scanner.skip();
        let value =
            self.scanner.integer().filter(|value| (least..=most).contains(value)).map(|value| value as i64);
        value.ok_or_else(|| {
            Fault::new(start..self.scanner.at, format!("expected a number from {least} to {most}"))
        })
    }

    fn symbol(&mut self) -> Result<Symbol, Fault> {
        let (name, span) =
            self.scanner.nonterminal().ok_or_else(|| self.scanner.expected("a nonterminal"))?;
        self.grammar.resolve(name, &span)
    }

    fn number(&mut self) -> Result<(Symbol, Codec), Fault> {
        let (written, symbol) = (self.scanner.clone().nonterminal().unwrap_or_default(), self.symbol()?);
        let cause = || format!("the rule of `{}` must be a number type, such as `u32le`", written.0);
        Ok((symbol, self.grammar.codec_of(written.0).ok_or_else(|| Fault::new(written.1.clone(), cause()))?))
    }

    fn path(&mut self, ends_in_number: bool) -> Result<Path, Fault> {
        let (mut last, mut symbols) = (self.scanner.clone(), vec![self.symbol()?]);
        while self.scanner.eat_here(".") {
            last = self.scanner.clone();
            symbols.push(self.symbol()?);
        }
        let codec = ends_in_number
            .then(|| Reader { grammar: self.grammar, scanner: &mut last }.number())
            .transpose()?;
        Ok(Path::new(self.grammar, symbols, codec.map(|it| it.1)))
    }
}
