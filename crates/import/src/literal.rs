//! JSON values and the Python literals that extend them, each with its place, which `serde_json` does not keep.

use super::report::{deeper, expected};
use engine::base::{Fault, Scanner};

pub(super) struct Value {
    pub at: usize,
    pub kind: Kind,
}

pub(super) enum Kind {
    Text(String),
    /// Python's `b"..."`; each character stands for one byte.
    Bytes(String),
    List(Vec<Value>),
    Object(Vec<(Value, Value)>),
    Number(f64),
    /// `true`, `false` or `null`.
    Other,
}

impl Value {
    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::new(self.at..self.at, cause)
    }

    pub fn text(&self, what: &str) -> Result<&str, Fault> {
        if let Kind::Text(text) = &self.kind { Ok(text) } else { Err(self.fault(format!("expected {what}"))) }
    }

    /// The value for `key`, if this is an object that has one.
    pub fn get(&self, key: &str) -> Option<&Value> {
        let Kind::Object(entries) = &self.kind else { return None };
        entries
            .iter()
            .find(|entry| matches!(&entry.0.kind, Kind::Text(it) if it == key))
            .map(|entry| &entry.1)
    }

    pub fn list(&self, what: &str) -> Result<&[Value], Fault> {
        if let Kind::List(items) = &self.kind {
            Ok(items)
        } else {
            Err(self.fault(format!("expected {what}")))
        }
    }
}

/// The one value that is all of `text`.
pub(super) fn document(text: &str) -> Result<Value, Fault> {
    let mut scanner = Scanner::new(text);
    let value = value(&mut scanner, 0)?;
    if scanner.peek().is_some() { Err(scanner.expected("the end of the file")) } else { Ok(value) }
}

pub(super) fn value(scanner: &mut Scanner<'_>, depth: usize) -> Result<Value, Fault> {
    let at = scanner.skip();
    let depth = deeper(depth, at..at)?;
    let kind = if scanner.eat("[") {
        Kind::List(items(scanner, "]", |scanner| value(scanner, depth))?)
    } else if scanner.eat("(") {
        Kind::List(items(scanner, ")", |scanner| value(scanner, depth))?)
    } else if scanner.eat("{") {
        Kind::Object(items(scanner, "}", |scanner| {
            let key = value(scanner, depth)?;
            scanner.expect(":")?;
            Ok((key, value(scanner, depth)?))
        })?)
    } else {
        let word = scanner.take_while(|it| it.is_ascii_alphanumeric() || "+-.".contains(it));
        let prefix = word.to_ascii_lowercase();
        if scanner.rest().starts_with(['"', '\'']) && ["", "u", "b", "r", "br", "rb"].contains(&&*prefix) {
            let text = string(scanner, prefix.contains('r'))?;
            if prefix.contains('b') { Kind::Bytes(text) } else { Kind::Text(text) }
        } else if ["true", "false", "null"].contains(&word) {
            Kind::Other
        } else if let Ok(number) = word.parse() {
            Kind::Number(number)
        } else {
            scanner.at = at;
            return Err(scanner.expected("a string, a list or an object"));
        }
    };
    Ok(Value { at, kind })
}

pub(super) fn items<'a, T>(
    scanner: &mut Scanner<'a>,
    closer: &str,
    item: impl Fn(&mut Scanner<'a>) -> Result<T, Fault>,
) -> Result<Vec<T>, Fault> {
    let mut items = Vec::new();
    while !scanner.eat(closer) {
        items.push(item(scanner)?);
        if !scanner.eat(",") && !scanner.clone().eat(closer) {
            return Err(scanner.expected(&format!("`,` or `{closer}`")));
        }
    }
    Ok(items)
}

pub(super) fn string(scanner: &mut Scanner<'_>, is_raw: bool) -> Result<String, Fault> {
    let start = scanner.at;
    let unclosed = || Fault::new(start..start + 1, "this string has no closing quote");
    let quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| scanner.eat_here(quote));
    let quote = quote.ok_or_else(|| expected(scanner, "a string"))?;
    let mut text = String::new();
    while !scanner.eat_here(quote) {
        match scanner.next_char().filter(|&it| it != '\n' || quote.len() > 1).ok_or_else(unclosed)? {
            '\\' if is_raw => text.extend(['\\', scanner.next_char().ok_or_else(unclosed)?]),
            '\\' => text.extend(escape(scanner)?),
            plain => text.push(plain),
        }
    }
    Ok(text)
}

/// From just after the backslash. An escape with no meaning keeps it, as in Python.
fn escape(scanner: &mut Scanner<'_>) -> Result<Option<char>, Fault> {
    let start = scanner.at - 1;
    let code = match scanner.next_char() {
        Some('\n') => return Ok(None),
        Some(same @ ('"' | '\'' | '\\' | '/')) => Some(same.into()),
        Some(letter) if let Some(index) = "abtnvfr".find(letter) => Some(7 + index as u32),
        Some('x') => hex(scanner, 2),
        Some('u') => utf16(scanner),
        Some('U') => hex(scanner, 8),
        Some('0'..='7') => {
            scanner.at = start + 1;
            let digits = scanner.rest().bytes().take(3).take_while(|it| (b'0'..=b'7').contains(it)).count();
            let code = u32::from_str_radix(&scanner.rest()[..digits], 8).ok();
            scanner.at += digits;
            code
        }
        _ => {
            scanner.at = start + 1;
            Some('\\'.into())
        }
    };
    code.and_then(char::from_u32)
        .map(Some)
        .ok_or_else(|| Fault::new(start..scanner.at, "not a Unicode character"))
}

/// Four digits after `\u`, and the second half too if they start a surrogate pair.
pub(super) fn utf16(scanner: &mut Scanner<'_>) -> Option<u32> {
    let high = hex(scanner, 4)?;
    let mut ahead = scanner.clone();
    if (0xd800..0xdc00).contains(&high)
        && ahead.eat_here("\\u")
        && let Some(low @ 0xdc00..0xe000) = hex(&mut ahead, 4)
    {
        *scanner = ahead;
        return Some(0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00));
    }
    Some(high)
}

pub(super) fn hex(scanner: &mut Scanner<'_>, len: usize) -> Option<u32> {
    let digits =
        scanner.rest().get(..len).filter(|digits| digits.bytes().all(|it| it.is_ascii_hexdigit()))?;
    scanner.at += len;
    u32::from_str_radix(digits, 16).ok()
}

/// One byte for each character, if all are small enough.
pub(super) fn latin1(text: &str) -> Option<Vec<u8>> {
    text.chars().map(|it| u8::try_from(it).ok()).collect()
}
