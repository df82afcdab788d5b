//! Finds scoping by experiment: where a statement may stand, and where a name must be declared.
//!
//! On a large grammar most mutants fail for several reasons, and the catalogue has too many fillings to sort those
//! out. Here each input differs from a valid one in one place, so a rejection has one cause.

mod cover;
mod names;
mod nesting;
mod prober;
mod sketch;

use super::judge::Judge;
use super::lab::Lab;
use super::samples::Sample;
use super::{Error, Event};
use engine::base::{Set, hash_of};
use names::Names;
use nesting::Nesting;
use prober::Prober;

/// A rule must account for this many rejections.
const LEAST_REJECTIONS: usize = 4;

/// A constraint that holds on all valid samples.
struct Rule<'a> {
    text: String,
    /// The inputs that were made to break it, all of them rejected.
    grounds: Vec<&'a Sample>,
}

/// The outcomes of the experiments, from which the rules follow.
#[derive(Default)]
pub(super) struct Scoping {
    nestings: Vec<Nesting>,
    names: Option<Names>,
    /// The hashes of the rejected inputs that have become invalid samples.
    filed: Set<u64>,
}

impl Scoping {
    /// Spends 70% of the runs at most.
    pub fn find(lab: &mut Lab<'_>, judge: &mut Judge<'_>) -> Result<Self, Error> {
        let mut this = Self::default();
        if lab.reader.syntax.binary || lab.reader.syntax.has_layers() {
            return Ok(this);
        }
        let runs = judge.runs_left();
        (lab.notify)(Event::Stage("moving keywords"));
        this.nestings = nesting::find(&mut Prober::new(lab, judge, runs / 5))?;
        this.install(lab)?;
        // On a small grammar the catalogue tries every account of names, and it has more of them.
        if lab.pool.is_sparing {
            let mut prober = Prober::new(lab, judge, runs / 2);
            this.names = Some(Names::find(&mut prober)?);
            this.install(prober.lab)?;
            (prober.lab.notify)(Event::Stage("looking for exceptions"));
            while this.names.as_mut().map_or(Ok(false), |names| names.audit(&mut prober))? {
                this.install(prober.lab)?;
            }
        }
        Ok(this)
    }

    /// Fits the rules to the valid samples, and puts them in the place of the earlier ones.
    pub fn install(&mut self, lab: &mut Lab<'_>) -> Result<(), Error> {
        let mut rules: Vec<Rule<'_>> = self.nestings.iter().filter_map(|it| it.rule(lab)).collect();
        rules.extend(self.names.iter().flat_map(|names| names.rules(lab)));
        for &sample in rules.iter().flat_map(|rule| &rule.grounds) {
            if self.filed.insert(hash_of(&sample.input)) {
                lab.samples.add(sample.clone(), false);
            }
        }
        let (pool, mut context) = lab.pool();
        pool.adopt(rules.into_iter().map(|rule| (rule.text, rule.grounds.len())), &mut context);
        lab.enforce()?;
        lab.publish();
        Ok(())
    }
}
