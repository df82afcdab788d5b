//! Seeks valid inputs that the rules on names would refuse.

use std::collections::BTreeSet;

use super::slots::Slot;
use super::uses::Claim;
use super::{Names, Occurrence};
use crate::learn::Error;
use crate::learn::maker::Maker;
use crate::learn::samples::Sample;
use crate::learn::scoping::prober::{Prober, above};
use engine::base::hash_of;

const MAX_AUDITS: usize = 6;
/// How many inputs of each of two kinds an audit has judged, and how many mutants it draws for one.
const PROBES: usize = 60;
const DRAWS: usize = 20;
/// The keywords are tried for a kind of name of which the samples have this many uses.
const COMMON: usize = 12;

impl Names {
    /// Tries each keyword of the grammar as a built-in name.
    pub(super) fn try_keywords(&mut self, prober: &mut Prober<'_, '_, '_>) -> Result<(), Error> {
        let (occurrences, keywords) = (self.occurrences(prober.lab), prober.lab.survey.all_keywords());
        for &principal in self.uses.values().collect::<BTreeSet<_>>() {
            let count: usize =
                self.uses.iter().filter(|it| *it.1 == principal).map(|it| occurrences[it.0].len()).sum();
            let Some((at, _)) = self.plainest(prober, principal, &occurrences).filter(|_| count >= COMMON)
            else {
                continue;
            };
            let span = prober.tree(at.sample).span(at.slot.token);
            for keyword in &keywords {
                if let Some(probe) = prober.edited(at.sample, &[(span.clone(), keyword)])
                    && self.slots.at(&probe.tree, span.start).is_some_and(|it| it.place == at.slot.place)
                {
                    prober.ask(&probe)?;
                }
            }
        }
        Ok(())
    }

    /// Tries a new name for each use that stands in a new context, and for each that has no declaration before it.
    /// That tells a context in which any name will do from a name that is built in, or declared later.
    pub(super) fn question_uses(&mut self, prober: &mut Prober<'_, '_, '_>) -> Result<(), Error> {
        let made = prober.lab.samples.given..prober.lab.samples.valid.len();
        for sample in prober.lab.few_samples().chain(made) {
            if !self.tried.insert(hash_of(&("questioned", sample))) {
                continue;
            }
            for (slot, it) in
                self.uses_in(prober.lab, prober.tree(sample), |it| self.uses.contains_key(&it.place))
            {
                let is_declared = it.namesakes.iter().any(|other| other.is_earlier);
                let is_news = |claim: &&Claim| self.tried.insert(hash_of(&(it.place, claim, is_declared)));
                if it.excuses.iter().filter(is_news).count() > 0 {
                    self.respell_anew(prober, Occurrence { sample, slot })?;
                }
            }
        }
        Ok(())
    }

    /// Has mutants judged that break a rule. True if the rules must be fitted again.
    pub fn audit(&mut self, prober: &mut Prober<'_, '_, '_>) -> Result<bool, Error> {
        self.audits += 1;
        if self.audits > MAX_AUDITS || self.uses.is_empty() {
            return Ok(false);
        }
        let (mut maker, known) = (prober.lab.bare_maker()?, prober.lab.samples.valid.len());
        for is_near_use in [true, false] {
            let mut left = PROBES;
            for _ in 0..PROBES * DRAWS {
                if left == 0 || !prober.has_runs() {
                    break;
                }
                let probe = if is_near_use {
                    self.varied(prober, &mut maker)
                } else {
                    let parent = prober.lab.parent();
                    let input = maker.mutant(&prober.lab.samples.valid[parent]);
                    prober.lab.read(input, parent)
                };
                if let Some(probe) =
                    probe.filter(|it| !prober.has_seen(&it.input) && prober.lab.breaks_scoping(it))
                {
                    prober.ask(&probe)?;
                    left -= 1;
                }
            }
        }
        let has_news = prober.lab.samples.valid.len() > known;
        self.question_uses(prober)?;
        Ok(has_news)
    }

    /// An input with a name that is not declared, in which the parts beside that name have changed.
    fn varied(&self, prober: &mut Prober<'_, '_, '_>, maker: &mut Maker) -> Option<Sample> {
        let place = prober.lab.rng.choose(self.uses.keys())?;
        let is_fit = |slot: Slot, sample: &Sample| {
            slot.place == *place && self.invented.contains(&self.key.of(sample.tree.text(slot.token)))
        };
        let it = prober.lab.rng.choose(self.rejected.iter().filter(|it| is_fit(it.slot, &it.sample)))?;
        let (tree, old) = (&it.sample.tree, &it.sample.input);
        let (owner, name) =
            (above(&prober.lab.reader.syntax, tree, it.slot.node).next()?, tree.span(it.slot.token));
        let owner = tree.span(owner);
        let keeps = |new: &Vec<u8>, start: usize, end: usize| {
            new.starts_with(&old[..start]) && new.ends_with(&old[end..])
        };
        let mut mutants = (0..DRAWS).filter_map(|_| maker.mutant(&it.sample));
        let input =
            mutants.find(|new| keeps(new, owner.start, name.start) || keeps(new, name.end, owner.end));
        prober.lab.read(input, it.sample.root)
    }
}
