//! wasm-smith as the generator of targets/wasmi.rs. As a library of its own, it adds no edges to the interpreter's.

use std::slice;
use std::sync::Mutex;

static LATEST: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// # Safety
/// `choices` holds `size` bytes, and `module` can be written. The module lasts until the next call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn harness_generate(choices: *const u8, size: usize, module: *mut *const u8) -> usize {
    let mut latest = LATEST.lock().unwrap();
    *latest = wasm_peers::generate(unsafe { slice::from_raw_parts(choices, size) }).unwrap_or_default();
    unsafe { *module = latest.as_ptr() };
    latest.len()
}
