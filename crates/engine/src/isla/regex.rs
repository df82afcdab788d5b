//! From SMT regular expressions to automata.

use super::functions::FUNCTIONS;
use super::{Op, Sort, Term};
use crate::automaton::{ByteSet, Dfa, Nfa};
use crate::predicate::Codec;

/// The values of the terms inside a regular expression.
pub trait Operands {
    fn text(&self, term: &Term) -> Option<Vec<u8>>;
    fn count(&self, term: &Term) -> Option<usize>;
    fn truth(&self, term: &Term) -> Option<bool>;
}

pub(super) struct Constants;

impl Operands for Constants {
    fn text(&self, term: &Term) -> Option<Vec<u8>> {
        if let Term::Text(text) = term { Some(text.to_vec()) } else { None }
    }

    fn count(&self, term: &Term) -> Option<usize> {
        if let Term::Int(count) = term { count.to_usize() } else { None }
    }

    fn truth(&self, _: &Term) -> Option<bool> {
        None
    }
}

/// Whether `term` is a regular expression whose operands are all literals.
pub(super) fn is_constant(term: &Term) -> bool {
    let Term::Apply(op, args) = term else { return false };
    FUNCTIONS.iter().any(|function| function.op == *op && function.result == Sort::Regex)
        && args.iter().all(|arg| matches!(arg, Term::Text(_) | Term::Int(_)) || is_constant(arg))
}

/// `None` if it would be too large. With `binary`, a character is a byte.
pub fn automaton(term: &Term, binary: bool, operands: &dyn Operands) -> Option<Dfa> {
    let mut builder = Builder { nfa: Nfa::default(), binary, operands };
    builder.add(term, Nfa::START, Nfa::END)?;
    builder.nfa.determinize()
}

struct Builder<'a> {
    nfa: Nfa,
    binary: bool,
    operands: &'a dyn Operands,
}

impl Builder<'_> {
    /// Adds no edge into `from` or out of `to`.
    fn add(&mut self, term: &Term, from: usize, to: usize) -> Option<()> {
        let Term::Apply(op, args) = term else { return None };
        let any = Term::Apply(Op::AnyCharacter, [].into());
        match (op, &args[..]) {
            (Op::Nothing, _) => {}
            (Op::ToRegex, [text]) => self.nfa.literal(from, &self.operands.text(text)?, to)?,
            (Op::AnyCharacter, _) => self.range(0, if self.binary { 0xff } else { 0x10ffff }, from, to)?,
            (Op::Range, [low, high]) => {
                let codec = if self.binary { Codec::Byte } else { Codec::CodePoint };
                let (low, high) =
                    (codec.decode(&self.operands.text(low)?), codec.decode(&self.operands.text(high)?));
                if let (Some(low), Some(high)) = (low.to_usize(), high.to_usize()) {
                    self.range(low as u32, high as u32, from, to)?;
                }
            }
            (Op::Union, _) => args.iter().try_for_each(|arg| self.add(arg, from, to))?,
            (Op::Sequence, _) => {
                let end = args.iter().try_fold(from, |from, arg| self.then(arg, from))?;
                self.nfa.join(end, to);
            }
            (Op::Anything, _) => self.repeat(&any, 0, None, from, to)?,
            (Op::Star, [inner]) => self.repeat(inner, 0, None, from, to)?,
            (Op::Plus, [inner]) => self.repeat(inner, 1, None, from, to)?,
            (Op::Optional, [inner]) => self.repeat(inner, 0, Some(1), from, to)?,
            (Op::Loop, [inner, min, max]) => {
                self.repeat(inner, self.operands.count(min)?, Some(self.operands.count(max)?), from, to)?;
            }
            (Op::Ite, [test, then, otherwise]) => {
                self.add(if self.operands.truth(test)? { then } else { otherwise }, from, to)?
            }
            (Op::Complement, [inner]) => self.combine(
                &Term::Apply(Op::Anything, [].into()),
                std::slice::from_ref(inner),
                false,
                from,
                to,
            )?,
            (Op::Intersection | Op::Difference, [first, rest @ ..]) => {
                self.combine(first, rest, *op == Op::Intersection, from, to)?
            }
            _ => return None,
        }
        Some(())
    }

    fn then(&mut self, term: &Term, from: usize) -> Option<usize> {
        let next = self.nfa.state()?;
        self.add(term, from, next).map(|()| next)
    }

    fn range(&mut self, low: u32, high: u32, from: usize, to: usize) -> Option<()> {
        if self.binary {
            self.nfa.bytes(from, ByteSet::range(low as u8, high as u8), to);
        } else if low <= high {
            self.nfa.characters(from, char::from_u32(low)?, char::from_u32(high)?, to)?;
        }
        Some(())
    }

    fn repeat(
        &mut self,
        inner: &Term,
        min: usize,
        max: Option<usize>,
        mut from: usize,
        to: usize,
    ) -> Option<()> {
        let Some(max) = max else {
            let again = self.nfa.state()?;
            let after = self.then(inner, again)?;
            [(from, again), (after, again), (if min == 0 { again } else { after }, to)]
                .into_iter()
                .for_each(|(a, b)| self.nfa.join(a, b));
            return Some(());
        };
        for done in 0..=max {
            if done >= min {
                self.nfa.join(from, to);
            }
            if done < max {
                from = self.then(inner, from)?;
            }
        }
        Some(())
    }

    /// The texts of `first` that are in all of `rest` if `inside`, or else in none.
    fn combine(&mut self, first: &Term, rest: &[Term], inside: bool, from: usize, to: usize) -> Option<()> {
        let build = |term| automaton(term, self.binary, self.operands);
        let dfa = rest
            .iter()
            .try_fold(build(first)?, |dfa, other| dfa.combine(&build(other)?, |a, b| a && b == inside))?;
        self.nfa.embed(from, &dfa, to)
    }
}
