//! The text of a pattern while it is being filled.
//!
//! Invariant: a `?` outside the title starts a placeholder. Whatever is put in has a stand-in for its own.

use std::fmt::Write;

/// For private use, so no literal has it unescaped.
const STAND_IN: char = '\u{e000}';

pub(super) fn inert(text: &str) -> String {
    text.replace('?', STAND_IN.encode_utf8(&mut [0; 4]))
}

/// Plain ISLa, once no placeholder is left.
pub(in crate::learn) fn finish(text: &str) -> String {
    text.replace(STAND_IN, "?")
}

/// What stands between the quotes of a string with these bytes.
pub(super) fn escaped(bytes: &[u8], binary: bool) -> String {
    let mut out = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '?' => out.push(STAND_IN),
                '"' | '\\' | '\n' | '\t' | '\r' => out.extend(character.escape_default()),
                ' '..='~' => out.push(character),
                _ if binary || character.is_ascii() => character
                    .encode_utf8(&mut [0; 4])
                    .bytes()
                    .for_each(|byte| _ = write!(out, "\\x{byte:02x}")),
                _ => out.extend(character.escape_unicode()),
            }
        }
        chunk.invalid().iter().for_each(|byte| _ = write!(out, "\\x{byte:02x}"));
    }
    out
}

pub(in crate::learn) fn literal(bytes: &[u8], binary: bool) -> String {
    format!("\"{}\"", escaped(bytes, binary))
}

/// Fills the `x = ?texts` or `x = ?reserved` in `pattern`. Many texts become a regular expression, which is one look-up.
pub(in crate::learn) fn one_of<'a>(
    pattern: &str,
    texts: impl Iterator<Item = &'a [u8]>,
    binary: bool,
) -> String {
    let Some((before, after)) = pattern.split_once(" = ?texts").or(pattern.split_once(" = ?reserved")) else {
        return pattern.into();
    };
    let (before, operand) = before.split_at(operand_start(before));
    let texts: Vec<String> = texts.map(|text| literal(text, binary)).collect();
    let equations: Vec<String> = texts.iter().map(|text| format!("{operand} = {text}")).collect();
    let test = match texts.len() {
        0 => "false".into(),
        1 => equations.concat(),
        2..=4 => format!("({})", equations.join(" or ")),
        _ => {
            let parts: Vec<String> = texts.iter().map(|text| format!("str.to_re({text})")).collect();
            let lines: Vec<String> = parts.chunks(4).map(|line| line.join(", ")).collect();
            format!("str.in_re({operand}, re.union(\n     {}))", lines.join(",\n     "))
        }
    };
    format!("{before}{test}{after}")
}

/// Where the variable or path starts that `text` ends with.
pub(super) fn operand_start(text: &str) -> usize {
    let mut in_name = false;
    let outside = text.char_indices().rfind(|&(_, c)| {
        in_name = c == '>' || (in_name && c != '<');
        !(in_name || c.is_alphanumeric() || "<_-.[]".contains(c))
    });
    outside.map_or(0, |(at, c)| at + c.len_utf8())
}

/// The name that `text` starts with, and its length with the number after it.
pub(super) fn placeholder_name(text: &str) -> (&str, usize) {
    let spelled = text.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(text.len());
    (text[..spelled].trim_end_matches(|c: char| c.is_ascii_digit()), spelled)
}

pub(super) fn in_comment(text: &str, at: usize) -> bool {
    text[..at].rsplit('\n').next().is_some_and(|line| line.trim_start().starts_with('#'))
}

/// The characters outside strings, with their offsets. `text` must start outside one.
fn code(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut in_string, mut after_backslash) = (false, false);
    text.char_indices().filter(move |&(_, c)| {
        let was_in_string = in_string;
        in_string ^= c == '"' && !after_backslash;
        after_backslash = c == '\\' && !after_backslash;
        !in_string && !was_in_string
    })
}

/// Where the bracket closes that `text` starts in; the end if there is none.
pub(super) fn closing_bracket(text: &str) -> usize {
    let mut depth = 0;
    let closing = code(text).find(|&(_, c)| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth < 0
    });
    closing.map_or(text.len(), |(at, _)| at)
}

pub(super) fn replace_variable(text: &str, variable: &str, by: &str) -> String {
    let is_part = |c: char| c.is_alphanumeric() || "_-<>?".contains(c);
    let (mut out, mut done) = (String::new(), 0);
    for (at, _) in code(text) {
        let follows = text[at..].strip_prefix(variable).is_some_and(|rest| !rest.starts_with(is_part));
        if follows && !text[..at].ends_with(|c| is_part(c) || c == '.') {
            out.extend([&text[done..at], by]);
            done = at + variable.len();
        }
    }
    out + &text[done..]
}
