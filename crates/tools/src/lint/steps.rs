//! Paths that no node can follow all at once, such as `x.<a>` and `x.<b>` where those are alternatives.
//!
//! The loader has seen to it that each step alone leads to a child of the right name.

use super::finding::listed;
use engine::base::Map;
use engine::grammar::{Alt, Grammar, Symbol, UNBOUNDED};
use engine::isla::{Pattern, Quantifier, Shape, Slot};
use engine::spec::Spec;

/// Past this many sums, the steps get the benefit of the doubt.
const MAX_WORK: usize = 200_000;

pub(super) fn why_impossible(spec: &Spec, quantifier: &Quantifier, patterns: &[&Pattern]) -> Option<String> {
    let (grammar, plan) = (spec.spelled_out(), &spec.language().plan);
    quantifier.binds.iter().find_map(|&slot| {
        let (wanted, symbol) = (wanted_children(quantifier, slot), plan.symbol(slot));
        let is_allowed = |&(alt, _): &(usize, &Alt)| {
            let rules_out =
                |it: &&Pattern| matches!(it.0.first(), Some((_, Shape::Alt(other))) if *other != alt);
            slot != quantifier.slot || !patterns.iter().all(rules_out)
        };
        let alts: Vec<&Alt> =
            grammar[symbol].alts.iter().enumerate().filter(is_allowed).map(|it| it.1).collect();
        if wanted.is_empty()
            || (Tallies { grammar, wanted: &wanted, of_groups: Map::default(), work: 0 })
                .can_meet(symbol, &alts)
        {
            return None;
        }
        let children = wanted.iter().map(|&(child, count)| match count {
            1 => format!("a child `{}`", grammar[child].name),
            _ => format!("{count} children `{}`", grammar[child].name),
        });
        let which = if alts.len() < grammar[symbol].alts.len() { " of this form" } else { "" };
        Some(format!("no `{}`{which} has {}", grammar[symbol].name, listed(children, " and ")))
    })
}

/// How many children of each symbol the node in `slot` needs.
fn wanted_children(quantifier: &Quantifier, slot: Slot) -> Vec<(Symbol, usize)> {
    let mut wanted: Vec<(Symbol, usize)> = Vec::new();
    for step in quantifier.steps.iter().filter(|step| step.from == slot) {
        match wanted.iter_mut().find(|known| known.0 == step.symbol) {
            Some(known) => known.1 = known.1.max(step.skip + 1),
            None => wanted.push((step.symbol, step.skip + 1)),
        }
    }
    wanted
}

/// A number for each wanted symbol, none above what is wanted.
type Tally = Vec<usize>;

struct Tallies<'a> {
    grammar: &'a Grammar,
    wanted: &'a [(Symbol, usize)],
    /// The best tallies that each hidden rule is known to reach.
    of_groups: Map<Symbol, Vec<Tally>>,
    work: usize,
}

impl Tallies<'_> {
    fn can_meet(mut self, symbol: Symbol, alts: &[&Alt]) -> bool {
        let (_, groups) = self.grammar.visible_children(symbol);
        let mut changed = true;
        while std::mem::take(&mut changed) && self.work < MAX_WORK {
            for &group in groups.iter().rev() {
                let mut best = self.of_groups.get(&group).cloned().unwrap_or_else(|| vec![self.none()]);
                for alt in &self.grammar[group].alts {
                    self.of_alt(alt).into_iter().for_each(|tally| changed |= keep(&mut best, tally));
                }
                self.of_groups.insert(group, best);
            }
        }
        let full: Tally = self.wanted.iter().map(|wanted| wanted.1).collect();
        alts.iter().any(|alt| self.of_alt(alt).contains(&full)) || self.work >= MAX_WORK
    }

    fn none(&self) -> Tally {
        vec![0; self.wanted.len()]
    }

    fn of_alt(&mut self, alt: &Alt) -> Vec<Tally> {
        let mut sums = Vec::from_iter((alt.min_len != UNBOUNDED).then(|| self.none()));
        for &child in &alt.children {
            let itself = [self.wanted.iter().map(|wanted| usize::from(wanted.0 == child)).collect()];
            let options = self.of_groups.get(&child).map_or(&itself[..], |tallies| tallies);
            for sum in std::mem::take(&mut sums) {
                for option in options {
                    self.work += 1 + sums.len();
                    if self.work >= MAX_WORK {
                        return Vec::new();
                    }
                    let capped =
                        sum.iter().zip(option).zip(self.wanted).map(|((a, b), most)| most.1.min(a + b));
                    keep(&mut sums, capped.collect());
                }
            }
        }
        sums
    }
}

/// Adds `tally` unless another is as high in every place. Returns whether it did.
fn keep(best: &mut Vec<Tally>, tally: Tally) -> bool {
    let covers = |high: &Tally, low: &Tally| high.iter().zip(low).all(|(high, low)| high >= low);
    let is_new = !best.iter().any(|other| covers(other, &tally));
    if is_new {
        best.retain(|other| !covers(&tally, other));
        best.push(tally);
    }
    is_new
}
