//! Which of the host's runs Pleach lets through `post_process`. Every run passes there, whoever made its input.

use std::fs;

use super::options;
use crate::host::mappings;

const PAGE: usize = 4096;
/// FrameShift runs this text first, to learn what a broken input covers.
const PROBE: &[u8] = b"a";

/// Where an input lies, and its length.
type Buffer = (usize, usize);

pub(super) struct Gate {
    /// Nothing but Pleach's own mutants should run.
    is_exclusive: bool,
    last: Buffer,
    /// The entry whose bytes FrameShift is trying out. Denied its probe, it can learn nothing from those runs.
    shifted: Option<Buffer>,
    /// The last address that was seen to be the host's own writable memory.
    writable: usize,
}

impl Gate {
    pub fn new(is_exclusive: bool) -> Self {
        Self { is_exclusive, last: (0, 0), shifted: None, writable: 0 }
    }

    /// Whether `input` is another instance's entry, which the host maps from its file. It must run as it is: the
    /// host would save other bytes at the wrong length, and would never unmap the file.
    pub fn is_synced(&mut self, input: &[u8]) -> bool {
        input.as_ptr().addr().is_multiple_of(PAGE) && self.is_read_only(input)
    }

    /// Whether the host should run `input`, which is not Pleach's last mutant. FrameShift would write its guesses
    /// at length fields into valid mutants, so it is denied the probe that it starts from.
    pub fn admits(&mut self, input: &[u8]) -> bool {
        let buffer = (input.as_ptr().addr(), input.len());
        let before = std::mem::replace(&mut self.last, buffer);
        if self.is_synced(input) {
            return true;
        }
        // The probe is a constant of the host's program, and no mutant is.
        if input == PROBE && self.is_read_only(input) {
            self.shifted = Some(before);
            return false;
        }
        self.shifted.take_if(|shifted| *shifted != buffer);
        self.shifted.is_none() && !self.is_exclusive
    }

    /// The host has gone on to a later stage.
    pub fn end_frameshift(&mut self) {
        self.shifted = None;
    }

    pub fn is_read_only(&mut self, input: &[u8]) -> bool {
        let address = input.as_ptr().addr();
        if address == self.writable {
            return false;
        }
        let is_read_only = mappings().iter().any(|it| it.addresses.contains(&address) && !it.is_writable);
        if !is_read_only {
            self.writable = address;
        }
        is_read_only
    }
}

/// Behind another library's post-processor, Pleach cannot tell FrameShift's runs.
pub(super) fn warn_of_frameshift() {
    const SWITCH: &str = "AFL_FRAMESHIFT_DISABLE";
    let has_it = || {
        fs::read("/proc/self/exe").is_ok_and(|host| memchr::memmem::find(&host, SWITCH.as_bytes()).is_some())
    };
    if !options::is_set(SWITCH) && has_it() {
        eprintln!(
            "pleach: note: beside other libraries, set {SWITCH}=1, or FrameShift may break valid mutants"
        );
    }
}
