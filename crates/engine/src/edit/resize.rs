//! Brings a node to a length, or to a number of descendants.

use super::{Draft, Hints, insert_at, insertion_site, overwrite_at, overwrite_site, remove};
use crate::base::Rng;
use crate::generate::Generator;
use crate::grammar::Symbol;
use crate::isla::View;
use crate::language::Language;
use crate::parse::Spot;
use crate::predicate::Unit;
use crate::tree::{EDITED, NodeId, REPAIRED, Tree};
use crate::tuning::{DRAW_TRIES, FILLER_SLACK, LENGTH_DRAWS, SMALL_TREE};

/// It may only come nearer to the length. False if it changed nothing.
pub fn set_length(draft: &mut Draft<'_>, node: NodeId, unit: Unit, len: usize) -> bool {
    let symbol = draft.tree()[node].symbol;
    let rule = &draft.language.syntax[symbol];
    (!rule.token && resize_leaf(draft, node, unit, len))
        || (rule.regular && !has_fields(draft.language, symbol) && resize_text(draft, node, unit, len))
        || (!rule.token && draw_to_length(draft, node, unit, len))
}

/// Whether lengths or counts tell how its text is read, of which its automaton knows nothing.
fn has_fields(language: &Language, symbol: Symbol) -> bool {
    let Language { syntax, plan, .. } = language;
    !syntax[symbol].token
        && plan.directives.iter().any(|directive| match directive.site.spot {
            Spot::Child { parent, .. } | Spot::After { parent, .. } => syntax.reaches(symbol, parent),
            Spot::Everywhere(_) => false,
        })
}

/// Lets one token below `node` make up the whole difference.
fn resize_leaf(draft: &mut Draft<'_>, node: NodeId, unit: Unit, len: usize) -> bool {
    let (syntax, now) = (&draft.language.syntax, unit.measure(draft.tree().text(node)));
    (0..DRAW_TRIES).any(|_| {
        let tree = draft.editor.tree();
        let is_flexible = |&leaf: &NodeId| {
            let rule = &syntax[tree[leaf].symbol];
            rule.token && rule.max_len > rule.min_len && !tree[leaf].has(EDITED | REPAIRED)
        };
        let leaf = draft.generator.rng.choose(tree.descendants(node).take(SMALL_TREE).filter(is_flexible));
        let goal =
            leaf.and_then(|leaf| Some((leaf, (unit.measure(tree.text(leaf)) + len).checked_sub(now)?)));
        goal.is_some_and(|(leaf, len)| resize_text(draft, leaf, unit, len))
    })
}

/// Keeps as much of the text's start as it can.
fn resize_text(draft: &mut Draft<'_>, node: NodeId, unit: Unit, len: usize) -> bool {
    let (tree, Generator { rng, text, .. }) = (draft.editor.tree(), &mut *draft.generator);
    let old = tree.text(node);
    let Some(dfa) = draft.language.syntax.dfa_from(tree[node].symbol, old) else { return false };
    text.clear();
    if dfa.accepts_anything() && unit == Unit::Bytes {
        // Repeating what is there costs a copy, and compresses as it did.
        let filler = [rng.bits() as u8];
        text.extend(if old.is_empty() { &filler[..] } else { old }.iter().cycle().take(len));
        return draft.respell(node, REPAIRED);
    }
    let half = unit.offset(old, len.min(old.len()) / 2).unwrap_or(0);
    let is_found = [unit.offset(old, len).unwrap_or(old.len()), half, 0].into_iter().any(|kept| {
        old[..kept].clone_into(text);
        let (state, missing) = (dfa.run(dfa.start(), text), len.checked_sub(unit.measure(text)));
        missing.is_some_and(|missing| dfa.walk_exactly(state, missing, unit != Unit::Bytes, rng, text))
    });
    draft.editor.meter().spend(len / 2) && is_found && draft.respell(node, REPAIRED)
}

fn draw_to_length(draft: &mut Draft<'_>, node: NodeId, unit: Unit, len: usize) -> bool {
    let (syntax, symbol) = (&draft.language.syntax, draft.tree()[node].symbol);
    let (least, old_miss) =
        (syntax[symbol].min_len as usize, unit.measure(draft.tree().text(node)).abs_diff(len));
    let mut least_miss = old_miss;
    for _ in (0..LENGTH_DRAWS).take_while(|_| len >= least / 4) {
        let slack = len.saturating_sub(least) + draft.rng().below(len / 4 + 1);
        draft.generator.begin(REPAIRED, 0);
        draft.generator.expand(syntax, symbol, slack);
        let Generator { out, text, .. } = &mut *draft.generator;
        let miss = unit.measure(out.tree().bytes()).abs_diff(len);
        if miss == 0 || !draft.editor.meter().spend(3 * out.tree().weight()) {
            return draft.commit_if(miss == 0, node);
        }
        if miss < least_miss {
            least_miss = miss;
            out.tree().bytes().clone_into(text);
        }
    }
    least_miss < old_miss && draft.respell(node, REPAIRED)
}

/// Makes at most `edits` edits towards the `wanted` number. False if it made none.
pub fn set_count(draft: &mut Draft<'_>, scope: NodeId, symbol: Symbol, wanted: usize, edits: usize) -> bool {
    step_count(draft, scope, View::Count(symbol), wanted, edits, |draft, scope, lacks_one| match lacks_one {
        true => add_one(draft, scope, symbol),
        false => drop_one(draft, scope, symbol),
    })
}

/// The same for the children of `parent`.
pub fn set_child_count(
    draft: &mut Draft<'_>,
    parent: NodeId,
    symbol: Symbol,
    wanted: usize,
    edits: usize,
) -> bool {
    step_count(draft, parent, View::Children(symbol), wanted, edits, |draft, parent, lacks_one| {
        if lacks_one {
            return add_child(draft, parent, symbol);
        }
        let tree = draft.editor.tree();
        let children: Vec<NodeId> =
            tree.children_of(&draft.language.syntax, parent, symbol).take(SMALL_TREE).collect();
        let victim = victim(tree, children.into_iter(), &mut draft.generator.rng);
        victim.is_some_and(|victim| remove(draft, victim, parent, REPAIRED))
    })
}

/// Takes a `step`, which is told whether one is lacking, for as long as that brings the count nearer.
fn step_count(
    draft: &mut Draft<'_>,
    scope: NodeId,
    count: View,
    wanted: usize,
    edits: usize,
    step: impl Fn(&mut Draft<'_>, NodeId, bool) -> bool,
) -> bool {
    let (before, mut scope, mut miss) = (draft.editor.edits(), Some(scope), usize::MAX);
    while let Some(node) =
        scope.filter(|_| draft.editor.edits() - before < edits && !draft.editor.meter().is_spent())
    {
        let now = count.of(&draft.language.syntax, draft.tree(), node).to_usize().unwrap_or_default();
        let is_nearer = std::mem::replace(&mut miss, now.abs_diff(wanted)) > miss;
        let has_moved = is_nearer && now != wanted && step(draft, node, now < wanted);
        scope = draft.tree().successor(node).filter(|_| has_moved && miss > 1);
    }
    draft.editor.edits() > before
}

pub fn add_one(draft: &mut Draft<'_>, scope: NodeId, symbol: Symbol) -> bool {
    let (syntax, slack) = (&draft.language.syntax, draft.rng().below(FILLER_SLACK + 1));
    let mut write = |generator: &mut Generator| {
        generator.expand(syntax, symbol, slack);
        true
    };
    let site = insertion_site(draft, scope, symbol, true, &Hints::default());
    if site.and_then(|site| insert_at(draft, site, symbol, REPAIRED, &mut write)).is_some() {
        return true;
    }
    let site = overwrite_site(draft, scope, symbol, |tree, site| tree.find(site, symbol).next().is_none());
    site.and_then(|site| overwrite_at(draft, site, symbol, REPAIRED, &mut write)).is_some()
}

/// Adds one at `parent` itself, or at one of its groups and repetitions.
fn add_child(draft: &mut Draft<'_>, parent: NodeId, symbol: Symbol) -> bool {
    let (language, tree) = (draft.language, draft.editor.tree());
    let syntax = &language.syntax;
    let next = |&node: &NodeId| match node == parent || syntax.is_hidden(tree[node].symbol) {
        true => tree.next_in(parent, node),
        false => tree.after_in(parent, node),
    };
    let can_gain = |&site: &NodeId| {
        (site == parent || syntax.is_hidden(tree[site].symbol))
            && language
                .reshapes
                .of(tree, site)
                .iter()
                .any(|it| it.carrier(syntax, tree[site].symbol, symbol).is_some())
    };
    let site = draft
        .generator
        .rng
        .choose(std::iter::successors(Some(parent), next).filter(can_gain).take(SMALL_TREE));
    let slack = draft.rng().below(FILLER_SLACK + 1);
    let mut write = |generator: &mut Generator| {
        generator.expand(syntax, symbol, slack);
        true
    };
    site.and_then(|site| insert_at(draft, site, symbol, REPAIRED, &mut write)).is_some()
}

pub fn drop_one(draft: &mut Draft<'_>, scope: NodeId, symbol: Symbol) -> bool {
    let tree = draft.editor.tree();
    let victim = victim(tree, tree.find(scope, symbol).take(SMALL_TREE), &mut draft.generator.rng);
    victim.is_some_and(|victim| remove(draft, victim, scope, REPAIRED))
}

/// One that the mutation did not make, if there is one.
fn victim(tree: &Tree, nodes: impl Iterator<Item = NodeId> + Clone, rng: &mut Rng) -> Option<NodeId> {
    rng.choose(nodes.clone().filter(|&node| !tree[node].has(EDITED))).or_else(|| rng.choose(nodes))
}
