//! Learning with a judge: what it rejects calls for a constraint, and each constraint must stand trial.

use super::candidates::Breadth;
use super::judge::Judge;
use super::lab::Lab;
use super::maker::Edit;
use super::samples::{Role, Sample, Size};
use super::scoping::Scoping;
use super::trial::Trials;
use super::{Error, Rate};
use engine::base::Map;

/// How many inputs in a row must call for no change. A fault of one mutant in a hundred then shows 98 times in 100.
const QUIET_RUNS: usize = 400;
/// How many inputs are judged at a time: while many are rejected, and after that.
const BATCH: (usize, usize) = (24, 64);
const MAX_GENERATIONS: usize = 80;
/// An invalid sample that has led to this many refuted constraints is taken to be beyond the catalogue.
const MAX_FALSE_LEADS: u8 = 3;
/// After this many trials in a row that uphold nothing, only a candidate that explains very much is tried.
const PATIENCE: usize = 24;

struct Refiner<'r, 'a> {
    lab: &'r mut Lab<'a>,
    trials: Trials,
    scoping: Scoping,
    /// How often exploring has edited each role.
    edits: Map<Role, usize>,
    /// How many trials have passed since one upheld a constraint.
    failures: usize,
}

pub(super) struct Refined {
    /// How the judge took mutants under the directions alone, and under all that was learned.
    pub rates: [Rate; 2],
    pub is_stable: bool,
}

pub(super) fn refine(
    lab: &mut Lab<'_>,
    judge: &mut Judge<'_>,
    scoping: Scoping,
    size: Size,
) -> Result<Refined, Error> {
    let mut refiner = Refiner { lab, scoping, trials: Trials::default(), edits: Map::default(), failures: 0 };
    let (mut first, mut latest, mut quiet) = (None, Rate::default(), 0);
    let mut learned = refiner.lab.constraints();
    if size == Size::Middling {
        // The whole catalogue is worth its time only if much is left to explain.
        refiner.explore(BATCH.1.min(judge.runs_left() / 4), judge, &mut latest)?;
        refiner.lab.pool.is_sparing = latest.accepted * 3 > latest.judged * 2;
    }
    // Trials need runs too.
    let is_stable = loop {
        if quiet >= QUIET_RUNS {
            refiner.trials.appeal(refiner.lab, judge)?;
        } else if judge.runs_left() > judge.max_runs / 10 {
            let is_early = latest.accepted * 4 <= latest.judged * 3;
            let size = if is_early { BATCH.0 } else { BATCH.1 };
            refiner.explore(size.min(judge.runs_left().div_ceil(4)), judge, &mut latest)?;
            quiet += size;
        } else {
            break false;
        }
        let was_appealed = refiner.trials.take_appealed();
        refiner.settle(judge)?;
        if learned != refiner.lab.in_force {
            learned.clone_from(&refiner.lab.in_force);
            first = first.or(Some(latest));
            (latest, quiet) = (Rate::default(), 0);
        } else if was_appealed {
            break true;
        }
    };
    Ok(Refined { rates: [first.unwrap_or(latest), latest], is_stable })
}

impl Refiner<'_, '_> {
    /// Has inputs judged that keep all chosen constraints. `rate` counts those from the mutator.
    fn explore(&mut self, size: usize, judge: &mut Judge<'_>, rate: &mut Rate) -> Result<(), Error> {
        let mut made: Vec<(Sample, bool)> = Vec::new();
        for _ in 0..20 * size {
            let (parent, is_mutant) = (self.lab.parent(), made.len() % 4 != 3 || self.lab.rng.one_in(8));
            let input = if is_mutant {
                // While much is rejected, a long line would only pile up faults.
                let goes_far =
                    rate.judged >= BATCH.1 && rate.accepted + 1 >= rate.judged && self.lab.rng.one_in(2);
                let generations = if goes_far { self.lab.rng.below(MAX_GENERATIONS) } else { 1 };
                self.lab.maker.descendant(&self.lab.samples.valid[parent], generations)
            } else {
                self.respelled(parent)
            };
            let sample = self.lab.read(input.filter(|it| !judge.has_seen(it)), parent);
            made.extend(
                sample
                    .filter(|new| made.iter().all(|old| old.0.input != new.input))
                    .map(|it| (it, is_mutant)),
            );
            if made.len() == size {
                break;
            }
        }
        let verdicts = judge.verdicts(&made.iter().map(|it| &*it.0.input).collect::<Vec<_>>())?;
        let Lab { samples, pool, tester, .. } = &mut *self.lab;
        for ((sample, is_mutant), is_valid) in
            made.into_iter().zip(verdicts).filter_map(|(a, b)| Some((a, b?)))
        {
            rate.judged += usize::from(is_mutant);
            rate.accepted += usize::from(is_mutant && is_valid);
            // It keeps the constraints in some parse. If this is another, it says nothing about them.
            if !pool.chosen.iter().any(|&it| pool.candidates[it].is_violated_by(&sample, tester)) {
                samples.add(sample, is_valid);
            }
        }
        Ok(())
    }

    /// Gives a field, of the role that has had the fewest turns, a keyword, a fresh text or that of another.
    fn respelled(&mut self, parent: usize) -> Option<Vec<u8>> {
        let mut fields = self.lab.roles_in(parent);
        let Lab { samples, survey, maker, rng, .. } = &mut *self.lab;
        fields.retain(|(role, _)| {
            let traits = survey.traits(role.symbol());
            traits.is_field && !traits.is_blank && matches!(role, Role::Child(_) | Role::Listed(..))
        });
        let role = fields.iter().map(|it| it.0).min_by_key(|role| self.edits.get(role))?;
        *self.edits.entry(role).or_default() += 1;
        let (sample, node) = (&samples.valid[parent], rng.choose(fields.iter().filter(|it| it.0 == role))?.1);
        let others = fields.iter().filter(|it| it.0.symbol() == role.symbol() && it.1 != node);
        let text = match rng.below(4) {
            0 => rng.pick(&survey.keywords(role.symbol()).collect::<Vec<_>>()).copied(),
            1 => rng.choose(others).map(|it| sample.tree.text(it.1)),
            2 => others
                .filter(|it| it.0 == role)
                .min_by_key(|it| it.1.abs_diff(node))
                .map(|it| sample.tree.text(it.1)),
            _ => None,
        };
        let text = text.map_or_else(|| maker.fresh_text(role.symbol()), <[u8]>::to_vec);
        maker.edited(sample, node, Edit::Spell(&text), None)
    }

    /// Chooses constraints and tries them, until all that are chosen are confirmed.
    fn settle(&mut self, judge: &mut Judge<'_>) -> Result<(), Error> {
        let lab = &mut *self.lab;
        for round in 0.. {
            let (pool, mut context) = lab.pool();
            let mut open = pool.review(&mut context);
            if lab.pool.scoping.iter().any(|&it| !lab.pool.candidates[it].is_alive()) {
                self.scoping.install(lab)?;
                continue;
            }
            lab.publish();
            open.retain(|&id| lab.samples.false_leads[id] < MAX_FALSE_LEADS);
            if open.is_empty() || judge.runs_left() == 0 || self.failures > 4 * PATIENCE {
                break;
            }
            // Where the candidates at hand keep failing, the right one may not be among them.
            if round == 0 || self.failures % 4 == 3 {
                lab.mine(if self.failures > 6 && open.len() > 2 { Breadth::Wide } else { Breadth::Narrow })?;
            }
            let weights =
                lab.samples.false_leads.iter().map(|&it| f64::from(u8::from(it < MAX_FALSE_LEADS))).collect();
            // Among many rejections, one proves little.
            let least = match open.len() {
                count if self.failures > PATIENCE => (count / 4).max(4) as f64,
                ..=4 => 1.0,
                _ => 2.0,
            };
            let (pool, mut context) = lab.pool();
            let confirmed = pool.chosen.len();
            pool.select(&mut context, 1, weights, |_, gain| gain >= least);
            let Some(&accused) = pool.chosen.get(confirmed) else {
                if open.len() > 2 && lab.mine(Breadth::Wide)? {
                    continue;
                }
                break;
            };
            lab.enforce()?;
            self.failures = if self.trials.hold(accused, lab, judge)? { 0 } else { self.failures + 1 };
        }
        lab.pool.prune(&lab.samples);
        lab.publish();
        lab.enforce()
    }
}

impl Refined {
    pub fn summary(&self, judge: &Judge<'_>) -> Vec<String> {
        let [first, last] = self.rates.map(|Rate { accepted, judged }| format!("{accepted} of {judged}"));
        let mut lines = vec![format!(
            "Judge: {} runs. It accepted {first} mutants at first, and {last} in the end.",
            judge.runs()
        )];
        lines.extend(
            (judge.timeouts() > 0)
                .then(|| format!("{} runs did not end in time, and count for nothing.", judge.timeouts())),
        );
        lines.extend(
            (!self.is_stable)
                .then(|| "The runs were used up before the result was stable; raise --max-runs.".into()),
        );
        lines
    }
}
