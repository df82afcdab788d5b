//! libFuzzer's custom mutator interface. It has no state argument, so the process has one mutator.
//!
//! # Safety
//! For every function: each buffer has the size given with it, and no two overlap.
#![allow(clippy::missing_safety_doc, reason = "one contract, stated above, covers them all")]

use std::ffi::{CStr, CString, c_char, c_int, c_uint};
use std::sync::{Mutex, PoisonError};

use crate::host::{LibFuzzer, Linked};

use crate::{bytes, bytes_mut, trace};

// These may be absent from the process, so `weak.c` looks them up.
unsafe extern "C" {
    safe static pleach_weak_mutate: Option<unsafe extern "C" fn(*mut u8, usize, usize) -> usize>;
    safe static pleach_weak_setting: Option<unsafe extern "C" fn(*const c_char) -> *const c_char>;
    safe fn atexit(hook: extern "C" fn()) -> c_int;
}

static STATE: Mutex<Option<LibFuzzer>> = Mutex::new(None);

#[unsafe(no_mangle)]
pub unsafe extern "C" fn LLVMFuzzerCustomMutator(
    data: *mut u8,
    size: usize,
    max_size: usize,
    seed: c_uint,
) -> usize {
    // SAFETY: the buffer holds the input, and has room for the mutant.
    let buffer = unsafe { bytes_mut(data, size.max(max_size)) };
    with_state(|state| state.mutate(buffer, size, max_size, seed.into()))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn LLVMFuzzerCustomCrossOver(
    input: *const u8,
    size: usize,
    other: *const u8,
    other_size: usize,
    out: *mut u8,
    max_size: usize,
    seed: c_uint,
) -> usize {
    // SAFETY: the host passes each buffer with its size.
    let (input, other, out) =
        unsafe { (bytes(input, size), bytes(other, other_size), bytes_mut(out, max_size)) };
    with_state(|state| state.cross_over(input, other, out, seed.into()))
}

fn with_state(work: impl FnOnce(&mut LibFuzzer) -> usize) -> usize {
    let mut state = STATE.lock().unwrap_or_else(PoisonError::into_inner);
    work(state.get_or_insert_with(|| {
        let mutate_bytes = pleach_weak_mutate.map(|_| mutate_bytes as _);
        let linked = Linked { mutate_bytes, tracer: trace::tracer(), counters: trace::counters() };
        let state = LibFuzzer::new(embedded_setting, linked);
        atexit(write_stats);
        state
    }))
}

extern "C" fn write_stats() {
    // The process may be ending in the middle of a mutation.
    if let Ok(Some(state)) = STATE.try_lock().as_deref_mut() {
        state.write_stats();
    }
}

fn mutate_bytes(buffer: &mut [u8], size: usize) -> usize {
    match pleach_weak_mutate {
        // SAFETY: the host reads `size` bytes and writes no more than it is allowed. It refuses a limit of 0.
        Some(mutate) if size <= buffer.len() && !buffer.is_empty() => unsafe {
            mutate(buffer.as_mut_ptr(), size, buffer.len())
        },
        _ => 0,
    }
}

fn embedded_setting(name: &str) -> Option<String> {
    let name = CString::new(name).ok()?;
    // SAFETY: the header declares `pleach_setting` to take a C string, and to return one or null.
    unsafe {
        let value = pleach_weak_setting?(name.as_ptr());
        (!value.is_null()).then(|| CStr::from_ptr(value).to_string_lossy().into_owned())
    }
}
