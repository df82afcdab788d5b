//! Random grammars over `a` and `b`, and a recognizer that tries every span until nothing new turns up.

use std::fmt;

use crate::base::Rng;

pub const NAMES: [&str; 4] = ["<start>", "<p>", "<q>", "<r>"];

/// The syntax that a random grammar may use.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Plain,
    /// Groups, repetitions, classes and `-`.
    Groups,
    /// Those and `/`.
    Ordered,
    /// Groups, and what looks past a node's end: `!` and `@longest`.
    Lookahead,
    /// All of them, with lookaheads inside each other.
    Everything,
}

enum Expr {
    Text(&'static str),
    /// `[ab]`
    Letter,
    Rule(usize),
    Sequence(Vec<Expr>),
    Choice(Vec<Expr>, &'static str),
    Repeat(Box<Expr>, usize, Option<usize>),
    Except(Box<Expr>, Box<Expr>),
    NotBefore(Box<Expr>),
}

struct Rule {
    longest: bool,
    ordered: bool,
    alts: Vec<Expr>,
}

pub struct RandomGrammar(Vec<Rule>);

struct Dice<'a> {
    rng: &'a mut Rng,
    dialect: Dialect,
    rules: usize,
}

impl Dice<'_> {
    fn text(&mut self) -> Expr {
        Expr::Text(self.rng.pick(&["a", "a", "b", "b", "ab", "aa", ""]).unwrap())
    }

    /// A `regular` item names no rule.
    fn item(&mut self, depth: usize, regular: bool) -> Expr {
        let kinds = if depth == 0 || self.dialect == Dialect::Plain { 6 } else { 12 };
        match self.rng.below(kinds) {
            0..3 if !regular => Expr::Rule(self.rng.below(self.rules)),
            6 => Expr::Letter,
            7 => {
                let sign = if self.is_ordered() { " / " } else { " | " };
                Expr::Choice((0..2).map(|_| self.sequence(depth - 1, regular)).collect(), sign)
            }
            8 | 9 => {
                let bounds = [(0, None), (1, None), (0, Some(1)), (2, Some(2)), (1, Some(3)), (2, None)];
                let (min, max) = *self.rng.pick(&bounds).unwrap();
                Expr::Repeat(self.item(depth - 1, regular).into(), min, max)
            }
            10 => Expr::Except(self.sequence(depth - 1, regular).into(), self.item(depth - 1, true).into()),
            11 if self.dialect == Dialect::Everything || (!regular && self.dialect == Dialect::Lookahead) => {
                Expr::NotBefore(self.item(depth - 1, true).into())
            }
            _ => self.text(),
        }
    }

    fn sequence(&mut self, depth: usize, regular: bool) -> Expr {
        Expr::Sequence((0..=self.rng.below(3)).map(|_| self.item(depth, regular)).collect())
    }

    fn is_ordered(&mut self) -> bool {
        matches!(self.dialect, Dialect::Ordered | Dialect::Everything) && self.rng.one_in(2)
    }

    fn rule(&mut self, index: usize) -> Rule {
        let longest = matches!(self.dialect, Dialect::Lookahead | Dialect::Everything)
            && index > 0
            && self.rng.one_in(3);
        let alts = (0..=self.rng.below(3))
            .map(|_| self.sequence(if self.dialect == Dialect::Everything { 3 } else { 2 }, longest))
            .collect();
        Rule { longest, ordered: self.is_ordered(), alts }
    }
}

impl RandomGrammar {
    pub fn new(rng: &mut Rng, dialect: Dialect) -> Self {
        let mut dice = Dice { rules: 1 + rng.below(NAMES.len()), rng, dialect };
        Self((0..dice.rules).map(|index| dice.rule(index)).collect())
    }

    pub fn alt_count(&self, rule: usize) -> usize {
        self.0[rule].alts.len()
    }

    /// For inputs of less than 32 bytes. Reads `/` as `|`: order removes parses, not texts.
    pub fn recognize<'a>(&'a self, input: &'a [u8]) -> Spans<'a> {
        self.fixpoint(input, None)
    }

    fn fixpoint<'a>(&'a self, input: &'a [u8], unordered: Option<&'a Spans<'a>>) -> Spans<'a> {
        let known = vec![vec![0; input.len() + 1]; self.0.len()];
        let mut spans = Spans { grammar: self, input, known, unordered };
        loop {
            let ends = |rule: &Rule, start| {
                let all = spans.choose(&rule.alts, rule.ordered, start);
                if rule.longest && all != 0 { 1 << all.ilog2() } else { all }
            };
            let row = |rule| (0..=input.len()).map(|start| ends(rule, start)).collect();
            let next: Vec<Vec<Places>> = self.0.iter().map(row).collect();
            if next == spans.known {
                return spans;
            }
            spans.known = next;
        }
    }
}

/// A bit for each offset in the input.
type Places = u32;

/// Which rules derive which parts of one input.
pub struct Spans<'a> {
    pub grammar: &'a RandomGrammar,
    input: &'a [u8],
    /// The ends, by rule and start.
    known: Vec<Vec<Places>>,
    /// If set, `/` is ordered, and this says which texts an earlier alternative claims.
    unordered: Option<&'a Spans<'a>>,
}

impl Spans<'_> {
    pub fn accepted(&self) -> bool {
        self.derives(0, 0, self.input.len())
    }

    pub fn derives(&self, rule: usize, start: usize, end: usize) -> bool {
        self.known[rule][start] >> end & 1 != 0
    }

    /// Whether order leaves some text without a finite tree, as `<p> ::= <p> / "a"` does. That has no one meaning.
    pub fn order_is_circular(&self) -> bool {
        self.grammar.fixpoint(self.input, Some(self)).known != self.known
    }

    /// The alternative that an ordered rule must take for a span.
    pub fn forced_alt(&self, rule: usize, start: usize, end: usize) -> Option<usize> {
        let Rule { ordered, alts, .. } = &self.grammar.0[rule];
        alts.iter().position(|alt| *ordered && alts.len() > 1 && self.ends(alt, start) >> end & 1 != 0)
    }

    fn ends(&self, expr: &Expr, start: usize) -> Places {
        let rest = &self.input[start..];
        match expr {
            Expr::Text(text) if rest.starts_with(text.as_bytes()) => 1 << (start + text.len()),
            Expr::Letter if !rest.is_empty() => 1 << (start + 1),
            Expr::NotBefore(unwanted) if self.ends(unwanted, start) == 0 => 1 << start,
            Expr::Text(_) | Expr::Letter | Expr::NotBefore(_) => 0,
            Expr::Rule(rule) => self.known[*rule][start],
            Expr::Sequence(parts) => parts.iter().fold(1 << start, |places, part| self.advance(part, places)),
            Expr::Choice(alts, sign) => self.choose(alts, *sign == " / ", start),
            Expr::Except(base, removed) => {
                // What is subtracted are texts, so it sees nothing of what follows.
                let is_removed = |end: usize| {
                    let alone =
                        Spans { input: &self.input[..end], known: Vec::new(), unordered: None, ..*self };
                    alone.ends(removed, start) >> end & 1 != 0
                };
                let ends = self.ends(base, start);
                (start..=self.input.len())
                    .filter(|&end| ends >> end & 1 != 0 && !is_removed(end))
                    .map(|end| 1 << end)
                    .sum()
            }
            Expr::Repeat(item, min, max) => {
                let least = (0..*min).fold(1 << start, |places, _| self.advance(item, places));
                let more = max.map_or(rest.len(), |max| max - min);
                (0..more).fold(least, |places, _| places | self.advance(item, places))
            }
        }
    }

    fn choose(&self, alts: &[Expr], ordered: bool, start: usize) -> Places {
        let (mut all, mut claimed) = (0, 0);
        for alt in alts {
            all |= self.ends(alt, start) & !claimed;
            claimed |= self.unordered.filter(|_| ordered).map_or(0, |it| it.ends(alt, start));
        }
        all
    }

    fn advance(&self, expr: &Expr, starts: Places) -> Places {
        let starts = (0..=self.input.len()).filter(|start| starts >> start & 1 != 0);
        starts.fold(0, |all, start| all | self.ends(expr, start))
    }
}

fn joined(parts: &[Expr], sign: &str) -> String {
    parts.iter().map(Expr::to_string).collect::<Vec<_>>().join(sign)
}

impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => write!(out, "{text:?}"),
            Self::Letter => write!(out, "[ab]"),
            Self::Rule(rule) => write!(out, "{}", NAMES[*rule]),
            Self::Sequence(parts) => write!(out, "{}", joined(parts, " ")),
            Self::Choice(alts, sign) => write!(out, "({})", joined(alts, sign)),
            Self::Repeat(item, 0, None) => write!(out, "({item})*"),
            Self::Repeat(item, 1, None) => write!(out, "({item})+"),
            Self::Repeat(item, 0, Some(1)) => write!(out, "({item})?"),
            Self::Repeat(item, min, None) => write!(out, "({item}){{{min},}}"),
            Self::Repeat(item, min, Some(max)) if min == max => write!(out, "({item}){{{min}}}"),
            Self::Repeat(item, min, Some(max)) => write!(out, "({item}){{{min},{max}}}"),
            Self::Except(base, removed) => write!(out, "({base} - {removed})"),
            Self::NotBefore(unwanted) => write!(out, "!({unwanted})"),
        }
    }
}

impl fmt::Display for RandomGrammar {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        NAMES.iter().zip(&self.0).try_for_each(|(name, rule)| {
            let mark = if rule.longest { "@longest " } else { "" };
            writeln!(out, "{mark}{name} ::= {}", joined(&rule.alts, if rule.ordered { " / " } else { " | " }))
        })
    }
}
