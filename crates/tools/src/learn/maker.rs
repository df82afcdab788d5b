//! Makes inputs under the constraints chosen so far: ones that keep them all, and ones that break just one.

use super::samples::Sample;
use engine::base::{Meter, Rng};
use engine::grammar::Symbol;
use engine::isla::View;
use engine::mutate::{Mutator, Parentage};
use engine::parse::Effort;
use engine::repair::{Aim, Budget, Workspace, break_constraint, set_view};
use engine::spec::{Checker, Spec};
use engine::tree::{EDITED, NodeId, ROOT};

/// How many of the user's samples the mutator takes parts from.
const DONORS: usize = 64;
/// How much longer than its parent a mutant may be.
const GROWTH: usize = 200;

/// What to do to a node.
#[derive(Clone, Copy)]
pub(super) enum Edit<'a> {
    Spell(&'a [u8]),
    Set(View, i128),
}

pub(super) struct Maker {
    spec: Spec,
    mutator: Mutator,
    workspace: Workspace,
    checker: Checker,
}

impl Maker {
    pub fn new(spec: Spec, given: &[Sample], rng: &mut Rng) -> Self {
        let mut mutator = Mutator::new(&spec, rng.bits());
        // With one edit, it is plain what the judge objects to.
        mutator.set_stack_heights(1..=1);
        given.iter().take(DONORS).for_each(|sample| _ = mutator.learn(&sample.input));
        Self {
            workspace: Workspace::new(spec.language(), rng.bits(), &Meter::default()),
            checker: Checker::new(&spec),
            mutator,
            spec,
        }
    }

    pub fn mutant(&mut self, parent: &Sample) -> Option<Vec<u8>> {
        self.mutator.mutate(&parent.input, parent.input.len() + GROWTH).map(<[u8]>::to_vec)
    }

    /// The last of a line of mutants. Sizes and counts drift in those, as they do in a campaign.
    pub fn descendant(&mut self, parent: &Sample, generations: usize) -> Option<Vec<u8>> {
        let mut input = self.mutant(parent)?;
        for _ in 1..generations {
            input = self
                .mutator
                .mutant(Parentage::Series, &input, &[], parent.input.len() + 2 * GROWTH)?
                .to_vec();
        }
        Some(input)
    }

    pub fn fresh_text(&mut self, symbol: Symbol) -> Vec<u8> {
        let slack = self.workspace.generator.rng.skewed(12);
        self.text(symbol, slack)
    }

    pub fn short_text(&mut self, symbol: Symbol) -> Vec<u8> {
        self.text(symbol, 0)
    }

    fn text(&mut self, symbol: Symbol, slack: usize) -> Vec<u8> {
        let generator = &mut self.workspace.generator;
        generator.begin(0, 8);
        generator.expand(self.spec.spelled_out(), symbol, slack);
        generator.out.tree().bytes().to_vec()
    }

    /// An input that breaks the constraint at `index`, and no other.
    pub fn breaking(&mut self, parent: &Sample, index: usize) -> Option<Vec<u8>> {
        self.load(parent)?;
        break_constraint(&mut self.workspace, self.spec.language(), index).then(|| self.input())
    }

    /// Edits a node, and repairs all constraints but the one at `waived`.
    pub fn edited(
        &mut self,
        parent: &Sample,
        node: NodeId,
        edit: Edit<'_>,
        waived: Option<usize>,
    ) -> Option<Vec<u8>> {
        self.load(parent)?;
        let (language, workspace, symbol, span) =
            (self.spec.language(), &mut self.workspace, parent.tree[node].symbol, parent.tree.span(node));
        let (tree, budget) =
            (workspace.editor.tree(), Budget { growth: 1 << 12, ..Budget::quick(workspace.tree()) });
        let around = || {
            tree.subtree(ROOT)
                .filter(|&it| tree.span(it).start <= span.start && span.end <= tree.span(it).end)
        };
        let same = around().find(|&it| tree[it].symbol == symbol && tree.span(it) == span);
        let is_done = match edit {
            Edit::Set(view, value) => {
                set_view(&mut workspace.begin_repair(language, Aim::Valid, budget), view, same?, value)
            }
            Edit::Spell(text) => {
                // The spec may hold the node only as part of a token.
                let at = same.or_else(|| around().rfind(|&it| language.syntax[tree[it].symbol].token))?;
                let (before, after) = (tree.span(at).start..span.start, span.end..tree.span(at).end);
                workspace.generator.text = [&tree.bytes()[before], text, &tree.bytes()[after]].concat();
                workspace.draft(language).respell(at, EDITED)
            }
        };
        (is_done && workspace.repair(language, Aim::AllBut(waived.as_slice()), budget).is_valid())
            .then_some(())?;
        // Repair may have done away with the node, and then the input says nothing of the edit.
        let tree = workspace.tree();
        let is_kept = |node: NodeId| match edit {
            Edit::Spell(text) => tree[node].has(EDITED) && (same.is_none() || tree.text(node) == text),
            Edit::Set(view, value) => {
                tree[node].symbol == symbol && view.of(&language.syntax, tree, node).to_i128() == Some(value)
            }
        };
        tree.descendants(tree.root()).any(is_kept).then(|| tree.wire(&language.syntax).into_owned())
    }

    fn load(&mut self, parent: &Sample) -> Option<()> {
        self.checker.verdict(&self.spec, &parent.input, Effort::QUICK).ok()?;
        self.workspace.editor.load_examined(self.spec.language(), &self.checker.examined());
        Some(())
    }

    fn input(&self) -> Vec<u8> {
        self.workspace.tree().wire(&self.spec.language().syntax).into_owned()
    }
}
