//! Blocks by indentation, as in Python.
//!
//! Such an input is decoded whole before it is parsed, as one in another charset is. The end of each line becomes a
//! *mark*, and each margin becomes marks for how it differs from the last. So a block reads the same at any depth, and
//! moves like any other subtree. Marks are bytes that UTF-8 never has, so no class of characters can take one.
//!
//! Invariant: encoding a decoded input gives its bytes back, unless it had such a byte itself.

use super::{Grammar, Symbol};
use crate::automaton::{DEAD, Dfa};
use crate::base::{Fault, Scanner, Span, quote};

const NEWLINE: u8 = 0xf8;
/// Ends a last line that has no line feed.
const LAST_LINE: u8 = 0xf9;
/// Stands before what a margin adds to the last one.
const INDENT: u8 = 0xfa;
const DEDENT: u8 = 0xfb;
/// Stands before a margin that no open block has. No rule takes it.
const ASTRAY: u8 = 0xfc;
/// Stands for a byte of the input that would pass for a mark.
const UNDECODED: u8 = 0xff;

/// What `@indentation` adds to a grammar.
pub(super) const RULES: &str = r#"
<NEWLINE> ::= "\xf8" | "\r\xf8" @0 | "\xf9" @0
<INDENT> ::= "\xfa" <INDENT-blanks>
<DEDENT> ::= "\xfb"
@layout <INDENT-blanks> ::= [ \t]+
"#;

/// For messages.
const NAMES: [(u8, &str); 5] = [
    (NEWLINE, "the end of the line"),
    (LAST_LINE, "the end of the line"),
    (INDENT, "a deeper indentation"),
    (DEDENT, "the end of the block"),
    (ASTRAY, "an indentation that no open block has"),
];

/// `@indentation(comments <c>, strings <s>, brackets "()")`, with rules of the type `R`.
#[derive(Clone, Debug)]
pub struct Indentation<R = Symbol> {
    pub(super) span: Span,
    /// A line that holds nothing else is blank.
    pub comments: Option<R>,
    pub strings: Option<R>,
    /// Each opening one, then its closing one.
    brackets: Vec<u8>,
}

pub(super) type Written<'a> = Indentation<(&'a str, Span)>;

impl<'a> Written<'a> {
    /// Takes the declaration, if one comes next.
    pub(super) fn read(scanner: &mut Scanner<'a>) -> Result<Option<Self>, Fault> {
        let start = scanner.skip();
        if !scanner.eat("@indentation") {
            return Ok(None);
        }
        let mut this = Self { span: start..scanner.at, comments: None, strings: None, brackets: Vec::new() };
        let mut goes_on = scanner.eat("(");
        while goes_on {
            let rule = |scanner: &mut Scanner<'a>| {
                scanner.nonterminal().ok_or_else(|| scanner.expected("a nonterminal"))
            };
            if scanner.eat("comments") {
                this.comments = Some(rule(scanner)?);
            } else if scanner.eat("strings") {
                this.strings = Some(rule(scanner)?);
            } else if scanner.eat("brackets") {
                let at = scanner.skip();
                this.brackets = scanner.string()?;
                if !this.brackets.len().is_multiple_of(2)
                    || !this.brackets.iter().all(u8::is_ascii_punctuation)
                {
                    return Err(Fault::new(at..scanner.at, "expected pairs of brackets, as in \"()[]\""));
                }
            } else {
                return Err(scanner.expected("`comments`, `strings` or `brackets`"));
            }
            goes_on = scanner.eat(",");
            if !goes_on {
                scanner.expect(")")?;
            }
        }
        Ok(Some(this))
    }

    pub(super) fn resolve(self, grammar: &Grammar) -> Result<Indentation, Fault> {
        let symbol =
            |rule: Option<(&str, Span)>| rule.map(|(name, span)| grammar.resolve(name, &span)).transpose();
        let (comments, strings) = (symbol(self.comments)?, symbol(self.strings)?);
        Ok(Indentation { span: self.span, comments, strings, brackets: self.brackets })
    }
}

fn is_mark(byte: u8) -> bool {
    (NEWLINE..=ASTRAY).contains(&byte)
}

fn margin(text: &[u8]) -> &[u8] {
    &text[..text.iter().take_while(|byte| b" \t".contains(byte)).count()]
}

impl Indentation {
    /// Whether `text` has a part that no input shows.
    pub fn has_mark(text: &[u8]) -> bool {
        text.iter().any(|&byte| is_mark(byte))
    }

    /// The mark that `text` starts with, in words.
    pub fn mark_at(text: &[u8]) -> Option<&'static str> {
        let first = text.strip_prefix(b"\r").unwrap_or(text).first()?;
        NAMES.iter().find(|name| name.0 == *first).map(|name| name.1)
    }

    /// Puts words in the place of the quoted marks among what a parser `expected`.
    pub fn name_marks(expected: &mut Vec<String>) {
        for (mark, name) in NAMES {
            let len = expected.len();
            expected.retain(|text| *text != quote(&[mark]) && *text != quote(&[b'\r', mark]));
            if expected.len() < len && !expected.iter().any(|text| text == name) {
                expected.insert(0, name.into());
            }
        }
    }

    pub(super) fn check(&self, grammar: &Grammar) -> Result<(), Fault> {
        let cause = if grammar.binary || grammar.has_layers() || !grammar.charsets.is_empty() {
            "`@indentation` is for text in UTF-8: it goes with no raw byte, layer or character encoding"
        } else if self.comments.into_iter().chain(self.strings).any(|rule| grammar.dfa(rule).is_none()) {
            "the comments and strings of `@indentation` must be regular"
        } else {
            return Ok(());
        };
        Err(Fault::new(self.span.clone(), cause))
    }

    pub(super) fn decode(&self, grammar: &Grammar, input: &[u8]) -> Vec<u8> {
        let input: Vec<u8> = input.iter().map(|&byte| if is_mark(byte) { UNDECODED } else { byte }).collect();
        let mut lines = Lines::new(self, grammar, &input);
        let (mut text, mut open) = (Vec::with_capacity(input.len() + 16), vec![&b""[..]]);
        loop {
            text.extend_from_slice(lines.take_blank_ones());
            if lines.rest.is_empty() {
                text.extend(open[1..].iter().map(|_| DEDENT));
                return text;
            }
            let (margin, last) = (margin(lines.rest), open[open.len() - 1]);
            if let Some(level) = open.iter().rposition(|&known| known == margin) {
                text.extend(open.drain(level + 1..).map(|_| DEDENT));
            } else if let Some(added) = margin.strip_prefix(last) {
                text.push(INDENT);
                text.extend_from_slice(added);
                open.push(margin);
            } else {
                text.push(ASTRAY);
                text.extend_from_slice(margin);
            }
            lines.take(margin.len());
            text.extend_from_slice(lines.take_line());
            text.push(if lines.take(1).is_empty() { LAST_LINE } else { NEWLINE });
        }
    }

    /// Appends the input that `text` stands for. Marks that stand where none can are dropped.
    pub fn encode(&self, grammar: &Grammar, text: &[u8], out: &mut Vec<u8>) {
        let (mut lines, mut current, mut widths) = (Lines::new(self, grammar, text), Vec::new(), Vec::new());
        loop {
            out.extend_from_slice(lines.take_blank_ones());
            while let Some(&mark @ (INDENT | DEDENT)) = lines.rest.first() {
                lines.take(1);
                if mark == INDENT {
                    widths.push(current.len());
                    current.extend_from_slice(lines.take(margin(lines.rest).len()));
                } else {
                    current.truncate(widths.pop().unwrap_or(0));
                }
            }
            match lines.rest.first() {
                None => return,
                Some(&ASTRAY) => {}
                Some(_) => out.extend_from_slice(&current),
            }
            let line = lines.take(memchr::memchr2(NEWLINE, LAST_LINE, lines.rest).unwrap_or(usize::MAX));
            line.split(|&byte| is_mark(byte)).for_each(|part| out.extend_from_slice(part));
            out.extend((lines.take(1) == [NEWLINE]).then_some(b'\n'));
        }
    }

    /// Whether the input that `text` stands for has the same lines and blocks.
    pub fn keeps(&self, grammar: &Grammar, text: &[u8]) -> bool {
        self.decode(grammar, &grammar.encoded(text.into())) == text
    }
}

/// A cursor that knows which line feeds end a line.
struct Lines<'a> {
    rest: &'a [u8],
    comments: Option<&'a Dfa>,
    strings: Option<&'a Dfa>,
    brackets: &'a [u8],
    /// The bytes that automata may still read. Each quote that nothing closes could cost the whole rest.
    steps: usize,
}

impl<'a> Lines<'a> {
    fn new(indentation: &'a Indentation, grammar: &'a Grammar, text: &'a [u8]) -> Self {
        let [comments, strings] = [indentation.comments, indentation.strings].map(|rule| grammar.dfa(rule?));
        Self { rest: text, comments, strings, brackets: &indentation.brackets, steps: 64 * text.len() }
    }

    /// At most `len` bytes.
    fn take(&mut self, len: usize) -> &'a [u8] {
        let taken;
        (taken, self.rest) = self.rest.split_at(len.min(self.rest.len()));
        taken
    }

    /// The length of the longest match `at` bytes on, or 0.
    #[inline]
    fn longest(&mut self, dfa: Option<&Dfa>, at: usize) -> usize {
        let Some(dfa) = dfa else { return 0 };
        let (mut state, mut longest) = (dfa.start(), 0);
        for (index, &byte) in self.rest[at..].iter().enumerate().take(self.steps) {
            (state, self.steps) = (dfa.step(state, byte), self.steps - 1);
            if state == DEAD {
                break;
            } else if dfa.accepts(state) {
                longest = index + 1;
            }
        }
        longest
    }

    /// The lines that hold only blanks and comments.
    fn take_blank_ones(&mut self) -> &'a [u8] {
        let (mut end, mut at) = (0, 0);
        loop {
            match self.rest.get(at) {
                None | Some(&DEDENT) => return self.take(at),
                Some(b'\n') => (end, at) = (at + 1, at + 1),
                Some(b' ' | b'\t' | b'\r' | b'\x0c') => at += 1,
                Some(_) => match self.longest(self.comments, at) {
                    0 => return self.take(end),
                    len => at += len,
                },
            }
        }
    }

    /// Up to a line feed that is in no comment, string or brackets.
    fn take_line(&mut self) -> &'a [u8] {
        let (mut at, mut depth) = (0, 0_usize);
        while let Some(&byte) = self.rest.get(at).filter(|&&byte| byte != b'\n' || depth > 0) {
            let passed = match byte.is_ascii_whitespace() {
                true => 1,
                false => self.longest(self.comments, at).max(self.longest(self.strings, at)),
            };
            if passed == 0
                && let Some(index) = self.brackets.iter().position(|&it| it == byte)
            {
                depth = if index % 2 == 0 { depth + 1 } else { depth.saturating_sub(1) };
            }
            at += passed.max(1);
        }
        self.take(at)
    }
}
