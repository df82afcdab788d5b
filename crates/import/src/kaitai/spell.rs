//! Terms in the syntax of constraints.

use super::frame::{Outcome, Translator, unsupported};
use super::rules::{Path, Step, mention};
use super::term::{LeafKind, Operator, Term};
use super::values::number;
use crate::folder::literal;

struct Speller<'a> {
    strings: &'a [Vec<u8>],
    /// To the rule that the term belongs to.
    here: &'a [Step],
    /// In a constraint, paths start at variables. These are for the nodes around, by their depth.
    variables: Option<Vec<usize>>,
}

impl Translator<'_> {
    /// For braces in the rule at `here`.
    pub fn spell(&self, term: &Term, here: &[Step]) -> Outcome<String> {
        Speller { strings: &self.strings, here, variables: None }.integer(term, 0)
    }

    /// How often something is there that has this guard.
    pub fn spell_guard(&self, guard: &Term, here: &[Step]) -> Outcome<String> {
        self.spell(guard, here).map(|count| format!("{{{count}}}"))
    }

    /// That `condition` holds for each node of the rule at `here`.
    pub fn constraint(&self, title: &str, condition: &Term, here: &[Step]) -> Outcome<String> {
        let mut speller = Speller { strings: &self.strings, here, variables: Some(vec![here.len()]) };
        let formula = speller.truth(condition)?;
        let mut depths = speller.variables.take().unwrap_or_default();
        depths.sort_unstable();
        depths.dedup();
        let (mut text, mut around) = (format!("# {title}.\n"), "start".to_owned());
        for depth in depths {
            let variable = speller.variable(depth);
            text += &format!("forall {} {variable} in {around}: ", mention(here[depth - 1].rule));
            around = variable;
        }
        Ok(format!("{}\n  {formula}", text.trim_end()))
    }
}

impl Speller<'_> {
    fn variable(&self, depth: usize) -> String {
        if depth == self.here.len() { "it".into() } else { format!("outer{}", self.here.len() - depth) }
    }

    fn path(&mut self, path: &Path) -> Outcome<String> {
        let shared = self.here.iter().zip(path).take_while(|(one, other)| one == other).count();
        if path[shared..].iter().any(|step| step.is_repeated) {
            return unsupported("it reads an item of a list from outside");
        }
        let first = match &mut self.variables {
            Some(depths) => {
                depths.push(shared);
                Some(self.variable(shared))
            }
            None if shared == self.here.len() && shared < path.len() => None,
            None => Some(mention(path[shared - 1].rule)),
        };
        let steps = path[shared..].iter().map(|step| format!("<{}>", step.name(true)));
        Ok(first.into_iter().chain(steps).collect::<Vec<_>>().join("."))
    }

    /// In brackets if it binds less tightly than `context`.
    fn integer(&mut self, term: &Term, context: u8) -> Outcome<String> {
        Ok(match term {
            Term::Constant(value) if *value < 0 && context > 0 => format!("({value})"),
            Term::Constant(value) => number(*value),
            Term::Leaf(leaf) => self.path(&leaf.path)?,
            Term::Call(call) => call.0.replace('@', &self.path(&call.1)?),
            Term::EarlierItems(_) => return unsupported("it depends on the position in a list"),
            Term::Choice(it) => {
                format!(
                    "ite({}, {}, {})",
                    self.truth(&it[0])?,
                    self.integer(&it[1], 0)?,
                    self.integer(&it[2], 0)?
                )
            }
            Term::Binary(operator, _) if operator.gives_truth() => {
                format!("ite({}, 1, 0)", self.truth(term)?)
            }
            Term::Binary(operator, it) => match notation(*operator) {
                (function, 0) => {
                    format!("{function}({}, {})", self.integer(&it[0], 0)?, self.integer(&it[1], 0)?)
                }
                (sign, strength) => {
                    let text = format!(
                        "{} {sign} {}",
                        self.integer(&it[0], strength)?,
                        self.integer(&it[1], strength + 1)?
                    );
                    if strength < context { format!("({text})") } else { text }
                }
            },
        })
    }

    fn truth(&mut self, term: &Term) -> Outcome<String> {
        let (operator, [left, right]) = match term {
            Term::Binary(operator, both) if operator.gives_truth() => (*operator, &**both),
            _ => return Ok(format!("{} = 1", self.integer(term, 1)?)),
        };
        let sign = notation(operator).0;
        if let Operator::And | Operator::Or = operator {
            return Ok(format!("{sign}({}, {})", self.truth(left)?, self.truth(right)?));
        }
        let right = match (left, right) {
            (Term::Leaf(leaf), _) if leaf.kind == LeafKind::PaddedText => {
                return unsupported("it compares a padded string");
            }
            (Term::Leaf(leaf), Term::Constant(index)) if leaf.kind == LeafKind::Text => {
                literal(&self.strings[*index as usize])
            }
            _ => self.integer(right, 1)?,
        };
        let comparison = format!("{} {sign} {right}", self.integer(left, 1)?);
        Ok(if operator == Operator::Unequal { format!("not({comparison})") } else { comparison })
    }
}

/// The sign or the function, and how tightly a sign of arithmetic binds.
fn notation(operator: Operator) -> (&'static str, u8) {
    match operator {
        Operator::Or => ("or", 0),
        Operator::And => ("and", 0),
        Operator::Equal | Operator::Unequal => ("=", 0),
        Operator::Less => ("<", 0),
        Operator::AtMost => ("<=", 0),
        Operator::Greater => (">", 0),
        Operator::AtLeast => (">=", 0),
        Operator::BitOr => ("bit_or", 0),
        Operator::BitXor => ("bit_xor", 0),
        Operator::BitAnd => ("bit_and", 0),
        Operator::ShiftLeft => ("shift_left", 0),
        Operator::ShiftRight => ("shift_right", 0),
        Operator::Add => ("+", 1),
        Operator::Subtract => ("-", 1),
        Operator::Multiply => ("*", 2),
        Operator::Divide => ("div", 2),
        Operator::Modulo => ("mod", 2),
    }
}
