//! The state of one run: the samples, the candidates, and the means to make more samples.

use std::iter::StepBy;
use std::ops::Range;

use super::candidates::{Breadth, Context, Pool, Stage, Tester};
use super::catalogue::Pattern;
use super::maker::Maker;
use super::report::{self, Evidence};
use super::samples::{Reader, Role, Sample, Samples, Survey, visit_roles};
use super::{Error, Event, Known, Learned, Lesson};
use engine::base::Rng;
use engine::isla::Formula;
use engine::parse::Effort;
use engine::tree::NodeId;

/// Larger samples only refute, unless there are too few others.
const MAX_PARENT: usize = 4096;
const FEW_SAMPLES: usize = 100;

pub(super) struct Lab<'a> {
    known: &'a Known,
    pub patterns: &'a [Pattern],
    pub reader: Reader,
    pub samples: Samples,
    pub survey: Survey,
    pub tester: Tester,
    pub pool: Pool,
    pub rng: Rng,
    pub maker: Maker,
    /// The constraints that `maker` keeps, in its order.
    pub in_force: Vec<(usize, String)>,
    pub notify: &'a dyn Fn(Event),
    /// The constraints of the latest interim result.
    published: Vec<(usize, String)>,
}

impl<'a> Lab<'a> {
    pub fn new(
        lesson: &'a Lesson,
        known: &'a Known,
        reader: Reader,
        samples: Samples,
        directions: Vec<String>,
        notify: &'a dyn Fn(Event),
    ) -> Result<Self, Error> {
        let (mut survey, mut rng) = (Survey::new(&reader), Rng::new(lesson.seed));
        survey.update(&samples.valid, samples.given);
        let (mut tester, mut pool) = (Tester::new(&reader).ok_or(Error::Internal)?, Pool::default());
        for text in directions {
            pool.direct(text, &mut Context { samples: &samples, survey: &survey, tester: &mut tester });
        }
        let (maker, in_force) = (Maker::new(known.with([])?, &[], &mut rng), vec![Default::default()]);
        let mut lab = Self {
            known,
            patterns: &lesson.patterns,
            reader,
            samples,
            survey,
            tester,
            pool,
            rng,
            maker,
            in_force,
            notify,
            published: Vec::new(),
        };
        lab.enforce()?;
        Ok(lab)
    }

    /// The pool, and what it works with.
    pub fn pool(&mut self) -> (&mut Pool, Context<'_>) {
        self.survey.update(&self.samples.valid, self.samples.given);
        (&mut self.pool, Context { samples: &self.samples, survey: &self.survey, tester: &mut self.tester })
    }

    pub fn mine(&mut self, breadth: Breadth) -> Result<bool, Error> {
        let patterns = self.patterns;
        let (pool, mut context) = self.pool();
        pool.mine(patterns, breadth, &mut context).map_err(Error::Pattern)
    }

    /// The chosen constraints in the order of repair: structure, then lengths and checksums from the inside out.
    pub fn constraints(&self) -> Vec<(usize, String)> {
        let mut order = self.pool.chosen.clone();
        order.sort_by_key(|&index| {
            let candidate = &self.pool.candidates[index];
            let height = match &candidate.compiled.formula {
                Formula::Trees(it) if candidate.stage > Stage::Structure => {
                    self.tester.syntax[it.symbol].component
                }
                _ => 0,
            };
            (candidate.stage, height, candidate.pattern, index)
        });
        order.into_iter().map(|index| (index, self.pool.candidates[index].text(&self.survey))).collect()
    }

    /// Has the maker keep the chosen constraints.
    pub fn enforce(&mut self) -> Result<(), Error> {
        let constraints = self.constraints();
        if constraints != self.in_force {
            let spec = self.known.with(constraints.iter().map(|it| &*it.1))?;
            self.maker = Maker::new(spec, &self.samples.valid[..self.samples.given], &mut self.rng);
            self.in_force = constraints;
        }
        Ok(())
    }

    /// Gives out the chosen constraints, if they have changed. All must have stood trial.
    pub fn publish(&mut self) {
        let constraints = self.constraints();
        if constraints != self.published {
            self.published = constraints;
            let summary = vec!["The run did not come to its end. These had stood a first trial.".to_string()];
            let (text, titles) = report::write(self, &Evidence::Judge, &summary);
            (self.notify)(Event::Interim(Learned { text, titles, summary }));
        }
    }

    pub fn bare_maker(&mut self) -> Result<Maker, Error> {
        Ok(Maker::new(self.known.with([])?, &self.samples.valid[..self.samples.given], &mut self.rng))
    }

    pub fn breaks_scoping(&mut self, sample: &Sample) -> bool {
        self.pool.scoping.iter().any(|&it| self.pool.candidates[it].is_violated_by(sample, &mut self.tester))
    }

    /// The user's samples that are worth editing.
    fn small_samples(&self) -> Range<usize> {
        let given = &self.samples.valid[..self.samples.given];
        0..given.partition_point(|it| it.input.len() <= MAX_PARENT).max(given.len().min(4))
    }

    /// A few of those, for experiments that take each in turn.
    pub fn few_samples(&self) -> StepBy<Range<usize>> {
        self.small_samples().step_by(self.small_samples().len().div_ceil(FEW_SAMPLES))
    }

    /// A maker that keeps the chosen constraints but one.
    pub fn maker_without(&mut self, candidate: usize) -> Result<Maker, Error> {
        let others = self.in_force.iter().filter(|it| it.0 != candidate).map(|it| &*it.1);
        Ok(Maker::new(self.known.with(others)?, &self.samples.valid[..self.samples.given], &mut self.rng))
    }

    /// A valid sample to start from: the user's as often as a made one, and a small one more often than a large.
    pub fn parent(&mut self) -> usize {
        let valid = &self.samples.valid;
        let given = self.samples.given;
        let small = self.small_samples().len();
        let among = if self.rng.one_in(2) { small } else { small + valid.len() - given };
        let [first, second] = [(); 2]
            .map(|()| self.rng.below(among))
            .map(|at| if at < small { at } else { at - small + given });
        if valid[first].input.len() <= valid[second].input.len().max(300) { first } else { second }
    }

    /// The sample for an input that was made from `parent`.
    pub fn read(&mut self, input: Option<Vec<u8>>, parent: usize) -> Option<Sample> {
        self.reader.read(&input?, self.samples.valid[parent].root, Effort::QUICK)
    }

    /// The nodes of a valid sample with each of their roles, sorted by role.
    pub fn roles_in(&self, sample: usize) -> Vec<(Role, NodeId)> {
        let (mut found, tree) = (Vec::new(), &self.samples.valid[sample].tree);
        visit_roles(&self.reader.syntax, &self.reader.lexicon, tree, |_, node, role| {
            found.push((role, node))
        });
        found.sort_unstable();
        found
    }
}
