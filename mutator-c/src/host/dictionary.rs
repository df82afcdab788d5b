//! Reads the dictionaries of AFL++ and libFuzzer, which share a format: `name@level="text"` on each line.
//!
//! The host reads the same files and reports their faults, so what cannot be read here is only left out.

use std::fs;
use std::path::Path;

/// The words of a file up to `level`, or of a folder in which each file is one word.
pub(super) fn read(path: &Path, level: u32) -> Vec<Vec<u8>> {
    let mut words: Vec<Vec<u8>> = match path.read_dir() {
        Ok(files) => files.flatten().filter_map(|file| fs::read(file.path()).ok()).collect(),
        Err(_) => {
            let text = fs::read(path).unwrap_or_default();
            text.split(|&byte| byte == b'\n').filter_map(|line| word(line, level)).collect()
        }
    };
    // A folder has no order of its own, and runs must repeat.
    words.sort();
    words.retain(|word| !word.is_empty());
    words
}

fn word(line: &[u8], level: u32) -> Option<Vec<u8>> {
    let line = Some(line.trim_ascii()).filter(|line| !line.starts_with(b"#"))?.strip_suffix(b"\"")?;
    let (label, quoted) = line.split_at(memchr::memchr(b'"', line)?);
    let own_level = String::from_utf8_lossy(label)
        .split_once('@')
        .and_then(|(_, rest)| rest.trim_end_matches([' ', '\t', '=']).parse().ok());
    (own_level.unwrap_or(0) <= level).then(|| unescape(&quoted[1..]))?
}

fn unescape(mut text: &[u8]) -> Option<Vec<u8>> {
    let mut word = Vec::new();
    loop {
        let byte;
        (byte, text) = match text {
            [] => return Some(word),
            [b'\\', b'x', high, low, rest @ ..] => (hex::decode([*high, *low]).ok()?[0], rest),
            [b'\\', byte @ (b'\\' | b'"'), rest @ ..] => (*byte, rest),
            [b'\\', ..] => return None,
            [byte, rest @ ..] => (*byte, rest),
        };
        word.push(byte);
    }
}

#[cfg(test)]
mod tests {
    use super::word;

    #[test]
    fn lines_are_read_as_the_hosts_read_them() {
        let cases: [(&str, Option<&[u8]>); 8] = [
            (r#""plain""#, Some(b"plain")),
            ("  name = \"a b\"\r", Some(b"a b")),
            (r#"k="\x00\xfF\\\"=""#, Some(b"\0\xff\\\"=")),
            (r#"k@1="low""#, Some(b"low")),
            (r#"k@2 = "high""#, None),
            (r##"# k="comment""##, None),
            (r#"k="\xZZ""#, None),
            ("\"", None),
        ];
        for (line, expected) in cases {
            assert_eq!(word(line.as_bytes(), 1).as_deref(), expected, "{line}");
        }
    }
}
