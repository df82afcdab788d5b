//! The moves that bring a node to a length, or to a number of descendants.

use super::{Draft, Language};
use crate::constraint::View;
use crate::grammar::Symbol;
use crate::predicate::Unit;
use crate::tree::{EDITED, MENDED, NodeId};

impl Draft {
    pub(super) fn set_length(&mut self, language: &Language, node: NodeId, unit: Unit, len: usize) -> bool {
        // A length that a constraint asks for is no runaway.
        self.budget.size += 4 * len.saturating_sub(self.tree[node].len());
        if language.syntax[self.tree[node].symbol].regular && self.resize_text(language, node, unit, len) {
            return true;
        }
        // Without an automaton: add or drop whole parts while that gets nearer, or draw one of about the length.
        let (symbol, now) = (self.tree[node].symbol, unit.measure(self.tree.text(node)));
        let least = language.syntax[symbol].min_len as usize;
        let mut best: Option<(usize, Vec<u8>)> = None;
        for _ in 0..if len >= least / 4 { 24 } else { 0 } {
            let slack = len.saturating_sub(least) + self.rng().below(len / 4 + 1);
            self.generator.begin(MENDED, 0);
            self.generator.expand(&language.syntax, symbol, slack);
            if !self.meter().spend(3 * self.generator.out.tree.size()) {
                return false;
            }
            let miss = unit.measure(&self.generator.out.tree.bytes).abs_diff(len);
            if miss == 0 {
                self.commit(language, node);
                return true;
            }
            if miss < best.as_ref().map_or(now.abs_diff(len), |best| best.0) {
                best = Some((miss, self.generator.out.tree.bytes.clone()));
            }
        }
        self.resize_leaf(language, node, unit, len)
            || best.is_some_and(|(_, text)| {
                self.text = text;
                self.respell(language, node, MENDED)
            })
    }

    /// Lets one token below `node` make up the whole difference.
    fn resize_leaf(&mut self, language: &Language, node: NodeId, unit: Unit, len: usize) -> bool {
        let now = unit.measure(self.tree.text(node));
        (0..8).any(|_| {
            self.charge_pass();
            let tree = &self.tree;
            let flexible = |&id: &NodeId| {
                let rule = &language.syntax[tree[id].symbol];
                rule.token && rule.max_len > rule.min_len && id != node
            };
            let Some(leaf) = self.generator.rng.choose(tree.subtree(node).filter(flexible)) else {
                return false;
            };
            (unit.measure(tree.text(leaf)) + len)
                .checked_sub(now)
                .is_some_and(|len| self.resize_text(language, leaf, unit, len))
        })
    }

    /// Keeps as much of the text's start as it can.
    fn resize_text(&mut self, language: &Language, node: NodeId, unit: Unit, len: usize) -> bool {
        let Some(dfa) = language.syntax.dfa_from(self.tree[node].symbol, self.tree.text(node)) else {
            return false;
        };
        let old = self.tree.text(node);
        if dfa.accepts_anything() && unit == Unit::Bytes {
            // Repeating what is there costs a copy, and compresses as it did.
            let filler = [self.generator.rng.bits() as u8];
            self.text.clear();
            self.text.extend(if old.is_empty() { &filler[..] } else { old }.iter().cycle().take(len));
            return self.respell(language, node, MENDED);
        }
        let fitting = unit.offset(old, len).unwrap_or(old.len());
        let found =
            [fitting, unit.offset(old, len.min(old.len()) / 2).unwrap_or(0), 0].into_iter().any(|kept| {
                self.text.clear();
                self.text.extend_from_slice(&old[..kept]);
                let state = dfa.run(dfa.start(), &self.text);
                let missing = len.checked_sub(unit.measure(&self.text));
                missing.is_some_and(|missing| {
                    dfa.walk_exactly(
                        state,
                        missing,
                        unit != Unit::Bytes,
                        &mut self.generator.rng,
                        &mut self.text,
                    )
                })
            });
        found && self.respell(language, node, MENDED)
    }

    pub(super) fn set_count(
        &mut self,
        language: &Language,
        scope: NodeId,
        symbol: Symbol,
        wanted: usize,
    ) -> bool {
        let edits = self.budget.edits;
        while self.budget.edits > 0 && !self.lost && !self.meter().is_spent() {
            let now = View::Count(symbol).of(&self.tree, scope).to_usize().unwrap_or_default();
            let moved = match now.cmp(&wanted) {
                std::cmp::Ordering::Less => self.add_one(language, scope, symbol),
                std::cmp::Ordering::Greater => self.drop_one(language, scope, symbol),
                std::cmp::Ordering::Equal => false,
            };
            if !moved || now.abs_diff(wanted) == 1 {
                break;
            }
        }
        self.budget.edits < edits
    }

    pub(super) fn add_one(&mut self, language: &Language, scope: NodeId, symbol: Symbol) -> bool {
        let slack = self.rng().below(8);
        let mut write = |generator: &mut crate::generate::Generator| {
            generator.expand(&language.syntax, symbol, slack);
            true
        };
        if let Some(site) = self.insertion_site(language, scope, symbol, true, |_, _| true)
            && self.insert_at(language, site, symbol, MENDED, &mut write).is_some()
        {
            return true;
        }
        let site = self
            .overwrite_site(language, scope, symbol, |tree, site| tree.find(site, symbol).next().is_none());
        site.and_then(|site| self.overwrite_at(language, site, symbol, MENDED, &mut write)).is_some()
    }

    fn drop_one(&mut self, language: &Language, scope: NodeId, symbol: Symbol) -> bool {
        let tree = &self.tree;
        let old = self.generator.rng.choose(tree.find(scope, symbol).filter(|&id| !tree[id].has(EDITED)));
        let victim = old.or_else(|| self.generator.rng.choose(tree.find(scope, symbol)));
        victim.is_some_and(|victim| self.remove(language, victim, scope, MENDED))
    }
}
