//! One meaning in many spellings: the same verdicts, also after edits, and the same kind of rule.

use super::cases;
use super::evaluation::Editing;
use super::plain::GRAMMAR;
use crate::base::Rng;
use crate::repair::Outcome;
use crate::rules::Kind;
use crate::spec::Spec;

#[derive(Clone)]
enum Meaning {
    /// `exists` or not, the symbol, the variable, its scope, and the body.
    Each(bool, &'static str, &'static str, &'static str, Box<Meaning>),
    /// All of them or any.
    Both(bool, Vec<Meaning>),
    Not(Box<Meaning>),
    /// Each variable has a part that is its name, or its number.
    SameName(&'static str, &'static str),
    Less(&'static str, &'static str),
    Before(&'static str, &'static str),
    /// Two terms of sort Int.
    Equal(&'static str, &'static str),
    Atom(&'static str),
}
use Meaning::{Atom, Before, Both, Each, Equal, Less, Not, SameName};

fn forall(symbol: &'static str, name: &'static str, scope: &'static str, any: &[Meaning]) -> Meaning {
    Each(false, symbol, name, scope, Both(false, any.into()).into())
}

fn exists(symbol: &'static str, name: &'static str, scope: &'static str, all: &[Meaning]) -> Meaning {
    Each(true, symbol, name, scope, Both(true, all.into()).into())
}

fn not(meaning: Meaning) -> Meaning {
    Not(meaning.into())
}

/// Each with a valid input.
fn meanings() -> Vec<(Kind, Meaning, &'static str)> {
    let visible = Atom(r#"level("GE", "<block>", x, y)"#);
    let pairs = |symbol, any: &[Meaning]| forall(symbol, "x", "start", &[forall(symbol, "y", "start", any)]);
    let arity = Equal(r#"count(x, "<value>")"#, r#"count(y, "<value>")"#);
    let member = exists("<set>", "x", "b", &[SameName("x", "y")]);
    let apart = [Atom("same_position(x, y)"), not(SameName("x", "y"))];
    let in_blocks =
        forall("<block>", "b", "start", &[forall("<set>", "x", "b", &[forall("<set>", "y", "b", &apart)])]);
    vec![
        (
            Kind::Local,
            forall("<call>", "x", "start", &[Atom("str.len(x) = 5"), Atom(r#"str.contains(x, "1")"#)]),
            "a[b,];c[1,a,];(b[c,])",
        ),
        (
            Kind::Field,
            forall("<set>", "x", "start", &[Equal("str.to.int(x.<value>.<number>)", "str.len(x) - 1")]),
            "a=2;(b=c)",
        ),
        (
            Kind::Binding,
            forall(
                "<call>",
                "y",
                "start",
                &[exists("<set>", "x", "start", &[SameName("x", "y"), Before("x", "y"), visible])],
            ),
            "a=1;(b=a;b[];a[c,]);a[]",
        ),
        (
            Kind::Binding,
            forall("<call>", "y", "start", &[exists("<block>", "b", "start", &[Before("b", "y"), member])]),
            "(a=1;b=c);b[];a[1,]",
        ),
        (
            Kind::Distinct,
            pairs(
                "<set>",
                &[apart[0].clone(), apart[1].clone(), not(Atom(r#"level("EQ", "<block>", x, y)"#))],
            ),
            "a=1;(a=b;c=1);b=a",
        ),
        (Kind::Distinct, in_blocks, "a=1;a=2;(a=b;(c=1));(b=a)"),
        (Kind::Agree, pairs("<call>", std::slice::from_ref(&arity)), "a[b,1,];(c[a,a,]);b[1,2,]"),
        (
            Kind::Agree,
            pairs("<call>", &[arity, not(Atom(r#"level("EQ", "<block>", x, y)"#))]),
            "a[b,];(c[];a[]);b[1,]",
        ),
        (Kind::Ordered, pairs("<set>", &[not(Before("x", "y")), Less("x", "y")]), "a=1;(b=2;c=a);a=12;b=21"),
    ]
}

struct Speller {
    rng: Rng,
    has_patterns: bool,
    has_numbers: bool,
    /// The variables that have a match expression.
    matched: Vec<&'static str>,
    /// What stands around both keys.
    around: [&'static str; 2],
}

impl Speller {
    fn part(&self, variable: &str, path: &str) -> String {
        if self.matched.contains(&variable) {
            format!("{variable}_part")
        } else {
            format!("{variable}.{path}")
        }
    }

    fn in_any_order(&mut self, [a, b]: [String; 2], forward: &str, backward: &str) -> String {
        if self.rng.one_in(2) { format!("{a} {forward} {b}") } else { format!("{b} {backward} {a}") }
    }

    /// The text of `meaning`, or of its negation.
    fn spell(&mut self, meaning: &Meaning, positive: bool) -> String {
        if self.rng.one_in(4) {
            return format!("not ({})", self.spell(meaning, !positive));
        }
        let atom = match *meaning {
            Not(ref inner) => return self.spell(inner, !positive),
            Both(all, ref parts) => return self.connect(all == positive, parts, positive),
            Each(exists, symbol, name, scope, ref body) => {
                let pattern = match symbol {
                    "<set>" if self.has_patterns && self.has_numbers => {
                        format!("=\"<name>={{<number> {name}_part}}\"")
                    }
                    "<set>" if self.has_patterns => format!("=\"{{<name> {name}_part}}=<value>\""),
                    _ => String::new(),
                };
                self.matched.extend((!pattern.is_empty()).then_some(name));
                let (keyword, body) =
                    (if exists == positive { "exists" } else { "forall" }, self.spell(body, positive));
                let joint = if exists == positive { "and" } else { "implies" };
                return match self.rng.one_in(2) && scope != "start" {
                    true => format!(
                        "{keyword} {symbol} {name}{pattern} in start: (inside({name}, {scope}) {joint} ({body}))"
                    ),
                    false => format!("{keyword} {symbol} {name}{pattern} in {scope}: ({body})"),
                };
            }
            SameName(a, b) => {
                self.in_any_order([a, b].map(|it| self.around.join(&self.part(it, "<name>"))), "=", "=")
            }
            Less(a, b) => self.in_any_order(
                [a, b].map(|it| format!("number({})", self.part(it, "<value>.<number>"))),
                "<",
                ">",
            ),
            Before(a, b) if self.rng.one_in(2) => format!("after({b}, {a})"),
            Before(a, b) => format!("before({a}, {b})"),
            Equal(a, b) if self.rng.one_in(2) => {
                format!("exists int n: (str.to.int(n) = {a} and {b} = str.to.int(n))")
            }
            Equal(a, b) => self.in_any_order([a, b].map(String::from), "=", "="),
            Atom(text) => text.into(),
        };
        if positive { atom } else { format!("not ({atom})") }
    }

    fn connect(&mut self, all: bool, parts: &[Meaning], positive: bool) -> String {
        let mut rest = parts.to_vec();
        let first = rest.remove(self.rng.below(parts.len()));
        match (rest.is_empty(), all) {
            (true, _) => self.spell(&first, positive),
            (_, false) if self.rng.one_in(2) => format!(
                "({}) implies ({})",
                self.spell(&first, !positive),
                self.connect(all, &rest, positive)
            ),
            _ => format!(
                "({}) {} ({})",
                self.spell(&first, positive),
                if all { "and" } else { "or" },
                self.connect(all, &rest, positive)
            ),
        }
    }
}

/// With its two outer quantifiers exchanged, if they are independent.
fn renested(meaning: &Meaning) -> Option<Meaning> {
    let Each(false, symbol, name, "start", outer) = meaning else { return None };
    let Both(_, parts) = &**outer else { return None };
    let [Each(false, inner_symbol, inner_name, "start", body)] = &parts[..] else { return None };
    Some(Each(
        false,
        inner_symbol,
        inner_name,
        "start",
        Each(false, symbol, name, "start", body.clone()).into(),
    ))
}

fn spelling(kind: Kind, meaning: &Meaning, number: u64) -> String {
    let mut rng = Rng::new(number);
    let around = *rng.pick(&[["", ""], ["fold_case(", ")"], ["key(", ")"]]).unwrap();
    let meaning = renested(meaning).filter(|_| rng.one_in(2)).unwrap_or(meaning.clone());
    let mut speller = Speller {
        has_patterns: rng.one_in(2),
        has_numbers: kind == Kind::Ordered,
        matched: Vec::new(),
        around,
        rng,
    };
    let definitions =
        r#"define key(name) := str.++("-", name); define number(digits) := str.to.int(digits);"#;
    format!("{definitions}\n{}", speller.spell(&meaning, true))
}

#[test]
fn spellings_of_one_meaning_get_the_same_kind_and_the_same_verdicts() {
    for (kind, meaning, seed) in meanings() {
        let (reference, mut counts) =
            (Spec::from_text(GRAMMAR, &spelling(kind, &meaning, 0)).unwrap(), [0; 3]);
        for number in cases(40) {
            let source = spelling(kind, &meaning, number);
            let spec = Spec::from_text(GRAMMAR, &source).unwrap_or_else(|error| panic!("{source}\n{error}"));
            let kinds = spec.language().plan.rules.iter().map(|rule| rule.kind);
            assert_eq!(kinds.max(), Some(kind), "{source}");
            let mut editing = Editing::new(&spec, seed.as_bytes(), number);
            for round in 0..60 {
                let input = editing.edit();
                let context = format!("{}:\n{source}", input.escape_ascii());
                let is_valid = editing.holds_as_written();
                assert_eq!(spec.check(&input).is_ok(), is_valid, "{context}");
                assert_eq!(
                    reference.check(&input).is_ok(),
                    is_valid,
                    "{context}\n{}",
                    spelling(kind, &meaning, 0)
                );
                let outcome = editing.repair(if round % 2 == 0 { 0 } else { 100 });
                assert_eq!(outcome == Outcome::Intact, is_valid, "{context}");
                assert!(!outcome.is_valid() || editing.holds_as_written(), "{context}");
                counts[usize::from(outcome.is_valid()) + usize::from(is_valid)] += 1;
            }
        }
        assert!(
            counts.iter().all(|&count| count > 20),
            "{kind:?} on {seed}: {counts:?} failed, repaired, intact"
        );
    }
}
