//! What a libFuzzer target's last run compared and covered, as `trace.c` and `weak.c` find it.

use std::ffi::c_void;
use std::sync::atomic::AtomicU8;

use engine::mutate::Comparison;

use crate::bytes;
use crate::host::Tracer;

type Listener = unsafe extern "C" fn(*mut c_void, *const u8, usize, *const u8, usize, bool);

unsafe extern "C" {
    safe static pleach_weak_counters: [*const AtomicU8; 2];
    safe fn pleach_trace_open() -> bool;
    safe fn pleach_trace_begin();
    fn pleach_trace_end(tell: Listener, context: *mut c_void);
}

/// `None` unless Pleach is linked in statically.
pub fn tracer() -> Option<Tracer> {
    pleach_trace_open().then_some(Tracer { begin: || pleach_trace_begin(), end })
}

fn end() -> Vec<Comparison> {
    let mut comparisons = Vec::new();
    // SAFETY: the context is the vector that `push` expects, and is not kept past the call.
    unsafe { pleach_trace_end(push, (&raw mut comparisons).cast()) };
    comparisons
}

/// # Safety
/// `context` is a `Vec<Comparison>` that nothing else uses, and each operand has its size.
unsafe extern "C" fn push(
    context: *mut c_void,
    left: *const u8,
    left_size: usize,
    right: *const u8,
    right_size: usize,
    are_numbers: bool,
) {
    // SAFETY: the caller vouches for all three.
    let (comparisons, left, right) = unsafe {
        (&mut *context.cast::<Vec<Comparison>>(), bytes(left, left_size), bytes(right, right_size))
    };
    let number = |operand: &[u8]| operand.try_into().map_or(0, u64::from_ne_bytes);
    comparisons.push(match are_numbers {
        true => Comparison::Numbers(number(left), number(right)),
        false => Comparison::Texts(left.into(), right.into()),
    });
}

/// Empty unless Pleach is linked in statically.
pub fn counters() -> &'static [AtomicU8] {
    let [start, end] = pleach_weak_counters;
    // SAFETY: the linker gives the bounds of a section that lasts as long as the process.
    if start.is_null() {
        &[]
    } else {
        unsafe { std::slice::from_raw_parts(start, end.addr() - start.addr()) }
    }
}
