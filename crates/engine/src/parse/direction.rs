//! Lengths and counts that the parser is told, because the constraints fix them from what it has read already.

use crate::grammar::Symbol;
use crate::tree::Parsed;

/// A question that the parser asks.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Site {
    pub spot: Spot,
    pub measure: Measure,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Spot {
    /// Before every node of the symbol.
    Everywhere(Symbol),
    /// Before that child.
    Child { parent: Symbol, alt: usize, child: usize },
    /// About that child, as soon as the `last` has been read.
    After { parent: Symbol, alt: usize, child: usize, last: usize },
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Measure {
    Length,
    /// A length that no field beside it states, so that there is none to mend.
    Placed,
    /// Of the items that lie in no other item.
    Count {
        item: Symbol,
        only_children: bool,
    },
}

/// What the parser has read when it asks.
#[derive(Clone, Copy)]
pub struct SoFar<'a> {
    /// The finished nodes, in post-order. The last are the earlier siblings of the node to come.
    pub nodes: &'a [Parsed],
    /// So many of them are as they were at the last question.
    pub unchanged: usize,
    /// What the nodes' spans point into.
    pub bytes: &'a [u8],
    /// Where in those the node to come starts, and what it may span.
    pub at: usize,
    pub ahead: &'a [u8],
}

impl SoFar<'_> {
    /// The indices of the nodes that lie in no other, the last first.
    pub fn siblings(&self) -> impl Iterator<Item = usize> {
        let before = |&index: &usize| index.checked_sub(self.nodes[index].size as usize);
        std::iter::successors(self.nodes.len().checked_sub(1), before)
    }
}

pub trait Director {
    /// The length in bytes, or the count, that any valid input has for the node to come, if `site` fixes one here.
    /// One that nothing can have is beyond the input.
    fn extent(&mut self, site: usize, so_far: SoFar<'_>) -> Option<usize>;

    /// For a [`Spot::After`]: whether a valid input can have the nodes that were just read.
    fn agrees(&mut self, site: usize, so_far: SoFar<'_>) -> bool;
}

/// For parsing without constraints.
pub struct Undirected;

impl Director for Undirected {
    fn extent(&mut self, _: usize, _: SoFar<'_>) -> Option<usize> {
        None
    }

    fn agrees(&mut self, _: usize, _: SoFar<'_>) -> bool {
        true
    }
}
