//! The library under real fuzzers, and each way to install it.

#[path = "../common/mod.rs"]
mod common;
#[path = "../oss_fuzz/mod.rs"]
mod oss_fuzz;
#[path = "../targets/planted/mod.rs"]
mod planted;

mod afl;
mod afl_planted;
mod c_interface;
mod cargo_hosts;
mod install;
mod libfuzzer;
mod operands;
mod stats;
