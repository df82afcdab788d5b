//! The EBNF of the W3C's specifications, as section 6 of XML 1.0 defines it and as they print it.

use super::antlr::Words;
use super::chars::{Chars, LAST_CHAR};
use super::expr::Expr;
use super::job::Job;
use super::report::{deeper, excerpt, expected};
use engine::base::{Fault, Scanner};

pub(super) fn rules(job: &mut Job<'_>, text: &str) -> Result<(), Fault> {
    let mut reader = Reader { words: Words(Scanner::new(text)), job };
    while reader.words.peek().is_some() {
        let at = reader.words.skip();
        let name = head(&mut reader.words)
            .ok_or_else(|| expected(&reader.words.0, "a rule, as in `name ::= ...`"))?;
        let body = reader.choice(0)?;
        reader.words.eat(";");
        reader.job.define(name, body, at)?;
    }
    Ok(())
}

/// Whether some line starts a rule in this notation.
pub(super) fn has_rule(text: &str) -> bool {
    text.lines()
        .any(|line| line.trim_start().starts_with("::=") || head(&mut Words(Scanner::new(line))).is_some())
}

/// Takes `[12a] name ::=`, if that comes next. The number is optional.
fn head<'a>(words: &mut Words<'a>) -> Option<&'a str> {
    let mut ahead = words.clone();
    if ahead.eat("[") && !(ahead.word().starts_with(|it: char| it.is_ascii_digit()) && ahead.eat("]")) {
        return None;
    }
    let name = Some(name(&mut ahead)).filter(|name| !name.is_empty() && ahead.eat("::="))?;
    *words = ahead;
    Some(name)
}

/// A `-` within a name has a letter on both sides.
fn name<'a>(words: &mut Words<'a>) -> &'a str {
    words.skip();
    let (rest, start) = (words.0.rest(), words.0.at);
    while !words.0.take_while(|it| it.is_alphanumeric() || "_.".contains(it)).is_empty()
        && words.0.rest().strip_prefix('-').is_some_and(|next| next.starts_with(char::is_alphanumeric))
    {
        words.0.at += 1;
    }
    &rest[..words.0.at - start]
}

struct Reader<'a, 'b, 'c> {
    words: Words<'a>,
    job: &'b mut Job<'c>,
}

impl Reader<'_, '_, '_> {
    fn choice(&mut self, depth: usize) -> Result<Expr, Fault> {
        let mut alts = Vec::new();
        while alts.is_empty() || self.words.eat("|") {
            let mut items = Vec::new();
            while self.words.peek().is_some_and(|it| !"|);".contains(it))
                && head(&mut self.words.clone()).is_none()
            {
                let (item, mut removed) = (self.item(depth)?, Vec::new());
                while self.words.eat("-") {
                    removed.push(self.item(depth)?);
                }
                items.push(item.except(removed));
            }
            alts.push(Expr::sequence(items));
        }
        Ok(Expr::choice(alts))
    }

    fn item(&mut self, depth: usize) -> Result<Expr, Fault> {
        let atom = self.atom(depth)?;
        let bounds =
            [("?", 0, Some(1)), ("*", 0, None), ("+", 1, None)].into_iter().find(|it| self.words.eat(it.0));
        Ok(match bounds {
            Some((_, min, max)) => atom.repeat(min, max),
            None => atom,
        })
    }

    fn atom(&mut self, depth: usize) -> Result<Expr, Fault> {
        let at = self.words.skip();
        match self.words.peek() {
            Some('(') => {
                self.words.expect("(")?;
                let group = self.choice(deeper(depth, at..at + 1)?)?;
                self.words.expect(")").map(|()| group)
            }
            Some(quote @ ('"' | '\'')) => quoted(&mut self.words.0, quote).map(Expr::text),
            Some('[') => self.class(),
            Some('#') if self.words.0.rest().starts_with("#x") => {
                Ok(Expr::chars(Chars::one(self.character()?)))
            }
            _ => match name(&mut self.words) {
                "" => Err(expected(&self.words.0, "a name, a string, a class or a group")),
                name => Ok(self.job.reference(name, at)),
            },
        }
    }

    /// Or a note on a constraint, such as `[WFC: Unique Att Spec]`.
    fn class(&mut self) -> Result<Expr, Fault> {
        let at = self.words.0.at;
        let mut ahead = Words(self.words.0.clone().after("["));
        if ["wfc", "vc", "nsc"].contains(&&*ahead.word().to_ascii_lowercase()) && ahead.eat(":") {
            let note = quoted(&mut self.words.0, ']')?;
            self.job.warn(at, format!("the constraint `{}` is not checked", excerpt(note.trim())));
            return Ok(Expr::EMPTY);
        }
        self.words.expect("[")?;
        let (is_negated, mut ranges) = (self.words.0.eat_here("^"), Vec::new());
        while !self.words.0.eat_here("]") {
            let low = self.character()?;
            let is_range = !self.words.0.rest().starts_with("-]") && self.words.0.eat_here("-");
            let high = if is_range { self.character()? } else { low };
            if high < low {
                return Err(Fault::new(at..self.words.0.at, "a range in this class runs backwards"));
            }
            ranges.push((low, high));
        }
        Ok(Expr::chars(if is_negated { Chars::new(ranges).complement() } else { Chars::new(ranges) }))
    }

    fn character(&mut self) -> Result<u32, Fault> {
        let (at, scanner) = (self.words.0.at, &mut self.words.0);
        if !scanner.eat_here("#x") {
            let plain = scanner.next_char().filter(|&it| it != '\n');
            return plain
                .map(u32::from)
                .ok_or_else(|| Fault::new(at..at, "this class is not closed on its line"));
        }
        let code = u32::from_str_radix(scanner.take_while(|it| it.is_ascii_hexdigit()), 16).ok();
        code.filter(|&code| code <= LAST_CHAR)
            .ok_or_else(|| Fault::new(at..scanner.at, "not a Unicode character"))
    }
}

/// From the opening sign on. Neither EBNF has escapes.
pub(super) fn quoted<'a>(scanner: &mut Scanner<'a>, closer: char) -> Result<&'a str, Fault> {
    let at = scanner.at;
    scanner.next_char();
    let text = scanner.take_while(|it| it != closer && it != '\n');
    match scanner.next_char() == Some(closer) {
        true => Ok(text),
        false => Err(Fault::new(at..at + 1, format!("this has no closing `{closer}` on its line"))),
    }
}
