//! The passes in which an input with wrong lengths or counts is read all the same.
//!
//! First any one may be wrong. Then any number may be wrong by the same *drift*, as are those around a part that has
//! grown. Last, the miss that got furthest is taken for right, and another one is looked for, several times over.

use super::descent::Descent;
use super::{Approach, Director, Effort, SoFar};

/// Beside those that the strict pass suggests, drifts up to this are tried.
const SMALL_DRIFT: isize = 16;
const MAX_CORRECTIONS: usize = 8;
/// The passes after the first have one in so many of the steps that the strict one had.
pub(super) const SHARE: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Leniency {
    None,
    One,
    Drift(isize),
}

/// The extent that a site is taken to have at an offset.
#[derive(Clone, Copy)]
pub(super) struct Miss {
    pub site: usize,
    pub at: usize,
    pub extent: usize,
    /// From the stated one.
    pub distance: usize,
}

/// It directs each pass, with its corrections.
pub(super) struct Search<'a> {
    approach: Approach<'a>,
    last: Option<Leniency>,
    /// The next one last.
    drifts: Vec<isize>,
    /// The most nodes that a strict pass has read, and the miss that has got beyond that.
    reached: usize,
    best: Option<Miss>,
    corrections: Vec<Miss>,
    /// The distance of the nearest parse so far.
    pub nearest: Option<usize>,
}

impl<'a> Search<'a> {
    pub fn new(approach: Approach<'a>, strict: &Descent) -> Self {
        let small =
            (1..=SMALL_DRIFT).flat_map(|drift| [drift, -drift]).filter(|it| !strict.drifts.contains(it));
        let drifts = strict.drifts.iter().copied().chain(small).rev().collect();
        Self { approach, last: None, drifts, reached: 0, best: None, corrections: Vec::new(), nearest: None }
    }

    /// The last pass has found a parse. Says whether its lengths are nearer to the stated ones than those of any before.
    pub fn prefers(&mut self, found: &Descent) -> bool {
        let own = match self.last {
            Some(Leniency::Drift(drift)) => drift.unsigned_abs(),
            _ => found.miss.map_or(0, |miss| miss.distance),
        };
        let distance = self.corrections.iter().fold(own, |sum, miss| sum.saturating_add(miss.distance));
        let is_nearer = self.nearest.is_none_or(|nearest| distance < nearest);
        self.nearest = if is_nearer { Some(distance) } else { self.nearest };
        is_nearer
    }

    /// `failed` has made the pass before.
    pub fn next_pass(&mut self, failed: &Descent) -> Option<(Leniency, Effort)> {
        let effort = self.approach.effort;
        let next = match self.last {
            None | Some(Leniency::None) => {
                self.reached = failed.fullest.0;
                Leniency::One
            }
            // One length that is far off may have swallowed what lies between several that are nearly right.
            _ if effort == Effort::QUICK || self.nearest.is_some_and(|it| it <= SMALL_DRIFT as usize) => {
                return None;
            }
            Some(last) => {
                if last == Leniency::One {
                    self.best = failed.fullest.1.filter(|_| failed.fullest.0 > self.reached);
                }
                match self.drifts.pop() {
                    Some(drift) => Leniency::Drift(drift),
                    None => {
                        self.corrections
                            .push(self.best.take().filter(|_| self.corrections.len() < MAX_CORRECTIONS)?);
                        Leniency::None
                    }
                }
            }
        };
        self.last = Some(next);
        let is_ample = effort == Effort::THOROUGH && next == Leniency::One;
        Some((
            next,
            if is_ample {
                Effort::PATIENT
            } else if effort == Effort::THOROUGH {
                Effort::QUICK
            } else {
                Effort::SPARING
            },
        ))
    }
}

impl Director for Search<'_> {
    fn extent(&mut self, site: usize, so_far: SoFar<'_>) -> Option<usize> {
        let stated = self.approach.director.extent(site, so_far)?;
        Some(
            self.corrections
                .iter()
                .rfind(|it| (it.site, it.at) == (site, so_far.at))
                .map_or(stated, |it| it.extent),
        )
    }

    fn agrees(&mut self, site: usize, so_far: SoFar<'_>) -> bool {
        self.approach.director.agrees(site, so_far)
    }
}
