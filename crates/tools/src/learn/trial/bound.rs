//! The trial of a bound: bisection finds where the judge draws the line, if it draws one.

use super::{Finding, Trial};
use crate::learn::Error;
use crate::learn::candidates::{Fit, sides};
use crate::learn::lab::Lab;
use crate::learn::maker::Edit;
use crate::learn::samples::Sample;
use engine::isla::{Term, View};

/// How often all the samples that spoke for a bound may turn out to be invalid for other reasons.
const MAX_MISSES: usize = 3;

impl Trial<'_, '_, '_> {
    pub(super) fn hear_bound(&mut self, hearings: &[usize]) -> Result<Finding, Error> {
        let Lab { pool, samples, tester, .. } = &mut *self.lab;
        let accused = &pool.candidates[self.candidate];
        let beyond =
            accused.explains.iter().filter_map(|&id| accused.greatest_excess(&samples.invalid[id], tester));
        let beyond: Vec<i128> = beyond.collect();
        let (&Fit::Bound(Some(limit)), Some(&nearest), Some(&furthest)) =
            (&accused.fit, beyond.iter().min(), beyond.iter().max())
        else {
            return Ok(Finding::Unfounded);
        };
        // The values that were rejected are tried in other samples, and so is the next, since bounds are often reached.
        let (mut good, mut bad, mut firsts) =
            (limit, furthest + 1, [furthest, limit + 1, nearest].into_iter());
        while bad - good > 1 {
            let value = firsts.find(|&it| good < it && it < bad).unwrap_or(good + (bad - good) / 2);
            let probe = self.with_excess(value, true);
            if self.ask(probe.into_iter().collect())?.contains(&true) { good = value } else { bad = value }
        }
        if good == furthest {
            let misses = self.judged.entry((self.candidate, 0)).or_default();
            *misses += 1;
            return Ok(if *misses < MAX_MISSES { Finding::Contradicted } else { Finding::Unfounded });
        } else if good > limit {
            return Ok(Finding::Contradicted);
        }
        if self.is_confounded(|this| this.with_excess(limit, false))? {
            return Ok(Finding::Confounded);
        }
        for &size in hearings {
            let values: Vec<i128> =
                (0..size).map(|it| limit + 1 + self.lab.rng.skewed((1 << (it / 2)) - 1) as i128).collect();
            let probes = values.into_iter().filter_map(|value| self.with_excess(value, true)).collect();
            if self.ask(probes)?.contains(&true) {
                return Ok(Finding::Contradicted);
            }
        }
        Ok(Finding::Upheld)
    }

    /// A new input in which one side of the comparison exceeds the other by this much.
    fn with_excess(&mut self, excess: i128, breaks: bool) -> Option<Sample> {
        let setting: Option<(View, i128)> = match sides(self.accused().compiled.conclusion()) {
            Some([Term::View(view, _), _]) => Some((*view, excess)),
            Some([_, Term::View(view, _)]) => Some((*view, -excess)),
            _ => None,
        };
        self.one(breaks, |this, parent| {
            let node = this.subject_in(parent)?;
            let Lab { maker, samples, .. } = &mut *this.lab;
            match setting {
                Some((view, value)) => {
                    maker.edited(&samples.valid[parent], node, Edit::Set(view, value), Some(this.constraint))
                }
                None => maker.breaking(&samples.valid[parent], this.constraint),
            }
        })
    }
}
