//! A tree under edit, and all that must hear of each edit.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::trace::Trace;
use super::{Findings, Recall};
use crate::base::Meter;
use crate::eval::{Evaluator, Index, State};
use crate::language::Language;
use crate::parse::{Flaw, Parser, SeamMark, Seams, Sight};
use crate::reference::Pointers;
use crate::rules::{Agenda, Judge, Rule, Suspect};
use crate::tree::{self, Fragment, NodeId, ROOT, Tree};

/// A flat tree, and what the judge found when it went through it.
pub struct Examined {
    pub tree: Tree,
    index: Index,
    pointers: Pointers,
    sight: OnceLock<Sight>,
    findings: Option<Arc<Findings>>,
}

impl Examined {
    /// `judge` must have just examined `tree`, which no edit has changed.
    pub fn new(tree: &Tree, judge: &Judge, findings: &Findings) -> Self {
        let findings = (!findings.is_empty()).then(|| Arc::new(findings.clone()));
        let (index, pointers) = (judge.state.index.clone(), judge.state.pointers.borrow().saved());
        Self { tree: tree.flat(), index, pointers, sight: OnceLock::new(), findings }
    }

    pub fn memory(&self) -> usize {
        self.tree.memory()
            + self.index.memory()
            + self.pointers.memory()
            + self.findings.as_ref().map_or(0, |it| it.memory())
    }
}

/// A state to come back to. No fault may be asked for until it is given back.
pub struct Checkpoint(tree::Checkpoint, Agenda, SeamMark, usize, usize, (usize, bool));

pub struct Editor {
    tree: Tree,
    judge: Judge,
    seams: Seams,
    pub trace: Trace,
    /// Since it was made, the ones that were taken back included.
    edits: usize,
    is_reshaped: bool,
    was_examined: bool,
    recall: Recall,
}

impl Editor {
    pub fn new(language: &Language, meter: &Meter) -> Self {
        let (tree, seams, trace, recall) = Default::default();
        Self {
            tree,
            judge: Judge::new(&language.plan, meter),
            seams,
            trace,
            edits: 0,
            is_reshaped: false,
            was_examined: false,
            recall,
        }
    }

    #[inline]
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    #[inline]
    pub fn meter(&self) -> &Meter {
        &self.judge.state.meter
    }

    #[inline]
    pub fn edits(&self) -> usize {
        self.edits
    }

    /// Whether some edit of the loaded tree has changed more than the texts of leaves.
    pub fn is_reshaped(&self) -> bool {
        self.is_reshaped
    }

    /// Whether the loaded tree was valid, so that an edit is to blame for any fault.
    #[inline]
    pub fn is_edited(&self) -> bool {
        self.was_examined
    }

    #[inline]
    pub fn recall(&self) -> &Recall {
        &self.recall
    }

    #[inline]
    pub fn recall_mut(&mut self) -> &mut Recall {
        &mut self.recall
    }

    #[inline]
    fn forget_types(&mut self, language: &Language, node: NodeId, is_text: bool) {
        if let Some(system) = &language.plan.types {
            let nodes = self.recall.note_edit(system, &self.tree, node, is_text);
            self.meter().spend(nodes / 8);
        }
    }

    /// Starts from a tree that may break any rule. A node keeps its id if `tree` is flat.
    pub fn load(&mut self, language: &Language, tree: &Tree) {
        self.copy(language, tree);
        self.judge.forget();
        self.seams.forget();
        self.recall.load(None);
        self.was_examined = false;
        self.resolve_pointers(language);
        self.pointers_mut().is_stale = !language.plan.references.list.is_empty();
    }

    /// Starts from a tree in which only edits can break a rule.
    pub fn load_examined(&mut self, language: &Language, examined: &Examined) {
        self.copy(language, &examined.tree);
        self.recall.load(examined.findings.as_ref());
        self.was_examined = true;
        self.judge.adopt(&language.plan, &examined.index);
        self.seams.adopt(examined.sight.get_or_init(|| Sight::of(&language.syntax, &examined.tree)));
        self.pointers_mut().restore(&examined.pointers);
        self.resolve_pointers(language);
    }

    /// Before any edit, while the numbers still tell the targets.
    fn resolve_pointers(&mut self, language: &Language) {
        let cost = self.judge.state.pointers.get_mut().resolve(&language.syntax, &self.tree);
        self.meter().spend(cost / 8);
    }

    #[inline]
    pub fn pointers(&self) -> std::cell::Ref<'_, Pointers> {
        self.judge.state.pointers.borrow()
    }

    #[inline]
    pub fn pointers_mut(&mut self) -> &mut Pointers {
        self.judge.state.pointers.get_mut()
    }

    /// Has the rules that read `node` checked again, though its text is the same.
    pub fn touch(&mut self, language: &Language, node: NodeId) {
        self.judge.note_rewrite(language.case(&self.tree), node);
    }

    fn copy(&mut self, language: &Language, tree: &Tree) {
        self.tree.copy_from(tree);
        self.tree.link(&language.syntax);
        self.meter().spend(16 + self.tree.id_limit() as usize + tree.bytes().len() / 64);
        self.trace.changes.clear();
        self.is_reshaped = false;
    }

    /// Goes back to the examined tree that was loaded.
    #[inline]
    pub fn revert(&mut self) {
        self.tree.revert();
        self.judge.revert();
        self.pointers_mut().roll_back((0, false));
        self.seams.revert();
        self.trace.changes.clear();
        self.recall.revert();
        self.is_reshaped = false;
    }

    /// From here on, the nodes that are there count as old.
    #[inline]
    pub fn clear_marks(&mut self) {
        self.tree.clear_marks();
    }

    /// Puts `with` in the place of `at`. Returns the id of its first node; the others follow in their order.
    #[inline]
    pub fn replace(&mut self, language: &Language, at: NodeId, with: &Fragment) -> NodeId {
        let (tree, new) = (&self.tree, with.tree());
        debug_assert_eq!(tree[at].symbol, new[ROOT].symbol);
        let kept: SmallVec<[NodeId; 4]> = with.kept().collect();
        if kept.is_empty()
            && with.next_id() == 1
            && tree.first_child(at).is_none()
            && tree[at].alt() == new[ROOT].alt()
        {
            self.rewrite(language, at, new.bytes(), with.marks());
            return at;
        }
        let (before, trace) = (tree.span(at), self.trace.before(&language.syntax, tree, at));
        let (was_first, was_last) = ends_of(tree, &kept, at);
        let left_a_scope = kept.iter().any(|&node| language.case(tree).has_scope_between(at, node));
        self.is_reshaped = self.is_reshaped || !kept.is_empty() || !has_shape_of(new, tree, at);

        self.forget_types(language, at, false);
        self.pointers_mut().is_stale |= !language.plan.references.list.is_empty();
        let replacement = self.tree.replace(&language.syntax, at, with);
        self.tree.mark(replacement.root, with.marks());
        let (tree, case) = (&self.tree, language.case(&self.tree));
        let has_moved =
            left_a_scope || kept.iter().any(|&node| case.has_scope_between(replacement.root, node));
        self.judge.note_replacement(case, &replacement, if has_moved { &kept } else { &[] });
        let (is_first, is_last) = ends_of(tree, &kept, replacement.root);
        let followed_anew = &kept[..kept.len() - usize::from(was_last && is_last)];
        self.seams.note_replacement(
            &language.syntax,
            tree,
            &replacement,
            !(was_first && is_first),
            followed_anew,
        );
        self.trace.after(&language.syntax, tree, replacement.root, trace);
        self.charge(2 * replacement.new.len() + tree.removed(&replacement).len(), before.start);
        replacement.new.start
    }

    /// Gives a leaf another text.
    #[inline]
    pub fn rewrite(&mut self, language: &Language, leaf: NodeId, text: &[u8], marks: u16) {
        let (before, trace) = (self.tree.span(leaf), self.trace.before(&language.syntax, &self.tree, leaf));
        self.forget_types(language, leaf, true);
        let references = &language.plan.references;
        if !references.list.is_empty()
            && (text.len() != before.len() || references.reads(self.tree[leaf].symbol))
        {
            self.pointers_mut().is_stale = true;
        }
        self.tree.rewrite(leaf, text, marks | tree::CHANGED);
        self.judge.note_rewrite(language.case(&self.tree), leaf);
        self.seams.note_rewrite(&language.syntax, &self.tree, leaf);
        self.trace.after(&language.syntax, &self.tree, leaf, trace);
        self.charge(text.len() / 32, if text.len() == before.len() { usize::MAX } else { before.start });
    }

    #[inline]
    fn charge(&mut self, steps: usize, moved_from: usize) {
        self.edits += 1;
        let moved = self
            .tree
            .bytes()
            .len()
            .checked_sub(moved_from)
            .map_or(0, |bytes| bytes / 256 + self.tree.overlay_size() / 8);
        self.meter().spend(16 + steps + moved);
    }

    pub fn checkpoint(&mut self) -> Checkpoint {
        let (seams, changes) = (self.seams.mark(), self.trace.changes.len());
        let pointers = self.pointers_mut().mark();
        Checkpoint(self.tree.checkpoint(), self.judge.agenda(), seams, changes, self.recall.mark(), pointers)
    }

    /// Keeps the edits since the checkpoint.
    pub fn release(&mut self, checkpoint: Checkpoint) {
        self.tree.release(checkpoint.0);
    }

    pub fn roll_back(&mut self, Checkpoint(tree, agenda, seams, changes, recall, pointers): Checkpoint) {
        self.pointers_mut().roll_back(pointers);
        self.recall.roll_back(recall);
        self.tree.roll_back(tree);
        self.judge.roll_back(agenda, self.tree.root());
        self.seams.roll_back(seams);
        self.trace.changes.truncate(changes);
    }

    #[inline]
    pub fn evaluator<'a>(&'a mut self, language: &'a Language) -> Evaluator<'a> {
        self.judge.evaluator(language.case(&self.tree))
    }

    /// The values of variables, and the fuel.
    #[inline]
    pub fn state(&self) -> &State {
        &self.judge.state
    }

    #[inline]
    pub fn state_mut(&mut self) -> &mut State {
        &mut self.judge.state
    }

    /// See [`Judge::next_fault`].
    #[inline]
    pub fn next_fault(
        &mut self,
        language: &Language,
        wanted: impl FnMut(&Rule, &State) -> bool,
    ) -> Option<Suspect> {
        self.judge.next_fault(language.case(&self.tree), wanted)
    }

    /// A move was made for the suspect, which need not have been enough.
    #[inline]
    pub fn suspect_again(&mut self, language: &Language, suspect: Suspect) {
        self.judge.suspect_again(language.case(&self.tree), suspect);
    }

    /// `None` if the tree is a parse of its own bytes.
    #[inline]
    pub fn next_flaw(&mut self, language: &Language, parser: &mut Parser) -> Option<Flaw> {
        parser.next_flaw(&language.syntax, &self.tree, &mut self.seams)
    }
}

/// Whether the first of `kept` starts where `whole` does, and whether the last ends there.
#[inline]
fn ends_of(tree: &Tree, kept: &[NodeId], whole: NodeId) -> (bool, bool) {
    let (Some(&first), Some(&last), span) = (kept.first(), kept.last(), tree.span(whole)) else {
        return (false, false);
    };
    (tree.span(first).start == span.start, tree.span(last).end == span.end)
}

#[inline]
fn has_shape_of(new: &Tree, tree: &Tree, node: NodeId) -> bool {
    let is_same = |(made, old): (NodeId, NodeId)| {
        (new[made].symbol, new[made].alt()) == (tree[old].symbol, tree[old].alt())
    };
    new.id_limit() as usize == tree.size(node) && (0..).zip(tree.descendants(node)).all(is_same)
}
