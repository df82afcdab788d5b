//! The workspace, and how the tree in it descends from a parent.
//!
//! Edits are *stacked*, and the tree is repaired and handed out after each. So a stack of three gives three mutants,
//! and none pays for the edits and repairs that it shares with the one before.

use std::sync::Arc;

use super::entry::Entry;
use crate::base::Rng;
use crate::edit::Change;
use crate::language::Language;
use crate::repair::{Repairer, Workspace};
use crate::tree::Tree;

#[derive(Clone, Copy)]
pub(super) struct Stack {
    pub edits: usize,
    /// At so many edits, the next mutant starts from the parent again.
    pub height: usize,
    pub was_repaired: bool,
}

pub(super) struct Line {
    workspace: Workspace,
    /// The editor holds this tree, with or without edits.
    parent: Option<Arc<Entry>>,
    /// For as long as the editor holds a valid mutant of it.
    stack: Option<Stack>,
    /// The output, if it is not the tree's own bytes.
    wire: Vec<u8>,
    /// The output was handed out as a mutant.
    was_given: bool,
}

impl Line {
    pub fn new(workspace: Workspace) -> Self {
        Self { workspace, parent: None, stack: None, wire: Vec::new(), was_given: false }
    }

    #[inline]
    pub fn rng(&mut self) -> &mut Rng {
        self.workspace.rng()
    }

    #[inline]
    pub fn tree(&self) -> &Tree {
        self.workspace.tree()
    }

    #[inline]
    pub fn parent(&self) -> Option<&Arc<Entry>> {
        self.parent.as_ref()
    }

    /// The workspace, for a tree that is no mutant of the parent.
    pub fn lend(&mut self) -> &mut Workspace {
        (self.parent, self.stack, self.was_given) = (None, None, false);
        &mut self.workspace
    }

    /// The workspace, with the stack that is on `parent` if it `may_go_on`, or else with `parent` itself.
    #[inline]
    pub fn begin(
        &mut self,
        language: &Language,
        parent: &Arc<Entry>,
        may_go_on: bool,
    ) -> (&mut Workspace, Option<Stack>) {
        let is_loaded = self.parent.as_ref().is_some_and(|loaded| Arc::ptr_eq(loaded, parent));
        let stack = self.stack.take().filter(|stack| is_loaded && may_go_on && stack.edits < stack.height);
        let editor = &mut self.workspace.editor;
        if stack.is_some() {
            editor.clear_marks();
        } else if is_loaded {
            editor.revert();
        } else {
            editor.load_examined(language, &parent.examined);
            self.parent = Some(parent.clone());
        }
        self.was_given = false;
        (&mut self.workspace, stack)
    }

    /// The next edits may go on top of the valid mutant in the editor.
    #[inline]
    pub fn keep(&mut self, stack: Stack) {
        self.stack = Some(stack);
    }

    #[inline]
    pub fn goes_on(&self) -> bool {
        self.stack.is_some_and(|stack| stack.edits < stack.height)
    }

    /// Lets the stack go on by one edit. Returns how many it has.
    pub fn extend_stack(&mut self) -> Option<usize> {
        let stack = self.stack.as_mut()?;
        stack.height = stack.edits + 1;
        Some(stack.edits)
    }

    /// The input that the tree stands for.
    #[inline]
    pub fn write_output(&mut self, language: &Language) -> &[u8] {
        self.workspace.tree().write_wire(&language.syntax, &mut self.wire);
        self.output()
    }

    /// What [`Self::write_output`] gave last.
    #[inline]
    pub fn output(&self) -> &[u8] {
        if self.wire.is_empty() { self.tree().bytes() } else { &self.wire }
    }

    #[inline]
    pub fn give(&mut self) {
        self.was_given = true;
    }

    pub fn has_given(&self) -> bool {
        self.was_given
    }

    #[inline]
    pub fn gave(&self, input: &[u8]) -> bool {
        self.was_given && self.output() == input
    }

    pub fn is_reshaped(&self) -> bool {
        self.workspace.editor.is_reshaped()
    }

    pub fn changes(&self) -> &[Change] {
        &self.workspace.editor.trace.changes
    }

    pub fn repairer(&self) -> &Repairer {
        &self.workspace.repairer
    }
}
