//! What the integration tests share: paths, the command, and deep samples of mutants.
#![allow(dead_code, reason = "each test program uses only some of these")]

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use pleach::{Mutator, Spec};
use tempfile::TempDir;

const COMMAND: &str = env!("CARGO_BIN_EXE_pleach");

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Whether `path` exists. If not, the caller skips its test; `PLEACH_TEST_NO_SKIP=1` makes that a failure.
pub fn require(path: &Path) -> bool {
    if path.exists() {
        return true;
    }
    let may_skip = std::env::var_os("PLEACH_TEST_NO_SKIP").is_none_or(|value| value != "1");
    assert!(may_skip, "{} is missing, and PLEACH_TEST_NO_SKIP=1", path.display());
    println!("skipped: {} is missing", path.display());
    false
}

/// The shared library of the profile under test, which `cargo test` does not build.
pub fn mutator_library() -> PathBuf {
    let library = Path::new(COMMAND).with_file_name("libpleach_mutator.so");
    assert!(library.exists(), "{} is missing: run `cargo build --workspace` first", library.display());
    library
}

/// The command, with none of the caller's settings.
pub fn command() -> Command {
    let mut command = Command::new(COMMAND);
    command.env_remove("PLEACH_SPEC").env_remove("PLEACH_MODE");
    command
}

pub fn pleach(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Run {
    Run::of(command().args(arguments))
}

/// A process that has ended.
#[derive(Debug)]
pub struct Run {
    /// `None` after a signal.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    /// Standard output, then standard error.
    pub fn said(&self) -> String {
        format!("{}{}", self.stdout, self.stderr)
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "it said:\n{}", self.said());
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.said().contains(words), "expected {words:?} in:\n{}", self.said());
        self
    }
}

/// A temporary folder to run the command in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::new();
        for (name, content) in files {
            folder.write(name, content);
        }
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// Runs the command here; `line` holds its arguments, split at spaces.
    pub fn pleach(&self, line: &str) -> Run {
        Run::of(command().current_dir(self.path()).args(line.split_whitespace()))
    }

    /// Runs a shell script here, in which `pleach` is the command.
    pub fn shell(&self, script: &str) -> Run {
        let mut shell = Command::new("sh");
        shell.current_dir(self.path()).env_remove("PLEACH_SPEC").env_remove("PLEACH_MODE");
        Run::of(shell.args(["-c", &format!("PATH=${{0%/*}}:$PATH\n{script}"), COMMAND]))
    }
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// The contents of a folder's files, in the order of their names.
pub fn files_in(folder: &Path) -> Vec<Vec<u8>> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

/// The seeds of a bundled spec.
pub fn seeds(spec: &str) -> Vec<Vec<u8>> {
    files_in(&root().join("tests/seeds").join(spec))
}

/// `count` mutants, in lines of descent that start from the seeds in turn and run 50 generations deep.
pub fn descendants(spec: &Spec, seeds: &[impl AsRef<[u8]>], count: usize) -> Vec<Vec<u8>> {
    const GENERATIONS: usize = 50;
    let mut mutator = Mutator::new(spec, 1);
    let mut mutants: Vec<Vec<u8>> = Vec::new();
    for index in 0..count {
        let parent = match index % GENERATIONS {
            0 => seeds[index / GENERATIONS % seeds.len()].as_ref(),
            _ => &mutants[index - 1],
        };
        let other = mutants.get(index / 2).map_or(&[][..], Vec::as_slice);
        let mutant = (0..4).find_map(|_| mutator.crossover(parent, other, 2048).map(<[u8]>::to_vec));
        mutants.push(mutant.unwrap_or_else(|| panic!("no mutant of {:?}", text(parent))));
    }
    mutants
}
