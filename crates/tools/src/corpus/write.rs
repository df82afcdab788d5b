//! The one way to write a file: as a hidden draft beside it, which takes the file's name once it is whole.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::cleanup::uninterrupted;
use super::paths::{folder_of, is_same, resolved};

const MAX_NAME_BYTES: usize = 255;
/// The permissions of a new file, before the umask.
const ORDINARY: u32 = 0o666;

/// Removed when it is dropped.
fn draft(folder: &Path, mode: u32, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let create = |path: &Path| File::options().write(true).create_new(true).mode(mode).open(path);
    let mut draft = tempfile::Builder::new().prefix(".pleach-").make_in(folder, create)?;
    draft.as_file_mut().write_all(bytes)?;
    Ok(draft)
}

/// Fails as a write to a new file in `folder` would, and leaves nothing there.
pub(super) fn check_writable(folder: &Path) -> io::Result<()> {
    uninterrupted(|| draft(folder, ORDINARY, b"").map(drop))
}

/// A file that was there passes on its permissions, and whoever has it open keeps its old content.
pub fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old_mode = path.metadata().ok().map(|old| old.permissions().mode());
    uninterrupted(|| {
        let draft = draft(folder_of(path), old_mode.unwrap_or(ORDINARY), bytes)?;
        if let Some(mode) = old_mode {
            draft.as_file().set_permissions(Permissions::from_mode(mode))?;
        }
        // Some file systems tell only now that they are full.
        draft.as_file().sync_all()?;
        draft.persist(path)?;
        Ok(())
    })
}

/// Writes to the first of `names` that is free, and returns how many were taken.
fn create_file(folder: &Path, names: impl IntoIterator<Item = OsString>, bytes: &[u8]) -> io::Result<usize> {
    let mut draft = draft(folder, ORDINARY, bytes)?;
    for (taken, name) in names.into_iter().enumerate() {
        match draft.persist_noclobber(folder.join(name)) {
            Ok(_) => return Ok(taken),
            Err(failure) if failure.error.kind() == io::ErrorKind::AlreadyExists => draft = failure.file,
            Err(failure) => return Err(failure.error),
        }
    }
    Err(io::ErrorKind::AlreadyExists.into())
}

/// A folder to which files are added. None is ever overwritten.
pub struct OutputFolder {
    path: PathBuf,
    next: usize,
}

impl OutputFolder {
    /// Makes the folder if need be, and finds out at once whether it takes files.
    pub fn create(path: &Path) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        check_writable(path)?;
        Ok(Self { path: path.into(), next: 0 })
    }

    /// For the copies of files in `input`: a new or empty folder outside it.
    pub fn create_apart_from(input: &Path, path: &Path) -> io::Result<Self> {
        let path = resolved(path)?;
        if path.ancestors().any(|folder| is_same(folder, input)) {
            return Err(io::Error::other("it is within the input"));
        }
        if path.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(io::Error::other("it is not empty"));
        }
        Self::create(&path)
    }

    /// Names the file by the next free number and `suffix`, and returns the number.
    pub fn add(&mut self, suffix: &str, bytes: &[u8]) -> io::Result<usize> {
        let names = (self.next..).map(|number| format!("{number}{suffix}").into());
        let number = self.next + uninterrupted(|| create_file(&self.path, names, bytes))?;
        self.next = number + 1;
        Ok(number)
    }

    /// Moves on to a number that is free with each of `suffixes`.
    pub fn skip_taken(&mut self, suffixes: &[&str]) {
        while suffixes.iter().any(|suffix| self.has(format!("{}{suffix}", self.next))) {
            self.next += 1;
        }
    }

    /// Gives the file this name, or if that is taken, the name with a number before it.
    pub fn add_named(&self, name: &OsStr, bytes: &[u8]) -> io::Result<()> {
        let names = [name.into()].into_iter().chain((1..).map(|number| numbered(number, name)));
        uninterrupted(|| create_file(&self.path, names, bytes)).map(drop)
    }

    /// Adds all of `files` by their names, or none.
    pub fn add_all(&self, files: &[(OsString, impl AsRef<[u8]>)]) -> io::Result<()> {
        uninterrupted(|| {
            for (done, (name, bytes)) in files.iter().enumerate() {
                if let Err(error) = create_file(&self.path, [name.clone()], bytes.as_ref()) {
                    for (name, _) in &files[..done] {
                        _ = fs::remove_file(self.path.join(name));
                    }
                    return Err(error);
                }
            }
            Ok(())
        })
    }

    pub fn has(&self, name: impl AsRef<Path>) -> bool {
        self.path.join(name).symlink_metadata().is_ok()
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

/// A name that would grow too long loses its first characters, since its ending may matter.
fn numbered(number: usize, name: &OsStr) -> OsString {
    let (prefix, name) = (format!("{number}-"), name.as_bytes());
    let mut start = (prefix.len() + name.len()).saturating_sub(MAX_NAME_BYTES);
    while start > 0 && name.get(start).is_some_and(|byte| byte & 0xc0 == 0x80) {
        start += 1;
    }
    OsString::from_iter([prefix.as_ref(), OsStr::from_bytes(&name[start..])])
}
