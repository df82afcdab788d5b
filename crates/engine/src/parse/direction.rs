//! Lengths that the parser is told, because the constraints fix them from what it has read already.

use crate::grammar::Symbol;
use crate::tree::Parsed;

/// Where a length is asked for.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Site {
    /// Before every node of the symbol.
    Everywhere(Symbol),
    Child {
        parent: Symbol,
        alt: usize,
        child: usize,
    },
}

/// What the parser has read when it asks.
#[derive(Clone, Copy)]
pub struct SoFar<'a> {
    /// The finished nodes, in post-order. The last are the earlier siblings of the node to come.
    pub nodes: &'a [Parsed],
    /// What the nodes' spans point into.
    pub bytes: &'a [u8],
    /// What the node to come may span.
    pub ahead: &'a [u8],
}

pub trait Director {
    /// The length in bytes that any valid input has for the node to come, if `site` fixes one here.
    fn length(&mut self, site: usize, so_far: SoFar<'_>) -> Option<usize>;
}

/// For parsing without constraints.
pub struct Undirected;

impl Director for Undirected {
    fn length(&mut self, _: usize, _: SoFar<'_>) -> Option<usize> {
        None
    }
}
