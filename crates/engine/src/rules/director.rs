//! Answers the parser's questions about lengths and counts, by evaluating directives on what it has read.

use super::Plan;
use super::directives::Directive;
use super::survey::Survey;
use crate::base::Meter;
use crate::eval::{Evaluator, Line, State};
use crate::grammar::Symbol;
use crate::isla::{Quantifier, Term, View};
use crate::parse::{Director, SoFar, Spot, Syntax};
use crate::tree::{Fragment, NodeId, ROOT, Tree};

/// Scratch memory for a [`Lengths`].
pub struct LengthScratch {
    state: State,
    /// Copies of the finished nodes that a directive needs, side by side.
    excerpt: Fragment,
    part: Tree,
    sightings: Vec<Sighting>,
    /// Only for a whole input of a spec that places parts.
    survey: Option<Box<Survey>>,
}

/// The latest node of a symbol among so many, by its place in post-order.
struct Sighting {
    symbol: Symbol,
    among: usize,
    index: Option<usize>,
}

impl LengthScratch {
    pub fn new(plan: &Plan, meter: &Meter) -> Self {
        let survey = (!plan.references.placed.is_empty())
            .then(|| Survey::new(Self::for_parts(plan, meter), meter).into());
        Self { survey, ..Self::for_parts(plan, meter) }
    }

    /// For reading placed parts on their own.
    pub fn for_parts(plan: &Plan, meter: &Meter) -> Self {
        let (excerpt, part, sightings) = Default::default();
        Self { state: plan.state(meter), excerpt, part, sightings, survey: None }
    }

    fn keep_only(&mut self, nodes: usize) {
        self.sightings.retain(|sighting| sighting.index.is_none_or(|index| index < nodes));
        self.sightings.iter_mut().for_each(|sighting| sighting.among = sighting.among.min(nodes));
        self.survey.iter_mut().for_each(|survey| survey.keep_only(nodes));
    }
}

pub struct Lengths<'a> {
    pub syntax: &'a Syntax,
    pub plan: &'a Plan,
    pub scratch: &'a mut LengthScratch,
}

impl Director for Lengths<'_> {
    fn extent(&mut self, site: usize, so_far: SoFar<'_>) -> Option<usize> {
        self.scratch.keep_only(so_far.unchanged);
        let Some(directive) = self.plan.directives.get(site) else {
            let symbol = self.plan.references.placed[site - self.plan.directives.len()];
            return Some(self.scratch.survey.as_mut()?.length(self.syntax, self.plan, symbol, so_far));
        };
        let line = self.line(directive, so_far)?;
        let root = line.root_floor()?;
        let extent = usize::try_from(root).ok().filter(|_| line.at(root) == Some(0));
        let extent = match directive.view {
            View::Length(unit) => extent.and_then(|len| unit.offset(so_far.ahead, len)),
            _ => extent.and_then(|count| count.checked_sub(directive.counted_beside)),
        };
        Some(extent.unwrap_or(usize::MAX))
    }

    fn agrees(&mut self, site: usize, so_far: SoFar<'_>) -> bool {
        self.scratch.keep_only(so_far.unchanged);
        let directive = &self.plan.directives[site];
        let (Spot::After { child, last, .. }, Some(line)) =
            (directive.site.spot, self.line(directive, so_far))
        else {
            return true;
        };
        let found = match directive.view {
            View::Length(unit) => {
                let node = so_far.siblings().nth(last - child).map(|index| so_far.nodes[index]);
                node.map(|node| unit.measure(&so_far.bytes[node.span()]) as i128)
            }
            view => {
                let LengthScratch { state, excerpt, .. } = &*self.scratch;
                view.of(self.syntax, excerpt.tree(), state.nodes[directive.slot]).to_i128()
            }
        };
        found.and_then(|found| line.at(found)).is_none_or(|difference| difference == 0)
    }
}

impl Lengths<'_> {
    /// The difference of the equation's sides, if it applies here.
    fn line(&mut self, directive: &Directive, so_far: SoFar<'_>) -> Option<Line> {
        self.scratch.excerpt.reset(0);
        self.scratch.state.restart(1 << 20);
        if let Some((quantifier, wanted)) = &directive.parent {
            self.copy_parent(directive, quantifier, wanted, so_far)?;
        }
        for other in &directive.others {
            let (index, root) = (self.latest(other.symbol, so_far)?, self.scratch.excerpt.next_id());
            self.copy(index, so_far);
            self.bind(other, root)?;
        }
        let LengthScratch { state, excerpt, .. } = &mut *self.scratch;
        state.meter.spend(8 + excerpt.next_id() as usize + excerpt.tree().bytes().len() / 64);
        let mut evaluator = Evaluator { grammar: self.syntax, tree: excerpt.tree(), state };
        if directive.excuses.iter().any(|excuse| evaluator.holds(excuse)) {
            return None;
        }
        let ([left, right], unknown) = (&directive.sides, Term::View(directive.view, directive.slot));
        evaluator.terms().difference(left, right, &unknown).filter(|_| !state.undecided.get())
    }

    /// Builds the parent with the earlier children that matter; empty leaves stand in for the rest.
    fn copy_parent(
        &mut self,
        directive: &Directive,
        quantifier: &Quantifier,
        wanted: &[bool],
        so_far: SoFar<'_>,
    ) -> Option<()> {
        let (Spot::Child { parent, alt, .. } | Spot::After { parent, alt, .. }) = directive.site.spot else {
            return None;
        };
        let mut siblings: smallvec::SmallVec<[usize; 16]> = so_far.siblings().take(wanted.len()).collect();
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

    fn latest(&mut self, symbol: Symbol, so_far: SoFar<'_>) -> Option<usize> {
        let LengthScratch { sightings, state, .. } = &mut *self.scratch;
        let place = sightings.iter().position(|it| it.symbol == symbol).unwrap_or_else(|| {
            sightings.push(Sighting { symbol, among: 0, index: None });
            sightings.len() - 1
        });
        let Sighting { among, index, .. } = &mut sightings[place];
        let later = (*among..so_far.nodes.len()).rfind(|&it| so_far.nodes[it].symbol == symbol);
        state.meter.spend((so_far.nodes.len() - later.unwrap_or(*among)) / 8);
        (*among, *index) = (so_far.nodes.len(), later.or(*index));
        *index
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
