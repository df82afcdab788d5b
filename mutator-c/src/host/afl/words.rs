//! The words that the host has: those of `-x`, and those that its CmpLog stage has learned.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::host::dictionary;

/// The host saves its own about once a minute.
const INTERVAL: Duration = Duration::from_secs(15);

pub(super) struct Words {
    given: Vec<Vec<u8>>,
    /// Where the host saves its own.
    folder: Option<PathBuf>,
    read: Instant,
}

impl Words {
    /// `out` is the instance's folder, or `None` if the run must repeat: the host saves by the clock.
    pub fn new(given: Vec<Vec<u8>>, out: Option<PathBuf>) -> Self {
        Self { given, folder: out.map(|out| out.join("queue/.state/auto_extras")), read: Instant::now() }
    }

    /// All of them, when it is time to look again.
    pub fn renewed(&mut self) -> Option<Vec<Vec<u8>>> {
        let folder = self.folder.as_ref().filter(|_| self.read.elapsed() > INTERVAL)?;
        self.read = Instant::now();
        Some([self.given.clone(), dictionary::read(folder, 0)].concat())
    }
}
