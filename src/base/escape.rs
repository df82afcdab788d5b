//! Users' bytes as text that a terminal shows and does not obey.

/// On one line. Quotes and backslashes stay as they are, so this is for reading, not for reading back.
pub(crate) fn escaped(bytes: &[u8]) -> String {
    let mut out = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                ' '..='~' => out.push(character),
                '\0'..='\x7f' => out.extend((character as u8).escape_ascii().map(char::from)),
                _ => out.extend(character.escape_debug()),
            }
        }
        out.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    out
}
