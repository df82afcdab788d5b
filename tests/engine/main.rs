//! The engine, through the Rust API.

#[path = "../common/mod.rs"]
mod common;

mod api;
mod fields;
mod layout;
mod library;
mod mutator;
mod references;
mod types;
mod variety;
