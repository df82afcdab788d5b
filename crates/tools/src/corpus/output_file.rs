//! The place that a user names for one result: a file to replace, or a stream to write to.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::io::Errno;

use super::paths::{folder_of, is_same};
use super::write::{check_writable, replace_file};

#[derive(Clone)]
pub enum OutputFile {
    /// An ordinary file, which may not exist yet. The path does not end in a link.
    Whole(PathBuf),
    /// A pipe, a device, or a descriptor such as `/dev/stdout`, even one that leads to a file.
    Stream(Arc<File>),
}

impl OutputFile {
    /// Fails now if writing would, and changes nothing.
    pub fn open(path: &Path) -> io::Result<Self> {
        let is_special = match path.metadata() {
            Ok(existing) => !existing.is_file(),
            Err(error) if error.kind() == io::ErrorKind::NotFound => false,
            Err(error) => return Err(error),
        };
        // The links do not run in a circle, or there would have been an error.
        let mut path = path.to_owned();
        while let Ok(next) = path.read_link() {
            if is_same(folder_of(&path), Path::new("/proc/self/fd")) {
                return Ok(Self::Stream(open_descriptor(&path)?.into()));
            }
            path = folder_of(&path).join(next);
        }
        if is_special {
            return Ok(Self::Stream(File::options().write(true).open(path)?.into()));
        }
        if path.file_name().is_none_or(|name| !path.as_os_str().as_bytes().ends_with(name.as_bytes())) {
            return Err(Errno::ISDIR.into());
        }
        check_writable(folder_of(&path))?;
        Ok(Self::Whole(path))
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Whole(path) => replace_file(path, bytes),
            Self::Stream(stream) => stream.as_ref().write_all(bytes),
        }
    }
}

/// The standard streams are shared, not opened anew, so that what is written after this goes after it.
fn open_descriptor(path: &Path) -> io::Result<File> {
    match path.file_name().and_then(|name| name.to_str()) {
        Some("1") => Ok(io::stdout().as_fd().try_clone_to_owned()?.into()),
        Some("2") => Ok(io::stderr().as_fd().try_clone_to_owned()?.into()),
        _ => File::options().append(true).open(path),
    }
}
