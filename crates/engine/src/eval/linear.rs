//! Integer terms as straight lines in one unknown, with everything else at its current value.

use num_integer::Integer;

use super::Terms;
use crate::isla::{Op, Term};

/// `slope * unknown + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line {
    pub slope: i128,
    pub offset: i128,
}

impl Line {
    pub fn at(self, unknown: i128) -> Option<i128> {
        self.slope.checked_mul(unknown)?.checked_add(self.offset)
    }

    /// Where it crosses zero, rounded down.
    pub fn root_floor(self) -> Option<i128> {
        match self.slope {
            0 => None,
            1 => self.offset.checked_neg(),
            -1 => Some(self.offset),
            slope => Some(Integer::div_floor(&self.offset.checked_neg()?, &slope)),
        }
    }

    fn plus(self, other: Self) -> Option<Self> {
        Some(Self {
            slope: self.slope.checked_add(other.slope)?,
            offset: self.offset.checked_add(other.offset)?,
        })
    }

    pub fn negated(self) -> Option<Self> {
        Some(Self { slope: self.slope.checked_neg()?, offset: self.offset.checked_neg()? })
    }

    fn times(self, other: Self) -> Option<Self> {
        let (line, factor) = if other.slope == 0 { (self, other) } else { (other, self) };
        let scaled = Self {
            slope: line.slope.checked_mul(factor.offset)?,
            offset: line.offset.checked_mul(factor.offset)?,
        };
        (factor.slope == 0).then_some(scaled)
    }
}

impl Terms<'_> {
    /// `unknown` is a [`Term::View`] or a [`Term::Number`]. `None` if `term` depends on its variable in another way.
    pub fn line(&self, term: &Term, unknown: &Term) -> Option<Line> {
        self.line_if(term, unknown, |other| Some(!other.mentions(unknown.slot()?)))
    }

    fn line_if(
        &self,
        term: &Term,
        unknown: &Term,
        is_constant: impl Fn(&Term) -> Option<bool> + Copy,
    ) -> Option<Line> {
        let is_unknown = match (term, unknown) {
            (Term::View(view, slot), Term::View(other_view, other_slot)) => {
                (view, slot) == (other_view, other_slot)
            }
            (Term::Number(slot), Term::Number(other)) => slot == other,
            _ => false,
        };
        if is_unknown {
            return Some(Line { slope: 1, offset: 0 });
        }
        let Term::Apply(op @ (Op::Add | Op::Subtract | Op::Multiply), args) = term else {
            return Some(Line { slope: 0, offset: is_constant(term)?.then(|| self.int(term))?.to_i128()? });
        };
        args[1..].iter().try_fold(self.line_if(&args[0], unknown, is_constant)?, |sum, arg| {
            match (op, self.line_if(arg, unknown, is_constant)?) {
                (Op::Add, line) => sum.plus(line),
                (Op::Subtract, line) => sum.plus(line.negated()?),
                (_, line) => sum.times(line),
            }
        })
    }

    /// Like [`Self::difference`], but whatever else is read of the unknown's node counts as a constant.
    pub fn line_of_field(&self, left: &Term, right: &Term, unknown: &Term) -> Option<Line> {
        let line = |side| self.line_if(side, unknown, |_| Some(true));
        line(left)?.plus(line(right)?.negated()?)
    }

    pub fn difference(&self, left: &Term, right: &Term, unknown: &Term) -> Option<Line> {
        self.line(left, unknown)?.plus(self.line(right, unknown)?.negated()?)
    }
}
