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

pub use advice::advice;
pub use campaign::{Campaign, Counts, Finds, Instance};
pub use cleanup::{Scratch, on_signal};
pub use cover::{Entry, Pool};
pub use coverage::{Coverage, MAX_PATHS};
pub use derivation::{Event, derivation};
pub use dictionary::dictionary;
pub use edges::{Batch, Tracer};
pub use files::{inputs_under, read_input, stream_inputs};
pub use output_file::OutputFile;
pub use paths::is_same;
pub use run::{Ending, MAX_OUTPUT, Run, run_with_two_streams};
pub use target::Target;
pub use tree_dot::write_dot_tree;
pub use tree_json::{text_of_json_tree, write_json_tree};
pub use tree_text::write_text_tree;
pub use write::{OutputFolder, replace_file};
