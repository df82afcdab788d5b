//! The processes that runs start, and how they end.
//!
//! A run has a process group of its own, which is killed when the run is over. What leaves the group, as a daemon does,
//! becomes a child of this process when its parent ends. Such a stray cannot be traced to its run, so strays are killed
//! whenever no run is under way.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use rustix::io::retry_on_intr;
use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, getpgid, getpgrp, getpid, kill_process, kill_process_group,
    set_child_subreaper, waitid,
};

/// From SIGTERM to SIGKILL. The fuzzers' tools hold shared memory, which they free only if asked first.
const GRACE: Duration = Duration::from_millis(250);
/// Looks at a child without waiting for it or reaping it.
const PEEK: WaitIdOptions = WaitIdOptions::EXITED.union(WaitIdOptions::NOHANG).union(WaitIdOptions::NOWAIT);

struct Family {
    running: usize,
    /// The groups that no run made: a shell may hand down children of its own, as for `>(tee log)`.
    spared: Vec<Pid>,
}

static FAMILY: LazyLock<Mutex<Family>> = LazyLock::new(|| {
    _ = set_child_subreaper(Some(getpid()));
    let spared = children().into_iter().map(|child| child.group).chain([getpgrp()]).collect();
    Mutex::new(Family { running: 0, spared })
});

fn family() -> MutexGuard<'static, Family> {
    FAMILY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The child must be given to [`finish`].
pub(super) fn start(command: &mut Command) -> io::Result<Child> {
    family().running += 1;
    // Outside the terminal's group, it does not take Ctrl-C for a crash.
    command.process_group(0).spawn().inspect_err(|_| family().running -= 1)
}

/// Returns once `child` has ended, and leaves it to [`finish`], so that its number goes to no other process before.
pub(super) fn wait_for(child: Pid) {
    _ = retry_on_intr(|| waitid(WaitId::Pid(child), WaitIdOptions::EXITED | WaitIdOptions::NOWAIT));
}

/// Ends `child`, if it still runs, and all that it has started.
pub(super) fn finish(mut child: Child) -> io::Result<ExitStatus> {
    let pid = Pid::from_child(&child);
    let leader = Process { pid, group: pid };
    ask_to_end(&[leader]);
    leader.kill();
    let status = child.wait();
    let mut family = family();
    family.running -= 1;
    if family.running == 0 {
        family.kill_all();
    }
    status
}

/// Ends the runs under way too.
pub(super) fn end_all() {
    let family = family();
    ask_to_end(&family.members());
    family.kill_all();
}

impl Family {
    fn members(&self) -> Vec<Process> {
        children().into_iter().filter(|child| !self.spared.contains(&child.group)).collect()
    }

    /// Each generation that dies hands its children to this process.
    fn kill_all(&self) {
        loop {
            let mut killed = self.members();
            killed.retain(|process| process.kill());
            if killed.is_empty() {
                return;
            }
            for process in killed {
                _ = retry_on_intr(|| waitid(WaitId::Pid(process.pid), WaitIdOptions::EXITED));
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Process {
    pid: Pid,
    group: Pid,
}

impl Process {
    fn is_running(&self) -> bool {
        matches!(waitid(WaitId::Pid(self.pid), PEEK), Ok(None))
    }

    /// With its group. False if that is not allowed, as for what `sudo` starts.
    fn kill(self) -> bool {
        _ = kill_process_group(self.group, Signal::KILL);
        kill_process(self.pid, Signal::KILL).is_ok()
    }
}

fn ask_to_end(processes: &[Process]) {
    for process in processes.iter().filter(|process| process.is_running()) {
        _ = kill_process_group(process.group, Signal::TERM);
    }
    let asked = Instant::now();
    while processes.iter().any(Process::is_running) && asked.elapsed() < GRACE {
        thread::sleep(Duration::from_millis(1));
    }
}

/// Running or not yet reaped. Only a child can be waited for, which tells it from the other processes.
fn children() -> Vec<Process> {
    if waitid(WaitId::All, PEEK).is_err() {
        return Vec::new();
    }
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let pids = entries.filter_map(|entry| Pid::from_raw(entry.file_name().to_str()?.parse().ok()?));
    pids.filter(|&pid| waitid(WaitId::Pid(pid), PEEK).is_ok())
        .filter_map(|pid| Some(Process { pid, group: getpgid(Some(pid)).ok()? }))
        .collect()
}
