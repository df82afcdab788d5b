//! The two edits, a subtree for a subtree and a text for a text, and the journal that takes them back.

use std::ops::Range;

use super::find::{GONE, key};
use super::links::Link;
use super::shifts::{Shift, Shifts};
use super::{ALT_BITS, Fragment, NO_NODE, Node, NodeId, Tree};
use crate::grammar::Grammar;

/// What a replacement did.
pub struct Replacement {
    /// The node that now stands in the place.
    pub root: NodeId,
    /// The ids of the fragment's nodes. The places of those that it kept are among them, and are not present.
    pub new: Range<NodeId>,
    /// For [`Tree::removed`].
    removed_from: usize,
}

#[derive(Clone, Copy, Debug)]
enum Undo {
    Link(NodeId, Link),
    Tag(NodeId, u16),
    /// The overlay moved from this rank on, as it is counted after the move.
    Move(u32, Shift),
    /// So many bytes stand at the offset in place of so many of the saved ones.
    Bytes {
        at: u32,
        added: u32,
        removed: u32,
    },
    /// There were so many nodes.
    Growth(u32),
    /// So many had been removed.
    Removal(u32),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Journal {
    undos: Vec<Undo>,
    removed: Vec<NodeId>,
    /// The text of the base, once it has changed.
    original: Vec<u8>,
    has_original: bool,
    /// So many bytes at the start and at the end are those of the base, if any differ.
    unchanged: Option<(usize, usize)>,
    saved_bytes: Vec<u8>,
    /// For each checkpoint that is open, and spare ones.
    saved_shifts: Vec<Shifts>,
    checkpoints: usize,
    /// The marks of earlier undos and nodes have been cleared.
    unmarked: (usize, u32),
}

impl Journal {
    #[inline]
    pub fn clear(&mut self) {
        self.has_original = false;
        self.restart();
    }

    #[inline]
    fn restart(&mut self) {
        self.undos.clear();
        self.removed.clear();
        self.saved_bytes.clear();
        (self.unchanged, self.checkpoints, self.unmarked) = (None, 0, (0, 0));
    }
}

/// A state to come back to. It must be given to [`Tree::roll_back`] or [`Tree::release`], the latest first.
pub struct Checkpoint(usize);

/// A place in the tree: a rank, and an offset in the text.
#[derive(Clone, Copy)]
struct Point(u32, u32);

impl Tree {
    /// Puts `with` in the place of `at`.
    pub fn replace(&mut self, grammar: &Grammar, at: NodeId, with: &Fragment) -> Replacement {
        let (Link { slot, parent, above, .. }, (start, end)) = (self.links[at as usize], self.points(at));
        let (first, removed_from) = (self.id_limit(), self.journal.removed.len());
        let kept: smallvec::SmallVec<[(Point, Point); 4]> =
            with.kept().map(|node| self.points(node)).collect();
        self.remove_but(at, with);
        let places = self.lay_out(grammar, with, start, (parent, above), &kept);
        // From the last gap between kept subtrees to the first, so that the earlier ones stay where they are.
        let (mut old_end, mut new_end, mut text_end) = (end, places.end, with.tree.bytes.len());
        for (index, &(kept_start, kept_end)) in kept.iter().enumerate().rev() {
            let text_start = with.tree[with.kept[index].slot].start as usize;
            let new_start = places.kept[index] + (kept_end.0 - kept_start.0);
            self.splice(
                kept_end..old_end,
                new_end - new_start,
                &with.tree.bytes[text_start..text_end],
                first,
            );
            (old_end, new_end, text_end) = (kept_start, places.kept[index], text_start);
        }
        self.splice(start..old_end, new_end - start.0, &with.tree.bytes[..text_end], first);
        self.journal.undos.push(Undo::Growth(first));
        let mut root = first;
        for kept in &with.kept {
            let Link { parent, above, .. } = self.links[(first + kept.slot) as usize];
            self.relink(kept.node, |link| (link.slot, link.parent) = (first + kept.slot, parent));
            self.set_above(grammar, kept.node, above);
            root = if kept.slot == 0 { kept.node } else { root };
        }
        self.relink(root, |link| link.slot = slot);
        self.relink(slot, |link| link.occupant = root);
        Replacement { root, new: first..self.id_limit(), removed_from }
    }

    /// Where a node starts, and just past its end.
    #[inline]
    fn points(&self, node: NodeId) -> (Point, Point) {
        let ((open, close), span) = (self.ranks(node), self.span(node));
        (Point(open, span.start as u32), Point(close + 1, span.end as u32))
    }

    fn remove_but(&mut self, top: NodeId, with: &Fragment) {
        self.journal.undos.push(Undo::Removal(self.journal.removed.len() as u32));
        let (mut kept, mut next) = (with.kept().peekable(), Some(top));
        while let Some(node) = next {
            if kept.next_if_eq(&node).is_some() {
                next = self.after_in(top, node);
            } else {
                self.keys[node as usize] = GONE;
                self.journal.removed.push(node);
                next = self.next_in(top, node);
            }
        }
    }

    /// Appends the nodes of `with`, with the ranks and offsets that they will have.
    fn lay_out(
        &mut self,
        grammar: &Grammar,
        with: &Fragment,
        start: Point,
        (parent, above): (NodeId, NodeId),
        kept: &[(Point, Point)],
    ) -> Places {
        let (first, mut places) = (self.id_limit(), Places { kept: smallvec::SmallVec::new(), end: start.0 });
        let (mut open, mut shift) = (NO_NODE, start.1);
        for (index, node) in (0..).zip(&with.tree.nodes) {
            let id = first + index;
            let (parent, above) =
                if index == 0 { (parent, above) } else { (open, self.watched_from(grammar, open)) };
            let mut link = Link { occupant: id, slot: id, parent, above, open: places.end, close: 0 };
            self.nodes.push(Node { start: node.start + shift, ..*node });
            if let Some(stays) = with.kept.get(places.kept.len()).filter(|it| it.slot == index) {
                let (from, to) = kept[places.kept.len()];
                places.kept.push(places.end);
                (places.end, shift, link.occupant) =
                    (places.end + to.0 - from.0, shift + to.1 - from.1, stays.node);
                self.keys.push(GONE);
            } else {
                (places.end, open) = (places.end + 1, id);
                self.keys.push(key(node.symbol));
            }
            self.links.push(link);
            while open != NO_NODE && open >= first && open + self[open].size == id + 1 {
                self.nodes[open as usize].end += shift;
                self.links[open as usize].close = places.end;
                (places.end, open) = (places.end + 1, self.links[open as usize].parent);
            }
        }
        places
    }

    /// Puts so many `ranks` and `text` in the place of `old`. Nodes from `laid_out` on stand right already.
    #[inline]
    fn splice(&mut self, old: Range<Point>, ranks: u32, text: &[u8], laid_out: NodeId) {
        let bytes = (text.len() as u32).wrapping_sub(old.end.1 - old.start.1);
        let by = Shift { ranks: ranks.wrapping_sub(old.end.0 - old.start.0), bytes };
        if ranks > 0 || old.start.0 < old.end.0 || bytes != 0 {
            self.shifts.splice(old.start.0, old.end.0, by, 2 * self.base);
        }
        if by != Shift::default() {
            self.move_overlay(old.end.0, by, laid_out);
            self.journal.undos.push(Undo::Move(old.end.0.wrapping_add(by.ranks), by));
        }
        self.write_bytes(old.start.1 as usize..old.end.1 as usize, text);
    }

    #[inline]
    fn move_overlay(&mut self, from: u32, by: Shift, limit: NodeId) {
        let range = self.base as usize..limit as usize;
        let nodes =
            self.nodes[range.clone()].iter_mut().zip(&mut self.links[range.clone()]).zip(&self.keys[range]);
        for ((node, link), &key) in nodes {
            let moves = |rank: u32| u32::from(rank >= from && key != GONE).wrapping_neg();
            let (first, last) = (moves(link.open), moves(link.close));
            (link.open, node.start) =
                (link.open.wrapping_add(by.ranks & first), node.start.wrapping_add(by.bytes & first));
            (link.close, node.end) =
                (link.close.wrapping_add(by.ranks & last), node.end.wrapping_add(by.bytes & last));
        }
    }

    #[inline]
    fn write_bytes(&mut self, old: Range<usize>, text: &[u8]) {
        if old.is_empty() && text.is_empty() {
            return;
        }
        let journal = &mut self.journal;
        if !std::mem::replace(&mut journal.has_original, true) {
            journal.original.clone_from(&self.bytes);
        }
        let (head, tail) = journal.unchanged.unwrap_or((usize::MAX, usize::MAX));
        journal.unchanged = Some((head.min(old.start), tail.min(self.bytes.len() - old.end)));
        if journal.checkpoints > 0 {
            journal.saved_bytes.extend_from_slice(&self.bytes[old.clone()]);
            journal.undos.push(Undo::Bytes {
                at: old.start as u32,
                added: text.len() as u32,
                removed: old.len() as u32,
            });
        }
        overwrite(&mut self.bytes, old, text);
    }

    #[inline]
    fn relink(&mut self, node: NodeId, change: impl FnOnce(&mut Link)) {
        let link = &mut self.links[node as usize];
        self.journal.undos.push(Undo::Link(node, *link));
        change(link);
    }

    /// Gives `above` to the nodes from `top` down to the first watched ones.
    fn set_above(&mut self, grammar: &Grammar, top: NodeId, above: NodeId) {
        let mut next = Some(top).filter(|_| self.links[top as usize].above != above);
        while let Some(node) = next {
            self.relink(node, |link| link.above = above);
            next = if grammar.is_watched(self[node].symbol) {
                self.after_in(top, node)
            } else {
                self.next_in(top, node)
            };
        }
    }

    /// Gives a node another text. If the length differs, it must be a leaf.
    #[inline]
    pub fn rewrite(&mut self, node: NodeId, text: &[u8], marks: u16) {
        let (start, end) = self.points(node);
        debug_assert!(self[node].size == 1 || text.len() == self.len(node));
        self.splice(Point(end.0 - 1, start.1)..Point(end.0 - 1, end.1), 0, text, self.id_limit());
        self.mark(node, marks);
    }

    #[inline]
    pub fn mark(&mut self, node: NodeId, marks: u16) {
        let tag = &mut self.nodes[node as usize].tag;
        if *tag & marks != marks {
            self.journal.undos.push(Undo::Tag(node, *tag));
            *tag |= marks;
        }
    }

    #[inline]
    pub fn clear_marks(&mut self) {
        let (undos, nodes) = std::mem::replace(
            &mut self.journal.unmarked,
            (self.journal.undos.len(), self.nodes.len() as u32),
        );
        for undo in &self.journal.undos[undos..] {
            if let Undo::Tag(node, _) = *undo {
                self.nodes[node as usize].tag &= ALT_BITS;
            }
        }
        self.nodes[nodes.max(self.base) as usize..].iter_mut().for_each(|node| node.tag &= ALT_BITS);
    }

    /// The nodes that the last replacement took out.
    #[inline]
    pub fn removed(&self, by: &Replacement) -> &[NodeId] {
        &self.journal.removed[by.removed_from..]
    }

    /// How much edits have added, which each further one goes through.
    #[inline]
    pub fn overlay_size(&self) -> usize {
        self.nodes.len() - self.base as usize + self.shifts.len()
    }

    /// Whether nodes have come or gone.
    pub fn is_reshaped(&self) -> bool {
        self.id_limit() > self.base
    }

    /// What a node of the base had for its text before any edit, even if it has gone.
    pub fn first_text(&self, node: NodeId) -> Option<&[u8]> {
        let bytes = if self.journal.has_original { &self.journal.original } else { &self.bytes };
        (node < self.base).then(|| &bytes[self[node].start as usize..self[node].end as usize])
    }

    /// No byte before this one differs from the base's.
    #[inline]
    pub fn first_change(&self) -> usize {
        self.journal.unchanged.map_or(usize::MAX, |ends| ends.0)
    }

    /// The least stretch of the text outside which it is the base's, and how long that stretch was there.
    /// `None` if the two are the same.
    #[inline]
    pub fn difference(&self) -> Option<(Range<usize>, usize)> {
        let ((head, tail), old) = (self.journal.unchanged?, &self.journal.original);
        let same = |(a, b): &(&u8, &u8)| a == b;
        let (new, old) = (&self.bytes[head..self.bytes.len() - tail], &old[head..old.len() - tail]);
        let lead = new.iter().zip(old).take_while(same).count();
        let trail = new[lead..].iter().rev().zip(old[lead..].iter().rev()).take_while(same).count();
        (lead < new.len().max(old.len()))
            .then(|| (head + lead..head + new.len() - trail, old.len() - lead - trail))
    }

    pub fn checkpoint(&mut self) -> Checkpoint {
        let Journal { saved_shifts, checkpoints, undos, .. } = &mut self.journal;
        saved_shifts.resize_with(saved_shifts.len().max(*checkpoints + 1), Shifts::default);
        saved_shifts[*checkpoints].copy_from(&self.shifts);
        *checkpoints += 1;
        Checkpoint(undos.len())
    }

    /// Keeps the edits since the checkpoint.
    pub fn release(&mut self, _: Checkpoint) {
        self.journal.checkpoints -= 1;
    }

    pub fn roll_back(&mut self, to: Checkpoint) {
        while self.journal.undos.len() > to.0 {
            match self.journal.undos.pop() {
                Some(Undo::Link(node, link)) => self.links[node as usize] = link,
                Some(Undo::Tag(node, tag)) => self.nodes[node as usize].tag = tag,
                Some(Undo::Move(from, by)) => self.move_overlay(from, by.reversed(), self.id_limit()),
                Some(Undo::Bytes { at, added, removed }) => {
                    let saved = &mut self.journal.saved_bytes;
                    let from = saved.len() - removed as usize;
                    overwrite(&mut self.bytes, at as usize..(at + added) as usize, &saved[from..]);
                    saved.truncate(from);
                }
                Some(Undo::Growth(count)) => self.truncate(count),
                Some(Undo::Removal(count)) => self.bring_back(count),
                None => {}
            }
        }
        self.journal.checkpoints -= 1;
        self.shifts.copy_from(&self.journal.saved_shifts[self.journal.checkpoints]);
    }

    /// Takes back every edit.
    #[inline]
    pub fn revert(&mut self) {
        for undo in self.journal.undos.iter().rev() {
            match *undo {
                Undo::Link(node, link) if node < self.base => self.links[node as usize] = link,
                Undo::Tag(node, tag) if node < self.base => self.nodes[node as usize].tag = tag,
                _ => {}
            }
        }
        self.truncate(self.base);
        self.bring_back(0);
        if let Some((head, tail)) = self.journal.unchanged {
            let (old, end) = (&self.journal.original, self.bytes.len() - tail);
            overwrite(&mut self.bytes, head..end, &old[head..old.len() - tail]);
        }
        self.shifts.clear();
        self.journal.restart();
    }

    #[inline]
    fn truncate(&mut self, count: u32) {
        self.nodes.truncate(count as usize);
        self.links.truncate(count as usize);
        self.keys.truncate(count as usize);
    }

    #[inline]
    fn bring_back(&mut self, stay_removed: u32) {
        for node in self.journal.removed.drain(stay_removed as usize..) {
            if let Some(entry) = self.nodes.get(node as usize) {
                self.keys[node as usize] = key(entry.symbol);
            }
        }
    }
}

/// The ranks at which a fragment's kept subtrees start, and the one just past its end.
struct Places {
    kept: smallvec::SmallVec<[u32; 4]>,
    end: u32,
}

/// `Vec::splice` for plain bytes, as two block copies.
#[inline]
fn overwrite(bytes: &mut Vec<u8>, old: Range<usize>, new: &[u8]) {
    if old.len() != new.len() {
        let (before, after) = (bytes.len(), bytes.len() - old.len() + new.len());
        bytes.resize(before.max(after), 0);
        bytes.copy_within(old.end..before, old.start + new.len());
        bytes.truncate(after);
    }
    bytes[old.start..old.start + new.len()].copy_from_slice(new);
}
