//! The one way to run a user's command: within a time limit, with its output capped, and leaving no process behind.

use std::collections::VecDeque;
use std::io::{self, PipeReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};
use std::thread;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, ioctl_fionread};
use rustix::process::Pid;

use super::children;
use super::cleanup::uninterrupted;

/// How much is kept of the end of a stream.
pub const MAX_OUTPUT: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Ending {
    Code(i32),
    Signal(i32),
    OutOfTime,
}

pub struct Run {
    pub ending: Ending,
    /// Standard output and standard error, as they came.
    pub output: Vec<u8>,
}

/// The end of what a command has printed.
#[derive(Default)]
pub struct Tail {
    bytes: VecDeque<u8>,
    pub is_cut: bool,
}

impl Run {
    pub(super) fn of(mut command: Command, timeout: Duration) -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        command.stdout(writer.try_clone()?).stderr(writer);
        let (ending, [output]) = supervise(command, [reader], timeout)?;
        Ok(Self { ending, output: output.into_bytes() })
    }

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

/// Like [`Run::of`], with standard output and standard error apart.
pub fn run_with_two_streams(mut command: Command, timeout: Duration) -> io::Result<(Ending, [Tail; 2])> {
    let ((stdout, stdout_writer), (stderr, stderr_writer)) = (io::pipe()?, io::pipe()?);
    command.stdout(stdout_writer).stderr(stderr_writer);
    supervise(command, [stdout, stderr], timeout)
}

/// `command` holds the other ends of `pipes`, and keeps them open, so a pipe that is ready has bytes to read.
fn supervise<const N: usize>(
    mut command: Command,
    pipes: [PipeReader; N],
    timeout: Duration,
) -> io::Result<(Ending, [Tail; N])> {
    // The pipes cannot tell when the command has ended: what it has started may hold them.
    let (ended, while_running) = io::pipe()?;
    let child = uninterrupted(|| children::start(&mut command))?;
    let (pid, mut tails) = (Pid::from_child(&child), std::array::from_fn(|_| Tail::default()));
    let (in_time, status) = thread::scope(|scope| {
        let waiter = thread::Builder::new().spawn_scoped(scope, move || {
            children::wait_for(pid);
            drop(while_running);
        });
        let in_time = waiter.and_then(|_| read_until(&ended, timeout, &pipes, &mut tails));
        (in_time, uninterrupted(|| children::finish(child)))
    });
    Ok((if in_time? { status?.into() } else { Ending::OutOfTime }, tails))
}

/// Whether `ended` was closed in time.
fn read_until(
    ended: &PipeReader,
    timeout: Duration,
    pipes: &[PipeReader],
    tails: &mut [Tail],
) -> io::Result<bool> {
    let start = Instant::now();
    let mut watched: Vec<PollFd> =
        [ended].into_iter().chain(pipes).map(|pipe| PollFd::new(pipe, PollFlags::IN)).collect();
    loop {
        let left = timeout.saturating_sub(start.elapsed());
        match poll(&mut watched, Timespec::try_from(left).ok().as_ref()) {
            Err(Errno::INTR) => continue,
            ready => ready?,
        };
        for (tail, pipe) in tails.iter_mut().zip(pipes) {
            tail.read_what_waits(pipe)?;
        }
        let has_ended = !watched[0].revents().is_empty();
        if has_ended || left.is_zero() {
            return Ok(has_ended);
        }
    }
}

impl Tail {
    fn read_what_waits(&mut self, mut pipe: &PipeReader) -> io::Result<()> {
        let mut news = vec![0; ioctl_fionread(pipe)? as usize];
        pipe.read_exact(&mut news)?;
        self.bytes.extend(&news);
        let excess = self.bytes.len().saturating_sub(MAX_OUTPUT);
        self.bytes.drain(..excess);
        self.is_cut |= excess > 0;
        Ok(())
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes.into()
    }
}

impl From<ExitStatus> for Ending {
    fn from(status: ExitStatus) -> Self {
        status.signal().map_or_else(|| Self::Code(status.code().unwrap_or_default()), Self::Signal)
    }
}
