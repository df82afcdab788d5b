//! The words of a `.g4` file: names, literals, sets and blocks of code.

use super::syntax::MAX_NAME;
use crate::chars::{Chars, LAST_CHAR};
use crate::literal::utf16;
use crate::report::expected;
use engine::base::{Fault, Scanner};

#[derive(Clone)]
pub(crate) struct Words<'a>(pub Scanner<'a>);

impl<'a> Words<'a> {
    /// Skips white space and comments, and returns where the next word starts.
    pub fn skip(&mut self) -> usize {
        while {
            self.0.take_while(|it| it.is_whitespace() || it == '\u{feff}');
            self.comment()
        } {}
        self.0.at
    }

    fn comment(&mut self) -> bool {
        let rest = self.0.rest();
        let len = match rest.as_bytes() {
            [b'/', b'/', ..] => rest.find(['\n', '\r']),
            [b'/', b'*', ..] => rest[2..].find("*/").map(|end| end + 4),
            _ => return false,
        };
        self.0.at += len.unwrap_or(rest.len());
        true
    }

    pub fn peek(&mut self) -> Option<char> {
        self.skip();
        self.0.rest().chars().next()
    }

    pub fn eat(&mut self, sign: &str) -> bool {
        self.skip();
        self.0.eat_here(sign)
    }

    pub fn expect(&mut self, sign: &str) -> Result<(), Fault> {
        if self.eat(sign) { Ok(()) } else { Err(expected(&self.0, &format!("`{sign}`"))) }
    }

    /// A name or a number; empty if none comes next.
    pub fn word(&mut self) -> &'a str {
        self.skip();
        self.0.take_while(|it| it.is_alphanumeric() || it == '_')
    }

    pub fn name(&mut self) -> Result<&'a str, Fault> {
        self.name_or("a name")
    }

    /// `wanted` says what could have come instead of something else.
    pub fn name_or(&mut self, wanted: &str) -> Result<&'a str, Fault> {
        match (self.skip(), self.word()) {
            (_, "") => Err(expected(&self.0, wanted)),
            (at, name) if name.len() > MAX_NAME => {
                Err(Fault::new(at..at, format!("this name has more than {MAX_NAME} bytes")))
            }
            (_, name) => Ok(name),
        }
    }

    pub fn keyword(&mut self, keyword: &str) -> bool {
        let mut ahead = self.clone();
        let found = ahead.word() == keyword;
        if found {
            *self = ahead;
        }
        found
    }

    /// Code in the target language, between `opener` and `closer`, if some comes next.
    pub fn code(&mut self, opener: char, closer: char) -> Result<Option<&'a str>, Fault> {
        if self.peek() != Some(opener) {
            return Ok(None);
        }
        let (start, text, mut depth) = (self.0.at, self.0.rest(), 0);
        // A quote that its line does not close is none, as in a lifetime of Rust. Nor is a later one of its kind.
        let mut lone = [0; 2];
        loop {
            if opener == '{' && self.comment() {
                continue;
            }
            match self.0.next_char() {
                None => return Err(Fault::new(start..start + 1, format!("this has no closing `{closer}`"))),
                Some('\\') => drop(self.0.next_char()),
                Some(quote @ ('"' | '\'')) if self.0.at > lone[usize::from(quote == '"')] => {
                    let mut ahead = self.0.clone();
                    while let Some(next) = ahead.next_char().filter(|&it| it != '\n') {
                        if next == quote {
                            self.0 = ahead.clone();
                            break;
                        } else if next == '\\' {
                            ahead.next_char();
                        }
                    }
                    lone[usize::from(quote == '"')] = ahead.at;
                }
                Some(sign) if sign == opener => depth += 1,
                Some(sign) if sign == closer && depth == 1 => return Ok(Some(&text[..self.0.at - start])),
                Some(sign) if sign == closer => depth -= 1,
                Some(_) => {}
            }
        }
    }

    /// From just after the opening quote.
    pub fn literal(&mut self) -> Result<Vec<u32>, Fault> {
        let (start, mut text) = (self.0.at - 1, Vec::new());
        while !self.0.eat_here("'") {
            text.push(self.character(start, true)?);
        }
        Ok(text)
    }

    /// From just after the opening bracket. Tells `unknown` of each property that it has no table for.
    pub fn set(&mut self, mut unknown: impl FnMut(&str)) -> Result<Chars, Fault> {
        let (start, mut ranges, mut properties) = (self.0.at - 1, Vec::new(), Vec::new());
        while !self.0.eat_here("]") {
            let from = self.0.at;
            if let Some(sign) = ["\\p{", "\\P{"].into_iter().find(|sign| self.0.eat_here(sign)) {
                let name = self.0.take_while(|it| !"}]\n".contains(it));
                if !self.0.eat_here("}") {
                    return Err(expected(&self.0, "`}`"));
                }
                let Some(set) = Chars::with_property(name) else {
                    unknown(name);
                    continue;
                };
                let set = if sign == "\\p{" { set } else { set.complement() };
                properties = vec![Chars::union(properties.iter().chain([&set]))];
                continue;
            }
            let low = self.character(start, false)?;
            let is_range = !self.0.rest().starts_with("-]") && self.0.eat_here("-");
            let high = if is_range { self.character(start, false)? } else { low };
            if high < low {
                return Err(Fault::new(from..self.0.at, "this range runs backwards"));
            }
            ranges.push((low, high));
        }
        Ok(Chars::union(properties.iter().chain([&Chars::new(ranges)])))
    }

    fn character(&mut self, opener: usize, joins_surrogates: bool) -> Result<u32, Fault> {
        let start = self.0.at;
        let unclosed = || Fault::new(opener..opener + 1, "this is not closed on its line");
        let code = match self.0.next_char().filter(|&it| it != '\n').ok_or_else(unclosed)? {
            '\\' if self.0.eat_here("u{") => {
                let code = u32::from_str_radix(self.0.take_while(|it| it.is_ascii_hexdigit()), 16).ok();
                code.filter(|&code| code <= LAST_CHAR && self.0.eat_here("}"))
            }
            '\\' if self.0.eat_here("u") => match joins_surrogates {
                true => utf16(&mut self.0),
                false => crate::literal::hex(&mut self.0, 4),
            },
            '\\' => Some(match self.0.next_char().ok_or_else(unclosed)? {
                'n' => 10,
                'r' => 13,
                't' => 9,
                'b' => 8,
                'f' => 12,
                same => same.into(),
            }),
            plain => Some(plain.into()),
        };
        code.ok_or_else(|| Fault::new(start..self.0.at, "not a Unicode character"))
    }
}
