//! Placed parts come and go with their pointers, and keep their alignment.

use smallvec::SmallVec;

use super::Repair;
use super::references::is_waived;
use crate::edit::{Draft, Hints, insert_at, insertion_site, remove};
use crate::generate::Generator;
use crate::grammar::Symbol;
use crate::language::Language;
use crate::parse::{Effort, Part};
use crate::reference::{Kind, Reckoner};
use crate::rules::Lengths;
use crate::tree::{NO_NODE, NodeId, REPAIRED};
use crate::tuning::{FILLER_SLACK, MOST_MODEST_BYTES};

/// The error is the index of a reference whose parts cannot be arranged.
pub(super) fn arrange(repair: &mut Repair<'_>) -> Result<(), usize> {
    let references = &repair.draft.language.plan.references;
    let placing = || (0..references.list.len()).filter(|&it| references.list[it].kind == Kind::Places);
    let Some(first) = placing().next() else { return Ok(()) };
    if repair.tree().is_reshaped() || !repair.draft.editor.is_edited() {
        let mut orphans = orphans(&repair.draft);
        for index in placing().filter(|&index| !is_waived(repair, index)).collect::<SmallVec<[usize; 32]>>() {
            provide(repair, index, &mut orphans).ok_or(index)?;
        }
        // What a dangling pointer placed is a gap to a reader.
        let may_stay = placing().any(|index| is_waived(repair, index));
        for part in orphans.into_iter().filter(|_| !may_stay) {
            let root = repair.tree().root();
            let is_gone = !repair.tree().is_present(part)
                || (repair.can_go_on() && remove(&mut repair.draft, part, root, REPAIRED));
            is_gone.then_some(()).ok_or(first)?;
        }
    }
    // The numbers are written next, so another gap calls for no further round.
    let was_stale = repair.draft.editor.pointers_mut().is_stale;
    align(repair, placing());
    repair.draft.editor.pointers_mut().is_stale = was_stale;
    Ok(())
}

/// The parts that nothing places.
fn orphans(draft: &Draft<'_>) -> Vec<NodeId> {
    let (references, tree, pointers) =
        (&draft.language.plan.references, draft.tree(), draft.editor.pointers());
    let placing = (0..references.list.len()).filter(|&it| references.list[it].kind == Kind::Places);
    let present = placing
        .flat_map(|it| pointers.of_reference(it))
        .map(|it| pointers.all()[it])
        .filter(|it| tree.is_present(it.node));
    let mut placed: SmallVec<[NodeId; 64]> = present.filter_map(|it| tree.successor_of(it.target)).collect();
    placed.sort_unstable();
    let parts = references
        .placed
        .iter()
        .filter(|&&it| Some(it) != references.gap)
        .flat_map(|&it| tree.find(tree.root(), it));
    parts.filter(|part| placed.binary_search(part).is_err()).collect()
}

/// Gives each pointer that lacks a part one of the `orphans`. A new pointer gets a new part otherwise.
fn provide(repair: &mut Repair<'_>, index: usize, orphans: &mut Vec<NodeId>) -> Option<()> {
    let (language, tree) = (repair.draft.language, repair.tree());
    let (symbol, mut lacking) = (language.plan.references.list[index].targets[0], Vec::new());
    let pointers = repair.draft.editor.pointers();
    for (place, pointer) in pointers.of_reference(index).map(|place| (place, pointers.all()[place])) {
        if tree.is_present(pointer.node) && tree.successor_of(pointer.target).is_none() {
            let mut reckoner = Reckoner::new(&language.syntax, tree, &pointers, index);
            if pointer.target != NO_NODE || !reckoner.is_idle(&pointer) {
                lacking.push((place, pointer, reckoner.part_at_number(&pointer)));
            }
        }
    }
    drop(pointers);
    for (place, pointer, model) in lacking {
        let part = match orphans.iter().position(|&part| repair.tree()[part].symbol == symbol) {
            Some(orphan) => orphans.remove(orphan),
            None if pointer.target != NO_NODE => continue,
            None => repair.can_go_on().then(|| add_part(&mut repair.draft, symbol, model))??,
        };
        repair.draft.editor.pointers_mut().set(place, pointer.aimed(part));
        repair.draft.editor.touch(language, pointer.node);
    }
    Some(())
}

/// It is a copy of `model`, if that is a small part.
fn add_part(draft: &mut Draft<'_>, symbol: Symbol, model: NodeId) -> Option<NodeId> {
    let (syntax, tree) = (&draft.language.syntax, draft.tree());
    let model = tree.successor_of(model).filter(|&it| tree.len(it) <= MOST_MODEST_BYTES);
    let (root, is_copy) = (tree.root(), model.is_some());
    draft.generator.aside.reset(0);
    model.inspect(|&model| draft.generator.aside.copy(draft.editor.tree(), model));
    let site = insertion_site(draft, root, symbol, true, &Hints::default())?;
    insert_at(draft, site, symbol, REPAIRED, &mut |generator: &mut Generator| {
        match is_copy {
            true => generator.out.copy(generator.aside.tree(), crate::tree::ROOT),
            false => {
                let slack = syntax[symbol].min_len as usize + 1 + generator.rng.below(4 * FILLER_SLACK);
                generator.expand(syntax, symbol, slack)
            }
        }
        true
    })
}

/// From the first part to the last, since each gap that changes moves the parts after it.
fn align(repair: &mut Repair<'_>, placing: impl Iterator<Item = usize>) -> Option<()> {
    let (language, tree) = (repair.draft.language, repair.tree());
    let (references, pointers) = (&language.plan.references, repair.draft.editor.pointers());
    let mut parts = SmallVec::<[(u32, NodeId, usize, usize); 32]>::new();
    for index in placing.filter(|&it| references.list[it].alignment > 1) {
        let present =
            pointers.of_reference(index).map(|it| pointers.all()[it]).filter(|it| tree.is_present(it.node));
        let mut reckoner = None;
        for (pointer, part) in present.filter_map(|it| Some((it, tree.successor_of(it.target)?))) {
            let reckoner =
                reckoner.get_or_insert_with(|| Reckoner::new(&language.syntax, tree, &pointers, index));
            parts.push((
                tree.order(part),
                part,
                reckoner.misalignment(&pointer).unwrap_or(0),
                references.list[index].alignment,
            ));
        }
    }
    drop(pointers);
    parts.sort_unstable();
    parts.dedup_by_key(|it| it.1);
    let mut growth = 0isize;
    for (_, part, past, alignment) in parts {
        let (tree, past) = (repair.tree(), (past as isize + growth).rem_euclid(alignment as isize) as usize);
        let gap = (past > 0).then(|| tree.beside(tree.root(), references.gap?, part, false)).flatten();
        let Some(gap) = gap.filter(|&gap| tree.span(gap).end == tree.span(part).start) else { continue };
        let old = repair.draft.editor.tree().text(gap);
        let can_shrink = old.len() >= past && old[old.len() - past..].iter().all(|&byte| byte == 0);
        let change = if can_shrink { -(past as isize) } else { (alignment - past) as isize };
        old.clone_into(&mut repair.draft.generator.text);
        repair.draft.generator.text.resize(old.len().saturating_add_signed(change), 0);
        repair.draft.respell(gap, REPAIRED).then_some(())?;
        repair.count_relocations(1);
        growth += change;
    }
    Some(())
}

/// Whether a reader finds the end of each part whose size no number states.
pub(super) fn end_where_they_should(repair: &mut Repair<'_>) -> bool {
    let Language { syntax, plan, .. } = repair.draft.language;
    let (tree, (scratch, parsed)) = (repair.draft.editor.tree(), &mut repair.kept.reading);
    plan.references.list.iter().filter(|it| it.places_unsized()).all(|reference| {
        tree.find(tree.root(), reference.targets[0]).all(|node| {
            let input = tree.decoded_input(syntax);
            let len: usize = tree.wire_parts(syntax, node).map(<[u8]>::len).sum();
            let start = tree.wire_offset(syntax, node);
            let part = Part { symbol: tree[node].symbol, text: &input[start..], is_prefix: true };
            let (mut director, mut steps) =
                (Lengths { syntax, plan, scratch }, Effort::QUICK.steps(tree.text(node)));
            repair.draft.generator.parser.parse_part(syntax, part, &mut director, &mut steps, parsed)
                == Some(len)
        })
    })
}
