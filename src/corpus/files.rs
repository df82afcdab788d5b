//! Reading a corpus, and adding to one without ever overwriting.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::parse::MAX_INPUT;

/// `path` itself unless it is a folder, else its files at any depth, sorted.
/// Hidden files and folders hold a fuzzer's state, so they are left out, as are broken links and devices.
pub(crate) fn inputs_under(path: &Path) -> Vec<io::Result<PathBuf>> {
    if !path.is_dir() {
        return vec![Ok(path.into())];
    }
    visible_files(WalkDir::new(path).sort_by_file_name()).collect()
}

/// The files that [`inputs_under`] finds in a folder, in no order, without ever holding all their names.
pub(crate) fn stream_inputs(folder: &Path) -> impl Iterator<Item = io::Result<PathBuf>> + use<> {
    visible_files(WalkDir::new(folder))
}

fn visible_files(walk: WalkDir) -> impl Iterator<Item = io::Result<PathBuf>> {
    let visible = walk
        .into_iter()
        .filter_entry(|entry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let files = visible.filter(|entry| entry.as_ref().map_or(true, |entry| entry.path().is_file()));
    files.map(|entry| Ok(entry?.into_path()))
}

/// Writes a file of this name, or with a number before it if that is taken.
pub(crate) fn write_named(folder: &Path, name: &OsStr, bytes: &[u8]) -> io::Result<()> {
    let (mut path, mut number) = (folder.join(name), 0);
    loop {
        match File::create_new(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            file => return file?.write_all(bytes),
        }
        path = folder.join(OsString::from_iter([format!("{number}-").as_ref(), name]));
    }
}

pub(crate) fn read_input(path: &Path) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("larger than the limit of {} MiB", MAX_INPUT >> 20));
    let file = File::open(path)?;
    if file.metadata()?.len() > MAX_INPUT as u64 {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    file.take(MAX_INPUT as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_INPUT { Err(too_large()) } else { Ok(bytes) }
}

/// Writes numbered files, skipping numbers that are taken.
pub(crate) struct OutputFolder {
    path: PathBuf,
    next: usize,
}

impl OutputFolder {
    pub fn create(path: &Path) -> io::Result<Self> {
        fs::create_dir_all(path).map(|()| Self { path: path.into(), next: 0 })
    }

    /// Names the file by a number and `suffix`, and returns the number.
    pub fn add(&mut self, suffix: &str, bytes: &[u8]) -> io::Result<usize> {
        loop {
            self.next += 1;
            match self.add_as(self.next - 1, suffix, bytes) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                written => return written.map(|()| self.next - 1),
            }
        }
    }

    pub fn add_as(&self, number: usize, suffix: &str, bytes: &[u8]) -> io::Result<()> {
        self.new_file(number, suffix)?.write_all(bytes)
    }

    pub fn new_file(&self, number: usize, suffix: &str) -> io::Result<File> {
        File::create_new(self.path.join(format!("{number}{suffix}")))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}
