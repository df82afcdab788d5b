//! The move for two neighbours that should agree, or ascend.

use super::descent::Goal;
use super::moves::Target;
use super::numbers::{range, set_view};
use super::{Aim, Repair};
use crate::isla::{Term, View};
use crate::rules::Chain;
use crate::tree::{EDITED, NodeId, REPAIRED};
use crate::tuning::{FOLLOWER_ODDS, SPELLING_TRIES};

/// So many rows have a vote on which value is the right one.
const VOTERS: usize = 64;
/// A member whose first nodes are all new is taken to be wholly new.
const TELLING_NODES: usize = 12;

pub(super) fn if_comparison(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> Option<usize> {
    let (Target::Atom(atom), Some(chain)) = (target, &repair.rule?.chain) else { return None };
    ((chain.comparison.id, &chain.comparison.nodes) == (atom.id, &atom.nodes)).then_some(0)
}

pub(super) fn follow(repair: &mut Repair<'_>, _: Target<'_>, _: &Goal<'_>) -> bool {
    let Some(chain) = repair.rule.and_then(|rule| rule.chain.as_ref()) else { return false };
    let pair = [0, 1].map(|place| repair.node(chain.members[place].slot));
    // No other variable is bound anew, and the two get their nodes back if nothing is changed.
    let has_moved = if chain.agrees { agree(repair, chain, pair) } else { ascend(repair, chain, pair) };
    if !has_moved {
        bind(repair, chain, pair);
    }
    has_moved
}

/// False if one of the two is no member.
fn bind(repair: &mut Repair<'_>, chain: &Chain, pair: [NodeId; 2]) -> bool {
    let mut evaluator = repair.draft.evaluator();
    chain.members.iter().zip(pair).all(|(member, node)| evaluator.any_match(member, node, &mut |_| true))
}

fn agrees(repair: &mut Repair<'_>, chain: &Chain, pair: [NodeId; 2]) -> bool {
    repair.tree()[pair[0]].symbol == chain.members[0].symbol
        && bind(repair, chain, pair)
        && repair.draft.evaluator().atom(&chain.comparison)
}

/// The place in the pair of the one that an edit has changed.
fn edited_one(repair: &Repair<'_>, pair: [NodeId; 2]) -> Option<usize> {
    pair.iter().position(|&node| node == repair.changed).filter(|_| repair.draft.editor.is_edited())
}

/// Whether the others are to follow an edit of this member. That takes an edit in each, so many seldom do, and
/// none follow a wholly new one, whose value is chance.
fn is_followed(repair: &mut Repair<'_>, member: NodeId) -> bool {
    let tree = repair.tree();
    let is_new = tree.size(member) > 2
        && tree.descendants(member).take(TELLING_NODES).all(|node| tree[node].has(EDITED));
    let odds = 1 + FOLLOWER_ODDS * tree.size(tree.root()) / tree.size(member).max(TELLING_NODES);
    !is_new && repair.rng().one_in(odds)
}

fn agree(repair: &mut Repair<'_>, chain: &Chain, pair: [NodeId; 2]) -> bool {
    let known = repair.tree().successor_of(repair.authority);
    let right =
        known.and_then(|authority| (0..2).find(|&place| agrees(repair, chain, [authority, pair[place]])));
    let right = right.unwrap_or_else(|| match edited_one(repair, pair) {
        _ if repair.aim == Aim::Nearest => {
            let voters: Vec<NodeId> =
                repair.tree().find(repair.tree().root(), chain.members[0].symbol).take(VOTERS).collect();
            let mut votes =
                |node| voters.iter().filter(|&&voter| agrees(repair, chain, [voter, node])).count();
            usize::from(votes(pair[1]) > votes(pair[0]) && !repair.is_marked(pair[0], REPAIRED))
        }
        Some(edited) if is_followed(repair, pair[edited]) => edited,
        Some(edited) => 1 - edited,
        None => 0,
    });
    repair.authority = pair[right];

    let rule = repair.rule.take();
    let has_moved = bind(repair, chain, [pair[right], pair[1 - right]])
        && repair.pinning(Some(&chain.members[0].binds), |repair| repair.mend(&chain.literal, &[]));
    repair.rule = rule;
    has_moved
}

/// Puts one of the two between its neighbours. If there is no room, it goes just past the other, and pushes on.
fn ascend(repair: &mut Repair<'_>, chain: &Chain, pair: [NodeId; 2]) -> bool {
    let [(view @ View::Value(_), first), (_, second)] = chain.comparison.views[..] else { return false };
    let slots = if chain.members[0].binds.contains(&first) { [first, second] } else { [second, first] };
    let was_set = slots.map(|slot| repair.is_marked(repair.node(slot), REPAIRED));
    let moving = match edited_one(repair, pair) {
        _ if was_set[0] != was_set[1] => usize::from(was_set[0]),
        Some(edited) if is_followed(repair, pair[edited]) => 1 - edited,
        Some(edited) => edited,
        None if repair.aim == Aim::Nearest => usize::from(!is_outlier(repair, chain, pair)),
        None => 1,
    };
    let number = repair.node(slots[moving]);
    let mut past = range(repair, view, number);
    if past
        .restrict(&repair.draft.evaluator().terms(), &chain.comparison, &Term::View(view, slots[moving]))
        .is_none()
    {
        return false;
    }
    let mut between = past.clone();
    let beyond = neighbour(repair, pair[moving], moving == 1);
    if beyond.is_some_and(|it| bind(repair, chain, if moving == 1 { [pair[1], it] } else { [it, pair[0]] })) {
        between.restrict(
            &repair.draft.evaluator().terms(),
            &chain.comparison,
            &Term::View(view, slots[1 - moving]),
        );
    }
    let now = view.of(&repair.draft.language.syntax, repair.tree(), number).to_i128().unwrap_or_default();
    let Some(edge) = past.nearest(now) else { return false };
    (0..SPELLING_TRIES).any(|_| {
        let most = if repair.aim == Aim::Nearest { 0 } else { 15 };
        let step = (edge - now).signum() * repair.rng().skewed(most) as i128;
        let inside = beyond.filter(|_| repair.aim != Aim::Nearest).and_then(|_| between.sample(repair.rng()));
        let value = inside.or_else(|| between.nearest(edge + step)).or_else(|| past.nearest(edge + step));
        value.is_some_and(|value| set_view(repair, view, number, value))
    })
}

fn neighbour(repair: &Repair<'_>, member: NodeId, forward: bool) -> Option<NodeId> {
    let tree = repair.tree();
    tree.beside(tree.root(), tree[member].symbol, member, forward)
}

/// Whether the second would fit if the first were not there, and the first does not fit the third either.
fn is_outlier(repair: &mut Repair<'_>, chain: &Chain, pair: [NodeId; 2]) -> bool {
    let (before, after) = (neighbour(repair, pair[0], false), neighbour(repair, pair[1], true));
    let is_outlier = before.is_none_or(|before| agrees(repair, chain, [before, pair[1]]))
        && after.is_some_and(|after| !agrees(repair, chain, [pair[0], after]));
    bind(repair, chain, pair);
    is_outlier
}
