//! Inputs in another character encoding than UTF-8.
//!
//! Such an input is decoded whole before it is parsed, and encoded again when it leaves. In between it is UTF-8
//! like any other, so parsers, constraints and operators know nothing of encodings, and inputs of any two can
//! trade parts.
//!
//! Invariant: a decoded text starts with its charset's *tag*, and no other text does. The rule that is marked with
//! the charset starts with the same tag, so parsing has no choice to make.

use std::borrow::Cow;

use super::{Grammar, Indentation, Item, Symbol};
use crate::automaton::{DEAD, Dfa};
use crate::base::Fault;

/// Stands for what could not be decoded. It is no UTF-8, so parsing stops there.
const UNDECODED: u8 = 0xff;
/// ASCII's own stand-in for a character that cannot be written.
const SUBSTITUTE: u8 = 0x1a;
const TAG_START: &str = "⟦";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    Utf16Le,
    Utf16Be,
    Latin1,
    Ascii,
}

/// An input is in `charset` if, so decoded, it starts with a `mark`.
#[derive(Clone, Copy, Debug)]
pub struct Marked {
    pub charset: Charset,
    pub mark: Symbol,
    pub rule: Symbol,
}

impl Charset {
    pub(super) const NAMES: [(&str, Self); 4] = [
        ("@utf16le", Self::Utf16Le),
        ("@utf16be", Self::Utf16Be),
        ("@latin1", Self::Latin1),
        ("@ascii", Self::Ascii),
    ];

    pub fn tag(self) -> &'static str {
        match self {
            Self::Utf16Le => "⟦UTF-16LE⟧",
            Self::Utf16Be => "⟦UTF-16BE⟧",
            Self::Latin1 => "⟦ISO-8859-1⟧",
            Self::Ascii => "⟦US-ASCII⟧",
        }
    }

    pub fn name(self) -> &'static str {
        self.tag().trim_matches(|c: char| !c.is_ascii())
    }

    /// The highest code of a charset that has one byte a character.
    fn last_byte(self) -> Option<u8> {
        match self {
            Self::Latin1 => Some(0xff),
            Self::Ascii => Some(0x7f),
            Self::Utf16Le | Self::Utf16Be => None,
        }
    }

    /// `None` stands for a lone surrogate, or an odd byte at the end.
    fn utf16_characters(self, input: &[u8]) -> impl Iterator<Item = Option<char>> {
        let (pairs, odd) = input.as_chunks::<2>();
        let unit = if self == Self::Utf16Le { u16::from_le_bytes } else { u16::from_be_bytes };
        char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok).chain(odd.iter().map(|_| None))
    }

    /// Whether `input` starts with a text of `mark`, and at most how many bytes tell. `None` if it ends before they do.
    fn shows(self, mark: &Dfa, input: &[u8]) -> Option<(bool, usize)> {
        let mut state = mark.start();
        let mut decides = |text: &[u8]| {
            state = mark.run(state, text);
            state == DEAD || mark.accepts(state)
        };
        let len = match self.last_byte() {
            // Charsets of one byte agree with UTF-8 on ASCII.
            Some(_) => 1 + input.iter().position(|&byte| decides(&[byte]))?,
            None => {
                let last = self.utf16_characters(input).position(|character| {
                    character.is_none_or(|it| decides(it.encode_utf8(&mut [0; 4]).as_bytes()))
                });
                4 * (1 + last?)
            }
        };
        Some((mark.accepts(state), len))
    }

    fn decode(self, input: &[u8]) -> Vec<u8> {
        let mut text = Vec::from(self.tag());
        let push = |character: Option<char>| match character {
            Some(character) => text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
            None => text.push(UNDECODED),
        };
        match self.last_byte() {
            Some(last) => input.iter().map(|&byte| (byte <= last).then_some(byte.into())).for_each(push),
            None => self.utf16_characters(input).for_each(push),
        }
        text
    }

    /// Appends `text`, which has no tag, and returns whether all of it could be written.
    /// Bytes that are no UTF-8, as nearly valid mutants have, become lone surrogates or control characters.
    pub fn encode(self, text: &[u8], out: &mut Vec<u8>) -> bool {
        let mut faithful = true;
        for chunk in text.utf8_chunks() {
            if let Some(last) = self.last_byte() {
                out.extend(chunk.valid().chars().map(|character| {
                    let byte = u8::try_from(character).ok().filter(|&byte| byte <= last);
                    faithful &= byte.is_some();
                    byte.unwrap_or(SUBSTITUTE)
                }));
                out.extend(chunk.invalid().iter().map(|_| SUBSTITUTE));
                continue;
            }
            let strays = chunk.invalid().iter().map(|&byte| 0xdc00 | u16::from(byte));
            for unit in chunk.valid().encode_utf16().chain(strays) {
                out.extend(if self == Self::Utf16Le { unit.to_le_bytes() } else { unit.to_be_bytes() });
            }
        }
        faithful
    }

    /// The length that [`Self::encode`] gives to well-formed UTF-8.
    pub fn encoded_len(self, text: &[u8]) -> usize {
        let characters = text.iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
        match self.last_byte() {
            Some(_) => characters,
            None => 2 * (characters + text.iter().filter(|&&byte| byte >= 0xf0).count()),
        }
    }
}

impl Grammar {
    /// The first rule whose mark `input` starts with.
    pub fn marked_by(&self, input: &[u8]) -> Option<Marked> {
        self.charsets.iter().find(|marked| matches!(self.shows(marked, input), Some((true, _)))).copied()
    }

    /// So many bytes of `text` show that it has no mark and no tag, whatever follows them.
    pub fn unmarked_head(&self, text: &[u8]) -> Option<usize> {
        let longer = |head: usize, marked| match self.shows(marked, text)? {
            (false, len) => Some(head.max(len)),
            (true, _) => None,
        };
        let head = self.charsets.iter().try_fold(TAG_START.len(), longer)?;
        (head <= text.len() && !text.starts_with(TAG_START.as_bytes())).then_some(head)
    }

    fn shows(&self, marked: &Marked, input: &[u8]) -> Option<(bool, usize)> {
        marked.charset.shows(self.dfa(marked.mark)?, input)
    }

    /// The text to parse for `input`.
    pub fn decoded<'a>(&self, input: &'a [u8]) -> Cow<'a, [u8]> {
        if let Some(indentation) = &self.indentation {
            return indentation.decode(self, input).into();
        }
        match self.marked_by(input) {
            Some(marked) => marked.charset.decode(input).into(),
            // No input may pass for a decoded one.
            None if self.untagged(input).is_some() => [&[UNDECODED], input].concat().into(),
            None => input.into(),
        }
    }

    /// For a decoded text: its charset, and what follows the tag.
    #[inline]
    pub fn untagged<'a>(&self, text: &'a [u8]) -> Option<(Charset, &'a [u8])> {
        if !text.starts_with(TAG_START.as_bytes()) {
            return None;
        }
        let mut charsets = self.charsets.iter().map(|marked| marked.charset);
        charsets.find_map(|charset| Some((charset, text.strip_prefix(charset.tag().as_bytes())?)))
    }

    /// The input that `text` stands for.
    #[inline]
    pub fn encoded<'a>(&self, text: Cow<'a, [u8]>) -> Cow<'a, [u8]> {
        if let Some(indentation) = &self.indentation {
            let mut input = Vec::with_capacity(2 * text.len());
            indentation.encode(self, &text, &mut input);
            return input.into();
        }
        let Some((charset, rest)) = self.untagged(&text) else { return text };
        let mut input = Vec::with_capacity(charset.encoded_len(rest));
        charset.encode(rest, &mut input);
        input.into()
    }

    /// Whether `text` can be written in its charset, and would then be taken for that one.
    pub fn survives_encoding(&self, text: &[u8]) -> bool {
        let Some((charset, rest)) = self.untagged(text) else { return self.marked_by(text).is_none() };
        let mut input = Vec::with_capacity(2 * rest.len());
        charset.encode(rest, &mut input) && self.marked_by(&input).is_some_and(|it| it.charset == charset)
    }

    /// Whether `text` is only the tag of a charset, or has a mark of indentation. No input shows either.
    pub fn is_tag(&self, text: &[u8]) -> bool {
        self.untagged(text).is_some_and(|(_, rest)| rest.is_empty())
            || (self.indentation.is_some() && Indentation::has_mark(text))
    }

    pub(super) fn check_charsets(&self) -> Result<(), Fault> {
        for &Marked { mark, rule, .. } in &self.charsets {
            let is_misused = |user: Symbol| {
                self[user].alts.iter().any(|alt| {
                    alt.children.contains(&rule) && (user != self.start || alt.items != [Item::Rule(rule)])
                })
            };
            let cause = if self.binary {
                "a grammar that can spell raw bytes can have no character encoding"
            } else if rule == self.start || self.symbols().any(is_misused) {
                "a character encoding holds for a whole input, so its rule can only be an alternative of `<start>`"
            } else if self.dfa(mark).is_none() || self[mark].nullable() {
                "the first item of this rule tells its inputs from others, so it must be regular and not empty"
            } else {
                continue;
            };
            return Err(Fault::new(self[rule].span.clone(), cause));
        }
        Ok(())
    }
}
