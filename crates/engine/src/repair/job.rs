//! One repair in progress: what it aims at, what it may spend, and the variables that it has bound.

use super::moves::MoveCounts;
use super::profile::Profile;
use super::texts::Automata;
use crate::base::{Meter, Rng};
use crate::edit::Draft;
use crate::grammar::Encoder;
use crate::isla::{Formula, Quantifier, Slot};
use crate::language::Language;
use crate::rules::{LengthScratch, Rule};
use crate::smt::Smt;
use crate::tree::{CHANGED, EDITED, NO_NODE, NodeId, REPAIRED, Tree};
use crate::tuning::{
    CIRCLE_JITTER, EDITED_PENALTY, MOST_QUICK_EDITS, PINNED_PENALTY, QUICK_EDITS, REPAIRED_PENALTY,
};
use crate::typing::Typer;

/// A name is seldom made of more nodes than this, and a mark on any of them counts for it.
const NAME_NODES: usize = 6;

/// Each edit goes through the nodes of those before it, so a new node weighs as much as so many bytes.
const OVERLAY_WEIGHT: usize = 8;

/// What one repair may spend.
#[derive(Clone, Copy)]
pub struct Budget {
    pub edits: usize,
    /// How many bytes one move may add to meet a length.
    pub growth: usize,
    /// The bytes and new nodes past which no move is made. Texts that are copied into each other could double with each.
    pub weight: usize,
    /// Steps of evaluation.
    pub fuel: usize,
}

impl Budget {
    /// For a user who waits for the answer.
    pub fn generous(tree: &Tree) -> Self {
        let (edits, weight) = (300 + tree.id_limit() as usize, 16 * tree.weight() + (64 << 10));
        Self { edits, growth: 1 << 20, weight, fuel: 1 << 30 }
    }

    /// For a host.
    #[inline]
    pub fn quick(tree: &Tree) -> Self {
        Self {
            edits: (QUICK_EDITS + tree.id_limit() as usize / 4).min(MOST_QUICK_EDITS),
            growth: 64 + (tree.bytes().len() / 8).min(1024),
            weight: 4 * tree.weight() + (8 << 10),
            fuel: 1_000_000 + 16 * tree.weight(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Aim<'a> {
    /// Every rule holds. Now and then a dearer move is made, for variety.
    Valid,
    /// Every rule holds, and the input stays as near to what it was as can be found.
    Nearest,
    /// All but these constraints hold.
    AllBut(&'a [usize]),
    /// The same for a tree that is to get smaller.
    Shrunk { waived: &'a [usize], orphans: Orphans },
    /// What can be mended is. Of the constraints whose bit is set, modulo 64, only the fields are.
    Loose(u64),
    /// Fields are computed afresh, and nothing else changes. No random number is drawn.
    Fields,
}

/// What becomes of a use whose declaration has gone.
#[derive(Clone, Copy, PartialEq)]
pub enum Orphans {
    Dropped,
    /// They get the nearest move, which mostly points them at another.
    Mended,
    Declared,
}

impl Aim<'_> {
    #[inline]
    pub(super) fn wants(self, rule: &Rule) -> bool {
        match self {
            Self::Valid | Self::Nearest => true,
            Self::AllBut(waived) | Self::Shrunk { waived, .. } => !waived.contains(&rule.constraint),
            Self::Loose(waived) => rule.has_field() || waived >> (rule.constraint % 64) & 1 == 0,
            Self::Fields => rule.has_field(),
        }
    }

    /// Whether a fault that resists is left as it is.
    pub(super) fn is_lenient(self) -> bool {
        matches!(self, Self::Loose(_) | Self::Fields)
    }
}

/// What lasts from one repair to the next.
pub struct Repairer {
    pub smt: Smt,
    pub typer: Typer,
    pub counts: MoveCounts,
    /// How many edits have only kept pointers on their targets.
    pub relocations: usize,
    /// No move changes this node, or [`NO_NODE`].
    pub protected: NodeId,
    /// With one, the time and the failures of each constraint are noted.
    pub profile: Option<Profile>,
    pub(super) encoder: Encoder,
    pub(super) automata: Automata,
    /// For reading a placed part again.
    pub(super) reading: (LengthScratch, Tree),
    /// The variables that the quantifiers now being repaired have bound.
    bound: Vec<Slot>,
    /// Those whose nodes a move should leave alone, whatever their marks.
    pinned: Vec<Slot>,
    /// The instances that await their move.
    pub(super) failing: Vec<NodeId>,
    /// The fields that were set last, each with the id of its equation.
    pub(super) set_fields: Vec<(NodeId, usize)>,
}

impl Repairer {
    pub fn new(language: &Language, meter: &Meter) -> Self {
        let (counts, encoder, automata, bound, pinned, failing, set_fields) = Default::default();
        Self {
            smt: Smt::new(meter),
            typer: Typer::new(language, meter),
            counts,
            relocations: 0,
            protected: NO_NODE,
            profile: None,
            encoder,
            automata,
            reading: (LengthScratch::for_parts(&language.plan, meter), Tree::default()),
            bound,
            pinned,
            failing,
            set_fields,
        }
    }
}

pub struct Repair<'a> {
    pub draft: Draft<'a>,
    pub(super) kept: &'a mut Repairer,
    pub(super) aim: Aim<'a>,
    pub(super) budget: Budget,
    /// The editor's count of edits at the start, and the moves that made none.
    first_edit: usize,
    idle_moves: usize,
    /// The rule at fault, and the node whose change brought that about.
    pub(super) rule: Option<&'a Rule>,
    pub(super) changed: NodeId,
    /// The node whose value those of a rule of agreement take.
    pub(super) authority: NodeId,
}

impl<'a> Repair<'a> {
    #[inline]
    pub fn new(draft: Draft<'a>, kept: &'a mut Repairer, aim: Aim<'a>, budget: Budget) -> Self {
        draft.editor.state_mut().refuel(budget.fuel);
        kept.smt.earn();
        kept.bound.clear();
        kept.set_fields.clear();
        let first_edit = draft.editor.edits();
        Self {
            draft,
            kept,
            aim,
            budget,
            first_edit,
            idle_moves: 0,
            rule: None,
            changed: NO_NODE,
            authority: NO_NODE,
        }
    }

    #[inline]
    pub(super) fn tree(&self) -> &Tree {
        self.draft.tree()
    }

    #[inline]
    pub(super) fn rng(&mut self) -> &mut Rng {
        self.draft.rng()
    }

    #[inline]
    pub(super) fn node(&self, slot: Slot) -> NodeId {
        self.draft.node(slot)
    }

    #[inline]
    pub fn holds(&mut self, formula: &Formula) -> bool {
        self.draft.evaluator().holds(formula)
    }

    #[inline]
    pub fn edits_made(&self) -> usize {
        self.draft.editor.edits() - self.first_edit + self.idle_moves
    }

    #[inline]
    pub(super) fn edits_left(&self) -> usize {
        self.budget.edits.saturating_sub(self.edits_made())
    }

    /// So many of the edits were no moves, since they only kept pointers on their targets.
    pub(super) fn count_relocations(&mut self, edits: usize) {
        self.budget.edits += edits;
        self.kept.relocations += edits;
    }

    /// A move that only chose a number counts too, so that repair ends.
    pub(super) fn count_idle_move(&mut self) {
        self.idle_moves += 1;
    }

    #[inline]
    pub(super) fn can_go_on(&self) -> bool {
        let editor = &self.draft.editor;
        let weight = editor.tree().bytes().len() + OVERLAY_WEIGHT * editor.tree().overlay_size();
        let has_time = !editor.state().undecided.get() && !editor.meter().is_spent();
        has_time && self.edits_left() > 0 && weight <= self.budget.weight
    }

    /// Gives variables their nodes, which they then follow through edits. All others are forgotten.
    pub fn bind(&mut self, variables: impl Iterator<Item = (Slot, NodeId)>) -> bool {
        self.kept.bound.clear();
        for (slot, node) in variables {
            self.draft.editor.state_mut().nodes[slot] = node;
            self.kept.bound.push(slot);
        }
        self.follow()
    }

    /// After an edit: moves the bound variables to the nodes that took their places. False if one has none.
    #[inline]
    pub(super) fn follow(&mut self) -> bool {
        let editor = &mut *self.draft.editor;
        self.kept.bound.iter().all(|&slot| {
            let successor = editor.tree().successor(editor.state().nodes[slot]);
            successor.map(|node| editor.state_mut().nodes[slot] = node).is_some()
        })
    }

    /// Runs `moves` with the quantifier's variables bound.
    #[inline]
    pub(super) fn within<T>(&mut self, quantifier: &Quantifier, moves: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.kept.bound.len();
        self.kept.bound.extend(&quantifier.binds);
        let result = moves(self);
        self.kept.bound.truncate(outer);
        result
    }

    /// Runs `moves` with these variables pinned, or else all that are bound.
    #[inline]
    pub(super) fn pinning<T>(&mut self, slots: Option<&[Slot]>, moves: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.kept.pinned.len();
        self.kept.pinned.extend(slots.unwrap_or(&self.kept.bound));
        let result = moves(self);
        self.kept.pinned.truncate(outer);
        result
    }

    /// Makes an edit and keeps it only if `edit` says that it did what it should.
    pub(super) fn attempt(&mut self, edit: impl FnOnce(&mut Self) -> bool) -> bool {
        let values: smallvec::SmallVec<[NodeId; 16]> =
            self.kept.bound.iter().map(|&slot| self.node(slot)).collect();
        let checkpoint = self.draft.editor.checkpoint();
        if edit(self) {
            self.draft.editor.release(checkpoint);
            return true;
        }
        self.draft.editor.roll_back(checkpoint);
        let nodes = &mut self.draft.editor.state_mut().nodes;
        self.kept.bound.iter().zip(values).for_each(|(&slot, node)| nodes[slot] = node);
        false
    }

    #[inline]
    pub(super) fn is_pinned(&self, slot: Slot) -> bool {
        self.kept.pinned.contains(&slot)
    }

    /// Whether this variable's node is the protected one, or only a wrapper around it.
    #[inline]
    pub(super) fn is_protected(&self, slot: Slot) -> bool {
        let (tree, node) = (self.tree(), self.node(slot));
        tree.successor_of(self.kept.protected).is_some_and(|protected| {
            tree.contains(protected, node)
                || (tree.contains(node, protected) && tree.len(node) == tree.len(protected))
        })
    }

    /// Whether a reference would undo any change of this variable's node.
    #[inline]
    pub(super) fn is_dictated(&self, slot: Slot) -> bool {
        let plan = &self.draft.language.plan;
        plan.references.dictates(plan.symbol(slot))
    }

    /// Whether the node, or a part of it if it is small, has one of these marks.
    #[inline]
    pub(super) fn is_marked(&self, node: NodeId, marks: u16) -> bool {
        self.tree().descendants(node).take(NAME_NODES).any(|part| self.tree()[part].has(marks))
    }

    /// What it costs more to change this variable's node.
    #[inline]
    pub(super) fn penalty(&mut self, slot: Slot) -> usize {
        let node = self.node(slot);
        let by_marks = if !self.is_marked(node, CHANGED) {
            0
        } else if self.is_marked(node, REPAIRED) {
            REPAIRED_PENALTY + self.rng().skewed(CIRCLE_JITTER)
        } else if self.is_marked(node, EDITED) {
            EDITED_PENALTY
        } else {
            1
        };
        by_marks + if self.is_pinned(slot) { PINNED_PENALTY } else { 0 }
    }
}
