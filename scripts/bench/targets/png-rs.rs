//! The crate `png` reads every frame, as it is and expanded to 8 bits, and every text chunk.
#![no_main]

use std::sync::LazyLock;

use png::{Decoder, Limits, Transformations};

const MAX_BYTES: usize = 4 << 20;

static IGNORE_CHECKSUMS: LazyLock<bool> =
    LazyLock::new(|| std::env::var_os("HARNESS_IGNORE_CHECKSUMS").is_some());

fn decode(data: &[u8], transformations: Transformations) -> Option<()> {
    let mut decoder = Decoder::new_with_limits(std::io::Cursor::new(data), Limits { bytes: MAX_BYTES });
    decoder.set_transformations(transformations);
    if *IGNORE_CHECKSUMS {
        decoder.ignore_checksums(true);
    }
    let mut reader = decoder.read_info().ok()?;
    let mut frame = vec![0; reader.output_buffer_size().filter(|&size| size <= MAX_BYTES)?];
    while reader.next_frame(&mut frame).is_ok() {}
    _ = reader.finish();
    for mut text in reader.info().compressed_latin1_text.iter().cloned() {
        _ = text.decompress_text_with_limit(MAX_BYTES);
    }
    for mut text in reader.info().utf8_text.iter().cloned() {
        _ = text.decompress_text_with_limit(MAX_BYTES);
    }
    Some(())
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    decode(data, Transformations::IDENTITY);
    decode(data, Transformations::normalize_to_color8() | Transformations::ALPHA);
});
