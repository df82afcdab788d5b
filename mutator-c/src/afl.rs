//! AFL++'s custom mutator interface.
//!
//! # Safety
//! For every function: `state` comes from `afl_custom_init`, has not been freed, and is used by one thread at
//! a time; each buffer has the size given with it; `out` can be written to.
#![allow(clippy::missing_safety_doc, reason = "one contract, stated above, covers them all")]

use std::borrow::Cow;
use std::ffi::{CStr, OsStr, c_char, c_uint, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::host::Afl;

use crate::{bytes, bytes_mut, segment};

/// The host's own state is never read: its layout changes with every release.
#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_init(_host: *mut c_void, seed: c_uint) -> Box<Afl> {
    Box::new(Afl::new(seed.into(), segment::find))
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_deinit(_state: Option<Box<Afl>>) {}

/// Returns 1: the host should fuzz this entry.
#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_queue_get(state: &mut Afl, _file: *const c_char) -> u8 {
    state.begin_visit();
    1
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_fuzz_count(state: &mut Afl, _input: *const u8, size: usize) -> c_uint {
    state.rounds(size)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn afl_custom_fuzz(
    state: &mut Afl,
    input: *const u8,
    size: usize,
    out: &mut *mut u8,
    other: *const u8,
    other_size: usize,
    max_size: usize,
) -> usize {
    // SAFETY: the host passes each buffer with its size.
    let (input, other) = unsafe { (bytes(input, size), bytes(other, other_size)) };
    let input = detached(state, input);
    hand_over(state.fuzz(&input, other, max_size), out)
}

/// A host may hand the last result back as the next input, as AFL++ 4.04c does.
fn detached<'a>(state: &Afl, input: &'a [u8]) -> Cow<'a, [u8]> {
    if state.owns(input) { input.to_vec().into() } else { input.into() }
}

fn hand_over(result: &mut [u8], out: &mut *mut u8) -> usize {
    *out = result.as_mut_ptr();
    result.len()
}

/// Returning 0 leaves the host's buffer as it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn afl_custom_havoc_mutation(
    state: &mut Afl,
    input: *const u8,
    size: usize,
    out: &mut *mut u8,
    max_size: usize,
) -> usize {
    // SAFETY: the host passes the buffer with its size.
    let input = detached(state, unsafe { bytes(input, size) });
    hand_over(state.havoc(&input, max_size), out)
}

/// In percent, for each step of a havoc stack. Most such inputs no longer parse, so most calls are in vain.
#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_havoc_mutation_probability(state: &mut Afl) -> u8 {
    state.havoc_probability()
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_describe(state: &mut Afl, max_len: usize) -> *const c_char {
    Some(state.describe()).filter(|name| name.count_bytes() <= max_len).unwrap_or(c"p").as_ptr()
}

/// Returns 0: the file was not changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn afl_custom_queue_new_entry(
    state: &mut Afl,
    file: *const c_char,
    parent: *const c_char,
) -> u8 {
    if !file.is_null() {
        // SAFETY: the host passes a C string.
        let file = unsafe { CStr::from_ptr(file) };
        state.new_entry(Path::new(OsStr::from_bytes(file.to_bytes())), !parent.is_null());
    }
    0
}

/// Returning 0 makes the host skip the run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn afl_custom_post_process(
    state: &mut Afl,
    input: *mut u8,
    size: usize,
    out: &mut *mut u8,
) -> usize {
    *out = input;
    // SAFETY: the host passes the buffer with its size.
    let run = unsafe { bytes(input, size) };
    if state.mutates() {
        let is_admitted = state.admits(run);
        if let Some(last) = state.listen(run) {
            // SAFETY: `listen` asks this only of a trial in the host's own writable buffer.
            unsafe { bytes_mut(input, size)[size - 1] = last };
        }
        return if is_admitted { size } else { 0 };
    }
    let input = detached(state, run);
    state.fix(&input).map_or(size, |fixed| hand_over(fixed, out))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn afl_custom_init_trim(state: &mut Afl, input: *const u8, size: usize) -> i32 {
    // SAFETY: the host passes the buffer with its size.
    let input = detached(state, unsafe { bytes(input, size) });
    state.start_trim(&input)
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_trim(state: &mut Afl, out: &mut *const u8) -> usize {
    let candidate = state.trim_candidate();
    *out = candidate.as_mut_ptr();
    candidate.len()
}

#[unsafe(no_mangle)]
pub extern "C" fn afl_custom_post_trim(state: &mut Afl, success: u8) -> i32 {
    state.finish_trim_step(success != 0)
}
