//! Where results go: standard output, one file, or a folder with a file for each.
//!
//! Each is opened before the work starts, so that a bad one costs no time.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::failure::{Failure, Outcome};
use engine::base::shown;
use tools::corpus::{OutputFile, OutputFolder, is_same};

/// For any number of results.
pub(super) enum Output {
    /// Each result is followed by a line end, as `isla` prints them.
    Lines {
        out: BufWriter<io::Stdout>,
        is_terminal: bool,
    },
    Folder(OutputFolder),
}

impl Output {
    pub fn new(folder: Option<&Path>) -> Outcome<Self> {
        Ok(match folder {
            Some(path) => Self::Folder(create_folder(path)?),
            None => {
                Self::Lines { out: BufWriter::new(io::stdout()), is_terminal: io::stdout().is_terminal() }
            }
        })
    }

    pub fn add(&mut self, suffix: &str, result: &[u8]) -> Outcome {
        match self {
            Self::Lines { out, is_terminal } => {
                out.write_all(result).and_then(|()| out.write_all(b"\n"))?;
                if *is_terminal { Ok(out.flush()?) } else { Ok(()) }
            }
            Self::Folder(folder) => {
                folder.add(suffix, result).map(drop).map_err(cannot_write_to(folder.path()))
            }
        }
    }

    pub fn finish(self) -> Outcome {
        if let Self::Lines { mut out, .. } = self { Ok(out.flush()?) } else { Ok(()) }
    }
}

pub(super) fn create_folder(path: &Path) -> Outcome<OutputFolder> {
    OutputFolder::create(path).map_err(Failure::io(format!("create {}", shown(path))))
}

/// For `map_err`.
pub(super) fn cannot_write_to(folder: &Path) -> impl FnOnce(io::Error) -> Failure {
    move |error| Failure::io(format!("write to {}", shown(folder)))(error)
}

/// For one result.
#[derive(Clone)]
pub(super) enum Destination {
    StandardOutput,
    Named { name: String, file: OutputFile },
}

impl Destination {
    /// Refuses a file that is one of `inputs`, which are all the files that the command reads.
    pub fn open(path: Option<&Path>, inputs: &[PathBuf]) -> Outcome<Self> {
        refuse_inputs(path, inputs)?;
        let Some(path) = path else { return Ok(Self::StandardOutput) };
        let name = shown(path);
        let file = OutputFile::open(path).map_err(Failure::io(format!("write {name}")))?;
        Ok(Self::Named { name, file })
    }

    /// For a command that overwrites a file only with `--force`.
    pub fn overwriting_if(self, force: bool) -> Outcome<Self> {
        match &self {
            Self::Named { name, file: OutputFile::Whole(path) } if !force && path.exists() => {
                Err(Failure::usage(format!("{name} exists; --force overwrites it")))
            }
            _ => Ok(self),
        }
    }

    /// Whether a second write takes the place of the first.
    pub fn is_rewritable(&self) -> bool {
        matches!(self, Self::Named { file: OutputFile::Whole(_), .. })
    }

    pub fn write(&self, result: &[u8]) -> Outcome {
        match self {
            Self::StandardOutput => print(result),
            Self::Named { name, file } => file.write(result).map_err(Failure::io(format!("write {name}"))),
        }
    }
}

pub(super) fn refuse_inputs(output: Option<&Path>, inputs: &[PathBuf]) -> Outcome {
    // A terminal, or /dev/null, can be both.
    let Some(output) = output.filter(|path| path.is_file()) else { return Ok(()) };
    match inputs.iter().find(|input| is_same(input, output)) {
        Some(input) => Err(Failure::usage(format!(
            "cannot write {}: it is the input {}, which that would overwrite",
            shown(output),
            shown(input)
        ))),
        None => Ok(()),
    }
}

/// Prints one result exactly, so that a pipe or a file holds the valid input and nothing else.
pub(super) fn print(result: &[u8]) -> Outcome {
    let mut out = io::stdout();
    let line_end: &[u8] = if out.is_terminal() && !result.ends_with(b"\n") { b"\n" } else { b"" };
    Ok(out.write_all(result).and_then(|()| out.write_all(line_end)).and_then(|()| out.flush())?)
}
