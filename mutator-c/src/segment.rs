//! A segment of System V shared memory that the host has made.

use std::ops::Range;

use crate::host::Shared;

struct Segment {
    start: *mut u8,
    len: usize,
}

pub fn attach(id: i32) -> Option<Box<dyn Shared>> {
    // SAFETY: all zeros are a valid `shmid_ds`, and `shmctl` only writes to it. The kernel chooses the address.
    unsafe {
        let mut status: libc::shmid_ds = std::mem::zeroed();
        (libc::shmctl(id, libc::IPC_STAT, &mut status) == 0).then_some(())?;
        let start = libc::shmat(id, std::ptr::null(), 0);
        (start.addr() != usize::MAX)
            .then(|| Box::new(Segment { start: start.cast(), len: status.shm_segsz }) as _)
    }
}

impl Shared for Segment {
    fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: it is attached with this length until it is dropped, and nothing else writes during a call.
        unsafe { std::slice::from_raw_parts_mut(self.start, self.len) }
    }

    fn release(&mut self, pages: Range<usize>) {
        let pages = &mut self.bytes()[pages];
        // SAFETY: the range is within the segment, and shared memory keeps its content.
        unsafe { libc::madvise(pages.as_mut_ptr().cast(), pages.len(), libc::MADV_DONTNEED) };
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        // SAFETY: `shmat` gave this address, and no borrow of the bytes is left.
        unsafe { libc::shmdt(self.start.cast()) };
    }
}
