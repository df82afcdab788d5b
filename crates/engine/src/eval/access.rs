//! The nodes of a quantifier, by each [`Access`].

use super::Evaluator;
use crate::base::{Int, hash_bytes, hash_of};
use crate::isla::{Access, Beside, Lookup, Parts, Quantifier, START, Table, Term};
use crate::tree::{NO_NODE, NodeId};

/// A table that is split by scopes lists each node in this part too.
const ANY_PART: NodeId = NO_NODE - 1;

impl Evaluator<'_> {
    /// Binds the instances one by one until `found` says yes, and leaves that one bound.
    #[inline]
    pub fn any_instance(
        &mut self,
        quantifier: &Quantifier,
        mut found: impl FnMut(&mut Self) -> bool,
    ) -> bool {
        let (tree, scope) = (self.tree, self.state.nodes[quantifier.scope]);
        if quantifier.only_scope {
            return self.any_match(quantifier, scope, &mut found);
        }
        self.spend(1 + tree.size(scope) / 256)
            && tree.find(scope, quantifier.symbol).any(|node| self.any_match(quantifier, node, &mut found))
    }

    /// Like [`Self::any_instance`], but may skip instances that cannot decide the quantifier.
    #[inline]
    pub fn any_candidate(
        &mut self,
        quantifier: &Quantifier,
        mut found: impl FnMut(&mut Self) -> bool,
    ) -> bool {
        match &quantifier.access {
            Access::Scan => self.any_instance(quantifier, found),
            Access::Given => {
                self.any_match_in_scope(quantifier, self.state.nodes[quantifier.slot], &mut found)
            }
            Access::Above(inner) => {
                let (tree, grammar, symbol) = (self.tree, self.grammar, quantifier.symbol);
                let nearest = tree.nearest(grammar, symbol, self.state.nodes[*inner]);
                let outer = |&node: &NodeId| {
                    grammar[symbol].recursive.then(|| tree.enclosing(grammar, symbol, node))?
                };
                std::iter::successors(nearest, outer)
                    .any(|node| self.any_match_in_scope(quantifier, node, &mut found))
            }
            Access::Lookup(lookup) => self.any_partner(quantifier, lookup, &mut found),
            Access::Beside(beside) => {
                let has_neighbour = self.bind_beside(quantifier, beside);
                if has_neighbour {
                    self.state.witnesses.push(self.state.nodes[quantifier.slot]);
                }
                has_neighbour && found(self)
            }
        }
    }

    /// Binds the instances of one node.
    #[inline]
    pub fn any_match(
        &mut self,
        quantifier: &Quantifier,
        node: NodeId,
        found: &mut impl FnMut(&mut Self) -> bool,
    ) -> bool {
        let mut patterns = quantifier.patterns.iter();
        self.spend(1)
            && patterns.any(|pattern| {
                quantifier.bind(self.grammar, self.tree, node, pattern, &mut self.state.nodes) && found(self)
            })
    }

    #[inline]
    fn any_match_in_scope(
        &mut self,
        quantifier: &Quantifier,
        node: NodeId,
        found: &mut impl FnMut(&mut Self) -> bool,
    ) -> bool {
        let scope = self.state.nodes[quantifier.scope];
        let is_in_scope = match quantifier.only_scope {
            true => node == scope,
            false => quantifier.scope == START || self.tree.contains(scope, node),
        };
        is_in_scope && self.any_match(quantifier, node, found)
    }

    fn any_partner(
        &mut self,
        quantifier: &Quantifier,
        lookup: &Lookup,
        found: &mut impl FnMut(&mut Self) -> bool,
    ) -> bool {
        let (tree, table) = (self.tree, &*lookup.table);
        if table.id >= self.state.kept_tables && !self.state.passing_tables.contains(&table.id) {
            self.state.passing_tables.push(table.id);
            self.fill(table);
        }
        let (key, mut part) = (self.hash(&lookup.key), self.part(table, self.state.nodes[lookup.from]));
        let mut anywhere = self.state.index.search(row_hash(table, key, ANY_PART));
        loop {
            let mut cursor = self.state.index.search(row_hash(table, key, part));
            while let Some(row) = self.state.index.next(&mut cursor) {
                if row.note == table.id
                    && tree.is_present(row.node)
                    && self.any_match_in_scope(quantifier, row.node, found)
                {
                    return true;
                }
            }
            if !lookup.outwards || part >= ANY_PART || !self.spend(1) {
                return false;
            }
            // Once more scopes were looked into than there are nodes with the key, those are the shorter way.
            let has_more = self.state.index.next(&mut anywhere).is_some();
            part = if has_more { self.part(table, part) } else { ANY_PART };
        }
    }

    /// Lists all nodes of the tree in `table`.
    pub fn fill(&mut self, table: &Table) {
        let mut nodes = std::mem::take(&mut self.state.listed);
        nodes.clear();
        nodes.extend(self.tree.find(self.tree.root(), table.selector.symbol));
        if !table.latest_first {
            nodes.reverse();
        }
        nodes.iter().for_each(|&node| self.list(table, node));
        self.state.listed = nodes;
    }

    /// Lists `node` in `table`, under the key that it has now.
    pub fn list(&mut self, table: &Table, node: NodeId) {
        if table.within.is_some_and(|within| self.tree.nearest(self.grammar, within, node).is_none()) {
            return;
        }
        // The variables of the formula at hand stay as they are.
        std::mem::swap(&mut self.state.nodes, &mut self.state.spare_nodes);
        // Even without fuel: the table outlasts the next refuelling, and a `forall` holds for a node that it lacks.
        self.spend(1);
        for pattern in &table.selector.patterns {
            if table.selector.bind(self.grammar, self.tree, node, pattern, &mut self.state.nodes) {
                let (key, mut from) = (self.hash(&table.key), node);
                if let Parts::Nearest(_, slot) = table.parts {
                    from = self.state.nodes[slot];
                    self.state.index.add(row_hash(table, key, ANY_PART), node, table.id);
                }
                self.state.index.add(row_hash(table, key, self.part(table, from)), node, table.id);
            }
        }
        std::mem::swap(&mut self.state.nodes, &mut self.state.spare_nodes);
    }

    #[inline]
    fn part(&self, table: &Table, node: NodeId) -> NodeId {
        let (tree, grammar) = (self.tree, self.grammar);
        match table.parts {
            Parts::Whole => None,
            Parts::Nearest(symbol, _) => tree.enclosing(grammar, symbol, node),
            Parts::Outermost(symbol) if !grammar[symbol].recursive => tree.nearest(grammar, symbol, node),
            Parts::Outermost(symbol) => std::iter::successors(tree.nearest(grammar, symbol, node), |&it| {
                tree.enclosing(grammar, symbol, it)
            })
            .last(),
        }
        .unwrap_or(NO_NODE)
    }

    #[inline]
    fn hash(&mut self, key: &[Term]) -> u64 {
        let terms = self.terms();
        key.iter().fold(0, |hash: u64, term| {
            let part = match term.is_number() {
                true => match terms.int(term) {
                    Int::Small(value) => hash_of(&value),
                    Int::Big(value) => hash_of(&value),
                },
                false => hash_bytes(terms.text(term)),
            };
            hash.rotate_left(23) ^ part
        })
    }

    /// False if there is no such node.
    fn bind_beside(&mut self, quantifier: &Quantifier, beside: &Beside) -> bool {
        let (tree, mut node, mut scope) =
            (self.tree, self.state.nodes[beside.of], self.state.nodes[quantifier.scope]);
        if let Some(level) = beside.level.and_then(|symbol| tree.enclosing(self.grammar, symbol, node)) {
            scope = if tree.contains(scope, level) { level } else { scope };
        }
        while let Some(next) = tree.beside(scope, quantifier.symbol, node, beside.forward) {
            if self.any_match(quantifier, next, &mut |this| !beside.excuses.iter().any(|it| this.holds(it))) {
                return true;
            }
            node = next;
        }
        false
    }
}

#[inline]
fn row_hash(table: &Table, key: u64, part: NodeId) -> u32 {
    ((key ^ (u64::from(table.id) << 32 | u64::from(part))).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}
