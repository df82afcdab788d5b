//! Existential quantifiers, with or without a match expression.

use super::expand::expansions;
use super::{Search, State, Step, Workspace};
use crate::edit::{
    Draft, Hints, enclose_at, enclosure_site, insert_at, insertion_site, make_room, overwrite_at,
    overwrite_site,
};
use crate::generate::Generator;
use crate::isla::Quantifier;
use crate::language::Language;
use crate::solve::search::state::Goal;
use crate::tree::{NodeId, Tree};

/// Insertions that are tried of each kind.
const INSERTIONS: usize = 2;

/// **Match exists** gives a state for each match, and **tree insertion** one for each of a few new nodes.
/// All these are extras: an exact state that forked at every match would do so exponentially often.
pub(super) fn match_or_insert<'a>(
    search: &mut Search<'a>,
    workspace: &mut Workspace,
    state: &mut State<'a>,
) -> Step {
    let language = search.language;
    for index in 0..state.goals.len() {
        let goal = state.goals[index].clone();
        let Some(exists) = goal.quantifier(true) else { continue };
        let matches = state.matches(language, workspace, &goal, exists);
        let (keys, mut bodies): (Vec<u64>, _) =
            (matches.fresh.iter().map(|fresh| fresh.0).collect(), Vec::new());
        for (_, body) in matches.fresh {
            match state.truth(language, workspace, &body) {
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
            .filter_map(|attempt| insert(language, workspace, state, index, exists, attempt % 4))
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
            extras.extend(expansions(language, workspace, &later, leaf));
        }
        if extras.is_empty() {
            search.blame(goal.formula);
        }
        extras.into_iter().for_each(|next| search.enqueue(workspace, next));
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
    workspace: &mut Workspace,
    state: &State<'a>,
    index: usize,
    exists: &'a Quantifier,
    kind: usize,
) -> Option<State<'a>> {
    let (syntax, goal) = (&language.syntax, &state.goals[index]);
    state.bind(language, workspace, goal);
    let (mut next, placed) = state.edited(language, workspace, |draft| {
        let surroundings = |draft: &mut Draft<'_>| {
            for (slot, node) in state.nodes_of(language, goal) {
                draft.editor.state_mut().nodes[slot] = draft.tree().successor(node)?;
            }
            Some((draft.node(exists.scope), Hints::of(exists, &draft.editor.state().nodes)))
        };
        let (mut scope, mut hints) = surroundings(draft)?;
        if kind == 3 {
            make_room(draft, scope, exists.symbol, &hints).then_some(())?;
            (scope, hints) = surroundings(draft)?;
        }
        let (symbol, pattern) = (exists.symbol, draft.generator.rng.pick(&exists.patterns)?);
        let mut write = |generator: &mut Generator| generator.instance(syntax, exists, pattern);
        match kind {
            0 => {
                let fits =
                    |tree: &Tree, site: NodeId| tree[site].is_open() && hints.allow(syntax, tree, site);
                let site = overwrite_site(draft, scope, symbol, fits)?;
                overwrite_at(draft, site, symbol, 0, &mut write)
            }
            1 | 3 => {
                let site = insertion_site(draft, scope, symbol, true, &hints)?;
                insert_at(draft, site, symbol, 0, &mut write)
            }
            _ => {
                let site = enclosure_site(draft, scope, symbol, &hints)?;
                enclose_at(draft, site, symbol, pattern)
            }
        }
    })?;
    let (_, body): (_, Goal<'a>) =
        next.matches_among(language, workspace, goal, exists, placed..placed + 1).fresh.pop()?;
    next.bind(language, workspace, goal);
    let in_scope = next.tree().contains(workspace.editor.state().nodes[exists.scope], placed);
    if !in_scope || next.truth(language, workspace, &body) == Some(false) {
        return None;
    }
    // The original constraint again: new nodes may be subject to quantifiers that were eliminated.
    next.goals[index] = body;
    next.goals.append(&mut next.retired);
    Some(State { exact: false, ..next })
}
