//! Learning without a judge: keep what the valid samples could hardly obey by chance.
//!
//! Chance is estimated by swapping a node for one of the same role from another sample. If that mostly breaks a
//! candidate, the samples would not all keep it unless something made them. No swap breaks a range or a list of
//! constants, so only the user's invalid samples can bring those in.

use super::Error;
use super::candidates::{Breadth, Candidate, Fit, Standing};
use super::lab::Lab;
use super::maker::Edit;
use super::samples::Role;
use engine::base::{Map, Set};

/// How many samples have their nodes swapped, and how often a role is swapped in all.
const SAMPLES: usize = 32;
/// A candidate is kept if all samples would keep it by chance less often than this.
const SIGNIFICANT: f64 = 1e-5;
/// What one of the user's invalid samples weighs against one swap.
const GIVEN_WEIGHT: f64 = 1000.0;

#[derive(Default)]
pub(super) struct Swaps {
    /// How many invalid samples are the user's. The rest are swaps, and may well be valid.
    pub given: usize,
    /// By swap.
    roles: Vec<Role>,
    tallies: Map<Role, Tally>,
}

#[derive(Default)]
struct Tally {
    swaps: usize,
    /// How many nodes of the role count as independent.
    nodes: usize,
}

pub(super) fn weigh(lab: &mut Lab<'_>) -> Result<Swaps, Error> {
    lab.survey.is_wary = lab.samples.invalid.is_empty();
    lab.mine(Breadth::Wide)?;
    let swaps = Swaps::make(lab);
    let weights =
        (0..lab.samples.invalid.len()).map(|id| if id < swaps.given { GIVEN_WEIGHT } else { 1.0 }).collect();
    let (pool, mut context) = lab.pool();
    pool.review(&mut context);
    pool.select(&mut context, usize::MAX, weights, |candidate, gain| match candidate.fit {
        Fit::NoneOf(_) => false,
        // A second constraint that says nearly the same would rule out a few swaps more.
        _ if gain < GIVEN_WEIGHT => {
            swaps.chance(candidate) < SIGNIFICANT && 4.0 * gain > candidate.explains.len() as f64
        }
        _ => gain >= 2.0 * GIVEN_WEIGHT || swaps.chance(candidate) < SIGNIFICANT.sqrt(),
    });
    for &index in &pool.chosen {
        let standing = &mut pool.candidates[index].standing;
        *standing = if *standing == Standing::Untried { Standing::Confirmed } else { *standing };
    }
    pool.prune(context.samples);
    Ok(swaps)
}

impl Swaps {
    fn make(lab: &mut Lab<'_>) -> Self {
        let mut this = Self { given: lab.samples.invalid.len(), ..Self::default() };
        let (count, given) = (lab.samples.given.min(SAMPLES), lab.samples.given);
        let wanted: Set<Role> =
            lab.survey.roles().filter(|it| !lab.survey.traits(it.symbol()).is_blank).collect();
        let parents = (0..count).map(|index| index * (given * 3 / 4).max(count) / count);
        let nodes: Vec<_> = parents.map(|parent| (parent, lab.roles_in(parent))).collect();
        for (parent, own) in &nodes {
            for run in own.chunk_by(|a, b| a.0 == b.0).filter(|run| wanted.contains(&run[0].0)) {
                let role = run[0].0;
                let others = nodes.iter().filter(|other| other.0 != *parent).filter_map(|(donor, theirs)| {
                    let run = &theirs
                        [theirs.partition_point(|it| it.0 < role)..theirs.partition_point(|it| it.0 <= role)];
                    (!run.is_empty()).then_some((*donor, run))
                });
                let donors: Vec<_> = others.collect();
                this.tallies.entry(role).or_default().nodes += run.len().min(2);
                for _ in 0..if donors.is_empty() { 0 } else { (SAMPLES / count).min(6) } {
                    let Lab { samples, maker, rng, .. } = lab;
                    let (donor, theirs) = donors[rng.below(donors.len())];
                    let text = samples.valid[donor].tree.text(theirs[rng.below(theirs.len())].1);
                    let input = maker.edited(
                        &samples.valid[*parent],
                        run[rng.below(run.len())].1,
                        Edit::Spell(text),
                        None,
                    );
                    let Some(swap) = lab.read(input, *parent) else { continue };
                    this.tallies.entry(role).or_default().swaps += 1;
                    if swap.input != lab.samples.valid[*parent].input {
                        lab.samples.add(swap, false);
                        this.roles.push(role);
                    }
                }
            }
        }
        this
    }

    /// How likely all samples are to keep the candidate if some role's nodes had nothing to do with the rest.
    pub fn chance(&self, candidate: &Candidate) -> f64 {
        let mut broken = Map::<Role, usize>::default();
        for id in candidate.explains.iter().filter_map(|id| id.checked_sub(self.given)) {
            *broken.entry(self.roles[id]).or_default() += 1;
        }
        let chance = |(role, &broken): (&Role, &usize)| {
            let Tally { swaps, nodes } = self.tallies[role];
            (1.0 - broken as f64 / (swaps + 2) as f64).powf(nodes as f64)
        };
        broken.iter().map(chance).fold(1.0, f64::min)
    }
}

/// How much weaker the evidence is than with a judge.
pub(super) fn caveat(given: usize) -> [String; 2] {
    // The rule of three.
    let share = (300.0 / given as f64).min(100.0);
    [
        "No judge, so the evidence is weak: no constraint was tested, and precision is unknown.".into(),
        format!(
            "With {given} samples, each constraint may still reject up to {share:.0}% of valid inputs (95% confidence)."
        ),
    ]
}
