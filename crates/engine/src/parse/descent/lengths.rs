//! Nodes whose length, or whose number of items, the director knows.

use super::{Descent, Frame, NONE, Place};
use crate::grammar::Symbol;
use crate::parse::lenient::{Leniency, Miss};
use crate::parse::tries::{Edge, Tries};
use crate::parse::{Director, Measure, SoFar, Spot, Task};

/// How far a lenient parse strays from a length that would fit, so that it has steps left for earlier ones.
const MAX_MISS: usize = 1024;
/// So many drifts are noted.
const MAX_DRIFTS: usize = 4;
const NO_SITE: u32 = u32::MAX;

/// What is known of the node of an edge.
#[derive(Clone, Copy, Default)]
pub(super) struct Direction {
    pub end: Option<usize>,
    /// A site, and how many items it asks for.
    pub count: Option<(u32, u32)>,
}

/// What a frame has to do with a count. The items that are still owed are in the [`Place`].
#[derive(Clone, Copy)]
pub(super) struct Tally {
    /// The site whose items are counted in it, or [`NO_SITE`].
    site: u32,
    /// If the count is its own: what was owed outside it. Else [`NONE`].
    outside: u32,
    /// No item can follow it.
    pub is_last: bool,
}

impl Tally {
    pub const NONE: Self = Self { site: NO_SITE, outside: NONE, is_last: false };

    #[inline]
    pub fn is_on(self) -> bool {
        self.site != NO_SITE
    }

    /// The tally for a child of its frame. `None` if that is one item too many.
    pub fn below(
        self,
        task: Task<'_>,
        tries: &Tries,
        child: Symbol,
        is_last: bool,
        owed: &mut u32,
    ) -> Option<Self> {
        let Measure::Count { item, only_children } = tries.sites[self.site as usize].measure else {
            return None;
        };
        *owed = owed.checked_sub((child == item).into())?;
        let goes_on =
            if only_children { task.syntax.is_hidden(child) } else { task.syntax.reaches(child, item) };
        let inherited = Self { outside: NONE, is_last: self.is_last && is_last, ..self };
        Some(if child != item && goes_on { inherited } else { Self::NONE })
    }

    pub fn open((site, count): (u32, u32), owed: &mut u32) -> Self {
        Self { site, outside: std::mem::replace(owed, count), is_last: true }
    }

    /// What is owed after its frame. `None` if items are missing.
    #[inline]
    pub fn close(self, owed: u32) -> Option<u32> {
        if self.outside == NONE { Some(owed) } else { (owed == 0).then_some(self.outside) }
    }
}

impl Descent {
    /// Asks the sites of `edge`. `None` is a dead end. A lenient parse comes back to try other answers.
    pub(super) fn direction(
        &mut self,
        task: Task<'_>,
        (tries, director): (&Tries, &mut dyn Director),
        edge: &Edge,
        place: &mut Place,
        frame: Frame,
    ) -> Option<Direction> {
        if edge.sites.is_empty() {
            return Some(Direction::default());
        }
        let (at, room) = (place.at as usize, (frame.limit - place.at) as usize);
        let unchanged = std::mem::replace(&mut self.unchanged, self.nodes.len());
        let bytes = self.bytes(task);
        let so_far = SoFar { nodes: &self.nodes, unchanged, bytes, at, ahead: &bytes[at..at + room] };
        let (mut length, mut count) = (None, None);
        for &index in &edge.sites {
            let site = tries.sites[index];
            let answer = if let Measure::Count { .. } = site.measure { &mut count } else { &mut length };
            if let Spot::After { .. } = site.spot {
                (director.agrees(index, so_far) || std::mem::take(&mut place.lenient)).then_some(())?;
            } else if answer.is_none() {
                *answer = director.extent(index, so_far).map(|extent| (index, extent));
            }
        }
        if let Some((site, extent)) = length.as_mut().or(count.as_mut()) {
            self.steps -= 16;
            if tries.sites[*site].measure != Measure::Placed {
                *extent =
                    self.stray(task, place, Miss { site: *site, at, extent: *extent, distance: 0 }, room)?;
            }
        }
        // An item may be empty, but only the last.
        let count = count.map(|(site, count)| (site as u32, count.min(room + 2) as u32));
        let end = match length {
            Some((_, len)) => Some((len <= room).then(|| at + len)?),
            None => None,
        };
        Some(Direction { end, count })
    }

    /// The extent to try in place of the one that is `stated`, the nearest first.
    fn stray(&mut self, task: Task<'_>, place: &mut Place, stated: Miss, room: usize) -> Option<usize> {
        let (extent, misses) = (stated.extent, place.retry.wrapping_add(1) as usize);
        match task.leniency {
            Leniency::None if extent != room && extent != usize::MAX && self.drifts.len() < MAX_DRIFTS => {
                self.drifts.push(room as isize - extent as isize);
            }
            Leniency::Drift(_) if misses == 0 => self.remember(Place { retry: 0, ..*place }),
            Leniency::Drift(drift) => return extent.checked_add_signed(drift),
            // A way that ends short of the frontier took a wrong alternative, and no other length would help it.
            Leniency::One if place.lenient && misses > 0 && self.furthest.0 < self.frontier => return None,
            Leniency::One if place.lenient => {
                if misses <= 2 * room.min(if extent <= room { MAX_MISS } else { room }) {
                    self.remember(Place { retry: misses as u32, ..*place });
                }
                let other = match (misses, misses % 2 == 1, extent <= room) {
                    (0, ..) => return Some(extent),
                    (_, true, true) => extent.checked_sub(misses / 2 + 1)?,
                    (_, false, true) => extent + misses / 2,
                    (_, true, false) => room.checked_sub(misses / 2)?,
                    (_, false, false) => misses / 2 - 1,
                };
                let miss = Miss { extent: other, distance: other.abs_diff(extent), ..stated };
                (place.lenient, self.miss) = (false, Some(miss));
                return Some(other);
            }
            _ => {}
        }
        Some(extent)
    }

    /// The nearest end of a token that takes any bytes. Remembers that there may be a later one.
    pub(super) fn nearest_end(
        &mut self,
        task: Task<'_>,
        tries: &Tries,
        place: Place,
        next: u32,
    ) -> Option<usize> {
        let input = &self.bytes(task)[..self.frames[place.frame as usize].limit as usize];
        let (first, follow) =
            (place.retry.wrapping_add(1).max(place.at) as usize, &tries.states[next as usize].lookahead);
        let end = (first..=input.len()).find(|&end| follow.allows(input.get(end)));
        self.steps -= (end.unwrap_or(input.len()).saturating_sub(first) / 8) as isize;
        self.remember(Place { retry: end? as u32, ..place });
        end
    }
}
