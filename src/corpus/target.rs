//! Runs a user's command on an input, within a time limit.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Resource, Signal, getrlimit, kill_process_group, setrlimit};
use wait_timeout::ChildExt;

/// How often a wait looks whether the user has asked to stop.
const POLL: Duration = Duration::from_millis(50);
/// How much is read of the end of a run's output.
const MAX_OUTPUT: u64 = 16 << 20;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// From now on Ctrl-C only ends the runs under way, and shows in [`interrupted`].
pub(crate) fn catch_interrupts() -> io::Result<()> {
    ctrlc::set_handler(|| INTERRUPTED.store(true, Ordering::Relaxed)).map_err(io::Error::other)
}

pub(crate) fn interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

pub(crate) struct Target {
    pub program: OsString,
    pub arguments: Vec<OsString>,
    /// For one input.
    pub timeout: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Ending {
    Code(i32),
    Signal(i32),
    /// Its time ran out, or the user interrupted.
    Stopped,
}

pub(crate) struct Run {
    pub ending: Ending,
    /// Standard output and standard error, as they came.
    pub output: Vec<u8>,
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

    /// Puts `input` in `file`, which stands for each `@@`, or else is standard input.
    pub fn run(&self, input: &[u8], file: &Path) -> io::Result<Run> {
        fs::write(file, input)?;
        let arguments: Vec<OsString> = self.arguments.iter().map(|it| with_path(it, file)).collect();
        let stdin = if arguments == self.arguments { File::open(file)?.into() } else { Stdio::null() };
        run(Command::new(&self.program).args(arguments).stdin(stdin), self.timeout)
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

pub(super) fn run(command: &mut Command, timeout: Duration) -> io::Result<Run> {
    // A file never blocks the writer, as a pipe would. In a group of its own, the command does not take Ctrl-C
    // for a crash, and can be ended with all that it started.
    let mut log = tempfile::tempfile()?;
    let mut child = command.stdout(log.try_clone()?).stderr(log.try_clone()?).process_group(0).spawn()?;
    let start = Instant::now();
    let ending = loop {
        if let Some(status) = child.wait_timeout(POLL.min(timeout))? {
            break status.into();
        }
        if start.elapsed() >= timeout || interrupted() {
            // The fuzzers' tools hold shared memory, which they free only if asked first.
            _ = kill_process_group(Pid::from_child(&child), Signal::TERM);
            child.wait_timeout(POLL)?;
            _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
            _ = child.kill();
            child.wait()?;
            break Ending::Stopped;
        }
    };
    let mut output = Vec::new();
    log.seek(SeekFrom::Start(log.metadata()?.len().saturating_sub(MAX_OUTPUT)))?;
    log.take(MAX_OUTPUT).read_to_end(&mut output)?;
    Ok(Run { ending, output })
}

impl From<ExitStatus> for Ending {
    fn from(status: ExitStatus) -> Self {
        status.code().map(Self::Code).or(status.signal().map(Self::Signal)).unwrap_or(Self::Stopped)
    }
}

impl Run {
    /// What tells one crash from another with the same ending: a sanitizer's summary, or the place of a panic.
    pub fn signature(&self) -> Option<String> {
        let output = String::from_utf8_lossy(&self.output);
        let panic = output.lines().find_map(|line| Some(&line[line.find("panicked at ")?..]));
        let line = panic.or_else(|| output.lines().find_map(|line| line.strip_prefix("SUMMARY: ")))?;
        // Sizes and counts vary with the input.
        let words = line.split_whitespace().filter(|word| !word.starts_with(|c: char| c.is_ascii_digit()));
        Some(words.collect::<Vec<_>>().join(" "))
    }
}
