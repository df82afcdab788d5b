//! Inputs on disk, and the forms in which they are shown and stored.

mod coverage;
mod derivation;
mod files;
mod tree_json;

pub(crate) use coverage::{Coverage, MAX_PATHS};
pub(crate) use derivation::{Event, derivation};
pub(crate) use files::{OutputFolder, inputs_under, read_input};
pub(crate) use tree_json::{text_of_json_tree, write_json_tree};
