//! Marks every binary with the build that it comes from. `pleach lib-path` looks for the mark in a library.

#[used]
static STAMP: &str = env!("PLEACH_STAMP");
