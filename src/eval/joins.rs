//! Nested quantifiers as joins on the hash of a text.
//!
//! A table is sorted by hash and then by position, so that one search finds the partners inside any scope.

use super::Evaluator;
use crate::base::hash_bytes;
use crate::constraint::{Join, Key, Quantifier, Term};
use crate::tree::{NodeId, ROOT};

/// In a table of more rows, one name may stand in very many scopes.
const NARROW_ABOVE: usize = 32;

#[derive(Clone, Default)]
struct Table {
    version: u64,
    /// The top half of the hash, and the node in the bottom half.
    rows: Vec<u64>,
}

pub(super) struct Joins {
    /// By the slot of the inner quantifier.
    tables: Vec<Table>,
    version: u64,
}

impl Joins {
    pub fn new(slots: usize) -> Self {
        Self { tables: vec![Table::default(); slots], version: 1 }
    }

    #[inline]
    pub fn forget(&mut self) {
        self.version += 1;
    }
}

impl Evaluator<'_> {
    #[inline]
    fn row(&mut self, key: &Key, node: NodeId) -> u64 {
        let hash = match key.text {
            Term::Node(slot) => hash_bytes(self.tree.text(self.state.nodes[slot])),
            ref text => hash_bytes(self.terms().text(text)),
        };
        hash << 32 | u64::from(node)
    }

    pub(super) fn any_partner(
        &mut self,
        quantifier: &Quantifier,
        join: &Join,
        mut found: impl FnMut(&mut Self) -> bool,
    ) -> bool {
        if self.state.joins.tables[quantifier.slot].version != self.state.joins.version {
            self.build_table(quantifier, join);
        }
        let mut scope = self.state.nodes[quantifier.scope];
        if let Some((symbol, slot)) =
            join.within.filter(|_| self.state.joins.tables[quantifier.slot].rows.len() > NARROW_ABOVE)
        {
            let nearest = self.state.enclosing.of(self.tree, symbol, self.state.nodes[slot]);
            scope = if self.tree.contains(scope, nearest) { nearest } else { scope };
        }
        let first = self.row(&join.outer, scope);
        let end = first + u64::from(self.tree[scope].size);
        let rows = &self.state.joins.tables[quantifier.slot].rows;
        // The nearest partner before the outer node is the likeliest, so the search spreads out from there.
        let own = (first & !u64::from(NodeId::MAX) | u64::from(self.state.nodes[join.outer.slot]))
            .clamp(first, end);
        let middle = rows.partition_point(|&row| row < own);
        let mut visit = |this: &mut Self, index: usize| {
            let row = this.state.joins.tables[quantifier.slot]
                .rows
                .get(index)
                .filter(|row| (first..end).contains(row));
            row.copied().map(|row| this.any_match(quantifier, row as NodeId, &mut found))
        };
        self.spend(1)
            && ((0..middle).rev().map_while(|index| visit(self, index)).any(|hit| hit)
                || (middle..).map_while(|index| visit(self, index)).any(|hit| hit))
    }

    fn build_table(&mut self, quantifier: &Quantifier, join: &Join) {
        let mut rows = std::mem::take(&mut self.state.joins.tables[quantifier.slot].rows);
        rows.clear();
        for node in self.tree.find(ROOT, quantifier.symbol) {
            self.any_match(quantifier, node, &mut |this| {
                rows.push(this.row(&join.inner, node));
                false
            });
        }
        rows.sort_unstable();
        rows.dedup();
        self.state.joins.tables[quantifier.slot] = Table { version: self.state.joins.version, rows };
    }
}
