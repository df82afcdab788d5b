//! What the command must know of the mutator library, from which it can import nothing. Nothing here is stable.

/// Equal for a command and a library that belong together. No stamp is the start of another.
pub const STAMP: &str = env!("PLEACH_STAMP");

/// The C headers, by name.
pub const HEADERS: [(&str, &[u8]); 2] = [
    ("pleach_mutator.h", include_bytes!("../include/pleach_mutator.h")),
    ("pleach_plugin.h", include_bytes!("../include/pleach_plugin.h")),
];
