//! Inputs on disk: the forms in which they are shown and stored, what they cover in a spec or a target, and
//! what a campaign has made of them.

mod advice;
mod campaign;
mod cover;
mod coverage;
mod derivation;
mod dictionary;
mod edges;
mod files;
mod outline;
mod target;
mod tree_dot;
mod tree_json;
mod tree_text;

pub(crate) use advice::advice;
pub(crate) use campaign::{Campaign, Counts, Finds, Instance};
pub(crate) use cover::{Entry, Pool};
pub(crate) use coverage::{Coverage, MAX_PATHS};
pub(crate) use derivation::{Event, derivation};
pub(crate) use dictionary::dictionary;
pub(crate) use edges::{Batch, Tracer};
pub(crate) use files::{OutputFolder, inputs_under, read_input, stream_inputs, write_named};
pub(crate) use target::{Ending, Run, Target, catch_interrupts, interrupted};
pub(crate) use tree_dot::write_dot_tree;
pub(crate) use tree_json::{text_of_json_tree, write_json_tree};
pub(crate) use tree_text::write_text_tree;
