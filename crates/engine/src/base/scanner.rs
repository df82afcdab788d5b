//! A cursor over spec text, with the lexical rules that BNF and ISLa share: comments, names and escapes.

use super::{Fault, Span};

/// How deep brackets and operators may nest. Passes over specs recurse, so this bounds their stack.
const MAX_NESTING: usize = 200;

#[derive(Clone)]
pub struct Scanner<'a> {
    text: &'a str,
    pub at: usize,
    depth: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0, depth: 0 }
    }

    /// The scanner, moved past `token`.
    pub fn after(mut self, token: &str) -> Self {
        self.eat_here(token);
        self
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// Skips white space and comments, and returns where the next token starts.
    pub fn skip(&mut self) -> usize {
        loop {
            self.take_while(char::is_whitespace);
            if !self.rest().starts_with('#') {
                return self.at;
            }
            self.take_while(|c| c != '\n');
        }
    }

    pub fn peek(&mut self) -> Option<char> {
        self.skip();
        self.rest().chars().next()
    }

    pub fn next_char(&mut self) -> Option<char> {
        let next = self.rest().chars().next()?;
        self.at += next.len_utf8();
        Some(next)
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !wanted(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// Takes `token` if it comes next, with nothing in between.
    pub fn eat_here(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let before = self.at;
        self.skip();
        let found = self.eat_here(token);
        self.at = if found { self.at } else { before };
        found
    }

    pub fn expect(&mut self, token: &str) -> Result<(), Fault> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn expected(&mut self, what: &str) -> Fault {
        match self.peek() {
            Some(found) => {
                Fault::new(self.at..self.at + found.len_utf8(), format!("expected {what}, found {found:?}"))
            }
            None => Fault::new(self.at..self.at, format!("expected {what}, found the end of the file")),
        }
    }

    pub fn descend(&mut self) -> Result<(), Fault> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(Fault::new(self.at..self.at, format!("nested more than {MAX_NESTING} deep")));
        }
        Ok(())
    }

    pub fn ascend(&mut self, levels: usize) {
        self.depth -= levels;
    }

    /// `<name>`, brackets included, if one comes next.
    pub fn nonterminal(&mut self) -> Option<(&'a str, Span)> {
        let mut ahead = self.clone();
        let start = ahead.skip();
        let found = ahead.eat_here("<")
            && !ahead.rest().starts_with([' ', '='])
            && !ahead.take_while(|c| !"<>\n".contains(c)).is_empty()
            && ahead.eat_here(">");
        found.then(|| {
            self.at = ahead.at;
            (&self.text[start..self.at], start..self.at)
        })
    }

    /// Decimal, or hexadecimal after `0x`, perhaps with a minus sign.
    pub fn integer(&mut self) -> Option<i128> {
        let sign = if self.eat("-") { -1 } else { 1 };
        let radix = if self.eat("0x") { 16 } else { 10 };
        self.skip();
        Some(sign * i128::from_str_radix(self.take_while(|c| c.is_digit(radix)), radix).ok()?)
    }

    /// A quoted string. `\xNN` is one byte; an escape with no meaning keeps its backslash.
    pub fn string(&mut self) -> Result<Vec<u8>, Fault> {
        self.quoted(false)
    }

    /// Like [`Self::string`], but `\u0041` is a character too, as in SMT-LIB.
    pub fn smt_string(&mut self) -> Result<Vec<u8>, Fault> {
        self.quoted(true)
    }

    /// The character of `u` and four hexadecimal digits, if those come next.
    fn four_digit_escape(&mut self) -> Option<char> {
        let digits =
            self.rest().strip_prefix('u')?.get(..4).filter(|it| it.bytes().all(|b| b.is_ascii_hexdigit()))?;
        let character = char::from_u32(u32::from_str_radix(digits, 16).ok()?)?;
        self.at += 5;
        Some(character)
    }

    fn quoted(&mut self, is_smt: bool) -> Result<Vec<u8>, Fault> {
        let start = self.skip();
        self.expect("\"")?;
        let mut bytes = Vec::new();
        loop {
            let character = match self.next_char() {
                None => return Err(Fault::new(start..start + 1, "this string has no closing quote")),
                Some('"') => return Ok(bytes),
                Some('\\') if self.eat_here("x") => {
                    bytes.push(self.hex_byte()?);
                    continue;
                }
                Some('\\') if is_smt && let Some(character) = self.four_digit_escape() => character,
                Some('\\') => self.escape()?.unwrap_or('\\'),
                Some(plain) => plain,
            };
            bytes.extend(character.encode_utf8(&mut [0; 4]).bytes());
        }
    }

    /// The two digits after `\x`.
    pub fn hex_byte(&mut self) -> Result<u8, Fault> {
        let digits = self.rest().get(..2).filter(|digits| digits.bytes().all(|b| b.is_ascii_hexdigit()));
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        let byte =
            byte.ok_or_else(|| Fault::new(self.at - 2..self.at, "`\\x` needs two hexadecimal digits"))?;
        self.at += 2;
        Ok(byte)
    }

    /// What follows a backslash, if it is a known escape other than `\x`.
    pub fn escape(&mut self) -> Result<Option<char>, Fault> {
        let start = self.at - 1;
        if self.eat_here("u{") {
            let code = u32::from_str_radix(self.take_while(|c| c.is_ascii_hexdigit()), 16).ok();
            let character = code.and_then(char::from_u32).filter(|_| self.eat_here("}"));
            return character.map(Some).ok_or_else(|| Fault::new(start..self.at, "not a Unicode character"));
        }
        let known = [("n", '\n'), ("t", '\t'), ("r", '\r'), ("b", '\x08'), ("\"", '"'), ("\\", '\\')];
        Ok(known.into_iter().find(|(name, _)| self.eat_here(name)).map(|(_, character)| character))
    }
}
