//! Nested quantifiers as joins on the hash of a text.
//!
//! A table is sorted by hash and then by position, so that one search finds the partners inside any scope.

use super::Evaluator;
use super::scopes::Visible;
use crate::base::hash_bytes;
use crate::constraint::{Confinement, Join, Key, Quantifier, Slot, Term};
use crate::predicate::Level;
use crate::tree::{GONE, NodeId, NodeMap, ROOT};

/// In a table of more rows, one name may stand in very many scopes.
const NARROW_ABOVE: usize = 32;

#[derive(Clone, Default)]
struct Table {
    /// The top half of the hash, and the node in the bottom half.
    rows: Vec<u64>,
    /// How many partners were tried since the last edit.
    visits: usize,
    /// Built only once the visits have cost about as much as building it does.
    visible: Visible,
    has_visible: bool,
}

pub(super) struct Joins {
    /// By the slot of the inner quantifier.
    tables: Vec<Table>,
    /// The slots whose tables are up to date.
    current: Vec<Slot>,
}

impl Joins {
    pub fn new(slots: usize) -> Self {
        Self { tables: vec![Table::default(); slots], current: Vec::new() }
    }

    #[inline]
    pub fn forget(&mut self) {
        self.current.clear();
    }

    /// An edit keeps the order of the nodes that stay, so the rows stay sorted.
    #[inline]
    pub fn follow(&mut self, map: &NodeMap<'_>) {
        for &slot in &self.current {
            let table = &mut self.tables[slot];
            (table.visits, table.has_visible) = (0, false);
            table
                .rows
                .iter_mut()
                .for_each(|row| *row = *row >> 32 << 32 | u64::from(map.get(*row as NodeId)));
        }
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
        if !self.state.joins.current.contains(&quantifier.slot) {
            self.build_table(quantifier, join);
        }
        let mut scope = self.state.nodes[quantifier.scope];
        let Table { ref rows, visits, .. } = self.state.joins.tables[quantifier.slot];
        let looks_outwards =
            |it: &Confinement| matches!(it.relation, Level::Equal | Level::AtLeast | Level::Greater);
        let pays =
            |it: &Confinement| rows.len() > NARROW_ABOVE && (!looks_outwards(it) || visits > 2 * rows.len());
        match join.level.filter(pays) {
            Some(level) if looks_outwards(&level) => {
                return self.any_visible_partner(quantifier, join, level, found);
            }
            Some(level) if level.inner == quantifier.slot => {
                let nearest = self.state.enclosing.of(self.tree, level.scope, self.state.nodes[level.outer]);
                scope = if self.tree.contains(scope, nearest) { nearest } else { scope };
            }
            _ => {}
        }
        let first = self.row(&join.outer, scope);
        let end = first + u64::from(self.tree[scope].size);
        let rows = &self.state.joins.tables[quantifier.slot].rows;
        // The nearest partner before the outer node is the likeliest, so the search spreads out from there.
        let own = (first & !u64::from(NodeId::MAX) | u64::from(self.state.nodes[join.outer.slot]))
            .clamp(first, end);
        let middle = rows.partition_point(|&row| row < own);
        let mut visit = |this: &mut Self, index: usize| {
            let table = &mut this.state.joins.tables[quantifier.slot];
            let row =
                *table.rows.get(index).filter(|row| (first..end).contains(row) && this.state.fuel >= 0)?;
            table.visits += 1;
            Some(this.any_match(quantifier, row as NodeId, &mut found))
        };
        let hit = (0..middle).rev().map_while(|index| visit(self, index)).any(|hit| hit)
            || (middle..).map_while(|index| visit(self, index)).any(|hit| hit);
        self.spend(1) && hit
    }

    /// For partners whose scope must hold the outer node.
    fn any_visible_partner(
        &mut self,
        quantifier: &Quantifier,
        join: &Join,
        level: Confinement,
        mut found: impl FnMut(&mut Self) -> bool,
    ) -> bool {
        if !self.state.joins.tables[quantifier.slot].has_visible {
            self.build_visible(quantifier, join, level);
        }
        let (hash, place) = ((self.row(&join.outer, ROOT) >> 32) as u32, self.state.nodes[level.outer]);
        // In pre-order, scopes further out come earlier.
        let outermost = match self.state.enclosing.of(self.tree, level.scope, place) {
            own if own != GONE && level.relation == Level::Equal => own,
            _ => ROOT,
        };
        let mut next = self.state.joins.tables[quantifier.slot].visible.first(hash, place);
        while let Some(row) = next.filter(|row| row.scope >= outermost && self.spend(1)) {
            if self.tree.contains(self.state.nodes[quantifier.scope], row.node)
                && self.any_match(quantifier, row.node, &mut found)
            {
                return true;
            }
            next = self.state.joins.tables[quantifier.slot].visible.after(row);
        }
        false
    }

    fn build_visible(&mut self, quantifier: &Quantifier, join: &Join, level: Confinement) {
        let mut rows = Vec::new();
        for node in self.tree.find(ROOT, quantifier.symbol) {
            self.any_match(quantifier, node, &mut |this| {
                let scope = this.state.enclosing.of(this.tree, level.scope, this.state.nodes[level.inner]);
                rows.push(((this.row(&join.inner, node) >> 32) as u32, scope, node));
                false
            });
        }
        let table = &mut self.state.joins.tables[quantifier.slot];
        table.visible.build(self.tree, rows.into_iter());
        table.has_visible = true;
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
        let table = &mut self.state.joins.tables[quantifier.slot];
        (table.rows, table.visits, table.has_visible) = (rows, 0, false);
        self.state.joins.current.push(quantifier.slot);
    }
}
