//! Writes what a lead asks for, and repairs the rest around it.

use std::ops::Range;

use super::{Keywords, Lead, Wish};
use crate::automaton::{DEAD, Dfa};
use crate::base::Rng;
use crate::edit::{Cause, Draft, set_count, set_length};
use crate::language::Language;
use crate::predicate::Unit;
use crate::repair::{Aim, Budget, Workspace};
use crate::tree::{EDITED, NO_NODE, NodeId};
use crate::tuning::{FILLER_SLACK, LEAD_BYTES, LEAD_ITEMS, LEAD_LEVELS, SMALL_TREE};

/// Edits the parent that `workspace` holds. True if the operand is still there after repair, and the tree is valid
/// or `is_loose`.
pub(in crate::mutate) fn follow(
    workspace: &mut Workspace,
    language: &Language,
    keywords: &Keywords,
    lead: &Lead,
    is_loose: bool,
) -> bool {
    // An operand may be a length or a count that the rest has to grow to.
    let quick = Budget::quick(workspace.tree());
    let (edits, weight) = (quick.edits + 2 * LEAD_ITEMS, quick.weight + 16 * LEAD_BYTES);
    let budget = Budget { edits, growth: LEAD_BYTES, weight, ..quick };

    workspace.generator.leaves_holes = !is_loose;
    let written = write(&mut workspace.draft(language), keywords, lead, is_loose);
    workspace.generator.leaves_holes = false;
    let Some(node) = written else { return false };
    workspace.editor.trace.blame(Cause::Operator("operand"));

    let holds_operand = matches!(lead.wish, Wish::Value(..)) || workspace.tree().size(node) == 1;
    let operand = holds_operand.then(|| workspace.tree().text(node).to_vec());
    workspace.repairer.protected = if holds_operand { node } else { NO_NODE };
    let outcome =
        workspace.repair(language, if is_loose { Aim::Loose(u64::MAX) } else { Aim::Valid }, budget);
    workspace.repairer.protected = NO_NODE;
    let tree = workspace.tree();
    (is_loose || outcome.is_valid())
        && operand.is_none_or(|text| tree.successor(node).is_some_and(|node| tree.text(node) == text))
}

/// Returns the node that has changed.
fn write(draft: &mut Draft<'_>, keywords: &Keywords, lead: &Lead, is_loose: bool) -> Option<NodeId> {
    let (node, language) = (lead.node, draft.language);
    let is_written = match &lead.wish {
        Wish::Text { old, new, everywhere } => {
            let tree = draft.tree();
            let holder = tree.ancestry(node).find(|&above| old.end <= tree.span(above).end)?;
            return match (everywhere, is_loose) {
                (true, _) => rename(draft, holder, old, new),
                (_, true) => overwrite(draft, holder, old, new),
                _ => respell(draft, holder, old, new).or_else(|| switch(draft, keywords, holder, new)),
            };
        }
        Wish::Value(codec, value) => draft.set_value(node, *codec, *value, EDITED),
        Wish::Length(len) => set_length(draft, node, Unit::Bytes, *len),
        Wish::Items(item, more) => {
            let wanted = draft.tree().count(node, *item, language.syntax.len()).checked_add_signed(*more)?;
            set_count(draft, node, *item, wanted, LEAD_ITEMS)
        }
    };
    is_written.then(|| draft.tree().successor(node).unwrap_or(draft.tree().root()))
}

/// What stands in `node` before and after the bytes `old`.
fn around(draft: &Draft<'_>, node: NodeId, old: &Range<usize>) -> (Vec<u8>, Vec<u8>) {
    let (span, bytes) = (draft.tree().span(node), draft.tree().bytes());
    (bytes[span.start..old.start].into(), bytes[old.end..span.end].into())
}

/// Reads the holder or a node above it anew, with `new` in it. Failing that, a token takes what it can of `new`.
fn respell(draft: &mut Draft<'_>, holder: NodeId, old: &Range<usize>, new: &[u8]) -> Option<NodeId> {
    let (syntax, tree) = (&draft.language.syntax, draft.tree());
    let can_be_read = |&node: &NodeId| tree.size(node) <= SMALL_TREE && !syntax[tree[node].symbol].layered;
    let nodes: Vec<NodeId> = tree.ancestry(holder).take(LEAD_LEVELS).take_while(can_be_read).collect();
    for node in nodes {
        let (before, after) = around(draft, node, old);
        draft.generator.text = [&before, new, &after].concat();
        if draft.respell(node, EDITED) {
            return draft.tree().successor(node);
        }
    }
    let (symbol, (before, after)) = (draft.tree()[holder].symbol, around(draft, holder, old));
    let dfa = syntax[symbol].token.then(|| syntax.dfa(symbol))??;
    draft.generator.text = fitted(dfa, before, new, &after, draft.rng())?;
    draft.respell(holder, EDITED).then(|| draft.tree().successor(holder))?
}

/// `text`, as much of `new` as can follow it, what fits of `after`, and whatever ends the token.
fn fitted(dfa: &Dfa, mut text: Vec<u8>, new: &[u8], after: &[u8], rng: &mut Rng) -> Option<Vec<u8>> {
    let mut state = dfa.run(dfa.start(), &text);
    let mut push = |byte: &&u8| {
        let next = dfa.step(state, **byte);
        if next != DEAD {
            text.push(**byte);
            state = next;
        }
        next != DEAD
    };
    // What is cut off must be what the host logged past the operand's end, not most of a word.
    let taken = new.iter().take_while(&mut push).count();
    (taken >= new.len().min(3)).then_some(())?;
    after.iter().for_each(|byte| _ = push(&byte));
    dfa.walk(state, 0, rng, &mut text).then_some(text)
}

/// Changes each leaf that has the holder's text, so that a declaration keeps its uses. `None` if it has no twin.
fn rename(draft: &mut Draft<'_>, holder: NodeId, old: &Range<usize>, new: &[u8]) -> Option<NodeId> {
    let (tree, name) = (draft.tree(), draft.tree().text(holder));
    draft.editor.meter().spend(tree.id_limit() as usize / 2);
    let is_twin = |&node: &NodeId| node != holder && tree.size(node) == 1 && tree.text(node) == name;
    let twins: Vec<NodeId> = (0..tree.id_limit()).filter(is_twin).take(LEAD_ITEMS).collect();
    twins.first()?;
    let renamed = respell(draft, holder, old, new).filter(|&node| node == holder)?;
    for twin in twins {
        draft.generator.text = draft.tree().text(renamed).into();
        draft.respell(twin, EDITED);
    }
    Some(renamed)
}

/// Derives the nearest node that can have the keyword `new` by the alternative that has it.
fn switch(draft: &mut Draft<'_>, keywords: &Keywords, holder: NodeId, new: &[u8]) -> Option<NodeId> {
    let (language, tree, generator) = (draft.language, draft.editor.tree(), &mut *draft.generator);
    let syntax = &language.syntax;
    let (node, (home, alt)) = tree.ancestry(holder).take(LEAD_LEVELS).find_map(|node| {
        let distance = |home| syntax.distances_to(home)[tree[node].symbol.index()];
        let homes = keywords.homes(new).iter().filter(|it| syntax.reaches(tree[node].symbol, it.0));
        let nearest = homes.take(SMALL_TREE).min_by_key(|it| (distance(it.0), generator.rng.bits()));
        Some((node, *nearest?))
    })?;
    let (symbol, slack) = (tree[node].symbol, generator.rng.below(FILLER_SLACK + 1));
    generator.begin(EDITED, 0);
    let is_written = match language.reshapes.of(tree, node).iter().find(|it| symbol == home && it.alt == alt)
    {
        Some(reshape) => generator.reshaped(syntax, tree, node, reshape, |generator, _, child| {
            generator.expand(syntax, child, slack);
            true
        }),
        None => generator.holding(syntax, symbol, home, slack, &mut |generator| {
            let longer = syntax[home].alts.get(alt).map_or(0, |alt| alt.min_len - syntax[home].min_len);
            generator.expand_from(syntax, home, Some(alt), slack + longer as usize);
            true
        }),
    };
    is_written.then(|| draft.commit(node))
}

/// Puts `new` in, whatever the grammar says. Outside a leaf it must be as long as `old`, so that the nodes stay.
fn overwrite(draft: &mut Draft<'_>, holder: NodeId, old: &Range<usize>, new: &[u8]) -> Option<NodeId> {
    let (before, after) = around(draft, holder, old);
    let tree = draft.editor.tree();
    if tree.size(holder) == 1 {
        draft.editor.rewrite(draft.language, holder, &[&before, new, &after].concat(), EDITED);
        return Some(holder);
    }
    (old.len() == new.len() && tree.size(holder) <= SMALL_TREE).then_some(())?;
    draft.generator.begin(EDITED, 0);
    draft.generator.out.copy(tree, holder);
    draft.generator.out.text_mut()[before.len()..][..new.len()].copy_from_slice(new);
    Some(draft.commit(holder))
}
