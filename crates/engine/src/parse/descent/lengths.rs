//! Nodes whose length the director knows.

use super::{Descent, NONE, Place};
use crate::parse::tries::Edge;
use crate::parse::{Director, SoFar, Task};

/// How far a lenient parse strays from a length that would fit, so that it has steps left for earlier ones.
const MAX_MISS: usize = 1024;

impl Descent {
    /// Where the edge's node must end, if the director knows; the outer `None` is a dead end.
    /// A lenient parse comes back to try other lengths, the nearest first.
    pub(super) fn directed_end(
        &mut self,
        task: Task<'_>,
        director: &mut dyn Director,
        edge: &Edge,
        place: &mut Place,
        limit: usize,
    ) -> Option<Option<usize>> {
        // A way that ends short of the frontier took a wrong alternative, and no other length would help it.
        if place.lenient && place.retry != NONE && self.furthest.0 < self.frontier {
            return None;
        }
        let (bytes, at) = (self.bytes(task), place.at as usize);
        let so_far = SoFar { nodes: &self.nodes, bytes, ahead: &bytes[at..limit] };
        let Some(len) = edge.sites.iter().find_map(|&site| director.length(site, so_far)) else {
            return Some(None);
        };
        self.steps -= 16;
        let misses = place.retry.wrapping_add(1) as usize;
        if place.lenient && misses <= 2 * (limit - at).min(if len <= limit - at { MAX_MISS } else { limit }) {
            self.remember(Place { retry: misses as u32, ..*place });
        }
        place.lenient &= misses == 0;
        let near = if len <= limit - at { len } else { 0 };
        let len = match misses {
            0 => len,
            _ if misses % 2 == 1 => near.checked_sub(misses / 2 + usize::from(near == len))?,
            _ => near + misses / 2,
        };
        (len <= limit - at).then(|| Some(at + len))
    }
}
