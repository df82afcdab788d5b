//! From an automaton back to BNF: one expression if a short one turns up, and otherwise a rule for each state.

use std::collections::BTreeMap;

use super::dfa::{Alphabet, Dfa, Letter};
use super::pattern::one_of;
use crate::draft::Draft;
use crate::expr::Expr;
use crate::report::Place;

/// Past these an expression reads no better than rules do.
const MAX_STATES: usize = 64;
const MAX_SIZE: usize = 120;

/// Any rules that it needs are named after `name`.
pub(super) fn spell(dfa: &Dfa, alphabet: &Alphabet, name: &str, place: Place, draft: &mut Draft) -> Expr {
    let labels: Vec<BTreeMap<usize, Expr>> = dfa.edges.iter().map(|edges| labels(edges, alphabet)).collect();
    if let Some(expr) = by_elimination(dfa, &labels) {
        return expr;
    }
    let rule = |state: usize| match labels[state].is_empty() {
        true => Expr::EMPTY,
        false => Expr::name(format!("{name}-{state}")),
    };
    for (state, labels) in labels.iter().enumerate().filter(|(_, labels)| !labels.is_empty()) {
        let steps = labels.iter().map(|(&next, label)| Expr::sequence([label.clone(), rule(next)]));
        draft.add(
            &format!("{name}-{state}"),
            Expr::choice(steps.chain(dfa.accepts[state].then_some(Expr::EMPTY))),
            place,
        );
    }
    rule(0)
}

/// For each state that `edges` lead to, the characters that do.
fn labels(edges: &[(Letter, u32)], alphabet: &Alphabet) -> BTreeMap<usize, Expr> {
    let mut letters = BTreeMap::<usize, Vec<Letter>>::new();
    edges.iter().for_each(|&(letter, next)| letters.entry(next as usize).or_default().push(letter));
    letters.into_iter().map(|(next, letters)| (next, one_of(&alphabet.members(&letters)))).collect()
}

/// Takes the states out one by one, the cheapest first, and puts the ways through each on the edges around it.
fn by_elimination(dfa: &Dfa, labels: &[BTreeMap<usize, Expr>]) -> Option<Expr> {
    let (first, last) = (labels.len(), labels.len() + 1);
    let mut labels = (first <= MAX_STATES).then(|| labels.to_vec())?;
    for (labels, _) in labels.iter_mut().zip(&dfa.accepts).filter(|(_, accepts)| **accepts) {
        labels.insert(last, Expr::EMPTY);
    }
    labels.push(BTreeMap::from([(0, Expr::EMPTY)]));
    let mut left: Vec<usize> = (0..first).rev().collect();
    let ways_through = |labels: &[BTreeMap<usize, Expr>], state: usize| {
        let loops = usize::from(labels[state].contains_key(&state));
        (labels.iter().filter(|it| it.contains_key(&state)).count() - loops) * (labels[state].len() - loops)
    };
    while let Some(cheapest) = (0..left.len()).min_by_key(|&it| ways_through(&labels, left[it])) {
        let state = left.remove(cheapest);
        let mut exits = std::mem::take(&mut labels[state]);
        let around = exits.remove(&state).unwrap_or(Expr::EMPTY);
        for labels in &mut labels {
            let Some(entry) = labels.remove(&state) else { continue };
            for (&next, exit) in &exits {
                let through = Expr::sequence([then_any(entry.clone(), &around), exit.clone()]);
                let label = either(labels.remove(&next).unwrap_or(Expr::NEVER), through);
                labels.insert(next, Some(label).filter(|label| label.size() <= MAX_SIZE)?);
            }
        }
    }
    Some(labels[first].remove(&last).unwrap_or(Expr::NEVER))
}

/// `before again*`, with `x x*` as `x+`.
fn then_any(before: Expr, again: &Expr) -> Expr {
    let (mut items, mut min) = (before.into_items(), 0);
    let once = again.clone().into_items();
    if items.ends_with(&once) {
        items.truncate(items.len() - once.len());
        min = 1;
    }
    Expr::sequence(items.into_iter().chain([again.clone().repeat(min, None)]))
}

/// `one | other`, with what they share at either end written once.
fn either(one: Expr, other: Expr) -> Expr {
    if one == Expr::NEVER {
        return other;
    }
    let (mut one, mut other) = (one.into_items(), other.into_items());
    let shared = one.iter().rev().zip(other.iter().rev()).take_while(|(a, b)| a == b).count();
    let end = one.split_off(one.len() - shared);
    other.truncate(other.len() - shared);
    let shared = one.iter().zip(&other).take_while(|(a, b)| a == b).count();
    let middle = match (Expr::sequence(one.split_off(shared)), Expr::sequence(other.split_off(shared))) {
        (none, some) | (some, none) if none == Expr::EMPTY => some.optional(),
        (one, other) => Expr::choice([one, other]).with_classes_joined(),
    };
    Expr::sequence(one.into_iter().chain([middle]).chain(end))
}
