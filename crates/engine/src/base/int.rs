//! Integers without bounds: machine words that widen when they overflow.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigInt;
use num_traits::{Euclid, Signed, ToPrimitive};

/// Invariant: `Big` holds only what `Small` cannot, so that derived equality is right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Int {
    Small(i64),
    Big(Box<BigInt>),
}

impl Int {
    /// `digits` are values below `radix`, the most significant first.
    #[inline]
    pub fn from_digits(digits: impl Iterator<Item = u8> + Clone, radix: u32) -> Self {
        let small = digits
            .clone()
            .try_fold(0i64, |sum, digit| sum.checked_mul(radix.into())?.checked_add(digit.into()));
        small.map_or_else(|| Self::from_many_digits(&digits.collect::<Vec<_>>(), radix).into(), Self::Small)
    }

    /// Halving keeps a megabyte of digits from taking quadratic time.
    fn from_many_digits(digits: &[u8], radix: u32) -> BigInt {
        if digits.len() <= 1024 {
            return BigInt::from_radix_be(num_bigint::Sign::Plus, digits, radix).unwrap_or_default();
        }
        let (high, low) = digits.split_at(digits.len() / 2);
        Self::from_many_digits(high, radix) * BigInt::from(radix).pow(low.len() as u32)
            + Self::from_many_digits(low, radix)
    }

    #[inline]
    pub fn to_i128(&self) -> Option<i128> {
        match self {
            Self::Small(value) => Some((*value).into()),
            Self::Big(value) => value.to_i128(),
        }
    }

    pub fn to_usize(&self) -> Option<usize> {
        self.to_i128()?.try_into().ok()
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Self::Small(value) => *value < 0,
            Self::Big(value) => value.is_negative(),
        }
    }

    fn big(&self) -> BigInt {
        match self {
            Self::Small(value) => (*value).into(),
            Self::Big(value) => (**value).clone(),
        }
    }

    #[inline]
    fn apply(
        &self,
        other: &Self,
        small: fn(i64, i64) -> Option<i64>,
        big: fn(BigInt, BigInt) -> BigInt,
    ) -> Self {
        if let (Self::Small(a), Self::Small(b)) = (self, other)
            && let Some(result) = small(*a, *b)
        {
            return Self::Small(result);
        }
        big(self.big(), other.big()).into()
    }

    #[inline]
    pub fn plus(&self, other: &Self) -> Self {
        self.apply(other, i64::checked_add, |a, b| a + b)
    }

    #[inline]
    pub fn minus(&self, other: &Self) -> Self {
        self.apply(other, i64::checked_sub, |a, b| a - b)
    }

    #[inline]
    pub fn times(&self, other: &Self) -> Self {
        self.apply(other, i64::checked_mul, |a, b| a * b)
    }

    /// This and the next two take negative numbers in two's complement.
    pub fn bit_and(&self, other: &Self) -> Self {
        self.apply(other, |a, b| Some(a & b), |a, b| a & b)
    }

    pub fn bit_or(&self, other: &Self) -> Self {
        self.apply(other, |a, b| Some(a | b), |a, b| a | b)
    }

    pub fn bit_xor(&self, other: &Self) -> Self {
        self.apply(other, |a, b| Some(a ^ b), |a, b| a ^ b)
    }

    /// Rounded toward zero, so a negative exponent mostly gives 0. `None` if it would have over a million bits.
    pub fn power(&self, exponent: &Self) -> Option<Self> {
        const MAX_BITS: u64 = 1 << 20;
        let is_odd = exponent.remainder(&Self::Small(2)) == Self::Small(1);
        match self {
            _ if *exponent == Self::Small(0) => Some(Self::Small(1)),
            Self::Small(-1) if !is_odd => Some(Self::Small(1)),
            Self::Small(-1..=1) => Some(self.clone()),
            _ if exponent.is_negative() => Some(Self::Small(0)),
            Self::Small(2) if let Self::Small(shift @ ..63) = *exponent => Some(Self::Small(1 << shift)),
            _ => {
                let (base, exponent) = (self.big(), u32::try_from(exponent.to_usize()?).ok()?);
                (base.bits() * u64::from(exponent) <= MAX_BITS).then(|| base.pow(exponent).into())
            }
        }
    }

    pub fn negated(&self) -> Self {
        Self::Small(0).minus(self)
    }

    /// Euclidean, as in SMT-LIB, which leaves division by zero open: here it gives 0.
    pub fn quotient(&self, other: &Self) -> Self {
        if *other == Self::Small(0) {
            Self::Small(0)
        } else {
            self.apply(other, i64::checked_div_euclid, |a, b| a.div_euclid(&b))
        }
    }

    /// Never negative, except that `x mod 0` is `x`.
    pub fn remainder(&self, other: &Self) -> Self {
        if *other == Self::Small(0) {
            self.clone()
        } else {
            self.apply(other, i64::checked_rem_euclid, |a, b| a.rem_euclid(&b))
        }
    }
}

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Self {
        value.to_i64().map_or_else(|| Self::Big(value.into()), Self::Small)
    }
}

impl From<i128> for Int {
    #[inline]
    fn from(value: i128) -> Self {
        value.try_into().map_or_else(|_| Self::Big(Box::new(value.into())), Self::Small)
    }
}

impl From<usize> for Int {
    #[inline]
    fn from(value: usize) -> Self {
        Self::Small(value as i64)
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => a.cmp(b),
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Small(value) => value.fmt(out),
            Self::Big(value) => value.fmt(out),
        }
    }
}
