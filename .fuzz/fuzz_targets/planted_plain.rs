//! `planted.rs` without Pleach, for comparison.
#![no_main]

#[path = "../planted.rs"]
mod planted;

libfuzzer_sys::fuzz_target!(|data: &[u8]| planted::read(data));
