//! The engine, through the Rust API.

#[path = "../common/mod.rs"]
mod common;

mod api;
mod layout;
mod library;
mod mutator;
mod types;
mod variety;
