//! Roles: sets of nodes that a quantifier can range over.
//!
//! A grammar may use one nonterminal for definitions and for uses, so nodes are told apart by their parents too.

use smallvec::SmallVec;

use super::reader::Lexicon;
use engine::grammar::{Grammar, Symbol};
use engine::tree::{NodeId, ROOT, Tree};

/// Later children of one nonterminal have no role of their own.
const MAX_NTH: u8 = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::learn) struct Step {
    pub parent: Symbol,
    pub child: Symbol,
    /// How many earlier children have the same nonterminal.
    pub nth: u8,
}

/// From the plainest to the most special.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::learn) enum Role {
    Every(Symbol),
    /// Any child that a repetition in the parent holds.
    Listed(Symbol, Symbol),
    Child(Step),
    /// A child in this alternative of the parent.
    Shaped(Step, u16),
}

impl Role {
    pub fn symbol(self) -> Symbol {
        match self {
            Self::Every(symbol) | Self::Listed(_, symbol) => symbol,
            Self::Child(step) | Self::Shaped(step, _) => step.child,
        }
    }

    /// The nonterminal that its quantifier names.
    pub fn owner(self) -> Symbol {
        match self {
            Self::Every(symbol) | Self::Listed(symbol, _) => symbol,
            Self::Child(step) | Self::Shaped(step, _) => step.parent,
        }
    }
}

/// Calls `visit` with the parent, the node and the role, for each role of each named node outside words.
/// Parents come before their children, and the root is its own parent.
pub(in crate::learn) fn visit_roles(
    grammar: &Grammar,
    lexicon: &Lexicon,
    tree: &Tree,
    mut visit: impl FnMut(NodeId, NodeId, Role),
) {
    visit(ROOT, ROOT, Role::Every(tree[ROOT].symbol));
    let mut open = vec![ROOT];
    while let Some(node) = open.pop() {
        let parent = tree[node].symbol;
        if lexicon.words[parent.index()] {
            continue;
        }
        let mut counts: SmallVec<[(Symbol, u8); 8]> = SmallVec::new();
        // Hidden nodes give way to their children. Up to `repeated`, nodes lie in a repetition.
        let (mut id, mut repeated) = (node + 1, node);
        while id < tree.subtree(node).end {
            let (child, end) = (tree[id].symbol, tree.subtree(id).end);
            if grammar[child].hidden {
                repeated = if grammar[child].recursive { repeated.max(end) } else { repeated };
                id = if lexicon.words[child.index()] { end } else { id + 1 };
                continue;
            }
            let index = counts.iter().position(|it| it.0 == child).unwrap_or_else(|| {
                counts.push((child, 0));
                counts.len() - 1
            });
            let step = Step { parent, child, nth: counts[index].1 };
            counts[index].1 = step.nth.saturating_add(1);
            visit(node, id, Role::Every(child));
            if id < repeated {
                visit(node, id, Role::Listed(parent, child));
            }
            if step.nth < if id < repeated { 1 } else { MAX_NTH } {
                visit(node, id, Role::Child(step));
                if grammar[parent].alts.len() > 1
                    && tree.children(node).all(|it| !grammar[tree[it].symbol].hidden)
                {
                    visit(node, id, Role::Shaped(step, tree[node].alt() as u16));
                }
            }
            open.push(id);
            id = end;
        }
    }
}
