//! From a pointer's number to its target, and back.

use smallvec::SmallVec;

use super::path::Walker;
use super::pointers::Mark;
use super::ruler::Ruler;
use super::{Flaw, Kind, Pointer, Pointers, Reference};
use crate::base::{Codec, Int, Rng};
use crate::grammar::{Grammar, Symbol};
use crate::tree::{NO_NODE, NodeId, Tree};

/// So many targets are drawn for a pointer before all are gone through.
const DRAWS: usize = 4;
/// So many are compared with a target that has gone.
const MAX_TWINS: usize = 1024;

/// The numbers that must change, and their new values.
pub type Numbers = SmallVec<[(NodeId, Codec, i64); 8]>;

#[inline]
pub(super) fn value(codec: Codec, tree: &Tree, node: NodeId) -> Option<i64> {
    if let Int::Small(value) = codec.decode(tree.text(node)) { Some(value) } else { None }
}

/// For the pointers of one reference, in a tree that does not change meanwhile.
pub struct Reckoner<'a> {
    grammar: &'a Grammar,
    tree: &'a Tree,
    reference: &'a Reference,
    gap: Option<Symbol>,
    walker: Walker<'a>,
    /// For the last base.
    ruler: Ruler,
    /// The nodes in it that have a target's symbol, in their order, once they are needed.
    candidates: Option<Vec<NodeId>>,
}

impl<'a> Reckoner<'a> {
    pub fn new(grammar: &'a Grammar, tree: &'a Tree, pointers: &'a Pointers, reference: usize) -> Self {
        let references = pointers.references();
        let (walker, ruler) =
            (Walker::new(grammar, references, tree, Some(pointers)), Ruler::new(grammar, tree, tree.root()));
        Self {
            grammar,
            tree,
            reference: &references.list[reference],
            gap: references.gap,
            walker,
            ruler,
            candidates: None,
        }
    }

    /// Turns to the base of the pointer at `node`, and returns its bias.
    #[inline]
    fn turn_to(&mut self, node: NodeId) -> Result<i64, Flaw> {
        let base = self.walker.base(self.reference, node).ok_or(Flaw::NoBase)?;
        if base != self.ruler.base {
            (self.ruler, self.candidates) = (Ruler::new(self.grammar, self.tree, base), None);
        }
        self.walker.bias(self.reference, node).ok_or(Flaw::NoBase)
    }

    fn candidates(&mut self) -> &[NodeId] {
        let (tree, base, symbols) = (self.tree, self.ruler.base, &self.reference.targets);
        self.candidates.get_or_insert_with(|| {
            let mut nodes: Vec<NodeId> = symbols.iter().flat_map(|&symbol| tree.find(base, symbol)).collect();
            if symbols.len() > 1 {
                nodes.sort_unstable_by_key(|&node| tree.order(node));
            }
            nodes
        })
    }

    #[inline]
    fn fits(&self, node: NodeId, target: NodeId) -> bool {
        let Self { grammar, tree, reference, .. } = *self;
        let is_beside =
            || tree.content_around(grammar, target) == tree.content_around(grammar, self.ruler.base);
        (!reference.is_earlier || tree.is_before(target, node))
            && reference.with.is_none_or(|symbol| tree.find(target, symbol).next().is_some())
            && (reference.kind == Kind::Indexes || is_beside())
    }

    /// What its number says now.
    pub fn number(&self, pointer: &Pointer) -> Option<i64> {
        value(self.reference.codec, self.tree, pointer.node)
    }

    /// For a pointer that places a part: whether it says that there is none.
    pub fn is_idle(&mut self, pointer: &Pointer) -> bool {
        let size = self.walker.size(self.reference, pointer.node);
        self.reference.kind == Kind::Places && size.is_some_and(|size| size.len(self.tree) == Some(0))
    }

    /// The pointer with the target that its number tells, or else with its flaw.
    pub fn resolved(&mut self, pointer: Pointer) -> Pointer {
        let pointer = Pointer { stated: self.number(&pointer), ..pointer };
        self.resolve(pointer).unwrap_or_else(|flaw| pointer.without_target(Some(flaw)))
    }

    fn resolve(&mut self, pointer: Pointer) -> Result<Pointer, Flaw> {
        if self.is_idle(&pointer) {
            return Ok(pointer.without_target(None));
        }
        let (tree, node, bias) = (self.tree, pointer.node, self.turn_to(pointer.node)?);
        let place = pointer
            .stated
            .and_then(|number| usize::try_from(number.checked_sub(bias)?).ok())
            .ok_or(Flaw::Outside)?;
        if self.reference.kind == Kind::Indexes {
            let target = *self.candidates().get(place).ok_or(Flaw::Outside)?;
            return self
                .fits(node, target)
                .then_some(Pointer { target, flaw: None, ..pointer })
                .ok_or(Flaw::NoTarget);
        }
        let len = self
            .walker
            .size(self.reference, node)
            .map(|size| size.len(tree).ok_or(Flaw::Outside))
            .transpose()?;
        let end =
            place.checked_add(len.unwrap_or(0)).filter(|&end| end <= self.ruler.len).ok_or(Flaw::Outside)?;
        let (position, is_into) = (self.ruler.position(place), self.reference.kind == Kind::Into);
        let after = self.candidates().partition_point(|&it| tree.span(it).start <= position);
        let before = &self.candidates.as_deref().unwrap_or_default()[..after];
        let mut there =
            before.iter().copied().rev().take_while(|&it| is_into || tree.span(it).start == position);
        let target = match is_into {
            true => there.find(|&it| position <= tree.span(it).end && self.fits(node, it)),
            false => there.filter(|&it| self.fits(node, it)).last(),
        };
        let target = target.ok_or(Flaw::NoTarget)?;
        if !is_into && len.is_some() && self.ruler.offset(tree.span(target).end) != end {
            return Err(Flaw::Size);
        }
        let marks = match is_into {
            true => [
                self.mark(target, position, false),
                len.filter(|&len| len > 0)
                    .map_or(Mark::NONE, |_| self.mark(self.ruler.base, self.ruler.position(end), true)),
            ],
            false => [Mark::NONE; 2],
        };
        Ok(Pointer { target, flaw: None, marks, ..pointer })
    }

    /// It stays with the outermost named node that starts there, or that ends there, and else with a leaf.
    fn mark(&self, mut node: NodeId, position: usize, is_end: bool) -> Mark {
        let tree = self.tree;
        loop {
            let (symbol, span) = (tree[node].symbol, tree.span(node));
            let is_named = !self.grammar.is_hidden(symbol) && Some(symbol) != self.gap;
            let holds = |&child: &NodeId| {
                position.checked_sub(is_end.into()).is_some_and(|it| tree.span(child).contains(&it))
            };
            match tree.children(node).find(holds) {
                _ if is_named && position == span.start && !is_end => return Mark { node, into: 0 },
                _ if is_named && position == span.end => return Mark { node, into: Mark::END },
                Some(child) => node = child,
                None => return Mark { node, into: (position - span.start) as u32 },
            }
        }
    }

    /// Where `mark` is now, if its node is still in `scope`. One inside a text stays inside it.
    #[inline]
    fn position(&self, mark: &mut Mark, scope: NodeId) -> Option<usize> {
        mark.node = self
            .tree
            .successor_of(mark.node)
            .filter(|&node| node == scope || self.tree.contains(scope, node))?;
        let span = self.tree.span(mark.node);
        let is_gap = Some(self.tree[mark.node].symbol) == self.gap;
        let last = span.len().saturating_sub(usize::from(!is_gap));
        Some(if mark.into == Mark::END { span.end } else { span.start + last.min(mark.into as usize) })
    }

    /// Adds the numbers that must change so that `pointer` still reaches its target. `None` if it cannot.
    #[inline]
    pub fn follow(&mut self, mut pointer: Pointer, numbers: &mut Numbers) -> Option<Pointer> {
        let (tree, reference, node) = (self.tree, self.reference, pointer.node);
        let (bias, target) = (self.turn_to(node).ok()?, tree.successor_of(pointer.target)?);
        (tree.contains(self.ruler.base, target) && self.fits(node, target)).then_some(())?;
        let (place, end) = match reference.kind {
            Kind::Indexes => {
                (self.candidates().binary_search_by_key(&tree.order(target), |&it| tree.order(it)).ok()?, 0)
            }
            Kind::Into => self.range(&mut pointer, target, bias)?,
            Kind::To | Kind::Places => {
                let span =
                    Some(tree.span(target)).filter(|span| !span.is_empty() || reference.kind == Kind::To)?;
                (self.ruler.offset(span.start), self.ruler.offset(span.end))
            }
        };
        let number = bias.checked_add(place as i64)?;
        if let Some(size) =
            self.walker.size(reference, node).filter(|size| size.len(tree) != Some(end - place))
        {
            let len = Some((end - place) as i64).filter(|len| len % size.unit == 0)?;
            numbers.push((size.node, size.codec, len / size.unit));
        }
        if pointer.stated != Some(number) {
            numbers.push((node, reference.codec, number));
            for (path, old) in reference.companions.iter().filter_map(|path| Some((path, pointer.stated?))) {
                let companion = self.walker.walk(path, node).zip(path.codec);
                numbers.extend(companion.and_then(|(node, codec)| {
                    let now = value(codec, tree, node).filter(|&now| now != 0)?;
                    Some((node, codec, now.checked_add(number.checked_sub(old)?)?)).filter(|it| it.2 > 0)
                }));
            }
        }
        Some(Pointer { target, flaw: None, stated: Some(number), ..pointer })
    }

    /// The offsets of its marks. One whose node has gone is set anew, at about the same offset.
    #[inline]
    fn range(&mut self, pointer: &mut Pointer, target: NodeId, bias: i64) -> Option<(usize, usize)> {
        let (tree, base, [start, end]) = (self.tree, self.ruler.base, &mut pointer.marks);
        let first = self.position(start, target).unwrap_or_else(|| {
            let offset = pointer.stated.and_then(|number| usize::try_from(number.checked_sub(bias)?).ok());
            let span = tree.span(target);
            let position = self.ruler.position(offset.unwrap_or(0).min(self.ruler.len));
            let position = position.clamp(span.start, span.end.saturating_sub(1).max(span.start));
            *start = self.mark(target, position, false);
            position
        });
        let place = self.ruler.offset(first);
        let Some(size) = self.walker.size(self.reference, pointer.node) else { return Some((place, place)) };
        let is_edited = tree[size.node].has(crate::tree::EDITED);
        let last = self.position(end, base).filter(|_| !is_edited).unwrap_or_else(|| {
            let offset = place.saturating_add(size.len(tree).unwrap_or(usize::MAX)).min(self.ruler.len);
            let position = self.ruler.position(offset);
            *end = if offset > place { self.mark(base, position, true) } else { Mark::NONE };
            position
        });
        Some((place, self.ruler.offset(last).max(place)))
    }

    /// For a pointer whose target went with a node around it: the pointer with one that has the same text.
    pub fn with_twin(&mut self, pointer: Pointer) -> Option<Pointer> {
        self.turn_to(pointer.node).ok()?;
        let (tree, text) = (self.tree, self.tree.first_text(pointer.target)?);
        self.candidates();
        let mut new = self.candidates.iter().flatten().copied().take(MAX_TWINS).filter(|&it| tree.is_new(it));
        let twin = new.find(|&it| tree.text(it) == text && self.fits(pointer.node, it))?;
        let mut aimed = Pointer { stated: pointer.stated, ..pointer.aimed(twin) };
        aimed.marks[0].into = if pointer.marks[0].node == pointer.target { pointer.marks[0].into } else { 0 };
        Some(aimed)
    }

    /// The pointer with a random target, if there is one that fits.
    pub fn redrawn(&mut self, pointer: Pointer, rng: &mut Rng) -> Option<Pointer> {
        self.turn_to(pointer.node).ok()?;
        self.candidates();
        let (tree, candidates) = (self.tree, self.candidates.as_deref()?);
        let is_into = self.reference.kind == Kind::Into;
        let fits = |&target: &NodeId| {
            self.fits(pointer.node, target)
                && (is_into || !self.reference.is_jump() || !tree.contains(target, pointer.node))
        };
        let drawn = (0..DRAWS).filter_map(|_| rng.pick(candidates).copied()).find(fits);
        let target = drawn.or_else(|| rng.choose(candidates.iter().copied().filter(fits)))?;
        let mut aimed = pointer.aimed(target);
        if is_into && tree.len(target) > 1 && rng.one_in(DRAWS) {
            aimed.marks[0] = self.mark(target, tree.span(target).start + rng.below(tree.len(target)), false);
        }
        Some(aimed)
    }

    /// The target that its number tells, whatever its size.
    pub fn part_at_number(&mut self, pointer: &Pointer) -> NodeId {
        let bias = self.turn_to(pointer.node).unwrap_or_default();
        let place = self.number(pointer).and_then(|number| usize::try_from(number.checked_sub(bias)?).ok());
        let (tree, position) =
            (self.tree, place.filter(|&it| it <= self.ruler.len).map(|it| self.ruler.position(it)));
        self.candidates().iter().copied().find(|&it| Some(tree.span(it).start) == position).unwrap_or(NO_NODE)
    }

    /// By how much its part lies past a place that would keep its alignment.
    #[inline]
    pub fn misalignment(&mut self, pointer: &Pointer) -> Option<usize> {
        let old =
            pointer.stated.map_or(Some(0), |number| number.checked_sub(self.turn_to(pointer.node).ok()?))?;
        let now = self.ruler.offset(self.tree.span(self.tree.successor_of(pointer.target)?).start);
        Some((now as i64).wrapping_sub(old).rem_euclid(self.reference.alignment as i64) as usize)
            .filter(|&by| by > 0)
    }
}
