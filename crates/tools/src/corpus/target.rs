//! A user's command that takes an input, as a file or on standard input.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use rustix::process::{Resource, getrlimit, setrlimit};

use super::run::Run;

pub struct Target {
    pub program: OsString,
    pub arguments: Vec<OsString>,
    /// For one input.
    pub timeout: Duration,
}

impl Target {
    pub fn new(program: OsString, arguments: Vec<OsString>, timeout: Duration) -> Self {
        // Targets inherit this. A core dump for each crash would be slow, and fill the disk.
        _ = setrlimit(
            Resource::Core,
            rustix::process::Rlimit { current: Some(0), ..getrlimit(Resource::Core) },
        );
        Self { program, arguments, timeout }
    }

    /// `file` stands for each `@@`, or else is standard input.
    pub fn run(&self, file: &Path) -> io::Result<Run> {
        let arguments: Vec<OsString> = self.arguments.iter().map(|it| with_path(it, file)).collect();
        let stdin = if arguments == self.arguments { File::open(file)?.into() } else { Stdio::null() };
        let mut command = Command::new(&self.program);
        command.args(arguments).stdin(stdin);
        Run::of(command, self.timeout)
    }

    /// Where the program is, as `PATH` has it.
    pub(super) fn program_file(&self) -> PathBuf {
        let program = Path::new(&self.program);
        let search_path = std::env::var_os("PATH").filter(|_| program.components().count() == 1);
        search_path
            .and_then(|all| std::env::split_paths(&all).map(|it| it.join(program)).find(|it| it.is_file()))
            .unwrap_or_else(|| program.into())
    }

    /// What the command may read: the program, and any argument, such as a script.
    pub fn files(&self) -> Vec<PathBuf> {
        self.arguments.iter().map(PathBuf::from).chain([self.program_file()]).collect()
    }
}

fn with_path(argument: &OsStr, file: &Path) -> OsString {
    let (mut rest, mut out) = (argument.as_bytes(), Vec::new());
    while let Some(at) = memchr::memmem::find(rest, b"@@") {
        out.extend([&rest[..at], file.as_os_str().as_bytes()].concat());
        rest = &rest[at + 2..];
    }
    OsString::from_vec([&out, rest].concat())
}
