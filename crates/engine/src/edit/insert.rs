//! Tree insertion: makes room for a node of a wanted symbol, the *goal*, and keeps what was there.

use super::{Draft, Hints};
use crate::generate::{Generator, Reshape};
use crate::grammar::Symbol;
use crate::isla::Pattern;
use crate::tree::{NodeId, REPAIRED, Tree};
use crate::tuning::{PROBES, SMALL_TREE};

/// Writes the goal, and says whether it could.
pub type Write<'a> = &'a mut dyn FnMut(&mut Generator) -> bool;

/// A node in `scope` that can gain a `goal`. With `nearest`, one that needs the least new structure for it.
pub fn insertion_site(
    draft: &mut Draft<'_>,
    scope: NodeId,
    goal: Symbol,
    nearest: bool,
    hints: &Hints,
) -> Option<NodeId> {
    let (language, tree, rng) = (draft.language, draft.editor.tree(), &mut draft.generator.rng);
    let (syntax, lists) = (&language.syntax, language.reshapes.gaining(&language.syntax, goal));
    let fits = |&site: &NodeId| {
        let mut reshapes = language.reshapes.of(tree, site).iter();
        hints.allow(syntax, tree, site)
            && reshapes.any(|it| it.carrier(syntax, tree[site].symbol, goal).is_some())
    };
    let skipped = if nearest { 0 } else { rng.below(lists.len()) };
    let (anchor, size) = (hints.anchor().unwrap_or(scope), tree.size(scope));
    let mut equally_near = lists[skipped..].chunk_by(|a, b| a.0 == b.0).chain([&lists[..skipped]]);
    equally_near.find_map(|lists| {
        let all = lists.iter().flat_map(|list| tree.find(scope, list.1));
        draft.editor.meter().spend(lists.len() * (1 + size / 256));
        if size <= SMALL_TREE {
            return rng.choose(all.filter(fits));
        }
        all.clone().next()?;
        let probe = |_| tree.probe(scope, rng.pick(lists)?.1, anchor, rng);
        let probed = (0..PROBES).filter_map(probe).find(fits);
        probed.or_else(|| all.take_while(|_| draft.editor.meter().spend(2)).find(fits))
    })
}

/// Adds a `goal` at `site`. Returns the new node.
pub fn insert_at(
    draft: &mut Draft<'_>,
    site: NodeId,
    goal: Symbol,
    marks: u16,
    write: Write<'_>,
) -> Option<NodeId> {
    let (grammar, tree) = (&draft.language.syntax, draft.editor.tree());
    let reshapes = draft.language.reshapes.of(tree, site).iter();
    let ways = reshapes.filter_map(|it| Some((it, it.carrier(grammar, tree[site].symbol, goal)?.1)));
    let way = draft.generator.rng.choose(ways)?;
    insert_by(draft, site, way, goal, marks, write)
}

/// The same by this reshape, under its new child of this number.
pub fn insert_by(
    draft: &mut Draft<'_>,
    site: NodeId,
    (reshape, carrier): (&Reshape, usize),
    goal: Symbol,
    marks: u16,
    write: Write<'_>,
) -> Option<NodeId> {
    let (grammar, tree, mut placed) = (&draft.language.syntax, draft.editor.tree(), 0);
    draft.generator.begin(marks, 0);
    let is_written = draft.generator.reshaped(grammar, tree, site, reshape, |generator, index, child| {
        if index != carrier {
            generator.expand(grammar, child, 0);
            return true;
        }
        generator.holding(grammar, child, goal, 0, &mut |generator| {
            placed = generator.out.next_id();
            write(generator)
        })
    });
    is_written.then_some(())?;
    Some(draft.commit(site) + placed)
}

/// Like [`insert_at`], but at the price of what `site` held.
pub fn overwrite_at(
    draft: &mut Draft<'_>,
    site: NodeId,
    goal: Symbol,
    marks: u16,
    write: Write<'_>,
) -> Option<NodeId> {
    let placed = write_holding(
        draft.generator,
        &draft.language.syntax,
        draft.editor.tree()[site].symbol,
        goal,
        marks,
        write,
    )?;
    Some(draft.commit(site) + placed)
}

fn write_holding(
    generator: &mut Generator,
    grammar: &crate::grammar::Grammar,
    symbol: Symbol,
    goal: Symbol,
    marks: u16,
    write: Write<'_>,
) -> Option<NodeId> {
    let mut placed = 0;
    generator.begin(marks, 0);
    let is_written = generator.holding(grammar, symbol, goal, 0, &mut |generator| {
        placed = generator.out.next_id();
        write(generator)
    });
    is_written.then_some(placed)
}

/// A node in `scope` that a tree with a `goal` could replace; small ones first.
pub fn overwrite_site(
    draft: &mut Draft<'_>,
    scope: NodeId,
    goal: Symbol,
    fits: impl Fn(&Tree, NodeId) -> bool,
) -> Option<NodeId> {
    let (syntax, tree, rng) = (&draft.language.syntax, draft.editor.tree(), &mut draft.generator.rng);
    draft.editor.meter().spend(2 * tree.size(scope));
    let sites =
        tree.descendants(scope).filter(|&site| syntax.reaches(tree[site].symbol, goal) && fits(tree, site));
    [rng.choose(sites.clone()), rng.choose(sites)].into_iter().flatten().min_by_key(|&site| tree.size(site))
}

/// A node in `scope` that a new `goal` can be put around.
pub fn enclosure_site(draft: &mut Draft<'_>, scope: NodeId, goal: Symbol, hints: &Hints) -> Option<NodeId> {
    let (syntax, tree) = (&draft.language.syntax, draft.editor.tree());
    let fits = |tree: &Tree, site: NodeId| syntax[goal].recursive && syntax.reaches(goal, tree[site].symbol);
    let Some(inner) = hints.enclosed() else { return overwrite_site(draft, scope, goal, fits) };
    let sites = tree.ancestry(inner).take_while(|&site| tree.contains(scope, site));
    draft
        .generator
        .rng
        .choose(sites.filter(|&site| syntax.reaches(tree[site].symbol, goal) && fits(tree, site)))
}

/// Puts a new `goal` around `site`, for a witness that must hold what is there.
pub fn enclose_at(draft: &mut Draft<'_>, site: NodeId, goal: Symbol, pattern: &Pattern) -> Option<NodeId> {
    let (syntax, tree) = (&draft.language.syntax, draft.editor.tree());
    let symbol = tree[site].symbol;
    let mut keep = |generator: &mut Generator| {
        generator.out.keep(tree, site);
        true
    };
    let placed = write_holding(
        draft.generator,
        syntax,
        symbol,
        goal,
        REPAIRED,
        &mut |generator| match pattern.0[..] {
            [] => generator.around(syntax, goal, symbol, 0, &mut keep),
            _ => generator.matching_around(syntax, pattern, symbol, &mut keep),
        },
    )?;
    Some(draft.commit(site) + placed)
}

/// Where no list can take a `goal`, embeds the outermost fitting ancestor of a hint's node in one that can: a lone
/// statement gets a block around it, so that a declaration can go before it.
pub fn make_room(draft: &mut Draft<'_>, scope: NodeId, goal: Symbol, hints: &Hints) -> bool {
    let (syntax, tree) = (&draft.language.syntax, draft.tree());
    let Some((neighbour, &(_, list))) =
        hints.neighbour().zip(draft.language.reshapes.gaining(syntax, goal).first())
    else {
        return false;
    };
    let recurs =
        |&site: &NodeId| syntax.reaches(tree[site].symbol, list) && syntax.reaches(list, tree[site].symbol);
    let site = tree.ancestry(neighbour).take_while(|&site| tree.contains(scope, site)).filter(recurs).last();
    site.and_then(|site| enclose_at(draft, site, list, &Pattern::default())).is_some()
}
