//! Makes inputs under the constraints chosen so far: ones that keep them all, and ones that break just one.

use super::samples::Sample;
use engine::base::Rng;
use engine::constraint::View;
use engine::grammar::Symbol;
use engine::mutate::Mutator;
use engine::parse::Effort;
use engine::solve::{Budget, Draft};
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
    draft: Draft,
    checker: Checker,
}

impl Maker {
    pub fn new(spec: Spec, given: &[Sample], rng: &mut Rng) -> Self {
        let mut mutator = Mutator::new(&spec, rng.bits());
        // With one edit, it is plain what the judge objects to.
        mutator.set_stack_heights(1..=1);
        given.iter().take(DONORS).for_each(|sample| _ = mutator.learn(&sample.input));
        Self { draft: Draft::new(spec.language(), rng.bits()), checker: Checker::new(&spec), mutator, spec }
    }

    pub fn mutant(&mut self, parent: &Sample) -> Option<Vec<u8>> {
        self.mutator.mutate(&parent.input, parent.input.len() + GROWTH).map(<[u8]>::to_vec)
    }

    /// The last of a line of mutants. Sizes and counts drift in those, as they do in a campaign.
    pub fn descendant(&mut self, parent: &Sample, generations: usize) -> Option<Vec<u8>> {
        let mut input = self.mutant(parent)?;
        for _ in 1..generations {
            input = self.mutator.mutate_in_series(&input, &[], parent.input.len() + 2 * GROWTH)?.to_vec();
        }
        Some(input)
    }

    pub fn fresh_text(&mut self, symbol: Symbol) -> Vec<u8> {
        let generator = &mut self.draft.generator;
        let slack = generator.rng.skewed(12);
        generator.begin(0, 8);
        generator.expand(self.spec.spelled_out(), symbol, slack);
        generator.out.tree.bytes.clone()
    }

    /// An input that breaks the constraint at `index`, and no other.
    pub fn breaking(&mut self, parent: &Sample, index: usize) -> Option<Vec<u8>> {
        self.load(parent)?;
        self.draft.break_this(self.spec.language(), index).then(|| self.input())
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
        let (language, draft, wanted) = (self.spec.language(), &mut self.draft, parent.tree[node]);
        let tree = &draft.tree;
        let around =
            || tree.subtree(ROOT).filter(|&it| tree[it].start <= wanted.start && wanted.end <= tree[it].end);
        let same = around().find(|&it| tree[it].symbol == wanted.symbol && tree[it].span() == wanted.span());
        let is_done = match edit {
            Edit::Set(view, value) => draft.set_view(language, view, same?, value),
            Edit::Spell(text) => {
                // The spec may hold the node only as part of a token.
                let at = same.or_else(|| around().rfind(|&it| language.syntax[tree[it].symbol].token))?;
                let (before, after) =
                    (tree[at].start as usize..wanted.span().start, wanted.span().end..tree[at].end as usize);
                draft.text = [&tree.bytes[before], text, &tree.bytes[after]].concat();
                draft.respell(language, at, EDITED)
            }
        };
        (is_done && draft.repair_around(language, waived.unwrap_or(usize::MAX))).then_some(())?;
        // Repair may have done away with the node, and then the input says nothing of the edit.
        let tree = &draft.tree;
        let is_kept = |node: NodeId| match edit {
            Edit::Spell(text) => tree[node].has(EDITED) && (same.is_none() || tree.text(node) == text),
            Edit::Set(view, value) => {
                tree[node].symbol == wanted.symbol && view.of(tree, node).to_i128() == Some(value)
            }
        };
        tree.subtree(ROOT).any(is_kept).then(|| self.input())
    }

    fn load(&mut self, parent: &Sample) -> Option<()> {
        self.checker.verdict(&self.spec, &parent.input, Effort::QUICK).ok()?;
        self.draft.load_valid(&self.checker.tree);
        // There is nothing to repair yet, but edits need a budget too.
        let budget = Budget { growth: 1 << 12, ..Budget::quick(&self.checker.tree) };
        self.draft.repair(self.spec.language(), budget).is_valid().then_some(())
    }

    fn input(&self) -> Vec<u8> {
        self.draft.tree.wire(&self.spec.language().syntax).into_owned()
    }
}
