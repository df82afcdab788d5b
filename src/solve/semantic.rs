//! The moves for predicates that bring their own repair.

use super::{Draft, Language};
use crate::constraint::{Atom, Op, Term};
use crate::tree::MENDED;

impl Draft {
    pub(super) fn mend_semantic(&mut self, language: &Language, atom: &Atom, term: &Term) -> bool {
        let (Term::Apply(op, args), true) = (term, atom.positive) else { return false };
        let node_of = |this: &Self, index: usize| match args.get(index)? {
            Term::Node(slot) | Term::Place(slot) => Some(this.state.nodes[*slot]),
            _ => None,
        };
        match (*op, node_of(self, 0)) {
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
            (Op::Acyclic(references), Some(scope)) => {
                let circular = references.circular(&self.tree, scope);
                self.rng().pick(&circular).is_some_and(|&reference| {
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
}
