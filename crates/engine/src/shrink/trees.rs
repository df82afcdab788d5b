//! Shrinking by the grammar: make the edits that are expected to save the most, repair, and learn from the run.

use std::ops::Range;

use super::Step;
use super::align::Alignment;
use super::edits::{self, Action, Edit};
use super::evidence::{Evidence, merged};
use crate::base::{Meter, Rng};
use crate::edit::Examined;
use crate::parse::Effort;
use crate::repair::{Aim, Budget, Orphans, Outcome, Workspace};
use crate::spec::{Checker, InvalidKind, Spec};
use crate::tree::{ROOT, Tree};

/// How many edits one candidate may have.
const MAX_BATCH: usize = 48;
/// Each edit is repaired in these ways, until one gives a good candidate.
const WAYS: [Orphans; 3] = [Orphans::Dropped, Orphans::Mended, Orphans::Declared];
const REPAIRS: u8 = WAYS.len() as u8;
/// Edits that save less than this share of the input wait for the others, so that a large input has few.
const FINEST_SHARE: usize = 1024;
/// What changing a name in one place adds to an edit's risk, so that changing it everywhere comes first.
const SPLIT_RISK: f64 = 3.0;

pub(super) struct Trees {
    spec: Spec,
    checker: Checker,
    workspace: Workspace,
    thorough: bool,
    /// The editor holds it, with or without edits.
    best: Examined,
    /// The constraints that the input breaks, and every candidate must.
    violations: Vec<usize>,
    evidence: Evidence,
    least_gain: usize,
    edits: Vec<Edit>,
    /// For each edit, how many of its repairs were tried.
    tries: Vec<u8>,
    /// The edits that are left, the most promising last. `None` when a run has changed the odds.
    ranking: Option<Vec<usize>>,
    /// How often edits made together came to nothing since the last run. After a few, they go one by one.
    failed_batches: usize,
    candidate: Tree,
    alignment: Alignment,
}

impl Trees {
    /// `checker` holds the tree of the input.
    pub fn new(spec: &Spec, mut checker: Checker, thorough: bool, meter: &Meter) -> Self {
        let violations = if thorough { violations(&mut checker, spec) } else { Vec::new() };
        let (evidence, edits, tries, alignment) = Default::default();
        let mut this = Self {
            spec: spec.clone(),
            workspace: Workspace::new(spec.language(), 0, meter),
            best: checker.examined(),
            candidate: checker.tree.flat(),
            checker,
            thorough,
            violations,
            evidence,
            least_gain: usize::MAX,
            edits,
            tries,
            ranking: None,
            failed_batches: 0,
            alignment,
        };
        this.accept();
        this
    }

    pub fn accept(&mut self) {
        self.checker.adopt(&self.spec, &self.candidate);
        self.best = self.checker.examined();
        self.workspace.editor.load_examined(self.spec.language(), &self.best);
        self.evidence.carry_over(&self.alignment);
        self.list_edits(self.least_gain.min(self.best.tree.bytes().len() / FINEST_SHARE));
    }

    fn list_edits(&mut self, least_gain: usize) {
        self.least_gain = least_gain.max(1);
        self.edits = edits::list(self.spec.language(), &self.best.tree, self.least_gain);
        self.tries = vec![0; self.edits.len()];
        self.workspace.meter().spend(10 * (self.best.tree.id_limit() as usize + self.edits.len()));
        self.ranking = None;
    }

    pub fn reject(&mut self) {
        self.evidence.add_failure(self.alignment.spans());
        self.ranking = None;
    }

    /// Writes a candidate to `out`, if the next edit leads to one that is shorter than `len` and `is_new`.
    pub fn step(&mut self, len: usize, is_new: impl Fn(&[u8]) -> bool, out: &mut Vec<u8>) -> Step {
        let Some(lead) = self.next_edit() else {
            if !self.thorough || self.least_gain == 1 {
                return Step::Done;
            }
            self.list_edits(self.least_gain / 8);
            return Step::Busy;
        };
        let mut batch =
            if self.failed_batches < 4 && self.tries[lead] == 0 { self.batch(lead) } else { vec![lead] };
        if batch.len() > 1 && self.thorough {
            batch.retain(|&index| self.saves_alone(index));
        }
        if batch.len() > 1 {
            if self.make(&batch, 0).is_some() && self.offer(len, &is_new, out) {
                return Step::Candidate;
            }
            self.failed_batches += 1;
        }
        let tries = self.tries[lead];
        let outcome = self.make(&[lead], tries);
        let may_differ = matches!(outcome, Some(Outcome::Repaired | Outcome::Failed(_))) && self.thorough;
        self.tries[lead] = if may_differ { tries + 1 } else { REPAIRS };
        if outcome.is_some_and(Outcome::is_valid) && self.offer(len, &is_new, out) {
            Step::Candidate
        } else {
            Step::Busy
        }
    }

    fn next_edit(&mut self) -> Option<usize> {
        let Self { evidence, edits, tries, .. } = self;
        let ranking = self.ranking.get_or_insert_with(|| {
            self.failed_batches = 0;
            let weighed = evidence.weigh(self.best.tree.bytes().len());
            self.workspace.meter().spend(2 * weighed + 10 * edits.len());
            let worth = |edit: &Edit| {
                (edit.gain as f64).ln()
                    - evidence.risk(&edit.spans)
                    - if edit.splits_name { SPLIT_RISK } else { 0.0 }
            };
            let left = (0..edits.len()).rev().filter(|&index| tries[index] < REPAIRS);
            let mut ranked: Vec<(f64, usize)> = left.map(|index| (worth(&edits[index]), index)).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            ranked.into_iter().map(|(_, index)| index).collect()
        });
        while let Some(&index) = ranking.last() {
            if tries[index] < REPAIRS && !evidence.dooms(&merged(edits[index].spans.to_vec())) {
                return Some(index);
            }
            tries[index] = REPAIRS;
            ranking.pop();
        }
        None
    }

    /// `lead`, and the edits elsewhere that raise the saving by more than they lower the chance of it.
    fn batch(&self, lead: usize) -> Vec<usize> {
        let stands_alone = |edit: &Edit| {
            edit.splits_name || matches!(edit.action, Action::Lower(..) | Action::Unwrap { .. })
        };
        let (mut batch, mut gain) = (vec![lead], self.edits[lead].gain as f64);
        if stands_alone(&self.edits[lead]) {
            return batch;
        }
        let pays =
            |edit: &Edit, gain: f64| (edit.gain as f64 / gain).ln_1p() > self.evidence.risk(&edit.spans);
        let mut taken: Vec<Range<usize>> = merged(self.edits[lead].spans.to_vec());
        for &index in self.ranking.iter().flatten().rev() {
            let edit = &self.edits[index];
            let overlaps =
                |span: &Range<usize>| taken.iter().any(|it| it.start < span.end && span.start < it.end);
            if self.tries[index] > 0
                || stands_alone(edit)
                || !pays(edit, gain)
                || edit.spans.iter().any(overlaps)
            {
                continue;
            }
            let joined = merged([&taken[..], &edit.spans].concat());
            if !self.evidence.dooms(&joined) {
                (taken, gain) = (joined, gain + edit.gain as f64);
                batch.push(index);
            }
            if batch.len() == MAX_BATCH {
                break;
            }
        }
        batch
    }

    /// An edit that repair makes up for, as in a field of fixed width, would only add risk and noise to a batch.
    fn saves_alone(&mut self, index: usize) -> bool {
        let saves = self.make(&[index], 0).is_some_and(Outcome::is_valid)
            && (self.workspace.tree().bytes().len() < self.best.tree.bytes().len()
                || matches!(self.edits[index].action, Action::Blank));
        self.tries[index] = self.tries[index].max(u8::from(!saves));
        saves
    }

    /// Edits and repairs the draft. `None` if the first edit cannot be made.
    fn make(&mut self, batch: &[usize], tries: u8) -> Option<Outcome> {
        let language = self.spec.language();
        self.workspace.editor.revert();
        // The same edit then gets the same repair, which is known not to be worth another run.
        *self.workspace.rng() = Rng::new(tries.into());
        let mut draft = self.workspace.draft(language);
        self.edits[batch[0]].apply(&self.best.tree, &mut draft)?;
        for &index in &batch[1..] {
            self.edits[index].apply(&self.best.tree, &mut draft);
        }
        let mut budget = Budget::quick(&self.best.tree);
        if self.thorough {
            budget = Budget { growth: budget.growth.max(1024), ..Budget::generous(&self.best.tree) };
        }
        let outcome = self.workspace.repair(
            language,
            Aim::Shrunk { waived: &self.violations, orphans: WAYS[usize::from(tries)] },
            budget,
        );
        (batch.len() == 1 || outcome.is_valid()).then_some(outcome)
    }

    /// Whether the draft is worth a run. If so it becomes the candidate.
    fn offer(&mut self, len: usize, is_new: impl Fn(&[u8]) -> bool, out: &mut Vec<u8>) -> bool {
        let language = self.spec.language();
        let wire = self.workspace.tree().wire(&language.syntax);
        if wire.len() >= len || !is_new(&wire) {
            return false;
        }
        *out = wire.into_owned();
        self.alignment = Alignment::new(&self.best.tree, self.workspace.tree());
        // Lengths and checksums change with everything, so they are never to blame.
        for (node, symbol) in (ROOT..).zip(self.best.tree.symbols()) {
            if language.plan.usage.computed[symbol.index()] {
                self.alignment.touched[self.best.tree.span(node)].fill(false);
            }
        }
        if !self.workspace.meter().spend(self.best.tree.weight())
            || self.evidence.dooms(&self.alignment.spans())
        {
            return false;
        }
        self.candidate.copy_from(self.workspace.tree());
        match self.checker.verdict(
            &self.spec,
            out,
            if self.thorough { Effort::THOROUGH } else { Effort::QUICK },
        ) {
            Ok(()) => self.violations.is_empty(),
            Err(InvalidKind::Violated) => violations(&mut self.checker, &self.spec) == self.violations,
            Err(_) => false,
        }
    }
}

fn violations(checker: &mut Checker, spec: &Spec) -> Vec<usize> {
    checker.violations(spec).collect()
}
