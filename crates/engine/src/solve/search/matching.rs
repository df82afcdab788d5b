//! Quantifiers on open trees: which nodes match now, and which leaves could bring further matches.

use std::ops::Range;

use smallvec::SmallVec;

use super::state::{Goal, State};
use crate::grammar::Grammar;
use crate::isla::{Pattern, Quantifier, Shape};
use crate::language::Language;
use crate::repair::Workspace;
use crate::tree::{NodeId, Tree};

#[derive(Default)]
pub(super) struct Matches<'a> {
    /// The matches that are not in the index set: each with its key there, and the body with its variables bound.
    pub fresh: Vec<(u64, Goal<'a>)>,
    /// The open leaves on which more matches depend.
    pub blocking: SmallVec<[NodeId; 8]>,
}

impl<'a> State<'a> {
    pub fn matches(
        &self,
        language: &Language,
        workspace: &mut Workspace,
        goal: &Goal<'a>,
        quantifier: &'a Quantifier,
    ) -> Matches<'a> {
        self.bind(language, workspace, goal);
        let (grammar, tree, scope) =
            (&language.syntax, self.tree(), workspace.editor.state().nodes[quantifier.scope]);
        if quantifier.only_scope {
            return self.matches_among(language, workspace, goal, quantifier, scope..scope + 1);
        }
        let mut matches = self.matches_among(language, workspace, goal, quantifier, tree.subtree(scope));
        matches.blocking.extend(tree.open_leaves(scope).filter(|&leaf| {
            let rule = &grammar[tree[leaf].symbol];
            !rule.token && rule.children().any(|child| grammar.reaches(child, quantifier.symbol))
        }));
        matches
    }

    /// Looks only at `nodes` themselves, not at what may come below them.
    pub fn matches_among(
        &self,
        language: &Language,
        workspace: &mut Workspace,
        goal: &Goal<'a>,
        quantifier: &'a Quantifier,
        nodes: Range<NodeId>,
    ) -> Matches<'a> {
        let (grammar, tree, slots) = (&language.syntax, self.tree(), &mut workspace.editor.state_mut().nodes);
        let identity = |node: NodeId| self.skeleton.identities[node as usize];
        let mut matches = Matches::default();
        for node in nodes.filter(|&node| tree[node].symbol == quantifier.symbol) {
            for (number, pattern) in quantifier.patterns.iter().enumerate() {
                let key = goal.index_key(identity(node), number);
                if self.index.binary_search(&key).is_err() {
                    match bind(grammar, tree, node, quantifier, pattern, slots) {
                        Ok(()) => matches.fresh.push((
                            key,
                            goal.binding(
                                &quantifier.body,
                                quantifier.binds.iter().map(|&slot| (slot, identity(slots[slot]))),
                            ),
                        )),
                        Err(leaf) => matches.blocking.extend(leaf),
                    }
                }
            }
        }
        matches
    }
}

/// The error holds the open leaf that the answer waits for, or nothing if it is no.
fn bind(
    grammar: &Grammar,
    tree: &Tree,
    root: NodeId,
    quantifier: &Quantifier,
    pattern: &Pattern,
    slots: &mut [NodeId],
) -> Result<(), Option<NodeId>> {
    let (mut node, mut waits) = (root, None);
    slots[quantifier.slot] = root;
    for (_, shape) in &pattern.0 {
        match shape {
            Shape::Alt(_) if tree[node].is_open() => return Err(Some(node)),
            Shape::Alt(alt) if tree[node].alt() != *alt => return Err(None),
            Shape::Hole(Some(slot)) => slots[*slot] = node,
            Shape::Text(text) => match tree.open_leaves(node).next() {
                Some(leaf) if text.starts_with(tree.known_prefix(node)) => waits = waits.or(Some(leaf)),
                None if tree.text(node) == &**text => {}
                _ => return Err(None),
            },
            Shape::Alt(_) | Shape::Hole(None) => {}
        }
        node += if let Shape::Alt(_) = shape { 1 } else { tree.size(node) as NodeId };
    }
    waits.map_or(Ok(()), |leaf| Err(Some(leaf)))?;
    for step in &quantifier.steps {
        let (parent, mut skip) = (slots[step.from], step.skip);
        let mut node = parent;
        slots[step.to] = loop {
            if !tree.contains(parent, node) {
                return Err(None);
            }
            let transparent = node == parent || grammar[tree[node].symbol].hidden;
            if transparent && tree[node].is_open() && !grammar[tree[node].symbol].token {
                return Err(Some(node));
            }
            if !transparent && tree[node].symbol == step.symbol {
                let Some(left) = skip.checked_sub(1) else { break node };
                skip = left;
            }
            node += if transparent { 1 } else { tree.size(node) as NodeId };
        };
    }
    Ok(())
}
