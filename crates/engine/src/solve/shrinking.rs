//! What shrinking needs of repair: to know where every node went, and moves that never add anything.

use super::repair::Instances;
use super::{Budget, Draft, Language, Outcome};
use crate::constraint::Formula;
use crate::grammar::{Symbol, UNBOUNDED};
use crate::tree::{GONE, MENDED, NodeId, ROOT, Tree};

/// Where a choice of byte is free, the first of these that fits is taken, so that results read well.
const PLAIN_BYTES: &[u8] = b"a0 A1";

impl Draft {
    /// Starts from a tree that satisfies all constraints that are not waived, and follows its nodes through edits.
    pub fn load_followed(&mut self, tree: &Tree) {
        self.load_valid(tree);
        (self.lost, self.encoder.tight) = (false, true);
        self.pending.clear();
        self.pending.extend(tree.subtree(ROOT));
    }

    /// Where a node of the loaded tree is now.
    pub fn follow(&self, old: NodeId) -> Option<NodeId> {
        Some(self.pending[old as usize]).filter(|&node| node != GONE)
    }

    /// The constraints that `tree` breaks. It replaces the draft's tree.
    pub fn violations(&mut self, language: &Language, tree: &Tree) -> Vec<usize> {
        self.tree.copy_from(tree);
        self.state.restart(Budget::generous(tree).fuel);
        let constraints = &language.plan.constraints;
        (0..constraints.len()).filter(|&index| !self.holds(language, constraints[index].accepted())).collect()
    }

    /// Repairs all but the constraints in `kept`. With `prune`, uses that lost their declaration go too.
    pub fn repair_shrunk(
        &mut self,
        language: &Language,
        kept: &[usize],
        prune: bool,
        budget: Budget,
    ) -> Outcome {
        // Repair can leave only one constraint alone, and would mend the others.
        if kept.len() > 1 {
            let layered = language.syntax.has_layers();
            return if !layered || self.encode_layers(language) { Outcome::Intact } else { Outcome::Unsound };
        }
        self.waived = kept.first().copied();
        let edits = self.edits_made;
        if prune {
            self.state.restart(budget.fuel);
            self.prune_orphans(language, budget.edits);
        }
        let pruned = self.edits_made > edits;
        match self.repair(language, budget) {
            Outcome::Intact if pruned => Outcome::Repaired,
            outcome => outcome,
        }
    }

    fn prune_orphans(&mut self, language: &Language, most: usize) {
        let (mut last, limit) = (usize::MAX, self.edits_made + most);
        // What goes with a use may be another declaration.
        while std::mem::replace(&mut last, self.edits_made) != self.edits_made {
            for (index, constraint) in language.plan.constraints.iter().enumerate() {
                let Formula::Trees(forall) = &constraint.formula else { continue };
                let mut needs_witness = false;
                forall
                    .body
                    .walk(&mut |part| needs_witness |= matches!(part, Formula::Trees(it) if it.exists));
                if forall.exists
                    || !needs_witness
                    || self.waived == Some(index)
                    || self.dirty & constraint.bit == 0
                {
                    continue;
                }
                let base = self.note_failures(language, forall, Instances::All);
                for place in base..self.pending.len() {
                    if self.pending[place] != GONE && self.edits_made < limit {
                        self.prune(language, self.pending[place]);
                    }
                }
                self.pending.truncate(base);
            }
        }
    }

    /// Drops `node` or puts something without its symbol in its place, as low in the tree as that can be done.
    fn prune(&mut self, language: &Language, node: NodeId) {
        let unwanted = self.tree[node].symbol;
        let above: Vec<NodeId> = self.tree.path_to(node).collect();
        for &scope in above.iter().rev().skip(1) {
            if self.remove(language, node, scope, MENDED) {
                return;
            }
            let (symbol, len) = (self.tree[scope].symbol, self.tree[scope].len());
            for (index, alt) in language.syntax[symbol].alts.iter().enumerate() {
                self.generator.begin(MENDED, 0);
                if alt.min_len as usize <= len
                    && self.write_least(language, symbol, index)
                    && self.generator.out.tree.find(ROOT, unwanted).next().is_none()
                {
                    return self.commit(language, scope);
                }
            }
        }
    }

    /// Writes the shortest and plainest `symbol` that starts with `alt`, which a token ignores.
    pub fn write_least(&mut self, language: &Language, symbol: Symbol, alt: usize) -> bool {
        write_least(&mut self.generator, language, symbol, alt)
    }
}

/// Recurses only as deep as the grammar's shortest derivations go.
fn write_least(
    generator: &mut crate::generate::Generator,
    language: &Language,
    symbol: Symbol,
    alt: usize,
) -> bool {
    let (syntax, rule) = (&language.syntax, &language.syntax[symbol]);
    if rule.min_len == UNBOUNDED {
        return false;
    }
    if !rule.token && !rule.alts.is_empty() {
        return generator.node(syntax, symbol, alt, |generator, _, child| {
            write_least(generator, language, child, syntax[child].shortest)
        });
    }
    let Some(dfa) = syntax.dfa(symbol).filter(|_| rule.token) else {
        generator.expand(syntax, symbol, 0);
        return true;
    };
    let (mut state, mut text) = (dfa.start(), Vec::new());
    let plain = if syntax.binary { &[] } else { PLAIN_BYTES };
    while !dfa.accepts(state) {
        let leads_on = |&byte: &u8| {
            let next = dfa.step(state, byte);
            next != crate::automaton::DEAD && dfa.distance(next) < dfa.distance(state)
        };
        let Some(byte) = plain.iter().copied().chain(0..=u8::MAX).find(leads_on) else { return false };
        text.push(byte);
        state = dfa.step(state, byte);
    }
    generator.out.leaf(symbol, &text);
    true
}
