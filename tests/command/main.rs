//! The command, run as its users run it.

#[path = "../common/mod.rs"]
mod common;

mod cli;
mod cmin;
mod conformance;
mod dict;
mod explain;
mod limits;
mod manual;
mod solve;
mod spellings;
mod tmin;
mod views;
