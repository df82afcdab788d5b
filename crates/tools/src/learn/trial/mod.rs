//! The trial of a constraint: the judge is shown inputs that break it and no other, and must reject them all.
//!
//! The first few go alone, since most false constraints fall at once. Then come controls: inputs in which the same
//! nodes change and the constraint is kept. If the judge rejects those too, it objects to something else.

mod bound;
mod length;
mod names;
mod plain;
mod renaming;
mod texts;

use super::Error;
use super::candidates::{Candidate, Fit, Standing};
use super::judge::Judge;
use super::lab::Lab;
use super::maker::Edit;
use super::samples::Sample;
use engine::base::{Map, Set};
use engine::tree::NodeId;

/// How many inputs are judged in each hearing.
const HEARINGS: [usize; 3] = [2, 6, 16];
const APPEAL: usize = 12;
/// A constraint needs this many rejections of inputs that were made to break it.
const LEAST_REJECTIONS: usize = 8;
/// How many controls are judged, two at a time, in search of one that is valid; and how many must be, to count.
const CONTROLS: (usize, usize) = (8, 3);
/// A refuted constraint that rested on no more samples than this counts against them.
const FEW_GROUNDS: usize = 6;
/// How often a constraint is tried again because the judge rejected its controls too.
const MAX_RETRIALS: usize = 2;

#[derive(Default)]
pub(super) struct Trials {
    /// By candidate and kind of input: how often one was judged.
    judged: Map<(usize, u64), usize>,
    /// The candidates that wait for another to be upheld, each as often as it has been confounded.
    confounded: Vec<usize>,
    /// The hashes of the names that were made up to take the place of built-in ones.
    renamings: Set<u64>,
    was_appealed: bool,
}

struct Trial<'t, 'a, 'j> {
    lab: &'t mut Lab<'a>,
    judge: &'t mut Judge<'j>,
    judged: &'t mut Map<(usize, u64), usize>,
    renamings: &'t mut Set<u64>,
    /// Its place in the pool, and among the maker's constraints.
    candidate: usize,
    constraint: usize,
}

#[derive(PartialEq, Eq, Clone, Copy)]
enum Finding {
    Upheld,
    /// An input that breaks it is valid. Taking that in will widen it or refute it.
    Contradicted,
    /// Something has been learned, and the trial goes on once that is taken in.
    Adjourned,
    /// The controls were rejected too. A constraint that is yet to be learned may be the cause.
    Confounded,
    Unfounded,
}

impl Trials {
    /// True if the candidate is upheld.
    pub fn hold(
        &mut self,
        candidate: usize,
        lab: &mut Lab<'_>,
        judge: &mut Judge<'_>,
    ) -> Result<bool, Error> {
        let grounds = lab.pool.candidates[candidate].explains.clone();
        let finding = self.trial(candidate, lab, judge)?.hear(&HEARINGS)?;
        // The runs may have ended before the controls. Those of a list come first, and a checksum needs none.
        let accused = &lab.pool.candidates[candidate];
        let is_list = matches!(accused.fit, Fit::OneOf(_) | Fit::NoneOf(_));
        let is_cut_short = judge.runs_left() == 0 && !is_list && !accused.is_evident();
        let finding = if is_cut_short { Finding::Adjourned } else { finding };
        let Lab { pool, samples, tester, survey, .. } = lab;
        let accused = &mut pool.candidates[candidate];
        accused.catch_up(samples, samples.valid.len(), tester, survey);
        match finding {
            Finding::Upheld if accused.is_alive() => accused.standing = Standing::Confirmed,
            Finding::Confounded if accused.is_alive() => {
                let is_last = self.confounded.iter().filter(|&&it| it == candidate).count() == MAX_RETRIALS;
                accused.standing = if is_last { Standing::Refuted } else { Standing::Postponed };
                accused.rejected = 0;
                self.confounded.push(candidate);
            }
            Finding::Unfounded => accused.standing = Standing::Refuted,
            _ => {}
        }
        // Where many samples point the same way, the fault is real, and only this account of it was wrong.
        let is_void = |id: &&usize| !accused.is_alive() || accused.explains.binary_search(id).is_err();
        let misled: Vec<usize> = grounds.iter().filter(is_void).copied().collect();
        for &id in misled.iter().filter(|_| misled.len() <= FEW_GROUNDS) {
            samples.false_leads[id] = samples.false_leads[id].saturating_add(1);
        }
        let is_upheld = accused.standing == Standing::Confirmed;
        for &waiting in self.confounded.iter().filter(|_| is_upheld) {
            let standing = &mut pool.candidates[waiting].standing;
            *standing = if *standing == Standing::Postponed { Standing::Untried } else { *standing };
        }
        Ok(is_upheld)
    }

    /// Hears each constraint again. It may have been upheld for a fault that a later one now keeps away.
    pub fn appeal(&mut self, lab: &mut Lab<'_>, judge: &mut Judge<'_>) -> Result<(), Error> {
        self.was_appealed = true;
        let mut tried = lab.pool.chosen.clone();
        tried.retain(|it| !lab.pool.scoping.contains(it));
        for candidate in tried {
            let finding = self.trial(candidate, lab, judge)?.hear(&[APPEAL])?;
            let standing = &mut lab.pool.candidates[candidate].standing;
            match finding {
                Finding::Adjourned => *standing = Standing::Untried,
                Finding::Confounded | Finding::Unfounded => *standing = Standing::Refuted,
                Finding::Upheld | Finding::Contradicted => {}
            }
        }
        Ok(())
    }

    pub fn take_appealed(&mut self) -> bool {
        std::mem::take(&mut self.was_appealed)
    }

    fn trial<'t, 'a, 'j>(
        &'t mut self,
        candidate: usize,
        lab: &'t mut Lab<'a>,
        judge: &'t mut Judge<'j>,
    ) -> Result<Trial<'t, 'a, 'j>, Error> {
        let constraint = lab.in_force.iter().position(|it| it.0 == candidate).ok_or(Error::Internal)?;
        Ok(Trial {
            lab,
            judge,
            judged: &mut self.judged,
            renamings: &mut self.renamings,
            candidate,
            constraint,
        })
    }
}

impl Trial<'_, '_, '_> {
    fn accused(&self) -> &Candidate {
        &self.lab.pool.candidates[self.candidate]
    }

    fn hear(&mut self, hearings: &[usize]) -> Result<Finding, Error> {
        if self.yields_to_renaming()? {
            return Ok(Finding::Contradicted);
        } else if self.is_not_about_length()? {
            return Ok(Finding::Unfounded);
        }
        let finding = match self.accused().fit {
            _ if self.accused().standing == Standing::Directing => self.hear_direction()?,
            Fit::Nothing => self.hear_plain(hearings)?,
            Fit::Bound(_) => self.hear_bound(hearings)?,
            Fit::OneOf(_) | Fit::NoneOf(_) => self.hear_texts(hearings)?,
            Fit::Names(_) => self.hear_names()?,
        };
        let accused = self.accused();
        let is_thin = accused.standing != Standing::Directing && accused.rejected < LEAST_REJECTIONS;
        Ok(if finding == Finding::Upheld && is_thin { Finding::Unfounded } else { finding })
    }

    /// What breaks a direction does not parse, so the verdicts only go on record.
    fn hear_direction(&mut self) -> Result<Finding, Error> {
        let mut inputs = Vec::new();
        for _ in 0..10 * APPEAL {
            let parent = self.lab.parent();
            let input = self.lab.maker.breaking(&self.lab.samples.valid[parent], self.constraint);
            let is_new =
                |it: &Vec<u8>| !self.judge.has_seen(it) && self.lab.read(Some(it.clone()), parent).is_none();
            let input = input.filter(is_new);
            inputs.extend(
                input.filter(|_| inputs.len() + self.accused().rejected + self.accused().accepted < APPEAL),
            );
        }
        let verdicts = self.judge.verdicts(&inputs.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
        verdicts.into_iter().flatten().for_each(|is_valid| self.record(is_valid));
        Ok(Finding::Upheld)
    }

    /// A new input in which a node that the constraint is about has this text.
    fn spelled(&mut self, text: &[u8], breaks: bool) -> Option<Sample> {
        self.one(breaks, |this, parent| {
            let node = this.subject_in(parent)?;
            this.lab.maker.edited(
                &this.lab.samples.valid[parent],
                node,
                Edit::Spell(text),
                Some(this.constraint),
            )
        })
    }

    fn subject_in(&mut self, parent: usize) -> Option<NodeId> {
        let Lab { samples, tester, pool, rng, .. } = &mut *self.lab;
        rng.pick(&tester.subjects(&samples.valid[parent], &pool.candidates[self.candidate].compiled)).copied()
    }

    /// Whether the judge rejects all the controls that `make` gives.
    fn is_confounded(&mut self, mut make: impl FnMut(&mut Self) -> Option<Sample>) -> Result<bool, Error> {
        let mut verdicts = Vec::new();
        for _ in 0..CONTROLS.0 / 2 {
            let controls = [make(self), make(self)];
            verdicts.extend(self.file(controls.into_iter().flatten().collect())?);
            if verdicts.contains(&true) {
                return Ok(false);
            }
        }
        Ok(verdicts.len() >= CONTROLS.1)
    }

    /// A new input from `make` that `breaks` the constraint, or else keeps it.
    fn one(
        &mut self,
        breaks: bool,
        mut make: impl FnMut(&mut Self, usize) -> Option<Vec<u8>>,
    ) -> Option<Sample> {
        (0..12).find_map(|_| {
            let parent = self.parent()?;
            let input = make(self, parent)
                .filter(|it| !self.judge.has_seen(it) && *it != self.lab.samples.valid[parent].input);
            let sample = self.lab.read(input, parent)?;
            let Lab { pool, tester, .. } = &mut *self.lab;
            (pool.candidates[self.candidate].is_violated_by(&sample, tester) == breaks).then_some(sample)
        })
    }

    /// A valid sample that the constraint may apply to.
    fn parent(&mut self) -> Option<usize> {
        (0..200).find_map(|_| {
            let parent = self.lab.parent();
            self.lab.samples.valid[parent].may_hold(&self.accused().compiled.needs).then_some(parent)
        })
    }

    /// The verdicts on inputs that break the constraint.
    fn ask(&mut self, probes: Vec<Sample>) -> Result<Vec<bool>, Error> {
        let verdicts = self.file(probes)?;
        verdicts.iter().for_each(|&is_valid| self.record(is_valid));
        Ok(verdicts)
    }

    fn record(&mut self, is_valid: bool) {
        let accused = &mut self.lab.pool.candidates[self.candidate];
        *if is_valid { &mut accused.accepted } else { &mut accused.rejected } += 1;
    }

    /// Has the inputs judged, and keeps them as samples.
    fn file(&mut self, samples: Vec<Sample>) -> Result<Vec<bool>, Error> {
        let verdicts = self.judge.verdicts(&samples.iter().map(|it| &*it.input).collect::<Vec<_>>())?;
        for (sample, &is_valid) in
            samples.into_iter().zip(&verdicts).filter_map(|(a, b)| Some((a, b.as_ref()?)))
        {
            self.lab.samples.add(sample, is_valid);
        }
        Ok(verdicts.into_iter().flatten().collect())
    }
}
