//! Atoms as SMT-LIB text.
//!
//! A node that is only ever read as one number becomes an integer, which Z3 finds far easier than a string.

use super::regex::{literal, regex};
use crate::base::Int;
use crate::eval::Terms;
use crate::isla::{Atom, Op, Slot, Term, Test, View};
use crate::language::Language;
use crate::predicate::Unit;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Unknown {
    View(View, Slot),
    Text(Slot),
}

pub struct Query<'a> {
    language: &'a Language,
    /// Named `v0`, `v1` and so on.
    pub unknowns: Vec<Unknown>,
    assertions: Vec<String>,
}

impl<'a> Query<'a> {
    /// The variables outside `open` take their values from `known`. `None` if SMT-LIB cannot say an atom.
    pub fn new(
        language: &'a Language,
        atoms: &[&Atom],
        open: &[Slot],
        known: Option<&Terms<'_>>,
    ) -> Option<Self> {
        let mut uses = Vec::new();
        for atom in atoms {
            match &atom.test {
                Test::SameText(a, b) => uses.extend([Unknown::Text(*a), Unknown::Text(*b)]),
                Test::Term(term) => term.walk(&mut |part| match *part {
                    Term::View(view, slot) => uses.push(Unknown::View(view, slot)),
                    Term::Node(slot) => uses.push(Unknown::Text(slot)),
                    _ => {}
                }),
                Test::Structural(..) => return None,
            }
        }
        let mut query = Self { language, unknowns: Vec::new(), assertions: Vec::new() };
        let is_count = |unknown: &Unknown| matches!(unknown, Unknown::View(view, _) if view.is_structural());
        for used in uses.iter().filter(|used| open.contains(&used.slot())) {
            let alone = is_count(used)
                || uses.iter().all(|other| other.slot() != used.slot() || other == used || is_count(other));
            query.declare(if alone { *used } else { Unknown::Text(used.slot()) });
        }
        for atom in atoms {
            let test = match &atom.test {
                Test::Term(term) => query.term(term, known)?,
                Test::SameText(a, b) => format!(
                    "(= {} {})",
                    query.term(&Term::Node(*a), known)?,
                    query.term(&Term::Node(*b), known)?
                ),
                Test::Structural(..) => return None,
            };
            query.assertions.push(if atom.positive { test } else { format!("(not {test})") });
        }
        Some(query)
    }

    /// Whether "unsatisfiable" from Z3 is a proof. Its strings differ from ours beyond ASCII, and its
    /// `str.to_int` reads no sign.
    pub fn is_faithful(&self) -> bool {
        let (grammar, text) = (&self.language.syntax, self.text());
        let only = |allowed: fn(&u8) -> bool| {
            let mut texts = self.unknowns.iter().filter(|unknown| matches!(unknown, Unknown::Text(_)));
            texts.all(|text| {
                grammar.dfa(self.language.plan.symbol(text.slot())).is_some_and(|dfa| dfa.reads_only(allowed))
            })
        };
        let codes = text
            .split("\\u{")
            .skip(1)
            .map(|rest| rest.split('}').next().and_then(|code| u32::from_str_radix(code, 16).ok()));
        let literals_only = |allowed: fn(u32) -> bool| codes.clone().all(|code| code.is_some_and(allowed));
        let reads_signs =
            !(only(|byte| !b"+-".contains(byte)) && literals_only(|code| code != 0x2b && code != 0x2d));
        only(u8::is_ascii)
            && literals_only(|code| code < 0x80)
            && !text.contains("str.from_code")
            && !(text.contains("str.to_int") && reads_signs)
    }

    /// Whether it takes a part of a text while some text is unknown. Z3's limit on resources does not bound that work.
    pub fn slices_texts(&self) -> bool {
        let slices =
            |assertion: &String| ["(str.substr ", "(str.at "].iter().any(|it| assertion.contains(it));
        self.unknowns.iter().any(|it| matches!(it, Unknown::Text(_))) && self.assertions.iter().any(slices)
    }

    pub fn binary(&self) -> bool {
        self.language.syntax.binary
    }

    pub fn text(&self) -> String {
        let sort = |unknown: &Unknown| if let Unknown::Text(_) = unknown { "String" } else { "Int" };
        let declarations = self
            .unknowns
            .iter()
            .enumerate()
            .map(|(index, unknown)| format!("(declare-const v{index} {})", sort(unknown)));
        format!("{}(assert (and true {}))", declarations.collect::<String>(), self.assertions.join(" "))
    }

    /// Adds an unknown, with what the grammar allows it.
    fn declare(&mut self, unknown: Unknown) {
        if self.unknowns.contains(&unknown) {
            return;
        }
        let name = format!("v{}", self.unknowns.len());
        self.unknowns.push(unknown);
        let (grammar, symbol) = (&self.language.syntax, self.language.plan.symbol(unknown.slot()));
        let (value, (low, high)) = match unknown {
            Unknown::View(view, _) => (name, view.interval(grammar, symbol)),
            Unknown::Text(_) => {
                let language = grammar.dfa(symbol).and_then(|dfa| regex(dfa, grammar.binary));
                self.assertions.extend(language.map(|language| format!("(str.in_re {name} {language})")));
                let unit = if grammar.binary { Unit::Bytes } else { Unit::CodePoints };
                (format!("(str.len {name})"), View::Length(unit).interval(grammar, symbol))
            }
        };
        self.assertions.extend(low.map(|low| format!("(<= {} {value})", number(&low.into()))));
        self.assertions.extend(high.map(|high| format!("(<= {value} {})", number(&high.into()))));
    }

    fn name(&self, unknown: Unknown) -> Option<String> {
        self.unknowns.iter().position(|&known| known == unknown).map(|index| format!("v{index}"))
    }

    fn term(&self, term: &Term, known: Option<&Terms<'_>>) -> Option<String> {
        Some(match term {
            Term::Bool(value) => value.to_string(),
            Term::Int(value) => number(value),
            Term::Text(text) => literal(text, self.binary()),
            Term::Place(_) => return None,
            Term::Regex(source, _) => self.term(source, known)?,
            Term::Number(_) => number(&known?.int(term)),
            Term::Node(slot) => {
                self.name(Unknown::Text(*slot)).or_else(|| Some(literal(known?.text(term), self.binary())))?
            }
            Term::View(view, slot) => {
                match (self.name(Unknown::View(*view, *slot)), self.name(Unknown::Text(*slot)), view) {
                    (Some(name), ..) => name,
                    (_, Some(text), View::Value(codec)) => {
                        format!("({} {text})", Op::Decode(*codec).smt_name()?)
                    }
                    (_, Some(text), View::Length(unit)) => {
                        format!("({} {text})", Op::Measure(*unit).smt_name()?)
                    }
                    _ => number(&known?.int(term)),
                }
            }
            // Z3's own power is one of real numbers.
            Term::Apply(Op::Power, args) => {
                let Term::Int(Int::Small(exponent @ 0..=16)) = args[1] else { return None };
                format!("(* 1 1 {})", vec![self.term(&args[0], known)?; exponent as usize].join(" "))
            }
            Term::Apply(op, args) => {
                let args = args.iter().map(|arg| self.term(arg, known)).collect::<Option<Vec<_>>>()?;
                match (op, &args[..]) {
                    (Op::Loop, [inner, min, max]) => format!("((_ re.loop {min} {max}) {inner})"),
                    (_, []) => op.smt_name()?.into(),
                    _ => format!("({} {})", op.smt_name()?, args.join(" ")),
                }
            }
        })
    }
}

impl Unknown {
    pub fn slot(self) -> Slot {
        let (Self::View(_, slot) | Self::Text(slot)) = self;
        slot
    }
}

fn number(value: &Int) -> String {
    if value.is_negative() { format!("(- {})", value.negated()) } else { value.to_string() }
}
