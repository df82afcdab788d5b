//! The trial of a constraint: the judge is shown inputs that break it and no other, and must reject them all.
//!
//! The first few go alone, since most false constraints fall at once.

mod bound;
mod names;

use super::Error;
use super::candidates::{Fit, Standing};
use super::judge::Judge;
use super::lab::Lab;
use super::maker::Edit;
use super::samples::{Role, Sample};
use crate::base::{Map, Set, hash_of};

/// How many inputs are judged in each hearing.
const HEARINGS: [usize; 3] = [2, 6, 16];
const APPEAL: usize = 12;
/// A constraint needs this many rejections, even if no more inputs can be made.
const LEAST_REJECTIONS: usize = 3;
/// A field with no more values than this is tried with each.
const SMALL_DOMAIN: usize = 256;
const MAX_RIVALS: usize = 64;

#[derive(Default)]
pub(super) struct Trials {
    /// By candidate and kind of input: how often one was judged.
    judged: Map<(usize, u64), usize>,
    was_appealed: bool,
}

struct Trial<'t, 'a, 'j> {
    lab: &'t mut Lab<'a>,
    judge: &'t mut Judge<'j>,
    judged: &'t mut Map<(usize, u64), usize>,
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
    Unfounded,
}

impl Trials {
    pub fn hold(&mut self, candidate: usize, lab: &mut Lab<'_>, judge: &mut Judge<'_>) -> Result<(), Error> {
        let grounds = lab.pool.candidates[candidate].explains.clone();
        let finding = self.trial(candidate, lab, judge)?.hear(&HEARINGS)?;
        let Lab { pool, samples, tester, survey, .. } = lab;
        let accused = &mut pool.candidates[candidate];
        accused.catch_up(samples, samples.valid.len(), tester, survey);
        match finding {
            Finding::Upheld if accused.is_alive() => accused.standing = Standing::Confirmed,
            Finding::Unfounded => accused.standing = Standing::Refuted,
            _ => {}
        }
        // Where many samples point the same way, the fault is real, and only this account of it was wrong.
        let is_void = |id: &&usize| !accused.is_alive() || accused.explains.binary_search(id).is_err();
        let misled: Vec<usize> = grounds.iter().filter(is_void).copied().collect();
        for &id in misled.iter().filter(|_| misled.len() <= 2 * LEAST_REJECTIONS) {
            samples.false_leads[id] = samples.false_leads[id].saturating_add(1);
        }
        Ok(())
    }

    /// Hears each constraint again. It may have been upheld for a fault that a later one now keeps away.
    pub fn appeal(&mut self, lab: &mut Lab<'_>, judge: &mut Judge<'_>) -> Result<(), Error> {
        self.was_appealed = true;
        for candidate in lab.pool.chosen.clone() {
            if self.trial(candidate, lab, judge)?.hear(&[APPEAL])? == Finding::Adjourned {
                lab.pool.candidates[candidate].standing = Standing::Untried;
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
        Ok(Trial { lab, judge, judged: &mut self.judged, candidate, constraint })
    }
}

impl Trial<'_, '_, '_> {
    fn accused(&self) -> &super::candidates::Candidate {
        &self.lab.pool.candidates[self.candidate]
    }

    fn hear(&mut self, hearings: &[usize]) -> Result<Finding, Error> {
        let finding = match self.accused().fit {
            _ if self.accused().standing == Standing::Directing => self.hear_direction()?,
            Fit::Nothing => self.hear_plain(hearings)?,
            Fit::Bound(_) => self.hear_bound(hearings)?,
            Fit::OneOf(_) | Fit::NoneOf(_) => self.hear_texts(hearings)?,
            Fit::Names(_) => self.hear_names()?,
        };
        let accused = self.accused();
        let is_thin = accused.rejected + accused.explains.len().min(LEAST_REJECTIONS - 1) < LEAST_REJECTIONS;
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

    /// Inputs that keep some rival of the constraint go first: they tell which of the two is right.
    fn hear_plain(&mut self, hearings: &[usize]) -> Result<Finding, Error> {
        let (pool, own) = (&self.lab.pool, &self.accused().explains);
        let shared = |index: &usize| {
            pool.candidates[*index].explains.iter().filter(|it| own.binary_search(it).is_ok()).count()
        };
        let is_plain = |index: &usize| {
            pool.candidates[*index].is_alive() && matches!(pool.candidates[*index].fit, Fit::Nothing)
        };
        let mut rivals: Vec<usize> =
            (0..pool.candidates.len()).filter(is_plain).filter(|it| shared(it) > 0).collect();
        rivals.sort_by_cached_key(|index| std::cmp::Reverse(shared(index)));
        rivals.truncate(MAX_RIVALS);
        for &size in hearings {
            let mut probes = self.probes(4 * size + 8, |this, parent| {
                this.lab.maker.breaking(&this.lab.samples.valid[parent], this.constraint)
            });
            let Lab { pool, tester, .. } = &mut *self.lab;
            let mut turns = Map::<Vec<bool>, usize>::default();
            let mut rank = |probe: &Sample| {
                let broken: Vec<bool> =
                    rivals.iter().map(|&it| pool.candidates[it].is_violated_by(probe, tester)).collect();
                let count = broken.iter().filter(|&&it| it).count();
                let turn = turns.entry(broken).and_modify(|turn| *turn += 1).or_default();
                (*turn, count)
            };
            probes.sort_by_cached_key(&mut rank);
            probes.truncate(size);
            if self.ask(probes)?.contains(&true) && !self.accused().is_sure() {
                return Ok(Finding::Contradicted);
            }
        }
        Ok(Finding::Upheld)
    }

    fn hear_texts(&mut self, hearings: &[usize]) -> Result<Finding, Error> {
        let (mut texts, allowed, is_whole) = self.other_texts();
        texts.retain(|text| !self.judged.contains_key(&(self.candidate, hash_of(text))));
        let sizes = hearings.iter().chain(hearings.last()).chain(is_whole.then_some(&SMALL_DOMAIN));
        let mut finding = Finding::Upheld;
        for &size in sizes {
            let batch: Vec<Vec<u8>> = texts.drain(..size.min(texts.len())).collect();
            self.judged.extend(batch.iter().map(|text| ((self.candidate, hash_of(text)), 1)));
            let probes = batch.iter().filter_map(|text| self.spelled(text, true)).collect();
            if self.ask(probes)?.contains(&true) {
                finding = Finding::Contradicted;
                break;
            }
        }
        if finding == Finding::Upheld && allowed.len() > 1 {
            let controls =
                allowed.iter().cycle().take(6).filter_map(|text| self.spelled(text, false)).collect();
            finding = self.control(controls)?;
        }
        Ok(finding)
    }

    /// The texts that the constraint forbids, the likeliest to be valid first; those that it lists as allowed; and
    /// whether the first are all there are.
    fn other_texts(&mut self) -> (Vec<Vec<u8>>, Vec<Vec<u8>>, bool) {
        let listed =
            |texts: &super::candidates::Texts| texts.iter().map(|it| it.to_vec()).collect::<Vec<_>>();
        let allowed = match &self.accused().fit {
            Fit::OneOf(texts) => listed(texts),
            Fit::NoneOf(texts) => return (listed(texts), Vec::new(), true),
            _ => return Default::default(),
        };
        let symbol = self.accused().subject();
        let fresh: Vec<Vec<u8>> = (0..16 * SMALL_DOMAIN).map(|_| self.lab.maker.fresh_text(symbol)).collect();
        let is_whole = fresh.iter().collect::<Set<_>>().len() <= SMALL_DOMAIN;
        let neighbours = allowed.iter().flat_map(|text| {
            let last = text.iter().rposition(|byte| !byte.is_ascii_whitespace()).unwrap_or(0);
            [1, u8::MAX].map(|step| {
                (0..).zip(text).map(|(at, byte)| byte.wrapping_add(step * u8::from(at == last))).collect()
            })
        });
        let elsewhere = self.lab.survey.texts(Role::Every(symbol)).take(8).map(<[u8]>::to_vec);
        let mut texts: Vec<Vec<u8>> =
            fresh[..1].iter().cloned().chain(neighbours.take(16)).chain(elsewhere).collect();
        texts.extend(fresh);
        let mut known: Set<Vec<u8>> = allowed.iter().cloned().collect();
        texts.retain(|text| known.insert(text.clone()));
        (texts, allowed, is_whole)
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

    fn subject_in(&mut self, parent: usize) -> Option<crate::tree::NodeId> {
        let Lab { samples, tester, pool, rng, .. } = &mut *self.lab;
        rng.pick(&tester.subjects(&samples.valid[parent], &pool.candidates[self.candidate].compiled)).copied()
    }

    /// If inputs that keep the constraint are rejected too, it is not what the judge objects to.
    fn control(&mut self, controls: Vec<Sample>) -> Result<Finding, Error> {
        let verdicts = self.file(controls)?;
        let is_moot = verdicts.len() >= LEAST_REJECTIONS && !verdicts.contains(&true);
        Ok(if is_moot { Finding::Unfounded } else { Finding::Upheld })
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

    /// Up to `count` distinct inputs that break the constraint.
    fn probes(
        &mut self,
        count: usize,
        mut make: impl FnMut(&mut Self, usize) -> Option<Vec<u8>>,
    ) -> Vec<Sample> {
        let mut inputs = Set::default();
        (0..count)
            .filter_map(|_| self.one(true, &mut make))
            .filter(|it| inputs.insert(it.input.clone()))
            .collect()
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
