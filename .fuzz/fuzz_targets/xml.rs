#![no_main]

pleach_fuzz::mutator!("xml");

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(text) = str::from_utf8(data) else { return };
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    _ = roxmltree::Document::parse_with_options(text, options);
});
