//! Where results go: standard output, one file, or a folder with a file for each.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use super::failure::{Failure, Outcome};
use crate::corpus::OutputFolder;

pub(super) enum Output {
    /// Each result is followed by a line end, as `isla` prints them.
    Lines(BufWriter<io::Stdout>),
    Folder(OutputFolder),
}

impl Output {
    pub fn new(folder: Option<&Path>) -> Outcome<Self> {
        Ok(match folder {
            Some(path) => Self::Folder(
                OutputFolder::create(path).map_err(Failure::io(format!("create {}", path.display())))?,
            ),
            None => Self::Lines(BufWriter::new(io::stdout())),
        })
    }

    pub fn add(&mut self, suffix: &str, result: &[u8]) -> Outcome {
        match self {
            Self::Lines(out) => {
                out.write_all(result).and_then(|()| out.write_all(b"\n"))?;
                if out.get_ref().is_terminal() { Ok(out.flush()?) } else { Ok(()) }
            }
            Self::Folder(folder) => folder
                .add(suffix, result)
                .map(drop)
                .map_err(Failure::io(format!("write to {}", folder.path().display()))),
        }
    }

    pub fn finish(self) -> Outcome {
        if let Self::Lines(mut out) = self { Ok(out.flush()?) } else { Ok(()) }
    }
}

/// Writes one result exactly, so that a pipe or a file holds the valid input and nothing else.
pub(super) fn write_one(file: Option<&Path>, result: &[u8]) -> Outcome {
    let Some(path) = file else {
        let mut out = io::stdout();
        let line_end: &[u8] = if out.is_terminal() && !result.ends_with(b"\n") { b"\n" } else { b"" };
        return Ok(out
            .write_all(result)
            .and_then(|()| out.write_all(line_end))
            .and_then(|()| out.flush())?);
    };
    replace_file(path, result).map_err(Failure::io(format!("write {}", path.display())))
}

/// The output may be the input, so a failed write must leave the old file whole.
fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if !path.is_file() {
        return File::create(path)?.write_all(bytes);
    }
    let path = path.canonicalize()?;
    let mut draft = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    draft.as_file().set_permissions(path.metadata()?.permissions())?;
    draft.write_all(bytes)?;
    draft.persist(&path).map(drop).map_err(|failure| failure.error)
}
