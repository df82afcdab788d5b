//! A segment of System V shared memory, where the host has it mapped. A second mapping would count as the host's
//! memory once more, and cost a fault for each page.

use std::ops::Range;

use crate::host::{Shared, mappings};

struct Segment(Range<usize>);

pub fn find(id: u64) -> Option<Shared> {
    let mapping = mappings().into_iter().find(|it| it.segment == Some(id) && it.is_writable)?;
    Some(Box::new(Segment(mapping.addresses)))
}

impl AsMut<[u8]> for Segment {
    fn as_mut(&mut self) -> &mut [u8] {
        // SAFETY: once it fuzzes, the host keeps its maps until it has run its last input. It and its target write to
        // them only between calls of the mutator.
        unsafe { crate::bytes_mut(std::ptr::with_exposed_provenance_mut(self.0.start), self.0.len()) }
    }
}
