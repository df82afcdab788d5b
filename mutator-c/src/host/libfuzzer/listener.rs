//! Chooses the runs whose comparisons are traced: each entry of the corpus once, and now and then a mutant.

use engine::base::Set;
use engine::mutate::Comparison;

use crate::host::process::Tracer;

/// A mutant may reach a comparison that no entry does, or one that libFuzzer's own tables lost in the entry's run.
const MUTANTS_BETWEEN_TRACES: u32 = 2048;
const MAX_REMEMBERED: usize = 1 << 18;

pub(super) struct Listener {
    tracer: Tracer,
    /// The hashes of entries.
    heard: Set<u64>,
    /// The input that the host is running.
    traced: Option<Vec<u8>>,
    untraced_mutants: u32,
}

impl Listener {
    pub fn new(tracer: Tracer) -> Self {
        Self { tracer, heard: Set::default(), traced: None, untraced_mutants: 0 }
    }

    /// True once for each entry.
    pub fn takes(&mut self, entry: u64) -> bool {
        if self.heard.len() == MAX_REMEMBERED {
            self.heard.clear();
        }
        self.heard.insert(entry)
    }

    /// Counts a mutant.
    pub fn is_due(&mut self) -> bool {
        self.untraced_mutants = self.untraced_mutants.saturating_add(1);
        self.untraced_mutants >= MUTANTS_BETWEEN_TRACES
    }

    /// Must be the last work of a call, since Pleach compares too.
    pub fn trace(&mut self, input: &[u8]) {
        (self.traced, self.untraced_mutants) = (Some(input.into()), 0);
        (self.tracer.begin)();
    }

    /// Must be the first work of a call. Gives the last run's input and comparisons, if it was traced.
    pub fn collect(&mut self) -> Option<(Vec<u8>, Vec<Comparison>)> {
        Some((self.traced.take()?, (self.tracer.end)()))
    }
}
