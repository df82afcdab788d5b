//! Writes what a lead asks for, and repairs the rest around it.

use std::ops::Range;

use super::{Keywords, Lead, Wish};
use crate::automaton::{DEAD, Dfa};
use crate::base::Rng;
use crate::edit::{Cause, Draft, set_count, set_length};
use crate::grammar::Symbol;
use crate::language::Language;
use crate::predicate::Unit;
use crate::repair::{Aim, Budget, Workspace};
use crate::tree::{EDITED, NO_NODE, NodeId, Tree};
use crate::tuning::{FILLER_SLACK, LEAD_BYTES, LEAD_ITEMS, LEAD_LEVELS, SMALL_TREE};

const COUNT_ROUNDS: usize = 4;

/// Edits the parent that `workspace` holds. True if the operand is still there after repair, and the tree is valid
/// or `is_loose`.
pub(in crate::mutate) fn follow(
    workspace: &mut Workspace,
    language: &Language,
    keywords: &Keywords,
    lead: &Lead,
    is_loose: bool,
) -> bool {
    let (node, tree) = (lead.node, workspace.tree());
    let mut attempt = Attempt { budget: budget(tree), workspace, language, is_loose };
    match &lead.wish {
        Wish::Text { old, new, everywhere } => attempt.edit(|draft| {
            let tree = draft.tree();
            let holder = tree.ancestry(node).find(|&above| old.end <= tree.span(above).end)?;
            match (everywhere, is_loose) {
                (true, _) => rename(draft, holder, old, new),
                (_, true) => overwrite(draft, holder, old, new),
                _ => respell(draft, holder, old, new).or_else(|| switch(draft, keywords, holder, new)),
            }
            .map(|node| leaf_or_none(draft, node))
        }),
        Wish::Value(codec, value) => attempt.edit(|draft| {
            draft.set_value(node, *codec, *value, EDITED).then(|| draft.tree().successor(node))?
        }),
        Wish::Length(len) => attempt
            .edit(|draft| set_length(draft, node, Unit::Bytes, *len).then(|| leaf_or_none(draft, node))),
        Wish::Items(item, more) => attempt.change_count(node, *item, *more).is_some(),
    }
}

/// An operand may be a length or a count that the rest has to grow to.
fn budget(tree: &Tree) -> Budget {
    let quick = Budget::quick(tree);
    let (edits, weight) = (quick.edits + 2 * LEAD_ITEMS, quick.weight + 16 * LEAD_BYTES);
    Budget { edits, growth: LEAD_BYTES, weight, ..quick }
}

/// Repair is free in a larger subtree, which has parts that were made up.
fn leaf_or_none(draft: &Draft<'_>, node: NodeId) -> NodeId {
    draft.tree().successor(node).filter(|&node| draft.tree().size(node) == 1).unwrap_or(NO_NODE)
}

struct Attempt<'a> {
    workspace: &'a mut Workspace,
    language: &'a Language,
    budget: Budget,
    is_loose: bool,
}

impl Attempt<'_> {
    /// `write` returns the node that repair must leave alone, or [`NO_NODE`].
    fn edit(&mut self, write: impl FnOnce(&mut Draft<'_>) -> Option<NodeId>) -> bool {
        let workspace = &mut *self.workspace;
        workspace.generator.leaves_holes = !self.is_loose;
        let written = write(&mut workspace.draft(self.language));
        workspace.generator.leaves_holes = false;
        let Some(node) = written else { return false };
        workspace.editor.trace.blame(Cause::Operator("operand"));

        let operand = (node != NO_NODE).then(|| workspace.tree().text(node).to_vec());
        let aim = if self.is_loose { Aim::Loose(u64::MAX) } else { Aim::Valid };
        workspace.repairer.protected = node;
        let outcome = workspace.repair(self.language, aim, self.budget);
        workspace.repairer.protected = NO_NODE;
        let tree = workspace.tree();
        (self.is_loose || outcome.is_valid())
            && operand.is_none_or(|text| tree.successor(node).is_some_and(|node| tree.text(node) == text))
    }

    /// Repair may add items of its own, such as declarations, so the count is set again.
    fn change_count(&mut self, list: NodeId, item: Symbol, more: isize) -> Option<()> {
        let symbols = self.language.syntax.len();
        // A new item may come before the list's head.
        let mut scope = self.workspace.tree().parent(list).unwrap_or(list);
        let wanted = self.workspace.tree().count(scope, item, symbols).checked_add_signed(more)?;
        for _ in 0..COUNT_ROUNDS {
            self.edit(|draft| set_count(draft, scope, item, wanted, LEAD_ITEMS).then_some(NO_NODE))
                .then_some(())?;
            scope = self.workspace.tree().successor(scope)?;
            if self.workspace.tree().count(scope, item, symbols) == wanted {
                break;
            }
        }
        Some(())
    }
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
