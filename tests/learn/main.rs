//! `pleach learn`: what it finds with real tools as judges, and how the command behaves.

#[path = "../common/mod.rs"]
mod common;

mod command;
mod formats;
mod lesson;
mod patterns;
mod scoping;
