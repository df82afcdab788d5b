//! What an expression comes to once its names are nodes of the grammar: an integer, with 1 for true and 0 for false.
//!
//! Invariant: a term whose value is the same for all that its fields allow is a constant, as far as intervals tell.

use std::rc::Rc;

use super::rules::Path;
use super::values::Values;

/// Beyond any value of a field, and far from overflow.
const HUGE: i128 = 1 << 100;
/// How many intervals are looked at to find where a condition holds.
const MAX_INTERVALS: usize = 3000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    BitOr,
    BitXor,
    BitAnd,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

/// A number or a string in the input. The value of a string is its index among those that the file compares with.
#[derive(Debug, PartialEq)]
pub(super) struct Leaf {
    /// The ids of the attributes that lead to it, each with a dot after it.
    pub key: String,
    pub path: Path,
    pub values: Values,
    pub kind: LeafKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum LeafKind {
    Number,
    Bits,
    Text,
    /// Its node holds more than its value.
    PaddedText,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Term {
    Constant(i128),
    Leaf(Rc<Leaf>),
    /// A function of ISLa, with `@` where the node goes, and the most that it gives.
    Call(Rc<(String, Path, i128)>),
    /// The length of the earlier items of a repetition, which no term can say. It holds the frame of the item.
    EarlierItems(usize),
    Binary(Operator, Rc<[Term; 2]>),
    Choice(Rc<[Term; 3]>),
}

type Interval = (i128, i128);

impl Operator {
    pub fn gives_truth(self) -> bool {
        use Operator::*;
        matches!(self, Or | And | Equal | Unequal | Less | AtMost | Greater | AtLeast)
    }

    /// `None` if nothing is known.
    fn on(self, (a, b): Interval, (c, d): Interval) -> Option<Interval> {
        let truth = |always: bool, never: bool| (always.into(), (!never).into());
        let (are_points, are_natural) = (a == b && c == d, a >= 0 && c >= 0);
        let point = |value| (value, value);
        let corners = |of: fn(i128, i128) -> Option<i128>| {
            let all = [of(a, c)?, of(a, d)?, of(b, c)?, of(b, d)?];
            all.into_iter().min().zip(all.into_iter().max())
        };
        Some(match self {
            Self::Or => (a.max(c), b.max(d)),
            Self::And => (a.min(c), b.min(d)),
            Self::Equal => truth(are_points && a == c, b < c || d < a),
            Self::Unequal => truth(b < c || d < a, are_points && a == c),
            Self::Less => truth(b < c, a >= d),
            Self::AtMost => truth(b <= c, a > d),
            Self::Greater => truth(a > d, b <= c),
            Self::AtLeast => truth(a >= d, b < c),
            Self::Add => (a + c, b + d),
            Self::Subtract => (a - d, b - c),
            Self::Multiply => corners(i128::checked_mul)?,
            Self::Divide if c > 0 => corners(i128::checked_div_euclid)?,
            Self::Modulo if c > 0 && c == d && a.div_euclid(c) == b.div_euclid(c) => {
                (a.rem_euclid(c), b.rem_euclid(c))
            }
            Self::Modulo if c > 0 => (0, d - 1),
            Self::ShiftLeft if c >= 0 && d <= 64 => corners(|value, by| value.checked_mul(1 << by))?,
            Self::ShiftRight if c >= 0 => corners(|value, by| Some(value >> by.min(127)))?,
            Self::BitAnd if c == d && (a ^ b) >> c.trailing_zeros().min(127) == 0 => point(a & c),
            Self::BitAnd if c >= 0 => (0, d),
            Self::BitOr if are_points => point(a | c),
            Self::BitXor if are_points => point(a ^ c),
            Self::BitOr | Self::BitXor if are_natural => (0, b + d),
            _ => return None,
        })
    }
}

impl Term {
    pub fn leaf(leaf: Leaf) -> Self {
        leaf.values.only().map_or_else(|| Self::Leaf(leaf.into()), Self::Constant)
    }

    pub fn call(function: impl Into<String>, path: Path, most: i128) -> Self {
        Self::Call(Rc::new((function.into(), path, most)))
    }

    pub fn length_of(path: Path) -> Self {
        Self::call("byte_length(@)", path, u32::MAX.into())
    }

    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        use Operator::*;
        match (operator, left.constant(), right.constant()) {
            (Add | Subtract | BitOr | ShiftLeft | ShiftRight | Or, _, Some(0))
            | (Multiply | Divide | And, _, Some(1)) => left,
            (Add | BitOr | Or, Some(0), _) | (Multiply | And, Some(1), _) => right,
            (ShiftLeft, _, Some(by @ 0..=64)) => Self::binary(Multiply, left, Self::Constant(1 << by)),
            (Add | Subtract, None, Some(more)) => {
                let (base, offset) = left.with_offset();
                match if operator == Add { offset + more } else { offset - more } {
                    0 => base,
                    offset @ 1.. => Self::Binary(Add, Rc::new([base, Self::Constant(offset)])),
                    offset => Self::Binary(Subtract, Rc::new([base, Self::Constant(-offset)])),
                }
            }
            _ => Self::Binary(operator, Rc::new([left, right])).folded(),
        }
    }

    pub fn choice(condition: Self, then: Self, otherwise: Self) -> Self {
        Self::Choice(Rc::new([condition, then, otherwise])).folded()
    }

    pub fn plus(self, other: Self) -> Self {
        Self::binary(Operator::Add, self, other)
    }

    pub fn negated(self) -> Self {
        use Operator::*;
        let opposites = [(Equal, Unequal), (Less, AtLeast), (AtMost, Greater)];
        if let Self::Binary(operator, operands) = &self
            && let Some(&(one, other)) = opposites.iter().find(|it| it.0 == *operator || it.1 == *operator)
        {
            return Self::Binary(if one == *operator { other } else { one }, operands.clone());
        }
        Self::binary(Equal, self, Self::Constant(0))
    }

    fn folded(self) -> Self {
        let (least, most) = self.interval(None);
        if least == most {
            return Self::Constant(least);
        }
        // Intervals do not see the holes among a field's values.
        match matches!(self, Self::Binary(operator, _) if operator.gives_truth()).then(|| self.holds_for()) {
            Some(Some((_, values))) if values.is_empty() => Self::Constant(0),
            Some(Some((leaf, values))) if values == leaf.values => Self::Constant(1),
            _ => self,
        }
    }

    pub fn constant(&self) -> Option<i128> {
        if let Self::Constant(value) = self { Some(*value) } else { None }
    }

    /// The term as another plus a constant.
    pub fn with_offset(&self) -> (Self, i128) {
        match self {
            Self::Binary(Operator::Add, it) if let Some(more) = it[1].constant() => (it[0].clone(), more),
            Self::Binary(Operator::Add, it) if let Some(more) = it[0].constant() => (it[1].clone(), more),
            Self::Binary(Operator::Subtract, it) if let Some(less) = it[1].constant() => {
                (it[0].clone(), -less)
            }
            _ => (self.clone(), 0),
        }
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Binary(_, operands) => &operands[..],
            Self::Choice(operands) => &operands[..],
            _ => &[],
        }
    }

    /// What it is made of, apart from constants and operators.
    pub fn atoms(&self) -> Vec<&Self> {
        match self {
            Self::Constant(_) => Vec::new(),
            Self::Binary(..) | Self::Choice(_) => self.operands().iter().flat_map(Self::atoms).collect(),
            _ => vec![self],
        }
    }

    /// The term with 0 for the lengths of earlier items.
    pub fn in_first_items(&self) -> Self {
        match self {
            Self::EarlierItems(_) => Self::Constant(0),
            Self::Binary(operator, it) => {
                Self::binary(*operator, it[0].in_first_items(), it[1].in_first_items())
            }
            _ => self.clone(),
        }
    }

    /// Bounds on its value. `leaves` stands in for the values of every leaf.
    pub fn interval(&self, leaves: Option<Interval>) -> Interval {
        let known = match self {
            Self::Constant(value) => Some((*value, *value)),
            Self::Leaf(leaf) => leaves.or(leaf.values.bounds()),
            Self::Call(call) => Some((0, call.2)),
            Self::EarlierItems(_) => Some((0, u32::MAX.into())),
            Self::Binary(operator, it) => operator.on(it[0].interval(leaves), it[1].interval(leaves)),
            Self::Choice(it) => Some(match it[0].interval(leaves) {
                (0, 0) => it[2].interval(leaves),
                (1, 1) => it[1].interval(leaves),
                _ => {
                    let (then, otherwise) = (it[1].interval(leaves), it[2].interval(leaves));
                    (then.0.min(otherwise.0), then.1.max(otherwise.1))
                }
            }),
        };
        known.filter(|it| -HUGE < it.0 && it.1 < HUGE).unwrap_or((-HUGE, HUGE))
    }

    /// For a condition on one leaf: that leaf, and the values for which it holds, unless they are too scattered.
    pub fn holds_for(&self) -> Option<(Rc<Leaf>, Values)> {
        let atoms = self.atoms();
        let Self::Leaf(leaf) = atoms.first()? else { return None };
        if !atoms.iter().all(|atom| matches!(atom, Self::Leaf(other) if other.key == leaf.key)) {
            return None;
        }
        let (mut open, mut found) = (leaf.values.ranges().to_vec(), Vec::new());
        for _ in 0..MAX_INTERVALS {
            let Some((least, most)) = open.pop() else { return Some((leaf.clone(), Values::of(found))) };
            match self.interval(Some((least, most))) {
                (0, 0) => {}
                (1, 1) => found.push((least, most)),
                _ if least == most => return None,
                _ => {
                    let middle = (least + most).div_euclid(2);
                    open.extend([(least, middle), (middle + 1, most)]);
                }
            }
        }
        None
    }
}
