//! How the evaluator comes by the nodes of a quantifier. Every way gives the verdict that a scan would.

use std::sync::Arc;

use super::{Formula, Quantifier, Slot, Term};
use crate::grammar::Symbol;

#[derive(Clone, Debug, Default)]
pub enum Access {
    /// Every node in the scope.
    #[default]
    Scan,
    /// The node that its slot holds already.
    Given,
    /// That variable's node, and those above it.
    Above(Slot),
    Lookup(Box<Lookup>),
    Beside(Box<Beside>),
}

/// The nodes whose key is that of variables which are bound already.
#[derive(Clone, Debug)]
pub struct Lookup {
    pub table: Arc<Table>,
    pub key: Vec<Term>,
    /// The ids of the equations that the key comes from.
    pub equations: Vec<usize>,
    /// The variable whose place tells the table's part.
    pub from: Slot,
    /// The parts of the scopes around that one count too.
    pub outwards: bool,
}

/// The nodes of a selector by their key. Its variables are numbered from 1, in the order of `binds`.
#[derive(Debug)]
pub struct Table {
    /// Unique among the tables that one [`crate::eval::State`] sees.
    pub id: u32,
    /// A quantifier without a body.
    pub selector: Quantifier,
    pub key: Vec<Term>,
    pub parts: Parts,
    /// Only nodes in one of this symbol are listed.
    pub within: Option<Symbol>,
    /// Of nodes with one key, the last is the likeliest to do. Otherwise it is the first.
    pub latest_first: bool,
}

/// How a table is split, so that a name which stands in many scopes is found in its own at once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parts {
    Whole,
    /// By the nearest node of the symbol strictly above the variable's.
    Nearest(Symbol, Slot),
    /// By the outermost node of the symbol around the selector's.
    Outermost(Symbol),
}

/// The one node that comes next to a variable's, of those that no excuse holds for.
#[derive(Clone, Debug)]
pub struct Beside {
    pub of: Slot,
    pub forward: bool,
    /// It lies in the nearest node of this symbol above the variable's.
    pub level: Option<Symbol>,
    pub excuses: Vec<Formula>,
}
