#![no_main]

pleach_fuzz::mutator!("gif");

const MAX_FRAME_BYTES: std::num::NonZeroU64 = std::num::NonZeroU64::new(1 << 24).unwrap();

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    options.set_memory_limit(gif::MemoryLimit::Bytes(MAX_FRAME_BYTES));
    let Ok(mut decoder) = options.read_info(data) else { return };
    while let Ok(Some(frame)) = decoder.read_next_frame() {
        assert_eq!(frame.buffer.len(), 4 * usize::from(frame.width) * usize::from(frame.height));
    }
});
