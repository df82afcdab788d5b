//! The trial of a bound: bisection finds where the judge draws the line, if it draws one.

use super::{Finding, Trial};
use crate::constraint::{Term, View};
use crate::learn::Error;
use crate::learn::candidates::{Fit, sides};
use crate::learn::lab::Lab;
use crate::learn::maker::Edit;
use crate::learn::samples::Sample;

impl Trial<'_, '_, '_> {
    pub(super) fn hear_bound(&mut self, hearings: &[usize]) -> Result<Finding, Error> {
        let Lab { pool, samples, tester, .. } = &mut *self.lab;
        let accused = &pool.candidates[self.candidate];
        let beyond =
            accused.explains.iter().filter_map(|&id| accused.greatest_excess(&samples.invalid[id], tester));
        let (Fit::Bound(Some(limit)), Some(mut bad)) = (&accused.fit, beyond.min()) else {
            return Ok(Finding::Unfounded);
        };
        let (limit, mut good) = (*limit, *limit);
        // First the value that was rejected, in another sample; then the nearest, since bounds are often reached.
        let mut firsts = [bad, good + 1].into_iter();
        while let Some(value) = firsts.next().or((bad - good > 1).then_some(good + (bad - good) / 2)) {
            let probe = self.with_excess(value, true);
            if self.ask(probe.into_iter().collect())?.contains(&true) {
                good = value
            } else {
                bad = value
            }
            if good >= bad {
                break;
            }
        }
        if good > limit {
            return Ok(Finding::Contradicted);
        }
        for &size in hearings {
            let values: Vec<i128> =
                (0..size).map(|it| limit + 1 + self.lab.rng.skewed((1 << (it / 2)) - 1) as i128).collect();
            let probes = values.into_iter().filter_map(|value| self.with_excess(value, true)).collect();
            if self.ask(probes)?.contains(&true) {
                return Ok(Finding::Contradicted);
            }
        }
        let controls = (0..4).filter_map(|_| self.with_excess(limit, false)).collect();
        self.control(controls)
    }

    /// A new input in which one side of the comparison exceeds the other by this much.
    fn with_excess(&mut self, excess: i128, breaks: bool) -> Option<Sample> {
        let mut conclusion = &self.accused().compiled.formula;
        while let Some(last) = conclusion.parts().last() {
            conclusion = last;
        }
        let setting: Option<(View, i128)> = match sides(conclusion) {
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
