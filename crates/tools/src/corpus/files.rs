//! Reading a corpus.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use engine::base::shown;
use engine::parse::MAX_INPUT;

/// `path` itself unless it is a folder, else its files at any depth, sorted.
/// Hidden files and folders hold a fuzzer's state, so they are left out, as are broken links and devices.
pub fn inputs_under(path: &Path) -> Vec<io::Result<PathBuf>> {
    if !path.is_dir() {
        return vec![Ok(path.into())];
    }
    visible_files(WalkDir::new(path).sort_by_file_name()).collect()
}

/// The files that [`inputs_under`] finds in a folder, in no order, without ever holding all their names.
pub fn stream_inputs(folder: &Path) -> impl Iterator<Item = io::Result<PathBuf>> + use<> {
    visible_files(WalkDir::new(folder))
}

fn visible_files(walk: WalkDir) -> impl Iterator<Item = io::Result<PathBuf>> {
    let visible = walk
        .into_iter()
        .filter_entry(|entry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let files = visible.filter(|entry| entry.as_ref().map_or(true, |entry| entry.path().is_file()));
    // The error names the file.
    files.map(|entry| {
        entry.map(DirEntry::into_path).map_err(|error| io::Error::other(shown(error.to_string())))
    })
}

pub fn read_input(path: &Path) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("larger than the limit of {} MiB", MAX_INPUT >> 20));
    let file = File::open(path)?;
    if file.metadata()?.len() > MAX_INPUT as u64 {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    file.take(MAX_INPUT as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_INPUT { Err(too_large()) } else { Ok(bytes) }
}
