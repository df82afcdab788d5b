//! An ordinary cargo-afl target: it is `afl-fuzz` that loads Pleach.

fn main() {
    afl::fuzz!(|data: &[u8]| {
        let Ok(text) = str::from_utf8(data) else { return };
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        _ = roxmltree::Document::parse_with_options(text, options);
    });
}
