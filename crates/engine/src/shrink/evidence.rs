//! What the failed runs say about which bytes matter.
//!
//! A candidate that failed took away at least one byte that is needed. So a candidate that takes all the same bytes
//! and more is not worth a run, and each of those bytes is now likelier to be needed. The odds are those of
//! probabilistic delta debugging, on bytes.

use std::ops::Range;

use super::align::Alignment;

/// How many places of an input are taken to matter before anything is known.
const NEEDED_AT_FIRST: f64 = 3.0;
const MAX_PRIOR: f64 = 0.15;
const MAX_CHANCE: f64 = 0.95;

type Spans = [Range<usize>];

#[derive(Default)]
pub(super) struct Evidence {
    /// Each holds a needed byte, and none holds another whole.
    failures: Vec<Vec<Range<usize>>>,
    /// For each offset, the risk of all bytes before it.
    risks: Vec<f64>,
}

impl Evidence {
    pub fn add_failure(&mut self, spans: Vec<Range<usize>>) {
        if !spans.is_empty() && !self.dooms(&spans) {
            self.failures.retain(|other| !covers(other, &spans));
            self.failures.push(spans);
        }
    }

    /// Bytes that went without harm were not the needed ones, so the failures narrow.
    pub fn carry_over(&mut self, alignment: &Alignment) {
        for spans in std::mem::take(&mut self.failures) {
            let moved = spans.iter().map(|span| alignment.moved[span.start]..alignment.moved[span.end]);
            self.add_failure(merged(moved.collect()));
        }
    }

    /// `spans` must be [`merged`].
    pub fn dooms(&self, spans: &Spans) -> bool {
        self.failures.iter().any(|failure| covers(spans, failure))
    }

    /// Works out the risks for an input of `len` bytes, and returns how many bytes it went through.
    pub fn weigh(&mut self, len: usize) -> usize {
        let mut chances = vec![(NEEDED_AT_FIRST / len as f64).min(MAX_PRIOR); len];
        self.failures.sort_by_cached_key(|spans| spans.iter().map(Range::len).sum::<usize>());
        for failure in &self.failures {
            let bytes = || failure.iter().flat_map(Range::clone);
            let any_needed = 1.0 - bytes().map(|at| 1.0 - chances[at]).product::<f64>();
            bytes().for_each(|at| chances[at] = (chances[at] / any_needed).min(MAX_CHANCE));
        }
        let sums = chances.iter().scan(0.0, |sum, chance| {
            *sum -= (1.0 - chance).ln();
            Some(*sum)
        });
        self.risks = [0.0].into_iter().chain(sums).collect();
        len + self.failures.iter().flatten().map(Range::len).sum::<usize>()
    }

    /// Minus the logarithm of the chance that none of these bytes is needed. Risks add up.
    pub fn risk(&self, spans: &Spans) -> f64 {
        spans.iter().map(|span| self.risks[span.end] - self.risks[span.start]).sum()
    }
}

/// The same bytes, as sorted spans that are not empty and do not touch.
pub(super) fn merged(mut spans: Vec<Range<usize>>) -> Vec<Range<usize>> {
    spans.retain(|span| !span.is_empty());
    spans.sort_by_key(|span| span.start);
    spans.dedup_by(|next, last| {
        let joins = next.start <= last.end;
        last.end = if joins { last.end.max(next.end) } else { last.end };
        joins
    });
    spans
}

fn covers(outer: &Spans, inner: &Spans) -> bool {
    inner.iter().all(|span| {
        let first = outer.partition_point(|other| other.end < span.end);
        outer.get(first).is_some_and(|other| other.start <= span.start)
    })
}
