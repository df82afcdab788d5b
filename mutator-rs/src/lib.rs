//! Makes Pleach the mutator of a cargo-fuzz target: put [`mutator!`] beside `fuzz_target!`.
#![warn(missing_docs)]

use std::ffi::{CStr, c_char};

#[doc(hidden)]
pub use macros::check_spec;

/// Turns Pleach on, with a spec that the target then carries. Under cargo-fuzz, a mistake in it fails the build.
///
/// A bundled spec, by its name:
/// ```
/// pleach_fuzz::mutator!("xml");
/// ```
/// Your own, as text, which `include_str!` can supply. `constraints` is optional:
/// ```
/// pleach_fuzz::mutator!(grammar = "<start> ::= <n>\n<n> ::= [0-9]+", constraints = "str.len(<n>) > 2");
/// ```
/// Either form may end with a mode, such as `mode = "valid"`, or with `near = 10`. The variables `PLEACH_SPEC`,
/// `PLEACH_MODE` and `PLEACH_NEAR` override all this.
/// ```
/// pleach_fuzz::mutator!("png", near = 10);
/// ```
#[macro_export]
macro_rules! mutator {
    (@name spec) => { c"PLEACH_SPEC" };
    (@name grammar) => { c"PLEACH_GRAMMAR_TEXT" };
    (@name constraints) => { c"PLEACH_CONSTRAINTS_TEXT" };
    (@name mode) => { c"PLEACH_MODE" };
    (@name near) => { c"PLEACH_NEAR" };
    ($spec:literal $($rest:tt)*) => { $crate::mutator!(spec = $spec $($rest)*); };
    ($($key:ident = $value:expr),+ $(,)?) => {
        $crate::check_spec!($($key = $value),+);
        const _: () = {
            #[unsafe(no_mangle)]
            unsafe extern "C" fn pleach_setting(name: *const ::core::ffi::c_char) -> *const ::core::ffi::c_char {
                const SETTINGS: &[(&::core::ffi::CStr, &::core::ffi::CStr)] =
                    &[$(($crate::mutator!(@name $key), $crate::c_string(concat!($value, "\0")))),+];
                // SAFETY: Pleach passes a C string.
                $crate::look_up(SETTINGS, unsafe { ::core::ffi::CStr::from_ptr(name) })
            }
        };
    };
}

#[doc(hidden)]
pub const fn c_string(text: &str) -> &CStr {
    match CStr::from_bytes_with_nul(text.as_bytes()) {
        Ok(text) => text,
        Err(_) => panic!("the text of a spec cannot hold a NUL: write \\x00"),
    }
}

#[doc(hidden)]
pub fn look_up(settings: &[(&CStr, &'static CStr)], name: &CStr) -> *const c_char {
    // libFuzzer refers to its hooks weakly, which takes nothing out of a static library.
    #[cfg(fuzzing)]
    {
        unsafe extern "C" {
            fn LLVMFuzzerCustomMutator(data: *mut u8, size: usize, max_size: usize, seed: u32) -> usize;
        }
        std::hint::black_box(LLVMFuzzerCustomMutator as *const ());
    }
    settings.iter().find(|setting| setting.0 == name).map_or(std::ptr::null(), |setting| setting.1.as_ptr())
}
