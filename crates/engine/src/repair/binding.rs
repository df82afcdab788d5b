//! The moves for an `exists` without a witness: adapt to one that has the key, point at another, or declare one.

use super::descent::Goal;
use super::moves::Target;
use super::{Aim, Orphans, Repair};
use crate::edit::{
    Hints, enclose_at, insert_at, insertion_site, make_room, overwrite_at, overwrite_site, remove,
};
use crate::eval::Evaluator;
use crate::generate::Generator;
use crate::isla::{Access, Formula, Lookup, Quantifier, Slot};
use crate::tree::{EDITED, NodeId, REPAIRED};
use crate::tuning::{
    CIRCLE_JITTER, INSERTION_TRIES, MOVES_PER_DECLARATION, NEW_USE_DECLARES_ODDS, OLD_USE_DECLARES_ODDS,
    PROBES, SMALL_TREE,
};

/// Likeness is measured between the starts of longer keys, since it takes quadratic time.
const COMPARED_BYTES: usize = 64;

fn lookup_of(exists: &Quantifier) -> Option<&Lookup> {
    match &exists.access {
        Access::Lookup(lookup) if !lookup.key.is_empty() => Some(lookup),
        _ => None,
    }
}

/// The variable that holds the key which is looked up.
#[inline]
fn use_of(target: Target<'_>) -> Option<Slot> {
    let Target::Exists(exists) = target else { return None };
    lookup_of(exists)?.key[0].first_slot()
}

#[inline]
fn is_key(exists: &Quantifier, condition: &Formula) -> bool {
    lookup_of(exists)
        .zip(condition.as_atom())
        .is_some_and(|(lookup, atom)| lookup.equations.contains(&atom.id))
}

/// Whether the bound instance meets the conditions that no move can mend.
#[inline]
fn stands_right(evaluator: &mut Evaluator<'_>, exists: &Quantifier) -> bool {
    exists.body.conjuncts().iter().filter(|part| part.is_rigid()).all(|part| evaluator.holds(part))
}

/// Pointing can rob one witness to pay another, so a use that was repaired before may get a dearer move.
pub(super) fn circle_penalty(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> Option<usize> {
    let was_repaired = use_of(target).is_none_or(|slot| repair.is_marked(repair.node(slot), REPAIRED));
    Some(if was_repaired { repair.rng().skewed(2 * CIRCLE_JITTER) } else { 0 })
}

pub(super) fn for_variety(repair: &mut Repair<'_>, target: Target<'_>, goal: &Goal<'_>) -> Option<usize> {
    let is_new = use_of(target).is_none_or(|slot| repair.is_marked(repair.node(slot), EDITED));
    let odds = goal.literals.len() * if is_new { NEW_USE_DECLARES_ODDS } else { OLD_USE_DECLARES_ODDS };
    let declares = match repair.aim {
        Aim::Valid => repair.rng().one_in(odds),
        aim => matches!(aim, Aim::Shrunk { orphans: Orphans::Declared, .. }),
    };
    declares.then_some(0)
}

pub(super) fn if_more_is_asked(
    repair: &mut Repair<'_>,
    target: Target<'_>,
    goal: &Goal<'_>,
) -> Option<usize> {
    let Target::Exists(exists) = target else { return None };
    let is_more = |part: &Formula| !part.is_rigid() && !is_key(exists, part);
    (lookup_of(exists).is_some() && exists.body.conjuncts().iter().any(is_more))
        .then(|| circle_penalty(repair, target, goal))?
}

/// Keeps the key, and mends what else is asked of a witness that has it.
pub(super) fn adapt(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> bool {
    let Target::Exists(exists) = target else { return false };
    let stays = |part: &&Formula| part.is_rigid() || is_key(exists, part);
    let staying = exists.body.conjuncts().iter().filter(stays);
    repair.draft.evaluator().any_candidate(exists, |this| staying.clone().all(|part| this.holds(part)))
        && repair.within(exists, |repair| repair.mend(&exists.body, &[]))
}

/// Takes a witness that stands in the right place, and mends the rest without changing it.
pub(super) fn point(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> bool {
    let Target::Exists(exists) = target else { return false };
    let witness = match repair.aim {
        Aim::Nearest => likest_witness(repair, exists),
        _ => changed_witness(repair, exists).or_else(|| random_witness(repair, exists, use_of(target))),
    };
    let pinned = if lookup_of(exists).is_some() { &exists.binds[..] } else { &[] };
    witness.is_some_and(|node| binds(repair, exists, node))
        && repair
            .within(exists, |repair| repair.pinning(Some(pinned), |repair| repair.mend(&exists.body, &[])))
}

#[inline]
fn binds(repair: &mut Repair<'_>, exists: &Quantifier, node: NodeId) -> bool {
    repair.tree().contains(repair.node(exists.scope), node)
        && repair.draft.evaluator().any_match(exists, node, &mut |this| stands_right(this, exists))
}

/// When a declaration gets another name, its uses follow.
fn changed_witness(repair: &mut Repair<'_>, exists: &Quantifier) -> Option<NodeId> {
    let node = repair
        .tree()
        .successor_of(repair.changed)
        .filter(|&node| repair.tree()[node].symbol == exists.symbol)?;
    (!exists.only_scope && binds(repair, exists, node)).then_some(node)
}

/// One that needs nothing but its key copied, if it comes across one.
fn random_witness(repair: &mut Repair<'_>, exists: &Quantifier, used: Option<Slot>) -> Option<NodeId> {
    let (scope, mut fallback) = (repair.node(exists.scope), None);
    let anchor = used.map_or(scope, |slot| repair.node(slot));
    let is_ready = |this: &mut Evaluator<'_>| {
        exists
            .body
            .conjuncts()
            .iter()
            .all(|part| is_key(exists, part) || part.has_quantifier() || this.holds(part))
    };
    let is_small = repair.tree().size(scope) <= SMALL_TREE;
    for _ in (0..if is_small { PROBES / 4 } else { PROBES }).take_while(|_| !exists.only_scope) {
        let node = repair.draft.editor.tree().probe(
            scope,
            exists.symbol,
            anchor,
            &mut repair.draft.generator.rng,
        )?;
        if binds(repair, exists, node) {
            fallback = Some(node);
            if lookup_of(exists).is_none() || is_ready(&mut repair.draft.evaluator()) {
                return fallback;
            }
        }
    }
    if fallback.is_none() && (is_small || lookup_of(exists).is_none()) {
        let (rng, mut seen) = (&mut repair.draft.generator.rng, 0);
        repair.draft.editor.evaluator(repair.draft.language).any_instance(exists, |this| {
            if stands_right(this, exists) {
                seen += 1;
                fallback = if rng.one_in(seen) { Some(this.state.nodes[exists.slot]) } else { fallback };
            }
            false
        });
    }
    fallback
}

/// The one whose key takes the fewest keystrokes from the use's.
fn likest_witness(repair: &mut Repair<'_>, exists: &Quantifier) -> Option<NodeId> {
    let keys = exists.body.conjuncts().iter().filter(|part| is_key(exists, part));
    let sides: Vec<_> =
        keys.filter_map(|key| key.as_atom()?.equation()).filter(|sides| !sides[0].is_number()).collect();
    let (rng, mut best) = (&mut repair.draft.generator.rng, None);
    repair.draft.editor.evaluator(repair.draft.language).any_instance(exists, |this| {
        if stands_right(this, exists) && this.state.meter.spend(16) {
            let (node, terms) = (this.state.nodes[exists.slot], this.terms());
            let start = |side| {
                Some(terms.text(side)).map(|text| &text[..text.len().min(COMPARED_BYTES)]).unwrap_or_default()
            };
            let distance: usize =
                sides.iter().map(|[a, b]| strsim::generic_damerau_levenshtein(start(a), start(b))).sum();
            let rank = (distance, rng.bits(), node);
            best = Some(best.map_or(rank, |best| rank.min(best)));
        }
        false
    });
    best.map(|best| best.2)
}

/// Inserts a witness where it stands right, and mends it without changing what was there.
pub(super) fn declare(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> bool {
    let Target::Exists(exists) = target else { return false };
    let settle = |repair: &mut Repair<'_>| {
        for _ in 0..MOVES_PER_DECLARATION {
            if repair.holds(&exists.body) {
                return true;
            }
            if !repair.mend(&exists.body, &[]) || !repair.follow() {
                return false;
            }
        }
        repair.holds(&exists.body)
    };
    let mut was_inserted = exists.only_scope;
    (0..INSERTION_TRIES).any(|attempt| {
        !was_inserted
            && repair.attempt(|repair| {
                let node = insert(repair, exists, attempt);
                was_inserted = node.is_some_and(|node| repair.follow() && binds(repair, exists, node));
                was_inserted && repair.pinning(None, |repair| repair.within(exists, settle))
            })
    })
}

fn insert(repair: &mut Repair<'_>, exists: &Quantifier, attempt: usize) -> Option<NodeId> {
    let (language, goal, scope) = (repair.draft.language, exists.symbol, repair.node(exists.scope));
    let (syntax, hints) = (&language.syntax, Hints::of(exists, &repair.draft.editor.state().nodes));
    // Optional parts can bring new things to repair, so they are mostly left out.
    let picks = [(); 3].map(|()| repair.rng().pick(&exists.patterns));
    let pattern = picks.into_iter().flatten().min_by_key(|pattern| pattern.0.len())?;
    let mut write = |generator: &mut Generator| generator.instance(syntax, exists, pattern);
    if let Some(inner) = hints.enclosed() {
        let tree = repair.draft.editor.tree();
        let recurs = |&site: &NodeId| {
            syntax.reaches(tree[site].symbol, goal) && syntax.reaches(goal, tree[site].symbol)
        };
        let site = repair.draft.generator.rng.choose(tree.ancestry(inner).filter(recurs))?;
        return enclose_at(&mut repair.draft, site, goal, pattern);
    }
    let may_overwrite = attempt >= INSERTION_TRIES - 2;
    let site = if may_overwrite {
        None
    } else {
        insertion_site(&mut repair.draft, scope, goal, attempt < 2, &hints)
    };
    let lists = language.reshapes.gaining(syntax, goal);
    let mut nearest = lists.iter().take_while(|list| list.0 == lists[0].0);
    let is_roundabout = site.is_none_or(|site| nearest.all(|list| list.1 != repair.tree()[site].symbol));
    if attempt.is_multiple_of(2) && is_roundabout && make_room(&mut repair.draft, scope, goal, &hints) {
        repair.follow().then_some(())?;
        let (scope, hints) =
            (repair.node(exists.scope), Hints::of(exists, &repair.draft.editor.state().nodes));
        let site = insertion_site(&mut repair.draft, scope, goal, true, &hints)?;
        return insert_at(&mut repair.draft, site, goal, REPAIRED, &mut write);
    }
    if let Some(site) = site {
        return insert_at(&mut repair.draft, site, goal, REPAIRED, &mut write);
    }
    let site = overwrite_site(&mut repair.draft, scope, goal, |tree, site| hints.allow(syntax, tree, site))?;
    overwrite_at(&mut repair.draft, site, goal, REPAIRED, &mut write)
}

pub(super) fn if_pruning(repair: &mut Repair<'_>, target: Target<'_>, goal: &Goal<'_>) -> Option<usize> {
    let prunes = matches!(repair.aim, Aim::Shrunk { orphans: Orphans::Dropped, .. });
    let is_innermost = |slot| {
        goal.instance
            .iter()
            .all(|&it| repair.tree().size(repair.node(it)) >= repair.tree().size(repair.node(slot)))
    };
    (prunes && goal.literals.iter().any(|it| it.as_exists().is_some()) && is_innermost(target.slot()?))
        .then_some(0)
}

/// Drops a use, or puts something without its symbol in its place, as low in the tree as that can be done.
pub(super) fn prune(repair: &mut Repair<'_>, target: Target<'_>, _: &Goal<'_>) -> bool {
    let Some(node) = target.slot().map(|slot| repair.node(slot)) else { return false };
    let (draft, mut child) = (&mut repair.draft, node);
    let (syntax, unwanted) = (&draft.language.syntax, draft.tree()[node].symbol);
    while let Some(scope) = draft.tree().parent(child) {
        if remove(draft, child, scope, REPAIRED) {
            return true;
        }
        let (symbol, len) = (draft.tree()[scope].symbol, draft.tree().len(scope));
        for (index, _) in
            syntax[symbol].alts.iter().enumerate().filter(|(_, alt)| alt.min_len as usize <= len)
        {
            draft.generator.begin(REPAIRED, 0);
            let is_written = draft.generator.least(syntax, symbol, index);
            if draft.commit_if(
                is_written && draft.generator.out.tree().find(crate::tree::ROOT, unwanted).next().is_none(),
                scope,
            ) {
                return true;
            }
        }
        child = scope;
    }
    false
}
