//! The engine, through the Rust API.

#[path = "../common/mod.rs"]
mod common;

mod api;
mod fields;
mod indentation;
mod layout;
mod library;
mod mutator;
mod references;
mod types;
mod variety;
mod weights;
