//! Users' bytes as text that a terminal shows and does not obey.

use std::ffi::OsStr;

/// A short literal.
pub fn quote(bytes: &[u8]) -> String {
    const SHOWN: usize = 72;
    let rest = if bytes.len() > SHOWN { "..." } else { "" };
    format!("\"{}\"{rest}", escape(&bytes[..bytes.len().min(SHOWN)]))
}

/// A short stretch of a binary file, with its text beside it if it has one: `49 45 4e 44 ("IEND")`.
pub fn hex_dump(bytes: &[u8]) -> String {
    const SHOWN: usize = 16;
    let shown = &bytes[..bytes.len().min(SHOWN)];
    let pairs = shown.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ");
    let rest = if bytes.len() > SHOWN { " ..." } else { "" };
    match shown.iter().all(|byte| (b' '..=b'~').contains(byte)) {
        _ if bytes.is_empty() => "no bytes".into(),
        true => format!("{pairs}{rest} ({})", quote(shown)),
        false => format!("{pairs}{rest}"),
    }
}

/// All of `bytes`, as the inside of a literal.
pub fn escape(bytes: &[u8]) -> String {
    with_escapes(bytes, &['"', '\\'])
}

/// Quotes and backslashes stay as they are, so this is for reading, not for reading back.
pub fn printable(bytes: &[u8]) -> String {
    with_escapes(bytes, &[])
}

/// A file's name. Only what a terminal would obey, and bytes that are no text, are escaped, so that a name in any
/// script can be given to another program as it is printed.
pub fn shown(name: impl AsRef<OsStr>) -> String {
    let mut out = String::new();
    for chunk in name.as_ref().as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            let changes_direction = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if character.is_control() || changes_direction {
                out += &printable(character.to_string().as_bytes());
            } else {
                out.push(character);
            }
        }
        out += &printable(chunk.invalid());
    }
    out
}

fn with_escapes(bytes: &[u8], special: &[char]) -> String {
    let mut out = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                ' '..='~' if !special.contains(&character) => out.push(character),
                '\0'..='\x7f' => out.extend((character as u8).escape_ascii().map(char::from)),
                _ => out.extend(character.escape_debug()),
            }
        }
        out.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    out
}
