//! The binary specs against real readers: those accept every mutant, and need every constraint.
//!
//! `PLEACH_TEST_MUTANTS=100000` takes a larger sample.

#[path = "../common/mod.rs"]
mod common;
mod dns;
mod elf;
mod format;
mod gif;
mod icmp;
mod modes;
mod png;
mod tar;
mod wasm;
mod x509;
mod zip;
