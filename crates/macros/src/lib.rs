//! Steps that use what cargo has built for a dependency. A build script cannot take them, because it runs before
//! that is there. Nothing here is stable.
//!
//! Stable cargo does not say where such a file is, but it does tell the compiler which folders to search. Where the
//! file is absent, as under `cargo check` or in an editor, a macro expands to nothing.

mod libraries;
mod spec;

use std::env;
use std::path::PathBuf;

use proc_macro::TokenStream;

/// Puts both mutator libraries into the executable, each in a section that has its file's name and is not loaded.
#[proc_macro]
pub fn carry_libraries(_: TokenStream) -> TokenStream {
    libraries::carry(&search_folders("dependency"))
}

/// Takes the `key = value` settings of `pleach_fuzz::mutator!`, and fails if the spec in them does not load.
#[proc_macro]
pub fn check_spec(settings: TokenStream) -> TokenStream {
    spec::check(settings, &search_folders("native")).unwrap_or_else(|error| error.into_compile_error().into())
}

/// The folders of each `-L KIND=FOLDER` among the compiler's arguments.
fn search_folders(kind: &str) -> Vec<PathBuf> {
    let mut arguments = Vec::new();
    for argument in env::args_os().filter_map(|argument| argument.into_string().ok()) {
        match argument.strip_prefix('@').and_then(|file| std::fs::read_to_string(file).ok()) {
            Some(lines) => arguments.extend(lines.lines().map(String::from)),
            None => arguments.push(argument),
        }
    }
    let searched = arguments.windows(2).filter(|pair| pair[0] == "-L");
    searched.filter_map(|pair| pair[1].strip_prefix(kind)?.strip_prefix('=')).map(PathBuf::from).collect()
}
