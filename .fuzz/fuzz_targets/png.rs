#![no_main]

pleach_fuzz::mutator!("png", near = 10);

const MAX_IMAGE_BYTES: usize = 1 << 24;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let limits = png::Limits { bytes: MAX_IMAGE_BYTES };
    let mut decoder = png::Decoder::new_with_limits(std::io::Cursor::new(data), limits);
    decoder.set_transformations(png::Transformations::EXPAND);
    let Ok(mut reader) = decoder.read_info() else { return };
    if let Some(size @ ..=MAX_IMAGE_BYTES) = reader.output_buffer_size() {
        _ = reader.next_frame(&mut vec![0; size]);
        _ = reader.finish();
    }
});
