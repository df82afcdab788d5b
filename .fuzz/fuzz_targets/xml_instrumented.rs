//! Not an example: `xml.rs` with the same mutator as an ordinary dependency, to measure what that costs.
#![no_main]

use std::sync::{LazyLock, Mutex};

use pleach_hosts::{LibFuzzer, Linked};

static PLEACH: LazyLock<Mutex<LibFuzzer>> = LazyLock::new(|| {
    Mutex::new(LibFuzzer::new(
        |name| (name == "PLEACH_SPEC").then(|| "xml".into()),
        Linked {
            mutate_bytes: Some(|data, size| libfuzzer_sys::fuzzer_mutate(data, size, data.len())),
            ..Linked::default()
        },
    ))
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    PLEACH.lock().unwrap().mutate(data, size, max_size, seed.into())
});

libfuzzer_sys::fuzz_crossover!(|input: &[u8], other: &[u8], out: &mut [u8], seed: u32| {
    PLEACH.lock().unwrap().cross_over(input, other, out, seed.into())
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(text) = str::from_utf8(data) else { return };
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    _ = roxmltree::Document::parse_with_options(text, options);
});
