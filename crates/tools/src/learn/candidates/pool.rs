//! All candidates, and the conjunction that is chosen from them.
//!
//! A candidate is tried on a few small valid samples when it is made, and on the rest only once it rules out an
//! invalid sample that no confirmed constraint does.

use super::exact::settle;
use super::{Candidate, Fit, Names, Stage, Standing, Tester, has_term};
use crate::learn::catalogue::{Filler, Pattern, finish};
use crate::learn::samples::{Samples, Survey};
use engine::base::{Fault, Set, hash_of};
use engine::isla::{Formula, Op, Slot, Term, View};

/// How many of the first valid samples a new candidate must survive.
const FIRST_SAMPLES: usize = 32;
const FEW_SAMPLES: usize = 4;
/// The most constraints that are learned.
const MAX_CHOSEN: usize = 60;
/// By breadth: the most fillings of one pattern.
const MAX_FILLINGS: [usize; 2] = [1200, 30_000];

/// Patterns with very many fillings wait until the others have failed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::learn) enum Breadth {
    Narrow,
    Wide,
}

pub(in crate::learn) struct Context<'a> {
    pub samples: &'a Samples,
    pub survey: &'a Survey,
    pub tester: &'a mut Tester,
}

#[derive(Default)]
pub(in crate::learn) struct Pool {
    pub candidates: Vec<Candidate>,
    /// Indices into `candidates`.
    pub chosen: Vec<usize>,
    /// Those of the chosen that experiments on scoping have found. They need no trial.
    pub scoping: Vec<usize>,
    /// The grammar is large, so only the patterns that have few fillings, and seldom mislead, are tried.
    pub is_sparing: bool,
    /// How many candidates were made, those that died at once included.
    pub made: usize,
    /// The patterns with too many fillings to try them all.
    pub cut_short: Set<usize>,
    /// The hashes of the fillings that were tried.
    tried: Set<u64>,
    /// By breadth: the extent of the survey that they came from.
    extents: [usize; 2],
    /// The patterns that are not narrow.
    wide: Set<usize>,
    /// The invalid samples, in the order in which they came to lack an explanation.
    queue: Vec<usize>,
    /// By invalid sample: no confirmed constraint rules it out.
    is_open: Vec<bool>,
    /// By candidate: how much of `queue` it has been tried on; and, once chosen, how many invalid samples.
    progress: Vec<(usize, usize)>,
}

impl Pool {
    /// Adds a constraint that stays.
    pub fn direct(&mut self, text: String, context: &mut Context<'_>) {
        if let Ok(candidate) = Candidate::new(0, text, context.tester, context.survey) {
            self.chosen.push(self.candidates.len());
            self.candidates.push(Candidate { standing: Standing::Directing, ..candidate });
        }
    }

    /// Puts these in the place of the earlier rules on scoping. Each comes with how often the judge has borne it out.
    pub fn adopt(&mut self, rules: impl Iterator<Item = (String, usize)>, context: &mut Context<'_>) {
        for index in std::mem::take(&mut self.scoping) {
            self.candidates[index].standing = Standing::Refuted;
            self.chosen.retain(|&it| it != index);
        }
        for (text, rejected) in rules {
            let Ok(candidate) = Candidate::new(0, text, context.tester, context.survey) else { continue };
            let index = self.candidates.len();
            self.candidates.push(Candidate { standing: Standing::Confirmed, rejected, ..candidate });
            self.progress.resize(self.candidates.len(), (0, 0));
            self.sweep(index, context);
            if self.candidates[index].is_alive() && !self.candidates[index].explains.is_empty() {
                self.scoping.push(index);
                self.chosen.push(index);
            } else {
                self.candidates[index].standing = Standing::Refuted;
            }
        }
    }

    /// Fills the patterns of that breadth. False if the samples show little more than when it last did.
    /// The error is for a pattern that never gives a formula.
    pub fn mine(
        &mut self,
        patterns: &[Pattern],
        breadth: Breadth,
        context: &mut Context<'_>,
    ) -> Result<bool, String> {
        let (extent, last) = (context.survey.extent(), self.extents[breadth as usize]);
        let is_dear = breadth == Breadth::Wide || self.is_sparing;
        if extent <= last + if is_dear { last / 10 } else { 0 }
            || (self.is_sparing && breadth == Breadth::Wide)
        {
            return Ok(false);
        }
        self.extents[..=breadth as usize].fill(extent);
        let (filler, is_sparing) = (Filler::new(context.survey), self.is_sparing);
        for (index, pattern) in patterns.iter().enumerate() {
            let (mut fault, mut is_sound) = (None, false);
            let mut note = |text: &str, outcome: Result<(), Fault>| match outcome {
                Ok(()) => is_sound = true,
                Err(it) => _ = fault.get_or_insert_with(|| format!("{}, in\n{}", it.cause, finish(text))),
            };
            if pattern.text.contains("?or") {
                for subject in filler.subjects(&pattern.text).into_iter().filter(|_| !is_sparing) {
                    let text = subject.with(context.survey, [].into_iter());
                    note(&text, self.add((index, pattern), &text, Some(Names::new(subject)), context));
                }
            } else if breadth == Breadth::Wide || !self.wide.contains(&index) {
                let most = MAX_FILLINGS[breadth as usize];
                let mut fillings = filler.fill(&pattern.text, most);
                if fillings.len() == most && breadth == Breadth::Narrow {
                    self.wide.insert(index);
                    fillings.clear();
                }
                self.cut_short.extend((fillings.len() == most).then_some(index));
                fillings.iter().for_each(|text| note(text, self.add((index, pattern), text, None, context)));
            }
            if let Some(fault) = fault.filter(|_| !is_sound) {
                return Err(format!("the pattern at {} gives no formula: {fault}", pattern.place));
            }
        }
        Ok(true)
    }

    fn add(
        &mut self,
        (index, pattern): (usize, &Pattern),
        text: &str,
        mut names: Option<Names>,
        context: &mut Context<'_>,
    ) -> Result<(), Fault> {
        let Context { samples, survey, tester } = context;
        if !self.tried.insert(hash_of(text)) {
            return Ok(());
        }
        self.made += 1;
        for text in settle(text, &samples.valid, tester)? {
            let mut candidate = Candidate::new(index, text, tester, survey)?;
            if self.is_sparing && pattern.is_built_in && candidate.is_apt_to_stand_in() {
                continue;
            }
            if let Some(names) = names.take() {
                candidate.fit = Fit::Names(names.into());
            }
            candidate.catch_up(samples, samples.valid.len().min(FIRST_SAMPLES), tester, survey);
            self.candidates.extend(Some(candidate).filter(Candidate::is_alive));
        }
        Ok(())
    }

    /// Brings the chosen constraints up to date, lets go of those that are not confirmed, and returns the invalid
    /// samples that the rest leave open.
    pub fn review(&mut self, context: &mut Context<'_>) -> Vec<usize> {
        self.progress.resize(self.candidates.len(), (0, 0));
        for index in self.chosen.clone() {
            self.sweep(index, context);
        }
        for index in self.chosen.clone() {
            self.refit(index, context);
        }
        self.chosen
            .retain(|&it| matches!(self.candidates[it].standing, Standing::Confirmed | Standing::Directing));
        let open = self.left_open(None, context.samples);
        let was_open = std::mem::replace(&mut self.is_open, vec![false; context.samples.invalid.len()]);
        for &id in &open {
            self.is_open[id] = true;
            self.queue.extend((was_open.get(id) != Some(&true)).then_some(id));
        }
        open
    }

    /// The invalid samples that no confirmed constraint rules out, apart from `except`.
    pub fn left_open(&self, except: Option<usize>, samples: &Samples) -> Vec<usize> {
        let mut is_open = vec![true; samples.invalid.len()];
        let others = self.chosen.iter().filter(|&&it| Some(it) != except).map(|&it| &self.candidates[it]);
        let confirmed = others.filter(|it| it.standing == Standing::Confirmed);
        confirmed.flat_map(|it| &it.explains).for_each(|&id| is_open[id] = false);
        (0..is_open.len()).filter(|&id| is_open[id]).collect()
    }

    /// Tries a candidate on all samples that it has not seen.
    fn sweep(&mut self, index: usize, Context { samples, survey, tester }: &mut Context<'_>) {
        let candidate = &mut self.candidates[index];
        candidate.catch_up(samples, samples.valid.len(), tester, survey);
        let news =
            std::mem::replace(&mut self.progress[index].1, samples.invalid.len())..samples.invalid.len();
        candidate.try_on(news, samples, tester);
    }

    fn refit(&mut self, index: usize, context: &mut Context<'_>) {
        if !matches!(self.candidates[index].fit, Fit::Names(_)) || !self.candidates[index].is_alive() {
            return;
        }
        let open = self.left_open(Some(index), context.samples);
        let Candidate { fit, compiled, explains, standing, .. } = &mut self.candidates[index];
        if let Fit::Names(names) = fit
            && names.refit(compiled, &open, context)
        {
            (*explains, *standing, self.progress[index].1) = (Vec::new(), Standing::Untried, 0);
            self.sweep(index, context);
        }
    }

    /// Adds at `most` so many candidates, each time the one whose open samples weigh most, for as long as `admits` lets one in.
    /// Call [`Self::review`] first.
    pub fn select(
        &mut self,
        context: &mut Context<'_>,
        most: usize,
        mut weights: Vec<f64>,
        admits: impl Fn(&Candidate, f64) -> bool,
    ) {
        self.progress.resize(self.candidates.len(), (0, 0));
        weights
            .iter_mut()
            .zip(&self.is_open)
            .for_each(|(weight, &is_open)| *weight *= f64::from(u8::from(is_open)));
        let gain = |candidate: &Candidate, weights: &[f64]| {
            candidate.explains.iter().map(|&id| weights[id]).sum::<f64>()
        };
        let mut running = Vec::new();
        for (index, candidate) in self.candidates.iter_mut().enumerate().filter(|it| it.1.is_alive()) {
            let Context { samples, survey, tester } = context;
            let news = &self.queue[std::mem::replace(&mut self.progress[index].0, self.queue.len())..];
            candidate.try_on(news.iter().copied().filter(|&id| self.is_open[id]), samples, tester);
            let gain = gain(candidate, &weights);
            if gain > 0.0
                && candidate.standing != Standing::Postponed
                && admits(candidate, gain)
                && !self.chosen.contains(&index)
            {
                candidate.catch_up(samples, samples.valid.len(), tester, survey);
                running.push(index);
            }
        }
        let mut refitted = Vec::new();
        let end = self.chosen.len().saturating_add(most).min(MAX_CHOSEN);
        while self.chosen.len() < end {
            let scored = running.iter().filter_map(|&index| {
                let candidate = &self.candidates[index];
                let gain = gain(candidate, &weights);
                // Where a whole record repeats, it is mostly its key that the judge objects to.
                let is_on_record = context.survey.traits(candidate.subject()).is_record;
                let is_fit =
                    candidate.is_alive() && candidate.is_exercised() && gain > 0.0 && admits(candidate, gain);
                is_fit.then(|| {
                    (
                        gain * candidate.credit(),
                        (candidate.pattern, is_on_record, candidate.complexity()),
                        index,
                    )
                })
            });
            let Some((.., best)) = scored.min_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1))) else {
                break;
            };
            // Fitting names is dear, so it waits until they are in the lead.
            if matches!(self.candidates[best].fit, Fit::Names(_)) && !refitted.contains(&best) {
                refitted.push(best);
                self.refit(best, context);
                if matches!(&self.candidates[best].fit, Fit::Names(names) if !names.has_claims(context)) {
                    running.retain(|&it| it != best);
                }
                continue;
            }
            self.sweep(best, context);
            self.candidates[best].explains.iter().for_each(|&id| weights[id] = 0.0);
            self.candidates[best].standing = Standing::Untried;
            self.chosen.push(best);
        }
    }

    /// Lets go of each constraint that rules out next to nothing that the others do not, the most complex first.
    /// It may have stood in for one that was learned later.
    pub fn prune(&mut self, samples: &Samples) {
        let mut order = self.chosen.clone();
        order.sort_by_key(|&it| {
            std::cmp::Reverse((self.candidates[it].pattern, self.candidates[it].complexity()))
        });
        for index in order {
            let (candidate, open) = (&self.candidates[index], self.left_open(Some(index), samples));
            let own = candidate.explains.iter().filter(|id| open.binary_search(id).is_ok()).count();
            let is_needed = own >= FEW_SAMPLES || own * 10 > candidate.explains.len();
            if candidate.standing == Standing::Confirmed && !is_needed && !self.scoping.contains(&index) {
                self.chosen.retain(|&it| it != index);
                self.candidates[index].rejected = 0;
            }
        }
    }
}

impl Candidate {
    fn try_on(&mut self, invalid: impl Iterator<Item = usize>, samples: &Samples, tester: &mut Tester) {
        for id in invalid {
            if let Err(at) = self.explains.binary_search(&id)
                && self.is_violated_by(&samples.invalid[id], tester)
            {
                self.explains.insert(at, id);
            }
        }
    }

    /// Whether it only says that inputs are like the samples: in their words, in their sizes and order, or in what they leave
    /// out. Where the judge rejects much for reasons beyond the catalogue, it upholds such a one by accident.
    fn is_apt_to_stand_in(&self) -> bool {
        let formula = &self.compiled.formula;
        let is_constant = |term: &Term| matches!(term, Term::Text(_));
        let is_size = |term: &Term| matches!(term, Term::View(View::Count(_) | View::Length(_), _));
        let is_order = formula.any(&|part| matches!(part, Formula::Trees(it) if it.body.is_rigid()));
        let is_ranking = matches!(self.fit, Fit::Nothing)
            && has_term(formula, &|term| matches!(term, Term::Apply(Op::Less | Op::AtMost, _)));
        let is_habit =
            has_term(formula, &is_constant) || has_term(formula, &is_size) || is_order || is_ranking;
        is_habit && self.stage == Stage::Structure && !matches!(self.fit, Fit::NoneOf(_))
    }

    /// A limit on one node rules out much by accident, so its successes count for less, as do those of late patterns and
    /// of what no sample of the user bears out.
    fn credit(&self) -> f64 {
        let mut read: Set<Slot> = Set::default();
        self.compiled.formula.walk(&mut |part| {
            let atom = part.as_atom().filter(|_| !part.is_rigid());
            read.extend(atom.iter().flat_map(|it| it.nodes.iter().chain(&it.numbers)));
        });
        let is_about_one_node = read.len() == 1;
        let share = match &self.fit {
            Fit::Names(_) => 0.9,
            Fit::Nothing if !is_about_one_node => 1.0,
            Fit::OneOf(texts) if texts.len() <= 6 => 0.6,
            Fit::OneOf(_) => 0.3,
            _ => 0.5,
        };
        share * if self.given_cases == 0 { 0.5 } else { 1.0 } / (1.0 + self.pattern as f64 / 400.0)
    }
}
