//! The C interface of Pleach. Each function only forwards; `include/pleach_mutator.h` declares them.

#[macro_use]
extern crate engine;

mod afl;
mod host;
mod libfuzzer;
mod segment;
mod trace;

/// `pleach lib-path` looks for this in a library.
#[used]
static STAMP: &str = stamp::STAMP;

/// # Safety
/// `data` is null, or points to `size` bytes that stay unchanged for `'a`.
unsafe fn bytes<'a>(data: *const u8, size: usize) -> &'a [u8] {
    // SAFETY: the caller vouches for a pointer that is not null.
    if data.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(data, size) } }
}

/// # Safety
/// `data` is null, or points to `size` bytes that nothing else uses for `'a`.
unsafe fn bytes_mut<'a>(data: *mut u8, size: usize) -> &'a mut [u8] {
    // SAFETY: the caller vouches for a pointer that is not null.
    if data.is_null() { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(data, size) } }
}
