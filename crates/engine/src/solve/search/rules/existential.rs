//! Existential quantifiers, with or without a match expression.

use super::expand::expansions;
use super::{Draft, Search, State, Step};
use crate::constraint::Quantifier;
use crate::generate::Generator;
use crate::solve::Language;
use crate::solve::hints::Hint;
use crate::solve::search::state::Goal;

/// Insertions that are tried of each kind.
const INSERTIONS: usize = 2;

/// **Match exists** gives a state for each match, and **tree insertion** one for each of a few new nodes.
/// All these are extras: an exact state that forked at every match would do so exponentially often.
pub(super) fn match_or_insert<'a>(search: &mut Search<'a>, draft: &mut Draft, state: &mut State<'a>) -> Step {
    let language = search.language;
    for index in 0..state.goals.len() {
        let goal = state.goals[index].clone();
        let Some(exists) = goal.quantifier(true) else { continue };
        let matches = state.matches(language, draft, &goal, exists);
        let (keys, mut bodies): (Vec<u64>, _) =
            (matches.fresh.iter().map(|fresh| fresh.0).collect(), Vec::new());
        for (_, body) in matches.fresh {
            match state.truth(language, draft, &body) {
                Some(true) => {
                    state.goals.remove(index);
                    return Step::Rewrote;
                }
                Some(false) => {}
                None => bodies.push(body),
            }
        }
        let is_possible = !bodies.is_empty() || !matches.blocking.is_empty();
        if state.sampled && is_possible {
            continue;
        }
        let attempts = if state.sampled || exists.only_scope { 0 } else { 4 * INSERTIONS };
        let mut extras: Vec<_> = (0..attempts)
            .filter_map(|attempt| insert(language, draft, state, index, exists, attempt % 4))
            .collect();
        extras.extend(bodies.into_iter().map(|body| {
            let mut next = State { exact: false, ..state.fork() };
            next.goals[index] = body;
            next
        }));
        // A node that is there may yet come to match.
        if let Some(&leaf) = matches.blocking.first().filter(|_| !state.sampled) {
            let mut later = State { exact: false, ..state.clone() };
            keys.into_iter().for_each(|key| _ = later.record(key));
            extras.extend(expansions(language, draft, &later, leaf));
        }
        if extras.is_empty() {
            search.blame(goal.formula);
        }
        extras.into_iter().for_each(|next| search.enqueue(draft, next));
        if is_possible && state.exact {
            search.queue.push(State { sampled: true, ..state.clone() }, 0.0);
        }
        return Step::Consumed;
    }
    Step::NotApplicable
}

/// Inserts a tree for the goal at `index`: at an open leaf, beside a node, around one, or beside one that is
/// first embedded in a list.
fn insert<'a>(
    language: &Language,
    draft: &mut Draft,
    state: &State<'a>,
    index: usize,
    exists: &'a Quantifier,
    kind: usize,
) -> Option<State<'a>> {
    let (syntax, goal) = (&language.syntax, &state.goals[index]);
    let mut placed = None;
    let mut next = state.edited(draft, |draft| {
        state.bind(language, draft, goal);
        if kind == 3 {
            let (scope, hints) = (draft.state.nodes[exists.scope], draft.hints(exists));
            if !draft.make_room(language, scope, exists.symbol, &hints) {
                return false;
            }
            goal.values
                .iter()
                .filter(|(slot, _)| language.plan.variables[*slot].symbol.is_some())
                .for_each(|&(slot, identity)| draft.state.nodes[slot] = draft.pending[identity as usize]);
        }
        let (scope, hints) = (draft.state.nodes[exists.scope], draft.hints(exists));
        let fits = Hint::all(&hints);
        let pattern = draft.generator.rng.pick(&exists.patterns);
        let mut write = |generator: &mut Generator| {
            pattern.is_some_and(|pattern| generator.instance(syntax, exists, pattern))
        };
        placed = match kind {
            0 => draft
                .overwrite_site(language, scope, exists.symbol, |tree, site| {
                    tree[site].is_open() && fits(tree, site)
                })
                .and_then(|site| draft.overwrite_at(language, site, exists.symbol, 0, &mut write)),
            1 | 3 => draft
                .insertion_site(language, scope, exists.symbol, true, fits)
                .and_then(|site| draft.insert_at(language, site, exists.symbol, 0, &mut write)),
            _ => draft
                .enclosure_site(language, scope, exists.symbol, &hints)
                .and_then(|site| draft.enclose_at(language, site, exists.symbol, pattern?)),
        };
        placed.is_some()
    })?;
    draft.state.forget();
    let (_, body): (_, Goal<'a>) =
        next.matches_among(language, draft, goal, exists, placed?..placed? + 1).fresh.pop()?;
    next.bind(language, draft, goal);
    let in_scope = next.tree().contains(draft.state.nodes[exists.scope], placed?);
    if !in_scope || next.truth(language, draft, &body) == Some(false) {
        return None;
    }
    // The original constraint again: new nodes may be subject to quantifiers that were eliminated.
    next.goals[index] = body;
    next.goals.append(&mut next.retired);
    Some(State { exact: false, ..next })
}
