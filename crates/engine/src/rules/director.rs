//! Answers the parser's questions about lengths, by evaluating directives on what it has read.

use super::Plan;
use super::directives::Directive;
use crate::base::Meter;
use crate::eval::{Evaluator, State};
use crate::grammar::Symbol;
use crate::isla::{Quantifier, Term, View};
use crate::parse::{Director, SoFar, Syntax};
use crate::tree::{Fragment, NodeId, ROOT, Tree};

/// Scratch memory for a [`Lengths`].
pub struct LengthScratch {
    state: State,
    /// Copies of the finished nodes that a directive needs, side by side.
    excerpt: Fragment,
    part: Tree,

    /// By symbol: where in post-order a node of it was last found.
    found: Vec<usize>,
}

impl LengthScratch {
    pub fn new(syntax: &Syntax, plan: &Plan, meter: &Meter) -> Self {
        Self {
            state: plan.state(meter),
            excerpt: Fragment::default(),
            part: Tree::default(),

            found: vec![0; syntax.len()],
        }
    }
}

pub struct Lengths<'a> {
    pub syntax: &'a Syntax,
    pub plan: &'a Plan,
    pub scratch: &'a mut LengthScratch,
}

impl Director for Lengths<'_> {
    fn length(&mut self, site: usize, so_far: SoFar<'_>) -> Option<usize> {
        let directive = &self.plan.directives[site];
        self.scratch.excerpt.reset(0);
        if let Some((quantifier, wanted)) = &directive.parent {
            self.copy_parent(directive, quantifier, wanted, so_far)?;
        }
        for other in &directive.others {
            let (index, root) = (self.find(other.symbol, so_far)?, self.scratch.excerpt.next_id());
            self.copy(index, so_far);
            self.bind(other, root)?;
        }
        let LengthScratch { state, excerpt, .. } = &mut *self.scratch;
        state.restart(1 << 20);
        state.meter.spend(8 + excerpt.next_id() as usize + excerpt.tree().bytes().len() / 64);
        let mut evaluator = Evaluator { grammar: self.syntax, tree: excerpt.tree(), state };
        if directive.excuses.iter().any(|excuse| evaluator.holds(excuse)) {
            return None;
        }
        let [left, right] = &directive.sides;
        let line = evaluator.terms().difference(
            left,
            right,
            &Term::View(View::Length(directive.unit), directive.slot),
        )?;
        let root = line.root_floor().filter(|_| !state.undecided.get())?;
        let len = usize::try_from(root).ok().filter(|_| line.at(root) == Some(0));
        // A length that nothing can have is one beyond the input.
        Some(len.and_then(|len| directive.unit.offset(so_far.ahead, len)).unwrap_or(usize::MAX))
    }
}

impl Lengths<'_> {
    /// Builds the parent with the earlier children that matter; empty leaves stand in for the rest.
    fn copy_parent(
        &mut self,
        directive: &Directive,
        quantifier: &Quantifier,
        wanted: &[bool],
        so_far: SoFar<'_>,
    ) -> Option<()> {
        let crate::parse::Site::Child { parent, alt, .. } = directive.site else { return None };
        let last = so_far.nodes.len().wrapping_sub(1);
        let backwards = std::iter::successors(Some(last), |&index| {
            index.checked_sub(so_far.nodes.get(index)?.size as usize)
        });
        let mut siblings: smallvec::SmallVec<[usize; 16]> = backwards.take(wanted.len()).collect();
        self.scratch.excerpt.open(parent, alt);
        for (index, &child) in self.syntax[parent].alts[alt].children.iter().enumerate() {
            match siblings.pop().filter(|_| wanted[index]) {
                Some(sibling) => self.copy(sibling, so_far),
                None => self.scratch.excerpt.leaf(child, &[]),
            }
        }
        self.scratch.excerpt.close(ROOT);
        self.bind(quantifier, ROOT)
    }

    fn find(&mut self, symbol: Symbol, so_far: SoFar<'_>) -> Option<usize> {
        let hint = &mut self.scratch.found[symbol.index()];
        if so_far.nodes.get(*hint).is_none_or(|node| node.symbol != symbol) {
            let found = so_far.nodes.iter().rposition(|node| node.symbol == symbol);
            self.scratch.state.meter.spend((so_far.nodes.len() - found.unwrap_or(0)) / 8);
            *hint = found?;
        }
        Some(*hint)
    }

    fn copy(&mut self, index: usize, so_far: SoFar<'_>) {
        let (LengthScratch { excerpt, part, .. }, node) = (&mut *self.scratch, so_far.nodes[index]);
        if node.size == 1 && self.syntax[node.symbol].token {
            return excerpt.leaf(node.symbol, &so_far.bytes[node.span()]);
        }
        part.fill(self.syntax, so_far.bytes, &so_far.nodes[index + 1 - node.size as usize..=index]);
        excerpt.copy(part, ROOT);
    }

    fn bind(&mut self, quantifier: &Quantifier, root: NodeId) -> Option<()> {
        let LengthScratch { state, excerpt, .. } = &mut *self.scratch;
        quantifier
            .patterns
            .iter()
            .any(|pattern| quantifier.bind(self.syntax, excerpt.tree(), root, pattern, &mut state.nodes))
            .then_some(())
    }
}
