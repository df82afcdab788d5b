//! Random formulas over the grammar in [`super::plain`], and their text in ISLa.

use std::fmt;

use crate::base::Rng;

/// A variable is its depth among those in scope, so that names are reused; 0 is `start`.
pub type Variable = usize;

pub enum Formula {
    Not(Box<Formula>),
    Binary(Box<Formula>, &'static str, Box<Formula>),
    /// Binds `variable`, and the ones after it to the nonterminals of `pattern`, if that is not empty.
    Trees {
        exists: bool,
        symbol: &'static str,
        variable: Variable,
        pattern: &'static [&'static str],
        scope: Variable,
        body: Box<Formula>,
    },
    /// Binds `n`. These do not nest.
    Ints {
        exists: bool,
        body: Box<Formula>,
    },
    Structural(&'static str, Variable, Variable),
    Level(&'static str, Variable, Variable),
    Nth(usize, Variable, Variable),
    SameText(Variable, Variable),
    HasText(Variable, &'static str),
    /// `None` stands for `n`.
    Count(Variable, &'static str, Option<usize>),
    /// The last number is added to the right side.
    Compare(Number, &'static str, Number, i64),
}

pub enum Number {
    Constant(i64),
    Length(Variable),
    Value(Variable),
    Bound,
}

const SYMBOLS: [&str; 10] =
    ["<stmts>", "<stmt>", "<block>", "<set>", "<call>", "<value>", "<name>", "<name>", "<name>", "<number>"];

const PATTERNS: [(&str, &[&str]); 6] = [
    ("<set>", &["<name>", "=", "<value>"]),
    ("<set>", &["<name>", "=", "<number>"]),
    ("<stmt>", &["<name>", "=", "<name>"]),
    ("<set>", &["a", "=", "<value>"]),
    ("<stmts>", &["<stmt>", ";", "<stmts>"]),
    ("<block>", &["(", "<stmt>", ")"]),
];

/// What is in scope.
#[derive(Clone, Copy)]
struct Scope {
    variables: usize,
    has_int: bool,
}

fn one_of<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.below(items.len())]
}

impl Scope {
    /// Mostly a recent one.
    fn variable(self, rng: &mut Rng) -> Variable {
        rng.below(self.variables).max(rng.below(self.variables))
    }

    fn formula(self, rng: &mut Rng, quantifiers: usize) -> Formula {
        match rng.below(12) {
            0 => Formula::Not(self.formula(rng, quantifiers).into()),
            1..4 => {
                let connective = one_of(rng, &["and", "and", "or", "or", "implies", "xor", "iff"]);
                let left = self.formula(rng, quantifiers.saturating_sub(1));
                Formula::Binary(left.into(), connective, self.formula(rng, quantifiers).into())
            }
            4 if quantifiers > 0 && !self.has_int => {
                let body = Self { has_int: true, ..self }.formula(rng, quantifiers - 1).into();
                Formula::Ints { exists: rng.one_in(2), body }
            }
            _ if quantifiers > 0 => self.quantifier(rng, quantifiers - 1),
            _ => self.atom(rng),
        }
    }

    fn quantifier(self, rng: &mut Rng, inner: usize) -> Formula {
        let (symbol, pattern) =
            if rng.one_in(4) { one_of(rng, &PATTERNS) } else { (one_of(rng, &SYMBOLS), &[][..]) };
        let variables = self.variables + 1 + pattern.iter().filter(|piece| piece.starts_with('<')).count();
        let scope = if rng.one_in(3) { self.variable(rng) } else { 0 };
        let body = Self { variables, ..self }.formula(rng, inner).into();
        Formula::Trees { exists: rng.one_in(2), symbol, variable: self.variables, pattern, scope, body }
    }

    fn atom(self, rng: &mut Rng) -> Formula {
        let a = self.variable(rng);
        let b = (0..4).map(|_| self.variable(rng)).find(|&b| b != a).unwrap_or(a);
        match rng.below(12) {
            0..3 => {
                let names = [
                    "before",
                    "after",
                    "inside",
                    "same_position",
                    "different_position",
                    "direct_child",
                    "consecutive",
                ];
                Formula::Structural(one_of(rng, &names), a, b)
            }
            3 => Formula::Level(one_of(rng, &["EQ", "GE", "LE", "GT", "LT"]), a, b),
            4 => Formula::Nth(1 + rng.below(3), a, b),
            5..8 => Formula::SameText(a, b),
            8 => Formula::HasText(a, one_of(rng, &["a", "b", "1", "a=b"])),
            9 => Formula::Count(a, one_of(rng, &SYMBOLS), (!self.has_int).then(|| rng.below(4))),
            _ => {
                let left = if self.has_int { Number::Bound } else { self.number(rng) };
                let relation = one_of(rng, &["=", "<", "<=", ">", ">="]);
                Formula::Compare(left, relation, self.number(rng), rng.below(3) as i64)
            }
        }
    }

    fn number(self, rng: &mut Rng) -> Number {
        match rng.below(5) {
            0 => Number::Constant(rng.below(10) as i64),
            1 | 2 => Number::Length(self.variable(rng)),
            _ => Number::Value(self.variable(rng)),
        }
    }
}

impl Formula {
    pub fn random(rng: &mut Rng) -> Self {
        let quantifiers = one_of(rng, &[1, 1, 2, 2, 2, 3]);
        Scope { variables: 1, has_int: false }.formula(rng, quantifiers)
    }
}

fn name(variable: &Variable) -> String {
    if *variable == 0 { "start".into() } else { format!("v{variable}") }
}

fn keyword(exists: bool) -> &'static str {
    if exists { "exists" } else { "forall" }
}

fn match_expression(pattern: &[&str], mut last: Variable) -> String {
    let spell = |piece: &&str| {
        if !piece.starts_with('<') {
            return piece.to_string();
        }
        last += 1;
        format!("{{{piece} v{last}}}")
    };
    if pattern.is_empty() {
        String::new()
    } else {
        format!("=\"{}\"", pattern.iter().map(spell).collect::<String>())
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Not(inner) => write!(out, "not ({inner})"),
            Self::Binary(left, connective, right) => write!(out, "({left}) {connective} ({right})"),
            Self::Trees { exists, symbol, variable, pattern, scope, body } => {
                let pattern = match_expression(pattern, *variable);
                write!(out, "{} {symbol} v{variable}{pattern} in {}: ({body})", keyword(*exists), name(scope))
            }
            Self::Ints { exists, body } => write!(out, "{} int n: ({body})", keyword(*exists)),
            Self::Structural(predicate, a, b) => write!(out, "{predicate}({}, {})", name(a), name(b)),
            Self::Level(relation, a, b) => {
                write!(out, "level({relation:?}, \"<block>\", {}, {})", name(a), name(b))
            }
            Self::Nth(nth, a, b) => write!(out, "nth(\"{nth}\", {}, {})", name(a), name(b)),
            Self::SameText(a, b) => write!(out, "{} = {}", name(a), name(b)),
            Self::HasText(a, text) => write!(out, "{} = {text:?}", name(a)),
            Self::Count(a, symbol, Some(count)) => write!(out, "count({}, {symbol:?}, \"{count}\")", name(a)),
            Self::Count(a, symbol, None) => write!(out, "count({}, {symbol:?}, n)", name(a)),
            Self::Compare(left, relation, right, 0) => write!(out, "{left} {relation} {right}"),
            Self::Compare(left, relation, right, more) => write!(out, "{left} {relation} {right} + {more}"),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(value) => write!(out, "{value}"),
            Self::Length(variable) => write!(out, "str.len({})", name(variable)),
            Self::Value(variable) => write!(out, "str.to.int({})", name(variable)),
            Self::Bound => write!(out, "str.to.int(n)"),
        }
    }
}
