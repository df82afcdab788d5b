//! Descriptions of binary formats, which give a grammar and constraints: the two files of a spec's folder.
//!
//! Whatever the spec lacks of the original has a warning with its line.

use crate::report::{Refusal, Warnings};
use crate::{kaitai, protobuf};
use engine::base::{Scanner, Source, printable};

pub(crate) const ANY_BYTE: &str = r"b[\x00-\xff]";
const LINE_WIDTH: usize = 110;

#[derive(Clone, Copy, PartialEq)]
pub enum Description {
    Kaitai,
    Protobuf,
}

pub struct SpecFolder {
    /// For the two files, without an ending.
    pub name: String,
    pub bnf: String,
    /// Empty if the grammar says all.
    pub isla: String,
}

/// Gives the file that an import statement names, by its path with the ending, and the file that names it.
pub type Finder<'a> = &'a mut dyn FnMut(&str, &Source) -> Option<Source>;

impl Description {
    /// The warnings, and the spec or the message that says why there is none. It touches no file.
    pub fn import(
        self,
        mut sources: Vec<Source>,
        start: Option<&str>,
        find: Finder<'_>,
    ) -> (Vec<String>, Result<SpecFolder, String>) {
        let mut warnings = Warnings::default();
        let files: Vec<&str> = sources.iter().filter_map(|source| source.name.rsplit('/').next()).collect();
        let files = printable(files.join(", ").as_bytes());
        let (format, read): (_, Result<_, Refusal>) = match self {
            Self::Kaitai => ("Kaitai Struct", kaitai::read(&mut sources, start, find, &mut warnings)),
            Self::Protobuf => ("Protocol Buffers", protobuf::read(&mut sources, start, find, &mut warnings)),
        };
        let folder = read.map(|mut folder| {
            for text in [&mut folder.bnf, &mut folder.isla].into_iter().filter(|text| !text.is_empty()) {
                text.insert_str(0, &format!("# Imported from {files} ({format}).\n"));
            }
            folder
        });
        (warnings.render(&sources), folder.map_err(|refusal| refusal.render(&sources)))
    }
}

/// Takes `token` if it is next, but no keyword from the start of a longer word.
pub(crate) fn eat_token(scanner: &mut Scanner<'_>, token: &str, is_letter: fn(char) -> bool) -> bool {
    let goes_on = |rest: &str| token.starts_with(is_letter) && rest.starts_with(is_letter);
    scanner.rest().strip_prefix(token).is_some_and(|rest| !goes_on(rest)) && scanner.eat_here(token)
}

/// A string that stands for exactly these bytes, in a grammar and in a constraint.
pub(crate) fn literal(bytes: &[u8]) -> String {
    let is_plain = |byte: &u8| (b' '..=b'~').contains(byte) && !b"\"\\".contains(byte);
    let is_text = bytes.iter().filter(|byte| is_plain(byte)).count() * 2 >= bytes.len();
    let spell = |byte: &u8| match is_text && is_plain(byte) {
        true => char::from(*byte).to_string(),
        false => format!("\\x{byte:02x}"),
    };
    format!("\"{}\"", bytes.iter().map(spell).collect::<String>())
}

/// `head` and the words after it, in lines that fit.
pub(crate) fn wrapped<'a>(head: &str, words: impl IntoIterator<Item = &'a str>) -> String {
    let (mut text, mut width) = (head.to_owned(), head.len());
    for word in words {
        if width > head.len() && width + 1 + word.len() > LINE_WIDTH {
            text += "\n     ";
            width = 5;
        }
        text += " ";
        text += word;
        width += 1 + word.len();
    }
    text
}
