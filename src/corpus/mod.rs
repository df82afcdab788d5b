//! Inputs on disk: the forms in which they are shown and stored, what they cover in a spec or a target, and
//! what a campaign has made of them.

mod advice;
mod campaign;
mod children;
mod cleanup;
mod cover;
mod coverage;
mod derivation;
mod dictionary;
mod edges;
mod files;
mod outline;
mod output_file;
mod paths;
mod run;
mod target;
mod tree_dot;
mod tree_json;
mod tree_text;
mod write;

pub(crate) use advice::advice;
pub(crate) use campaign::{Campaign, Counts, Finds, Instance};
pub(crate) use cleanup::{Scratch, on_signal};
pub(crate) use cover::{Entry, Pool};
pub(crate) use coverage::{Coverage, MAX_PATHS};
pub(crate) use derivation::{Event, derivation};
pub(crate) use dictionary::dictionary;
pub(crate) use edges::{Batch, Tracer};
pub(crate) use files::{inputs_under, read_input, stream_inputs};
pub(crate) use output_file::OutputFile;
pub(crate) use paths::is_same;
pub(crate) use run::{Ending, MAX_OUTPUT, Run, run_with_two_streams};
pub(crate) use target::Target;
pub(crate) use tree_dot::write_dot_tree;
pub(crate) use tree_json::{text_of_json_tree, write_json_tree};
pub(crate) use tree_text::write_text_tree;
pub(crate) use write::{OutputFolder, replace_file};
