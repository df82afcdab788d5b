//! Finding the nodes of a symbol. A linked tree has one byte for each node, so one instruction passes over many.

use std::ops::Range;

use smallvec::SmallVec;

use super::{NodeId, Tree};
use crate::base::Rng;
use crate::grammar::Symbol;

/// The key of a node that is not present.
pub(super) const GONE: u8 = u8::MAX;
/// In so few nodes, looking at each is quicker than a search.
const FEW: usize = 12;

#[inline]
pub(super) fn key(symbol: Symbol) -> u8 {
    (symbol.0 % u16::from(GONE)) as u8
}

/// The nodes of a symbol in a scope, in pre-order.
#[derive(Clone)]
pub struct Found<'a> {
    tree: &'a Tree,
    symbol: Symbol,
    /// The ids that are yet to be searched.
    rest: Range<NodeId>,
    /// Nodes outside those, the first last.
    others: SmallVec<[NodeId; 8]>,
}

impl Iterator for Found<'_> {
    type Item = NodeId;

    #[inline]
    fn next(&mut self) -> Option<NodeId> {
        let next = self.tree.first_of(self.symbol, self.rest.clone());
        self.rest.start = next.unwrap_or(self.rest.end);
        match (next, self.others.last()) {
            (Some(next), Some(&other)) if self.tree.order(other) < self.tree.order(next) => self.others.pop(),
            (Some(next), _) => {
                self.rest.start += 1;
                Some(next)
            }
            (None, _) => self.others.pop(),
        }
    }
}

impl Tree {
    /// The nodes of `symbol` in the subtree of `scope`.
    #[inline]
    pub fn find(&self, scope: NodeId, symbol: Symbol) -> Found<'_> {
        let mut found = Found { tree: self, symbol, rest: 0..0, others: SmallVec::new() };
        if let Some(range) = self.unbroken(scope) {
            found.rest = range;
        } else if self.size(scope) <= FEW {
            found.others.extend(self.descendants(scope).filter(|&node| self[node].symbol == symbol));
            found.others.reverse();
        } else {
            found.rest = self.base_range(scope);
            found.others.extend(self.in_overlay(scope, symbol));
            found.others.sort_unstable_by_key(|&node| !self.order(node));
        }
        found
    }

    /// How many nodes of `symbol` the subtree of `scope` has. `symbols` is how many the grammar has.
    #[inline]
    pub fn count(&self, scope: NodeId, symbol: Symbol, symbols: usize) -> usize {
        if symbols > usize::from(GONE) || self.keys.is_empty() {
            return self.find(scope, symbol).count();
        }
        let in_range = |range: Range<NodeId>| match &self.keys[range.start as usize..range.end as usize] {
            few if few.len() <= FEW => few.iter().filter(|&&it| it == key(symbol)).count(),
            many => memchr::memchr_iter(key(symbol), many).count(),
        };
        match self.unbroken(scope) {
            Some(range) => in_range(range),
            None => in_range(self.base_range(scope)) + self.in_overlay(scope, symbol).count(),
        }
    }

    /// The node of `symbol` in `scope` that comes next after `node` in pre-order, or last before it.
    pub fn beside(&self, scope: NodeId, symbol: Symbol, node: NodeId, forward: bool) -> Option<NodeId> {
        let (range, own, place) = (self.base_range(scope), self.order(node), self.base_range(node).start);
        let past = place + u32::from(node < self.base);
        let others = self.in_overlay(scope, symbol);
        if forward {
            let others = others.filter(|&other| self.order(other) > own);
            others.chain(self.first_of(symbol, past..range.end)).min_by_key(|&it| self.order(it))
        } else {
            let others = others.filter(|&other| self.order(other) < own);
            others.chain(self.last_of(symbol, range.start..place)).max_by_key(|&it| self.order(it))
        }
    }

    /// A random node of `symbol` in `scope`, more likely one near `anchor`. It costs little, and is not uniform.
    #[inline]
    pub fn probe(&self, scope: NodeId, symbol: Symbol, anchor: NodeId, rng: &mut Rng) -> Option<NodeId> {
        let (range, overlay) = (self.base_range(scope), self.base..self.id_limit());
        let in_overlay = |rng: &mut Rng| {
            let from = overlay.start + rng.below(overlay.len()) as NodeId;
            let found = self
                .first_of(symbol, from..overlay.end)
                .or_else(|| self.last_of(symbol, overlay.start..from));
            found.filter(|&node| self.contains(scope, node))
        };
        if rng.below(range.len() + overlay.len()) < overlay.len()
            && let Some(node) = in_overlay(rng)
        {
            return Some(node);
        }
        let (place, distance) = (self.base_range(anchor).start, rng.skewed(range.len()) as NodeId);
        let from = match rng.below(4) {
            0 => place + distance,
            1 => range.start + rng.below(range.len()) as NodeId,
            _ => place.saturating_sub(distance),
        };
        let from = from.clamp(range.start, range.end);
        let found =
            self.last_of(symbol, range.start..from).or_else(|| self.first_of(symbol, from..range.end));
        found.or_else(|| in_overlay(rng))
    }

    /// The ids of the base within which are just those of its present nodes that lie in `scope`.
    #[inline]
    fn base_range(&self, scope: NodeId) -> Range<NodeId> {
        if scope < self.base {
            return scope..scope + self[scope].size;
        }
        let (open, close) = self.ranks(scope);
        let first_from = |rank| {
            let rank = self.shifts.first_from(rank);
            self.links[..self.base as usize].partition_point(|link| link.open < rank) as NodeId
        };
        let start = first_from(open);
        start..if self.shifts.first_from(open) == self.shifts.first_from(close) {
            start
        } else {
            first_from(close)
        }
    }

    #[inline]
    fn in_overlay(&self, scope: NodeId, symbol: Symbol) -> impl Iterator<Item = NodeId> + '_ {
        let (mut rest, (open, close)) = (self.base..self.id_limit(), self.ranks(scope));
        let all = std::iter::from_fn(move || {
            rest.start = self.first_of(symbol, rest.clone())? + 1;
            Some(rest.start - 1)
        });
        all.filter(move |&node| (open..close).contains(&self.links[node as usize].open))
    }

    /// The first present node of `symbol` among these ids.
    #[inline]
    fn first_of(&self, symbol: Symbol, mut ids: Range<NodeId>) -> Option<NodeId> {
        if self.keys.is_empty() {
            return ids.find(|&node| self[node].symbol == symbol);
        }
        loop {
            let keys = self.keys.get(ids.start as usize..ids.end as usize)?;
            let found = match keys.len() {
                0..=FEW => keys.iter().position(|&it| it == key(symbol)),
                _ => memchr::memchr(key(symbol), keys),
            };
            ids.start += found? as NodeId + 1;
            if self[ids.start - 1].symbol == symbol {
                return Some(ids.start - 1);
            }
        }
    }

    #[inline]
    fn last_of(&self, symbol: Symbol, mut ids: Range<NodeId>) -> Option<NodeId> {
        loop {
            let keys = self.keys.get(ids.start as usize..ids.end as usize)?;
            ids.end = ids.start + memchr::memrchr(key(symbol), keys)? as NodeId;
            if self[ids.end].symbol == symbol {
                return Some(ids.end);
            }
        }
    }
}
