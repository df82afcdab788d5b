//! Fits the rules on names to the verdicts. They start as loose as they can be, and are tightened only where that
//! accounts for several rejections and for no valid use.

use std::collections::BTreeSet;

use super::Names;
use super::slots::{Place, takes_in};
use super::uses::{Claim, Use};
use crate::learn::lab::Lab;
use crate::learn::samples::{Sample, Survey};
use crate::learn::scoping::cover::cover;
use crate::learn::scoping::{LEAST_REJECTIONS, Rule};
use engine::grammar::Symbol;

/// Larger samples only refute.
const MAX_SAMPLE: usize = 1 << 16;
/// What a use is worth to a built-in name, against its worth to a claim that also covers names never seen.
const BUILT_IN_WORTH: f64 = 0.05;
/// A place with more built-in names than this surely has others, and so gets no rule.
const MAX_BUILT_IN: usize = 5;
/// How many more rejections a tighter claim must account for.
const MARGIN: usize = 2;

/// The uses of one kind of name.
struct Cases<'a> {
    /// In the user's samples, and in all valid ones.
    given: Vec<&'a Use>,
    valid: Vec<&'a Use>,
    rejected: Vec<&'a Use>,
}

fn is_covered(claims: &[Claim], it: &Use) -> bool {
    claims.iter().any(|claim| claim.holds(it))
}

impl Names {
    pub fn rules(&self, lab: &Lab<'_>) -> Vec<Rule<'_>> {
        let ranges_over = |place: &Place, it: Place| takes_in(place.role, it.role) && place.token == it.token;
        let uses_of = |samples: &[Sample]| -> BTreeSet<Use> {
            let trees = samples.iter().filter(|it| it.input.len() <= MAX_SAMPLE).map(|it| &it.tree);
            let is_use = |slot: &super::Slot| self.uses.keys().any(|place| ranges_over(place, slot.place));
            trees.flat_map(|tree| self.uses_in(lab, tree, is_use)).map(|it| it.1).collect()
        };
        let (given, valid) = (uses_of(&lab.samples.valid[..lab.samples.given]), uses_of(&lab.samples.valid));
        let mut rejected = Vec::new();
        for it in self.rejected.iter().filter(|it| self.uses.contains_key(&it.slot.place)) {
            let own = self.uses_in(lab, &it.sample.tree, |slot| slot.node == it.slot.node);
            rejected.extend(own.into_iter().map(|own| (own.1, &it.sample)));
        }
        let mut rules = Vec::new();
        for principal in self.uses.values().collect::<BTreeSet<_>>() {
            let places: Vec<&Place> =
                self.uses.iter().filter(|it| it.1 == principal).map(|it| it.0).collect();
            let is_own = |it: &&Use| places.iter().any(|place| ranges_over(place, it.place));
            let cases = Cases {
                given: given.iter().filter(is_own).collect(),
                valid: valid.iter().filter(is_own).collect(),
                rejected: rejected.iter().map(|it| &it.0).filter(is_own).collect(),
            };
            let Some(claims) = self.claims(&cases) else { continue };
            for &place in &places {
                let own: Vec<&Use> =
                    cases.valid.iter().copied().filter(|it| ranges_over(place, it.place)).collect();
                let claims = needed(&claims, &own, &lab.survey);
                let tried = || rejected.iter().filter(|it| it.0.place == *place);
                let grounds: Vec<&Sample> =
                    tried().filter(|it| !is_covered(&claims, &it.0)).map(|it| it.1).collect();
                let built_in = claims
                    .iter()
                    .filter(|it| matches!(it, Claim::BuiltIn(name) if !lab.survey.is_keyword(name)))
                    .count();
                if grounds.len() >= LEAST_REJECTIONS && built_in <= MAX_BUILT_IN {
                    rules.push(Rule { text: self.text(&lab.survey, *place, &claims), grounds });
                }
            }
        }
        rules
    }

    fn claims(&self, cases: &Cases<'_>) -> Option<Vec<Claim>> {
        let undeclared = |it: &&Use| it.namesakes.is_empty();
        let exceptions = |it: &Use| {
            let built_in = (!self.invented.contains(&it.key)).then(|| Claim::BuiltIn(it.key.clone()));
            it.excuses.iter().cloned().chain(built_in).collect()
        };
        let worth = |claim: &Claim| if matches!(claim, Claim::BuiltIn(_)) { BUILT_IN_WORTH } else { 1.0 };
        // Other rejections may be due to what the name stands for.
        let strangers: Vec<&Use> = cases.rejected.iter().copied().filter(undeclared).collect();
        // What an invented name needs goes first, as it may well excuse the others.
        let invented =
            cases.valid.iter().copied().filter(undeclared).filter(|it| self.invented.contains(&it.key));
        let mut excuses = cover(invented.collect(), strangers.clone(), exceptions, worth)?;
        let is_open = |claims: &[Claim], it: &Use| !is_covered(claims, it);
        let others = cases.valid.iter().copied().filter(undeclared).filter(|it| is_open(&excuses, it));
        excuses.extend(others.map(|it| Claim::BuiltIn(it.key.clone())).collect::<BTreeSet<_>>());
        let made = cases.valid.iter().filter(|it| is_open(&excuses, it));
        let declared = cases.given.iter().chain(made).copied().filter(|it| !undeclared(it)).collect();
        let declarers = |it: &Use| it.declarers().into_iter().map(Claim::declared).collect();
        let mut claims = cover(declared, Vec::new(), declarers, worth)?;
        let count = claims.len();
        claims.extend(excuses);
        (0..count).for_each(|index| cases.tighten(&mut claims, index));
        Some(claims)
    }
}

/// Declarations, keywords and what is around a use go for all places of a kind; the rest, for those that need it.
fn needed(claims: &[Claim], valid: &[&Use], survey: &Survey) -> Vec<Claim> {
    let is_needed = |claim: &&Claim| match claim {
        Claim::BuiltIn(name) if survey.is_keyword(name) => true,
        Claim::BuiltIn(_) | Claim::Beside(_) | Claim::Quoted(_) => valid.iter().any(|it| claim.holds(it)),
        _ => true,
    };
    claims.iter().filter(is_needed).cloned().collect()
}

impl Cases<'_> {
    fn tighten(&self, claims: &mut [Claim], index: usize) {
        let Claim::Declared { role, .. } = claims[index] else { return };
        let is_earlier =
            self.gain(claims, index, Claim::Declared { role, is_earlier: true, scope: None }) >= MARGIN;
        claims[index] = Claim::Declared { role, is_earlier, scope: None };
        let namesakes = self.rejected.iter().flat_map(|it| &it.namesakes).filter(|it| it.role == role);
        let scopes: BTreeSet<Symbol> = namesakes.flat_map(|it| &it.apart).copied().collect();
        let within = |scope| Claim::Declared { role, is_earlier, scope: Some(scope) };
        let gains: Vec<(usize, Symbol)> =
            scopes.into_iter().map(|it| (self.gain(claims, index, within(it)), it)).collect();
        // Some rejections have other causes, so the widest scope is taken that accounts for most.
        let least = gains.iter().map(|it| (2 * it.0).div_ceil(3)).fold(MARGIN, usize::max);
        if let Some((_, scope)) = gains.into_iter().filter(|it| it.0 >= least).min() {
            claims[index] = within(scope);
        }
    }

    /// How many more rejections there are an account of with `tighter` at `index`; 0 if it refuses a valid use.
    fn gain(&self, claims: &[Claim], index: usize, tighter: Claim) -> usize {
        let mut tried = claims.to_vec();
        tried[index] = tighter;
        if !self.valid.iter().all(|it| is_covered(&tried, it)) {
            return 0;
        }
        self.rejected.iter().filter(|it| is_covered(claims, it) && !is_covered(&tried, it)).count()
    }
}
