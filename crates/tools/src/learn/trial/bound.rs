//! The trial of a bound: bisection finds where the judge draws the line, if it draws one.

use super::{Finding, Trial};
use crate::learn::Error;
use crate::learn::candidates::{Fit, sides};
use crate::learn::lab::Lab;
use crate::learn::maker::Edit;
use crate::learn::samples::Sample;
use engine::base::hash_of;
use engine::grammar::Symbol;
use engine::isla::Term;
use engine::tree::NodeId;

/// How often all the samples that spoke for a bound may turn out to be invalid for other reasons.
const MAX_MISSES: usize = 3;
/// How many contexts a hearing tries the bound in, and how many nodes up a context reaches.
const MAX_CONTEXTS: usize = 32;
const CONTEXT_DEPTH: usize = 3;

impl Trial<'_, '_, '_> {
    pub(super) fn hear_bound(&mut self, hearings: &[usize]) -> Result<Finding, Error> {
        let Lab { pool, samples, tester, .. } = &mut *self.lab;
        let accused = &pool.candidates[self.candidate];
        let beyond =
            accused.explains.iter().filter_map(|&id| accused.greatest_excess(&samples.invalid[id], tester));
        let beyond: Vec<i128> = beyond.collect();
        let (&Fit::Bound(Some(limit)), Some(&nearest), Some(&furthest)) =
            (&accused.fit, beyond.iter().min(), beyond.iter().max())
        else {
            return Ok(Finding::Unfounded);
        };
        // The values that were rejected are tried in other samples, and so is the next, since bounds are often reached.
        let (mut good, mut bad, mut firsts) =
            (limit, furthest + 1, [furthest, limit + 1, nearest].into_iter());
        while bad - good > 1 {
            let value = firsts.find(|&it| good < it && it < bad).unwrap_or(good + (bad - good) / 2);
            let probe = self.with_excess(value, true);
            if self.ask(probe.into_iter().collect())?.contains(&true) { good = value } else { bad = value }
        }
        if good == furthest {
            let misses = self.judged.entry((self.candidate, 0)).or_default();
            *misses += 1;
            return Ok(if *misses < MAX_MISSES { Finding::Contradicted } else { Finding::Unfounded });
        } else if good > limit {
            return Ok(Finding::Contradicted);
        }
        if self.is_confounded(|this| this.with_excess(limit, false))? {
            return Ok(Finding::Confounded);
        }
        if self.yields_elsewhere(limit + 1)? {
            return Ok(Finding::Contradicted);
        }
        for &size in hearings {
            let values: Vec<i128> =
                (0..size).map(|it| limit + 1 + self.lab.rng.skewed((1 << (it / 2)) - 1) as i128).collect();
            let probes = values.into_iter().filter_map(|value| self.with_excess(value, true)).collect();
            if self.ask(probes)?.contains(&true) {
                return Ok(Finding::Contradicted);
            }
        }
        Ok(Finding::Upheld)
    }

    /// Whether the excess is valid in some context. One that is rare may allow more than those that were drawn.
    fn yields_elsewhere(&mut self, excess: i128) -> Result<bool, Error> {
        let mut probes = Vec::new();
        for parent in 0..self.lab.samples.valid.len() {
            let Lab { samples, tester, pool, .. } = &mut *self.lab;
            for node in tester.subjects(&samples.valid[parent], &pool.candidates[self.candidate].compiled) {
                let context = (self.candidate, hash_of(&(self.context(parent, node), excess)));
                if probes.len() < MAX_CONTEXTS && self.judged.insert(context, 1).is_none() {
                    let input = self.set(parent, node, excess).filter(|it| !self.judge.has_seen(it));
                    probes.extend(self.lab.read(input, parent));
                }
            }
        }
        let Lab { pool, tester, .. } = &mut *self.lab;
        probes.retain(|probe| pool.candidates[self.candidate].is_violated_by(probe, tester));
        Ok(self.ask(probes)?.contains(&true))
    }

    /// The alternatives of the nearest nodes above this one, and the keywords among their children.
    fn context(&self, sample: usize, node: NodeId) -> Vec<(Symbol, usize)> {
        let (tree, survey) = (&self.lab.samples.valid[sample].tree, &self.lab.survey);
        let near = tree
            .ancestry(node)
            .skip(1)
            .filter(|&it| !survey.grammar()[tree[it].symbol].lists)
            .take(CONTEXT_DEPTH);
        let keywords = |it| tree.children(it).filter(|&child| survey.traits(tree[child].symbol).is_word_list);
        near.flat_map(|it| keywords(it).chain([it])).map(|it| (tree[it].symbol, tree[it].alt())).collect()
    }

    /// A new input in which one side of the comparison exceeds the other by this much.
    fn with_excess(&mut self, excess: i128, breaks: bool) -> Option<Sample> {
        self.one(breaks, |this, parent| {
            let node = this.subject_in(parent)?;
            this.set(parent, node, excess)
        })
    }

    fn set(&mut self, parent: usize, node: NodeId, excess: i128) -> Option<Vec<u8>> {
        let Lab { maker, samples, pool, survey, .. } = &mut *self.lab;
        let (sample, waived) = (&samples.valid[parent], Some(self.constraint));
        let (term, value) = match sides(pool.candidates[self.candidate].compiled.conclusion())? {
            [left, _] if left.any(&|it| it.slot().is_some()) => (left, excess),
            [_, right] => (right, -excess),
        };
        match (term, &survey.traits(sample.tree[node].symbol).numeral) {
            (Term::View(view, _), _) => maker.edited(sample, node, Edit::Set(*view, value), waived),
            (_, Some(numeral)) => maker.edited(sample, node, Edit::Spell(&numeral.spelled(value)), waived),
            _ => maker.breaking(sample, self.constraint),
        }
    }
}
