//! The paths of a reference's options, from a pointer to the node that they name.

use smallvec::SmallVec;

use super::reckon::value;
use super::{Pointers, Reference, References};
use crate::base::Codec;
use crate::grammar::{Grammar, Symbol};
use crate::tree::{NodeId, Tree};

pub(super) struct Path {
    /// At least one.
    symbols: Vec<Symbol>,
    /// If it ends in a number.
    pub codec: Option<Codec>,
    /// [`Grammar::most_inside`] for the first symbol.
    most: Vec<u8>,
}

/// The number that states a length.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub node: NodeId,
    pub codec: Codec,
    pub unit: i64,
}

impl Size {
    pub fn len(self, tree: &Tree) -> Option<usize> {
        value(self.codec, tree, self.node)?.checked_mul(self.unit)?.try_into().ok()
    }
}

impl Path {
    pub fn new(grammar: &Grammar, symbols: Vec<Symbol>, codec: Option<Codec>) -> Self {
        Self { most: grammar.most_inside(symbols[0]), symbols, codec }
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.symbols.iter().copied()
    }

    /// Those whose nodes it follows, if they are pointers.
    pub fn followed(&self) -> impl Iterator<Item = Symbol> {
        self.symbols().take(self.symbols.len() - usize::from(self.codec.is_some()))
    }
}

/// Walks paths in a tree that does not change meanwhile.
pub(super) struct Walker<'a> {
    grammar: &'a Grammar,
    references: &'a References,
    tree: &'a Tree,
    /// Without these, no pointer is followed.
    pointers: Option<&'a Pointers>,
    /// For a path: a node from anywhere in which it leads to one end, and that end. The entries of a table share it.
    known: SmallVec<[(&'a Path, NodeId, Option<NodeId>); 4]>,
}

impl<'a> Walker<'a> {
    pub fn new(
        grammar: &'a Grammar,
        references: &'a References,
        tree: &'a Tree,
        pointers: Option<&'a Pointers>,
    ) -> Self {
        Self { grammar, references, tree, pointers, known: SmallVec::new() }
    }

    /// The node in which the pointer at `node` counts.
    #[inline]
    pub fn base(&mut self, reference: &'a Reference, node: NodeId) -> Option<NodeId> {
        match &reference.base {
            Some(path) => self.walk(path, node),
            None => Some(self.tree.content_around(self.grammar, node)),
        }
    }

    #[inline]
    pub fn bias(&mut self, reference: &'a Reference, node: NodeId) -> Option<i64> {
        let Some(path) = &reference.bias_path else { return Some(reference.bias) };
        value(path.codec?, self.tree, self.walk(path, node)?)?.checked_add(reference.bias)
    }

    #[inline]
    pub fn size(&mut self, reference: &'a Reference, node: NodeId) -> Option<Size> {
        let (path, unit) = reference.size.as_ref()?;
        Some(Size { node: self.walk(path, node)?, codec: path.codec?, unit: *unit })
    }

    pub fn walk(&mut self, path: &'a Path, from: NodeId) -> Option<NodeId> {
        let known = self.known.iter().position(|known| std::ptr::eq(known.0, path));
        if let Some(&(_, _, end)) =
            known.map(|index| &self.known[index]).filter(|it| self.tree.contains(it.1, from))
        {
            return end;
        }
        let (scope, first) = self.first(path, from);
        let step = |node, &symbol| self.tree.find(self.followed(node)?, symbol).next();
        let last = first.and_then(|first| path.symbols[1..].iter().try_fold(first, step));
        let end = if path.codec.is_some() { last } else { last.and_then(|last| self.followed(last)) };
        known.into_iter().for_each(|index| _ = self.known.swap_remove(index));
        self.known.extend(scope.map(|scope| (path, scope, end)));
        end
    }

    /// The largest node around `from` that is known to have the same nearest node of the first symbol, and that.
    fn first(&self, path: &Path, from: NodeId) -> (Option<NodeId>, Option<NodeId>) {
        let (tree, mut next, mut scope, mut is_around) = (self.tree, Some(from), None, true);
        // Parts that place each other would lead round for ever.
        let mut jumps = self.references.list.len();
        while let Some(node) = next {
            let (symbol, most) = (tree[node].symbol, path.most[tree[node].symbol.index()]);
            scope = if is_around && most <= 1 { Some(node) } else { scope };
            if let Some(first) = (most > 0).then(|| tree.find(node, path.symbols[0]).next()).flatten() {
                return (scope, Some(first));
            }
            let is_part = jumps > 0 && self.references.placed.contains(&symbol);
            let owner = self.pointers.filter(|_| is_part).and_then(|pointers| pointers.owner(node));
            let owner = owner.filter(|&owner| tree.is_present(owner));
            (is_around, jumps) = (is_around && owner.is_none(), jumps - usize::from(owner.is_some()));
            next = owner.or_else(|| tree.parent(node));
        }
        (scope, None)
    }

    fn followed(&self, node: NodeId) -> Option<NodeId> {
        match self.references.index_of(self.tree[node].symbol) {
            Some(_) => self.pointers?.target(self.tree, node),
            None => Some(node),
        }
    }
}
