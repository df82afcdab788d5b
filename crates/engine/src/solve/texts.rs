//! The moves for atoms over strings: copy, tell apart, and draw from a regular language.

use smallvec::SmallVec;

use super::{Draft, Language};
use crate::automaton::Dfa;
use crate::base::Map;
use crate::constraint::{Atom, Op, Slot, Sort, Term};
use crate::predicate::Unit;
use crate::tree::{MENDED, ROOT};

/// By atom: the texts of its node's symbol for which it holds.
pub(super) type Automata = Map<usize, Option<Dfa>>;

impl Draft {
    /// The less protected of two variables first.
    fn by_protection(&mut self, a: Slot, b: Slot) -> [Slot; 2] {
        if (self.protection(a), self.rng().below(2)) < (self.protection(b), 1) { [a, b] } else { [b, a] }
    }

    pub(super) fn copy_text(&mut self, language: &Language, a: Slot, b: Slot) -> bool {
        let [weak, strong] = self.by_protection(a, b).map(|slot| self.state.nodes[slot]);
        [(weak, strong), (strong, weak)].into_iter().any(|(to, from)| {
            self.generator.begin(MENDED, 0);
            let written = if self.tree[to].symbol == self.tree[from].symbol {
                self.generator.out.copy(&self.tree, from);
                true
            } else {
                self.generator.spelling(&language.syntax, self.tree[to].symbol, self.tree.text(from))
            };
            written.then(|| self.commit(language, to)).is_some()
        })
    }

    /// Redraws the newer of two equal texts: others may rely on the old one, and the edit that brought it stays.
    pub(super) fn tell_apart(&mut self, language: &Language, a: Slot, b: Slot) -> bool {
        let [old, new] = self.by_protection(a, b);
        let node = self.state.nodes[if self.pinned.contains(&new) { old } else { new }];
        if node == ROOT || self.state.nodes[a] == self.state.nodes[b] {
            return false;
        }
        let symbol = self.tree[node].symbol;
        let differs = (0..6).any(|attempt| {
            let slack = self.rng().below(4 + attempt * 2);
            self.generator.begin(MENDED, 2);
            self.generator.expand(&language.syntax, symbol, slack);
            self.generator.out.tree.bytes != self.tree.text(node)
        });
        differs.then(|| self.commit(language, node)).is_some()
    }

    pub(super) fn mend_text(&mut self, language: &Language, atom: &Atom, term: &Term) -> bool {
        let Term::Apply(op, args) = term else { return false };
        match (op, &args[..]) {
            (Op::InRegex, [Term::Node(slot), regex]) => self.draw_matching(language, atom, *slot, regex),
            (Op::Equal(Sort::Text), [a, b]) if atom.positive => {
                let [first, second] = if self.rng().one_in(2) { [a, b] } else { [b, a] };
                self.equate(language, first, second) || self.equate(language, second, first)
            }
            (Op::Equal(Sort::Text), _) if let [a, b] = atom.nodes[..] => self.tell_apart(language, a, b),
            (Op::PrefixOf | Op::SuffixOf, [part, Term::Node(slot)])
            | (Op::Contains, [Term::Node(slot), part])
                if atom.positive =>
            {
                self.include(language, *op, *slot, part)
            }
            _ => false,
        }
    }

    pub(super) fn load_text(&mut self, language: &Language, term: &Term) {
        let mut text = std::mem::take(&mut self.text);
        text.clear();
        text.extend_from_slice(self.evaluator(language).terms().text(term));
        self.text = text;
    }

    /// Gives `side`, a node or a concatenation, the value of `other`.
    fn equate(&mut self, language: &Language, side: &Term, other: &Term) -> bool {
        match side {
            Term::Node(slot)
                if !other.mentions(*slot) || matches!(other, Term::Apply(Op::Justify { .. }, _)) =>
            {
                self.load_text(language, other);
                self.respell(language, self.state.nodes[*slot], MENDED)
            }
            Term::Apply(Op::At | Op::Substring, args)
                if let Term::Node(slot) = args[0]
                    && !other.mentions(slot) =>
            {
                self.overwrite_part(language, slot, &args[1], other).is_some()
            }
            Term::Apply(Op::Concat, parts) => {
                self.load_text(language, other);
                let whole = self.text.clone();
                (0..8).any(|_| self.split(language, parts, &whole).is_some())
            }
            _ => false,
        }
    }

    /// Writes the value of `part` over a node's text, from the position `at`.
    fn overwrite_part(&mut self, language: &Language, slot: Slot, at: &Term, part: &Term) -> Option<()> {
        let (node, at) = (self.state.nodes[slot], self.evaluator(language).terms().int(at).to_usize()?);
        self.load_text(language, part);
        let (unit, old) =
            (if language.syntax.binary { Unit::Bytes } else { Unit::CodePoints }, self.tree.text(node));
        let Some(start) = unit.offset(old, at) else {
            let longer =
                at <= old.len() + self.budget.growth && self.set_length(language, node, unit, at + 1);
            return longer.then_some(());
        };
        let end = unit.offset(old, at + unit.measure(&self.text)).unwrap_or(old.len());
        self.text = [&old[..start], &self.text, &old[end..]].concat();
        (self.text != old && self.respell(language, node, MENDED)).then_some(())
    }

    /// Cuts `whole` at random among the nodes in `parts`, if each can spell its piece and the other parts fit.
    fn split(&mut self, language: &Language, parts: &[Term], mut whole: &[u8]) -> Option<()> {
        let mut pieces: SmallVec<[(Slot, &[u8]); 4]> = SmallVec::new();
        for (index, part) in parts.iter().enumerate() {
            let Term::Node(slot) = *part else {
                whole = whole.strip_prefix(self.evaluator(language).terms().text(part))?;
                continue;
            };
            let dfa = language.syntax.dfa(language.plan.symbol(slot))?;
            let mut lens: SmallVec<[usize; 16]> = dfa.prefixes(dfa.start(), whole).collect();
            if !parts[index + 1..].iter().any(|later| matches!(later, Term::Node(_))) {
                let after: usize = parts[index + 1..]
                    .iter()
                    .map(|later| self.evaluator(language).terms().text(later).len())
                    .sum();
                lens.retain(|len| *len + after == whole.len());
            }
            let (piece, rest) = whole.split_at(*self.rng().pick(&lens)?);
            pieces.push((slot, piece));
            whole = rest;
        }
        (whole.is_empty() && !pieces.is_empty()).then(|| {
            for (slot, piece) in pieces {
                piece.clone_into(&mut self.text);
                _ = self.lost || self.respell(language, self.state.nodes[slot], MENDED);
            }
        })
    }

    fn include(&mut self, language: &Language, op: Op, slot: Slot, part: &Term) -> bool {
        let node = self.state.nodes[slot];
        self.load_text(language, part);
        let (part, old) = (self.text.clone(), self.tree.text(node).to_vec());
        (0..8).any(|attempt| {
            // The part goes in beside the old text at first, and over some of it later.
            let covered = [0, part.len(), old.len()][attempt % 3].min(old.len());
            let at = match op {
                Op::PrefixOf => 0,
                Op::SuffixOf => old.len() - covered,
                _ => self.rng().below(old.len() - covered + 1),
            };
            self.text = [&old[..at], &part, &old[at + covered..]].concat();
            self.respell(language, node, MENDED)
        })
    }

    fn draw_matching(&mut self, language: &Language, atom: &Atom, slot: Slot, regex: &Term) -> bool {
        let node = self.state.nodes[slot];
        if !matches!(regex, Term::Regex(..)) || !self.automata.contains_key(&atom.id) {
            let own = language.syntax.dfa(self.tree[node].symbol);
            let mut evaluator = self.evaluator(language);
            let met = evaluator.terms().regex(regex).and_then(|wanted| match own {
                Some(own) => own.combine(&wanted, |own, wanted| own && wanted == atom.positive),
                None => atom.positive.then(|| wanted.into_owned()),
            });
            self.automata.insert(atom.id, met);
        }
        (0..3).any(|_| {
            let wander = self.generator.rng.below(self.tree[node].len().min(32) + 6);
            self.text.clear();
            let drawn = self.automata[&atom.id]
                .as_ref()
                .is_some_and(|dfa| dfa.walk(dfa.start(), wander, &mut self.generator.rng, &mut self.text));
            drawn && self.respell(language, node, MENDED)
        })
    }
}
