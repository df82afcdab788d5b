//! A pattern with alternatives: each use of a name is built in, or meets one of a few claims about its definition.
//!
//! The claims are evaluated on a table of uses. A valid use enters the table only while that is small, or when the
//! claims chosen so far fail on it.

use super::scopes::{Bits, Row, choose};
use super::{Compiled, Context, Tester, Texts};
use crate::learn::catalogue::{Filler, Subject};
use crate::learn::samples::{Sample, Survey};
use engine::base::{Set, hash_of};
use engine::grammar::UNBOUNDED;
use engine::isla::Formula;
use engine::tree::NodeId;

/// Up to this many valid uses enter the table unasked, and this many at a time when claims fail.
const VALID_USES: (usize, usize) = (400, 40);
const MAX_INVALID_USES: usize = 4000;
/// An invalid sample with more uses says too little about any of them.
const MAX_SUSPECTS: usize = 100;
/// In a field of fixed size, fewer names than this could be constants that happen to stand elsewhere too.
const LEAST_DEFINED: usize = 3;

pub(in crate::learn) struct Names {
    subject: Subject,
    /// The texts of valid uses that stand nowhere else in their sample.
    pub lonely: Texts,
    pub built_in: Texts,
    claims: Vec<Claim>,
    /// Indices into `claims`.
    chosen: Vec<usize>,
    /// The hashes of all claims that were tried.
    tried: Set<u64>,
    /// The extent of the survey that they came from; 0 until the first fitting.
    extent: usize,
    /// The uses in valid samples, and those in invalid ones, each with its sample.
    table: [Vec<(usize, NodeId)>; 2],
    tabled: Set<usize>,
    /// How many valid samples the chosen claims are known to cover.
    covered: usize,
}

struct Claim {
    /// The place of its alternative in the pattern.
    rank: usize,
    text: String,
    compiled: Compiled,
    /// For each use in the table.
    truth: [Vec<bool>; 2],
    /// It has taken a use for its own definition.
    is_void: bool,
}

impl Claim {
    /// For each of `nodes`.
    fn holds(&self, sample: &Sample, nodes: impl Iterator<Item = NodeId>, tester: &mut Tester) -> Vec<bool> {
        let Formula::Trees(forall) = &self.compiled.formula else { return Vec::new() };
        let mut evaluator = tester.on(sample);
        let mut holds = |node| {
            evaluator.state.refuel(evaluator.state.fuel_left().max(100_000));
            evaluator.any_match(forall, node, &mut |this| this.holds(&forall.body))
        };
        nodes.map(&mut holds).collect()
    }

    fn evaluate(&mut self, side: usize, uses: &[(usize, NodeId)], samples: &[Sample], tester: &mut Tester) {
        let seeks_definition = self.compiled.variables.len() > 2;
        for run in uses[self.truth[side].len()..].chunk_by(|a, b| a.0 == b.0) {
            let sample = &samples[run[0].0];
            let truth = self.holds(sample, run.iter().map(|it| it.1), tester);
            self.is_void |= seeks_definition
                && run.iter().zip(&truth).any(|(it, &holds)| holds && sample.is_lonely(it.1));
            self.truth[side].extend(truth);
            if self.is_void {
                return;
            }
        }
    }
}

impl Names {
    pub fn new(subject: Subject) -> Self {
        let (lonely, built_in, claims, chosen, tried, table, tabled) = Default::default();
        Self { subject, lonely, built_in, claims, chosen, tried, extent: 0, table, tabled, covered: 0 }
    }

    pub fn is_fitted(&self) -> bool {
        self.extent > 0
    }

    /// Whether names are defined, as opposed to built in.
    pub fn has_claims(&self, Context { samples, survey, .. }: &Context<'_>) -> bool {
        let least =
            if survey.grammar()[self.subject.role.symbol()].max_len == UNBOUNDED { 1 } else { LEAST_DEFINED };
        let texts = self.table[0].iter().map(|&(sample, node)| samples.valid[sample].tree.text(node));
        texts.filter(|&text| !self.built_in.contains(text)).collect::<Set<_>>().len() >= least
            && self.chosen.iter().any(|&index| self.claims[index].compiled.variables.len() > 2)
    }

    pub fn template(&self, survey: &Survey) -> String {
        self.subject.with(survey, self.chosen.iter().map(|&index| &*self.claims[index].text))
    }

    /// The uses that break the constraint. Until it is fitted, those that nothing could define.
    pub fn undefined(&self, sample: &Sample, uses: &Compiled, tester: &mut Tester) -> Vec<NodeId> {
        let mut nodes = tester.subjects(sample, uses);
        if !self.is_fitted() {
            nodes.retain(|&node| sample.is_lonely(node) && !self.lonely.contains(sample.tree.text(node)));
        }
        nodes.retain(|&node| !self.built_in.contains(sample.tree.text(node)));
        for &index in &self.chosen {
            if !nodes.is_empty() {
                let mut truth = self.claims[index].holds(sample, nodes.iter().copied(), tester).into_iter();
                nodes.retain(|_| truth.next() != Some(true));
            }
        }
        nodes
    }

    /// Chooses claims that cover every valid sample and few of those in `invalid`. True if they have changed.
    pub fn refit(&mut self, uses: &Compiled, invalid: &[usize], context: &mut Context<'_>) -> bool {
        let (Context { samples, survey, tester }, is_new) = (context, !self.is_fitted());
        self.mine(survey, tester);
        let known = self.table[1].len();
        for &id in invalid {
            if self.table[1].len() < MAX_INVALID_USES && self.tabled.insert(id) {
                let sample = &samples.invalid[id];
                let mut nodes = tester.subjects(sample, uses);
                nodes.retain(|&node| !self.lonely.contains(sample.tree.text(node)));
                self.table[1]
                    .extend(nodes.iter().filter(|_| nodes.len() <= MAX_SUSPECTS).map(|&node| (id, node)));
            }
        }
        let is_unexplained = |this: &Self, id: usize, tester: &mut Tester| {
            this.undefined(&samples.invalid[id], uses, tester).is_empty()
        };
        let mut news: Vec<usize> = self.table[1][known..].iter().map(|it| it.0).collect();
        news.dedup();
        let must_change = self.table_failures(uses, &samples.valid, tester) || is_new;
        if !must_change && !news.iter().any(|&id| is_unexplained(self, id, tester)) {
            return false;
        }
        let count = |this: &Self, tester: &mut Tester| {
            invalid.iter().filter(|&&id| is_unexplained(this, id, tester)).count()
        };
        let before =
            (!must_change).then(|| (count(self, tester), self.chosen.clone(), self.built_in.clone()));
        loop {
            self.solve([&samples.valid, &samples.invalid], invalid, tester);
            if !self.table_failures(uses, &samples.valid, tester) {
                break;
            }
        }
        // Another choice that explains no more would only start the trials over.
        let Some((_, chosen, built_in)) = before.filter(|it| it.0 <= count(self, tester)) else {
            return true;
        };
        (self.chosen, self.built_in) = (chosen, built_in);
        false
    }

    fn mine(&mut self, survey: &Survey, tester: &Tester) {
        if std::mem::replace(&mut self.extent, survey.extent()) == survey.extent() {
            return;
        }
        let Self { subject, tried, claims, .. } = self;
        let head = format!(
            "forall {} {} in start: ",
            survey.grammar()[subject.role.symbol()].name,
            subject.variable
        );
        Filler::new(survey).alternatives(subject, |rank, text| {
            if tried.insert(hash_of(text))
                && let Ok(compiled) = tester.compile(&format!("{head}({text})"))
            {
                claims.push(Claim {
                    rank,
                    text: text.into(),
                    compiled,
                    truth: Default::default(),
                    is_void: false,
                });
            }
        });
    }

    /// Enters valid uses that the chosen claims fail on. False if there are none.
    fn table_failures(&mut self, uses: &Compiled, valid: &[Sample], tester: &mut Tester) -> bool {
        let mut entered = 0;
        for (id, sample) in valid.iter().enumerate().skip(self.covered) {
            let mut nodes = self.undefined(sample, uses, tester);
            self.covered += usize::from(entered == 0 && nodes.is_empty());
            let mut texts = Set::default();
            nodes
                .retain(|&node| texts.insert(sample.tree.text(node)) && !self.table[0].contains(&(id, node)));
            nodes.truncate(VALID_USES.0 / 4);
            entered += nodes.len();
            self.table[0].extend(nodes.into_iter().map(|node| (id, node)));
            if entered >= VALID_USES.0.saturating_sub(self.table[0].len() - entered).max(VALID_USES.1) {
                break;
            }
        }
        entered > 0
    }

    fn solve(&mut self, samples: [&[Sample]; 2], invalid: &[usize], tester: &mut Tester) {
        let mut live = Vec::new();
        for (index, claim) in self.claims.iter_mut().enumerate() {
            for (side, samples) in samples.into_iter().enumerate() {
                if !claim.is_void && (side == 0 || claim.truth[0].contains(&true)) {
                    claim.evaluate(side, &self.table[side], samples, tester);
                }
            }
            live.extend((!claim.is_void && claim.truth[0].contains(&true)).then_some(index));
        }
        live.sort_by_key(|&index| (self.claims[index].rank, self.claims[index].text.len()));
        let rows = [0, 1].map(|side| {
            let uses = self.table[side].iter().enumerate();
            let row = |(at, &(sample, node)): (usize, &(usize, NodeId))| Row {
                sample,
                text: samples[side][sample].tree.text(node),
                claims: Bits::of(live.iter().map(|&index| self.claims[index].truth[side][at])),
            };
            uses.filter(|it| side == 0 || invalid.binary_search(&it.1.0).is_ok()).map(row).collect::<Vec<_>>()
        });
        let (chosen, built_in) = choose(&rows[0], &rows[1], live.len());
        (self.chosen, self.built_in, self.covered) =
            (chosen.iter().map(|&at| live[at]).collect(), built_in, 0);
    }
}
