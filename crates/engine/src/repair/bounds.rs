//! The values that one unknown may take: an interval, stepped by a modulus, less a few points.

use num_integer::Integer;
use smallvec::SmallVec;

use crate::base::Rng;
use crate::eval::{Line, Terms};
use crate::isla::{Atom, Op, Sort, Term, Test};

/// Stands for no bound, and leaves room to compute with.
const FAR: i128 = 1 << 100;

#[derive(Clone, Debug)]
pub struct Bounds {
    low: i128,
    high: i128,
    stride: i128,
    residue: i128,
    excluded: SmallVec<[i128; 2]>,
}

impl Bounds {
    pub fn new((low, high): (Option<i128>, Option<i128>)) -> Self {
        Self {
            low: low.unwrap_or(-FAR).max(-FAR),
            high: high.unwrap_or(FAR).min(FAR),
            stride: 1,
            residue: 0,
            excluded: SmallVec::new(),
        }
    }

    /// Keeps the values for which `atom` holds. `None`, with nothing changed, if it is not linear in `unknown`.
    pub fn restrict(&mut self, terms: &Terms<'_>, atom: &Atom, unknown: &Term) -> Option<()> {
        let Test::Term(Term::Apply(op @ (Op::Equal(Sort::Int) | Op::Less | Op::AtMost), sides)) = &atom.test
        else {
            return None;
        };
        let Some(line) = terms.difference(&sides[0], &sides[1], unknown) else {
            let is_equation = atom.positive && *op == Op::Equal(Sort::Int);
            return [(0, 1), (1, 0)]
                .into_iter()
                .filter(|_| is_equation)
                .map(|(a, b)| (&sides[a], &sides[b]))
                .find_map(|(a, b)| {
                    self.congruent(terms, a, b, unknown).or_else(|| self.quotient(terms, a, b, unknown))
                });
        };
        let plus_one = |line: Line| Some(Line { offset: line.offset.checked_add(1)?, ..line });
        match (op, atom.positive) {
            (Op::AtMost, true) => self.at_most_zero(line),
            (Op::Less, true) => self.at_most_zero(plus_one(line)?),
            (Op::AtMost, false) => self.at_most_zero(plus_one(line.negated()?)?),
            (Op::Less, false) => self.at_most_zero(line.negated()?),
            (_, true) => self.at_most_zero(line).and(self.at_most_zero(line.negated()?)),
            (_, false) => {
                self.excluded.extend(line.root_floor().filter(|&root| line.at(root) == Some(0)));
                Some(())
            }
        }
    }

    fn at_most_zero(&mut self, line: Line) -> Option<()> {
        match line.root_floor() {
            None if line.offset > 0 => self.high = -FAR - 1,
            None => {}
            Some(root) if line.slope > 0 => self.high = self.high.min(root.max(-FAR - 1)),
            Some(root) => self.low = self.low.max(root.min(FAR + 1) + i128::from(line.at(root)? > 0)),
        }
        Some(())
    }

    /// For `(div line divisor) = quotient`.
    fn quotient(&mut self, terms: &Terms<'_>, left: &Term, quotient: &Term, unknown: &Term) -> Option<()> {
        let Term::Apply(Op::Divide, args) = left else { return None };
        let [dividend, divisor] = &args[..] else { return None };
        let constant = |term| Some(terms.line(term, unknown).filter(|line| line.slope == 0)?.offset);
        let (line, divisor) = (terms.line(dividend, unknown)?, constant(divisor).filter(|&it| it > 0)?);
        let remainder = line.offset.checked_sub(divisor.checked_mul(constant(quotient)?)?)?;
        let excess = Line { offset: remainder.checked_sub(divisor - 1)?, ..line };
        self.at_most_zero(Line { offset: remainder, ..line }.negated()?).and(self.at_most_zero(excess))
    }

    /// For `(mod line modulus) = remainder`.
    fn congruent(&mut self, terms: &Terms<'_>, left: &Term, remainder: &Term, unknown: &Term) -> Option<()> {
        let Term::Apply(Op::Modulo, args) = left else { return None };
        let constant =
            |term| i64::try_from(terms.line(term, unknown).filter(|line| line.slope == 0)?.offset).ok();
        let (line, modulus, remainder) =
            (terms.line(&args[0], unknown)?, constant(&args[1])?.checked_abs()?, constant(remainder)?);
        // With unknown = residue + stride * k, solve slope * k = wanted for k.
        let reduced = |value: i128| Some(value.checked_rem_euclid(modulus.into())? as i64);
        let slope = reduced(line.slope.checked_mul(self.stride)?)?;
        let wanted = reduced(i128::from(remainder).checked_sub(line.at(self.residue)?)?)?;
        let bezout = slope.extended_gcd(&modulus);
        if wanted % bezout.gcd != 0 || !(0..modulus).contains(&remainder) {
            self.high = -FAR - 1;
            return Some(());
        }
        let period = i128::from(modulus / bezout.gcd);
        let stride = self.stride.checked_mul(period).filter(|&stride| stride < FAR)?;
        self.residue +=
            self.stride * (i128::from(bezout.x) * i128::from(wanted / bezout.gcd)).rem_euclid(period);
        self.stride = stride;
        Some(())
    }

    /// The least and the greatest value on the stride.
    fn ends(&self) -> Option<(i128, i128)> {
        let (mut low, mut high) = (self.low, self.high);
        if self.stride > 1 {
            low += (self.residue - low).rem_euclid(self.stride);
            high -= (high - self.residue).rem_euclid(self.stride);
        }
        (low <= high).then_some((low, high))
    }

    pub fn is_single(&self) -> bool {
        self.ends().is_some_and(|(low, high)| low == high)
    }

    pub fn contains(&self, value: i128) -> bool {
        self.nearest(value) == Some(value)
    }

    /// An allowed value near `wish`.
    pub fn nearest(&self, wish: i128) -> Option<i128> {
        let (low, high) = self.ends()?;
        let clamped = wish.clamp(low, high);
        let start = if self.stride > 1 { clamped - (clamped - low) % self.stride } else { clamped };
        let steps = (0..=self.excluded.len() as i128)
            .flat_map(|step| [start + step * self.stride, start - step * self.stride]);
        steps.into_iter().find(|value| (low..=high).contains(value) && !self.excluded.contains(value))
    }

    /// The `wish` if that is allowed, or else a value a little above the nearest.
    pub fn choose(&self, wish: Option<i128>, rng: &mut Rng) -> Option<i128> {
        let above = || self.nearest(self.nearest(wish.unwrap_or(0))? + rng.skewed(7) as i128);
        wish.filter(|&wish| self.contains(wish)).or_else(above)
    }

    /// At the ends, near them, or anywhere between. An open end counts as being a million or so away.
    pub fn sample(&self, rng: &mut Rng) -> Option<i128> {
        let (mut low, mut high) = self.ends()?;
        if low == high {
            return self.nearest(low);
        }
        if self.low == -FAR {
            low = high.min(0) - (1 << 20);
        }
        if self.high == FAR {
            high = low.max(0) * 2 + (1 << 20);
        }
        let width = usize::try_from(high - low).unwrap_or(usize::MAX - 1).min(usize::MAX - 1);
        self.nearest(match rng.below(8) {
            0 => high - rng.skewed(width) as i128,
            1..4 => low + rng.skewed(width) as i128,
            _ => low + rng.below(width + 1) as i128,
        })
    }
}
