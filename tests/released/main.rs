//! What a release wrote, and programs against its interfaces, still work. `README.md` says where each file is from.

mod c_interface;
#[path = "../common/mod.rs"]
mod common;
mod files;
mod rust_interface;
mod trees;

use std::path::PathBuf;

fn stored(name: &str) -> PathBuf {
    common::root().join("tests/released").join(name)
}

/// The names of the files in a stored folder, without their endings.
fn names_in(folder: &str) -> Vec<String> {
    let paths = std::fs::read_dir(stored(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned()).collect()
}
