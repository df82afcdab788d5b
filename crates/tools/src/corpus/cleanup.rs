//! What happens when a signal ends the command: no target, temporary folder or half-written file stays behind.
//!
//! One thread waits for the signal and cleans up, so no other code has to look for one, and none can delay it.
//!
//! Invariant: whatever starts or reaps a process, or makes a file, does so within [`uninterrupted`]. Once a signal has
//! come, that never returns. So nothing new appears during the cleanup, and no killed run is taken for a crash.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError, RwLock};
use std::time::Duration;
use std::{fs, io, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level;

use super::children;

/// Last words may go to a pipe that nobody reads.
const TIME_FOR_LAST_WORDS: Duration = Duration::from_secs(2);
/// What a shell reports of a command that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

type LastWords = Box<dyn FnOnce() + Send>;

/// Read by each uninterrupted step, and written for good by the cleanup.
static GATE: RwLock<()> = RwLock::new(());
static FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static LAST_WORDS: Mutex<Option<LastWords>> = Mutex::new(None);

/// Runs a short step wholly before the cleanup, or never. Steps do not nest.
pub(super) fn uninterrupted<T>(step: impl FnOnce() -> T) -> T {
    watch_signals();
    let _open = GATE.read().unwrap_or_else(PoisonError::into_inner);
    step()
}

/// Sets what is done after the cleanup, in place of what was set before. Ctrl-C then gives the exit code 130.
pub fn on_signal(last_words: impl FnOnce() + Send + 'static) {
    uninterrupted(|| *lock(&LAST_WORDS) = Some(Box::new(last_words)));
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn watch_signals() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        if let Err(error) = start_watcher() {
            eprintln!("warning: a signal may leave files and processes behind: {error}");
        }
    });
}

fn start_watcher() -> io::Result<()> {
    // `nohup` must hold. SIGINT is ignored in every background job of a script, which may still mean to send it.
    let caught = [SIGHUP, SIGQUIT, SIGTERM, SIGXFSZ].into_iter().filter(|&signal| !is_ignored(signal));
    let mut signals = Signals::new(caught.chain([SIGINT]))?;
    thread::Builder::new().spawn(move || {
        // Once it is caught, a limit on the size of files only makes the write fail.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            clean_up_and_end(signal);
        }
    })?;
    Ok(())
}

fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

fn clean_up_and_end(signal: i32) -> ! {
    let _closed = GATE.write().unwrap_or_else(PoisonError::into_inner);
    children::end_all();
    for folder in lock(&FOLDERS).iter() {
        _ = fs::remove_dir_all(folder);
    }
    let Some(last_words) = lock(&LAST_WORDS).take() else { die_of(signal) };
    let end = move || if signal == SIGINT { low_level::exit(INTERRUPTED) } else { die_of(signal) };
    _ = thread::Builder::new().spawn(move || {
        thread::sleep(TIME_FOR_LAST_WORDS);
        end()
    });
    last_words();
    end()
}

fn die_of(signal: i32) -> ! {
    _ = low_level::emulate_default_handler(signal);
    low_level::exit(128 + signal)
}

/// A temporary folder, which is removed with this value or on a signal.
pub struct Scratch(PathBuf);

impl Scratch {
    pub fn new() -> io::Result<Self> {
        uninterrupted(|| {
            let folder = tempfile::Builder::new().prefix("pleach-").tempdir()?.keep();
            lock(&FOLDERS).push(folder.clone());
            Ok(Self(folder))
        })
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.join(name)
    }

    pub fn create_folder(&self, name: &str) -> io::Result<()> {
        uninterrupted(|| fs::create_dir(self.path(name)))
    }

    /// Returns the file's path.
    pub fn write(&self, name: impl AsRef<Path>, bytes: &[u8]) -> io::Result<PathBuf> {
        let path = self.path(name);
        uninterrupted(|| {
            // An earlier run may have put a link or a pipe in its place.
            _ = fs::remove_file(&path);
            fs::write(&path, bytes)
        })?;
        Ok(path)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        uninterrupted(|| {
            _ = fs::remove_dir_all(&self.0);
            lock(&FOLDERS).retain(|folder| *folder != self.0);
        });
    }
}
