//! The moves for predicates that bring their own repair.

use super::{Draft, Language};
use crate::automaton::DEAD;
use crate::constraint::{Atom, Op, Term};
use crate::grammar::Symbol;
use crate::tree::{MENDED, NodeId};

impl Draft {
    pub(super) fn mend_semantic(&mut self, language: &Language, atom: &Atom, term: &Term) -> bool {
        let (Term::Apply(op, args), true) = (term, atom.positive) else { return false };
        let node_of = |this: &Self, index: usize| match args.get(index)? {
            Term::Node(slot) | Term::Place(slot) => Some(this.state.nodes[*slot]),
            _ => None,
        };
        match (*op, node_of(self, 0)) {
            (Op::ParsesAs(symbol), Some(node)) if args.len() == 2 => {
                let width = self.evaluator(language).terms().int(&args[1]).to_usize();
                width.and_then(|width| self.mend_rows(language, node, symbol, width)).is_some()
            }
            (Op::ParsesAs(symbol), Some(node))
                if language.syntax[symbol].min_len != crate::grammar::UNBOUNDED =>
            {
                (0..8).any(|_| {
                    let slack = self.generator.rng.below(self.tree[node].len().min(64) + 4);
                    self.generator.begin(MENDED, 8);
                    self.generator.expand(&language.syntax, symbol, slack);
                    self.text.clone_from(&self.generator.out.tree.bytes);
                    self.respell(language, node, MENDED)
                })
            }
            (Op::Refers(references), Some(scope)) => {
                let astray = references.astray(&self.tree, scope);
                self.rng().pick(&astray).is_some_and(|&reference| {
                    if !self.remove(language, reference, scope, MENDED) {
                        self.redraw(language, reference);
                    }
                    true
                })
            }
            (Op::Custom(index), _) => {
                let mut text = std::mem::take(&mut self.text);
                text.clear();
                let argument = language.plan.predicates[index]
                    .repair(&self.evaluator(language).terms().texts(args), &mut text);
                self.text = text;
                argument
                    .and_then(|index| node_of(self, index))
                    .is_some_and(|node| self.respell(language, node, MENDED))
            }
            _ => false,
        }
    }

    /// Drops a partial row, and replaces the bytes that `symbol` does not allow where they stand.
    fn mend_rows(&mut self, language: &Language, node: NodeId, symbol: Symbol, width: usize) -> Option<()> {
        let (dfa, old) = (language.syntax.dfa(symbol)?, self.tree.text(node));
        old[..old.len() - old.len().checked_rem(width)?].clone_into(&mut self.text);
        for row in self.text.chunks_mut(width) {
            let mut state = dfa.start();
            for byte in &mut *row {
                (*byte, state) = match dfa.step(state, *byte) {
                    DEAD => dfa.random_step(state, &mut self.generator.rng, |_, _| true)?,
                    next => (*byte, next),
                };
            }
            if !dfa.accepts(state) {
                let mut fresh = Vec::new();
                dfa.walk_exactly(dfa.start(), width, false, &mut self.generator.rng, &mut fresh)
                    .then_some(())?;
                row.copy_from_slice(&fresh);
            }
        }
        self.respell(language, node, MENDED).then_some(())
    }
}
