//! The tokens of a Flex file. A pattern is the token that its action returns, or is skipped if that returns nothing.

use crate::antlr::Words;
use crate::draft::numbered;
use crate::expr::Expr;
use crate::job::Job;
use crate::literal;
use crate::regex::{self, Dialect};
use crate::report::{deeper, excerpt};
use engine::base::{Fault, Map, Scanner};

/// Definitions that name each other twice would double at each step.
const MAX_PATTERN: usize = 1 << 14;
const CLASSES: [(&str, &str); 9] = [
    ("[:alnum:]", "0-9A-Za-z"),
    ("[:alpha:]", "A-Za-z"),
    ("[:blank:]", r"\t "),
    ("[:digit:]", "0-9"),
    ("[:lower:]", "a-z"),
    ("[:print:]", r"\x20-\x7e"),
    ("[:space:]", r"\t-\r "),
    ("[:upper:]", "A-Z"),
    ("[:xdigit:]", "0-9A-Fa-f"),
];

pub(super) fn tokens(text: &str, job: &mut Job<'_>) -> Result<(), Fault> {
    let mut reader = Reader { scanner: Scanner::new(text), definitions: Map::default(), ignores_case: false };
    while !reader.skip_code()? {
        let (at, name) = (reader.scanner.at, reader.scanner.take_while(|it| !it.is_whitespace()));
        if name.is_empty() {
            return Err(Fault::new(at..at, "expected `%%` before the rules"));
        }
        reader.scanner.take_while(|it| it == ' ' || it == '\t');
        reader.definitions.insert(name, reader.scanner.clone());
        let line = reader.scanner.take_while(|it| it != '\n');
        reader.ignores_case |=
            name == "%option" && (line.contains("case-insensitive") || line.contains("caseless"));
    }
    let mut waiting = Vec::new();
    while !reader.skip_code()? && !reader.scanner.rest().is_empty() {
        reader.rule(&mut waiting, job)?;
    }
    Ok(())
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    /// For each name, a scanner at its pattern.
    definitions: Map<&'a str, Scanner<'a>>,
    ignores_case: bool,
}

impl<'a> Reader<'a> {
    /// Moves to the next line that is not C, and takes it if it ends the section.
    fn skip_code(&mut self) -> Result<bool, Fault> {
        loop {
            self.scanner.take_while(|it| it == '\n');
            let (at, rest) = (self.scanner.at, self.scanner.rest().trim_start_matches([' ', '\t']));
            let blocks = [("%{", "%}"), ("%top{", "\n}"), ("/*", "*/")];
            if let Some((_, closer)) = blocks.into_iter().find(|block| rest.starts_with(block.0)) {
                let unclosed = || Fault::new(at..at, format!("this has no closing `{}`", closer.trim()));
                self.scanner.at += self.scanner.rest().find(closer).ok_or_else(unclosed)? + closer.len();
            } else if self.scanner.rest().starts_with([' ', '\t']) {
                self.scanner.take_while(|it| it != '\n');
            } else {
                return Ok(self.scanner.eat_here("%%"));
            }
        }
    }

    /// `waiting` holds the patterns whose action is `|`, which means the next one's.
    fn rule(&mut self, waiting: &mut Vec<Expr>, job: &mut Job<'_>) -> Result<(), Fault> {
        let at = self.scanner.at;
        let has_states = !self.scanner.rest().starts_with("<<EOF>>") && self.scanner.eat_here("<");
        let states = if has_states { self.scanner.take_while(|it| it != '>') } else { "INITIAL" };
        self.scanner.at += usize::from(has_states && !self.scanner.rest().is_empty());
        let is_scope = has_states && self.scanner.rest().starts_with("{\n");
        let is_end = self.scanner.eat_here("<<EOF>>");
        let pattern =
            if is_scope || is_end { String::new() } else { self.pattern(&mut self.scanner.clone(), 0)? };
        let action = self.action()?;
        if is_end {
            return Ok(());
        } else if is_scope
            || !states.split(',').any(|it| ["INITIAL", "*"].contains(&it))
            || action.contains("BEGIN")
        {
            job.warn(at, "start conditions are not followed, so this rule is left out");
            waiting.clear();
            return Ok(());
        }
        let texts = regex::read(&pattern, "", Dialect::Python, at, job)?;
        waiting.push(match texts {
            Expr::Text(text) if self.ignores_case => Expr::AnyCase(text),
            _ if self.ignores_case => regex::read(&pattern, "i", Dialect::Python, at, job)?,
            _ => texts,
        });
        if action.trim() != "|" {
            give(Expr::choice(waiting.drain(..)), pattern == ".", action, at, job);
        }
        Ok(())
    }

    /// The rest of the line, and of any braces that it opens.
    fn action(&mut self) -> Result<&'a str, Fault> {
        let (start, rest) = (self.scanner.at, self.scanner.rest());
        loop {
            self.scanner.take_while(|it| !"{\"'/\n".contains(it));
            let mut words = Words(self.scanner.clone());
            match self.scanner.rest().as_bytes() {
                [] | [b'\n', ..] => return Ok(&rest[..self.scanner.at - start]),
                [b'{', ..] => words.code('{', '}').map(|_| self.scanner = words.0)?,
                [b'/', b'/', ..] => drop(self.scanner.take_while(|it| it != '\n')),
                [b'/', b'*', after @ ..] => {
                    self.scanner.at += memchr::memmem::find(after, b"*/").map_or(2, |len| len + 4)
                }
                [b'/', ..] => self.scanner.at += 1,
                _ => drop(literal::string(&mut self.scanner, true)?),
            }
        }
    }

    /// The pattern at `from`, in Python's dialect. At depth 0 the reader moves past it.
    fn pattern(&mut self, from: &mut Scanner<'a>, depth: usize) -> Result<String, Fault> {
        let (at, mut out, mut closer, mut looks_ahead) = (from.at, String::new(), None, false);
        while let Some(next) =
            from.rest().chars().next().filter(|&it| it != '\n' && (closer.is_some() || !it.is_whitespace()))
        {
            if let Some((_, members)) = CLASSES.iter().find(|it| closer == Some(']') && from.eat_here(it.0)) {
                out += members;
                continue;
            }
            from.next_char();
            let literally = |sign: char| regex_syntax::escape(&sign.to_string());
            match (next, closer) {
                ('\\', _) => match from.next_char().unwrap_or('\\') {
                    'b' => out += r"\x08",
                    sign @ ('a' | 'f' | 'n' | 'r' | 't' | 'v' | 'x' | '0'..='7') => out.extend(['\\', sign]),
                    sign => out += &literally(sign),
                },
                ('"', None) => (out, closer) = (out + "(?:", Some('"')),
                ('"', Some('"')) => (out, closer) = (out + ")", None),
                (_, Some('"')) => out += &literally(next),
                ('[', None) => (out, closer) = (out + "[", Some(']')),
                (']', Some(_)) if !out.ends_with('[') && !out.ends_with("[^") => {
                    (out, closer) = (out + "]", None)
                }
                ('/', None) if !std::mem::replace(&mut looks_ahead, true) => out += "(?=",
                ('{', None) if !from.rest().starts_with(|it: char| it.is_ascii_digit()) => {
                    let name = from.take_while(|it| it != '}' && it != '\n');
                    from.eat_here("}");
                    let unknown =
                        || Fault::new(at..from.at, format!("`{}` has no definition", excerpt(name)));
                    let mut definition = self.definitions.get(name).ok_or_else(unknown)?.clone();
                    out += &format!("(?:{})", self.pattern(&mut definition, deeper(depth, at..at)?)?);
                }
                _ => out.push(next),
            }
            if out.len() > MAX_PATTERN {
                return Err(Fault::new(at..at, "this pattern is too large"));
            }
        }
        self.scanner.at = if depth == 0 { from.at } else { self.scanner.at };
        Ok(if looks_ahead { out + ")" } else { out })
    }
}

/// Makes `texts` the token that `action` returns.
fn give(texts: Expr, is_any: bool, action: &str, at: usize, job: &mut Job<'_>) {
    let place = job.place(at);
    let Some((_, returned)) = action.rsplit_once("return") else {
        // A rule for any other character reports it.
        if !is_any && !action.to_ascii_lowercase().contains("err") {
            let name = numbered("\0skipped", job.lexicon.skipped.len());
            job.lexicon.add(&name, texts, place);
            job.lexicon.skipped.push(name);
        }
        return;
    };
    let returned = returned.split(';').next().unwrap_or_default();
    let words = returned.split(|it: char| !it.is_ascii_alphanumeric() && it != '_');
    let mut names = words.map(|word| word.trim_start_matches("make_"));
    match names.find(|name| name.starts_with(char::is_uppercase)) {
        // The parser spells such a token itself.
        _ if returned.contains('\'') || returned.contains("yytext") && !returned.contains("make_") => {}
        Some(name) => drop(job.lexicon.add(name, texts, place)),
        None => {
            job.warn(at, format!("C is not run, so the token of `return {}` is not known", excerpt(returned)))
        }
    }
}
