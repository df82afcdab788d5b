//! From expressions to terms: checks sorts, and rewrites SMT-LIB's many forms into few.

use super::atoms::PREDICATES;
use super::functions::{self, REWRITTEN};
use super::library::LIBRARY;
use super::read::{Expr, Kind, Word};
use super::resolve::Resolver;
use super::{Op, Sort, Term, View, regex};
use crate::base::{Fault, Int, suggestion};
use crate::predicate::{Codec, Unit};

/// A longer list of texts for a node becomes one automaton. Each text of a shorter one is a move of its own.
const MAX_COMPARED_TEXTS: usize = 16;

impl Sort {
    fn described(self) -> &'static str {
        match self {
            Self::Bool => "a truth value",
            Self::Int => "an integer",
            Self::Text => "a string",
            Self::Regex => "a regular expression",
        }
    }
}

impl Resolver<'_> {
    /// `user` names what needs the term, for the error.
    pub(super) fn term_of(&mut self, expr: &Expr<'_>, wanted: Sort, user: &str) -> Result<Term, Fault> {
        match self.term(expr)? {
            (term, sort) if sort == wanted => Ok(term),
            (Term::View(View::Value(_), slot), _)
                if wanted == Sort::Text && matches!(expr.kind, Kind::Path(_)) =>
            {
                Ok(Term::Node(slot))
            }
            (_, sort) => {
                let what = if let Kind::Call((name, _), _) = expr.kind {
                    format!("`{name}` gives")
                } else {
                    "this is".into()
                };
                let hint = if (sort, wanted) == (Sort::Text, Sort::Int) {
                    "; `str.to.int` reads a number"
                } else {
                    ""
                };
                Err(Fault::new(
                    expr.span.clone(),
                    format!("{user} needs {}, but {what} {}{hint}", wanted.described(), sort.described()),
                ))
            }
        }
    }

    pub(super) fn term(&mut self, expr: &Expr<'_>) -> Result<(Term, Sort), Fault> {
        self.count_parts(1, expr)?;
        Ok(match &expr.kind {
            Kind::Path(path)
                if let Some((_, value)) =
                    self.constants.iter().find(|it| it.0 == path.root.0 && path.steps.is_empty()) =>
            {
                let (value, mut parts) = (value.clone(), 0);
                value.0.walk(&mut |_| parts += 1);
                self.count_parts(parts, expr)?;
                value
            }
            Kind::Call(name, args)
                if let Some(expanded) =
                    self.defined_call(name, args).or_else(|| self.library_call(name, args)) =>
            {
                expanded?
            }
            Kind::Int(value) => (Term::Int(value.clone()), Sort::Int),
            Kind::Text(text) => (Term::Text(text[..].into()), Sort::Text),
            Kind::Path(path) => match self.variable(path)? {
                slot if let Some(codec) = self.codec(path, slot) => {
                    (Term::View(View::Value(codec), slot), Sort::Int)
                }
                slot if self.variables[slot].symbol.is_some() => (Term::Node(slot), Sort::Text),
                slot => (Term::Apply(Op::FromInt, [Term::Number(slot)].into()), Sort::Text),
            },
            Kind::Call(name, args) if REWRITTEN.contains(&name.0) || ["<", "<="].contains(&name.0) => {
                self.rewritten(name, args)?
            }
            Kind::Call((name @ ("true" | "false"), _), args) if args.is_empty() => {
                (Term::Bool(*name == "true"), Sort::Bool)
            }
            Kind::Call(name, args) => self.call(name, args)?,
            Kind::Among(subject, members) => (self.membership(subject, members)?, Sort::Bool),
            Kind::Trees { .. } | Kind::Ints { .. } => {
                return Err(Fault::new(expr.span.clone(), "a quantifier cannot stand inside a term"));
            }
        })
    }

    fn call(&mut self, (name, span): &Word<'_>, args: &[Expr<'_>]) -> Result<(Term, Sort), Fault> {
        let Some(function) = functions::find(name) else {
            let own = self.predicates.iter().map(|predicate| (predicate.name(), predicate.arity()));
            let others: Vec<(&str, usize)> = LIBRARY.iter().copied().chain(own).collect();
            let predicates = PREDICATES.iter().chain(&others).map(|predicate| predicate.0);
            let cause = if let Some((_, arity)) = others.iter().find(|known| known.0 == *name) {
                format!("`{name}` takes {arity} arguments, not {}", args.len())
            } else if predicates.clone().any(|known| known == *name) {
                format!("the predicate `{name}` cannot stand inside a term")
            } else {
                let defined = self.definitions[..self.visible_definitions].iter().map(|it| it.name.0);
                let hint = suggestion(
                    name,
                    functions::names().map(|name| name as &str).chain(predicates).chain(defined),
                );
                format!("there is no predicate or function `{name}`{hint}")
            };
            return Err(Fault::new(span.clone(), cause));
        };
        let arity = function.parameters.len();
        let from_start = function.op == Op::IndexOf && args.len() == 2;
        if args.len() != arity && !(function.variadic && args.len() > arity) && !from_start {
            let least = if function.variadic { "at least " } else { "" };
            return Err(Fault::new(
                span.clone(),
                format!("`{name}` takes {least}{arity} arguments, not {}", args.len()),
            ));
        }
        let user = format!("`{name}`");
        let sorted = args
            .iter()
            .enumerate()
            .map(|(index, arg)| self.term_of(arg, function.parameters[index.min(arity - 1)], &user));
        let mut terms = sorted.collect::<Result<Vec<_>, _>>()?;
        if function.result != Sort::Regex {
            terms = terms
                .into_iter()
                .zip(args)
                .map(|(term, arg)| self.compiled(term, arg))
                .collect::<Result<_, _>>()?;
        }
        if from_start {
            terms.push(Term::Int(Int::Small(0)));
        } else if function.op == Op::Subtract && terms.len() == 1 {
            terms.insert(0, Term::Int(Int::Small(0)));
        }

        Ok((self.apply(function.op, terms), function.result))
    }

    fn membership(&mut self, written: &Expr<'_>, members: &[Expr<'_>]) -> Result<Term, Fault> {
        let (subject, sort) = self.term(written)?;
        if !matches!(sort, Sort::Text | Sort::Int) {
            return Err(Fault::new(written.span.clone(), "`in` needs a string or an integer on its left"));
        }
        let members = members.iter().map(|member| self.term_of(member, sort, "this list"));
        let members = members.collect::<Result<Vec<_>, _>>()?;
        let are_texts = members.iter().all(|member| matches!(member, Term::Text(_)));
        if matches!(subject, Term::Node(_)) && are_texts && members.len() > MAX_COMPARED_TEXTS {
            let words = members.iter().map(|text| Term::Apply(Op::ToRegex, [text.clone()].into()));
            if let Ok(regex) = self.compiled(Term::Apply(Op::Union, words.collect()), written) {
                return Ok(Term::Apply(Op::InRegex, [subject, regex].into()));
            }
        }
        let mut parts = 0;
        subject.walk(&mut |_| parts += members.len());
        self.count_parts(parts, written)?;
        let equation = |member| self.apply(Op::Equal(sort), vec![subject.clone(), member]);
        Ok(Term::Apply(Op::Or, members.into_iter().map(equation).collect()))
    }

    /// Builds the automaton for a regular expression that has no variable.
    fn compiled(&self, term: Term, expr: &Expr<'_>) -> Result<Term, Fault> {
        if !regex::is_constant(&term) {
            return Ok(term);
        }
        let dfa = regex::automaton(&term, self.syntax.binary, &regex::Constants);
        let dfa = dfa.ok_or_else(|| {
            Fault::new(expr.span.clone(), "this regular expression needs too large an automaton")
        })?;
        Ok(Term::Regex(term.into(), dfa.into()))
    }

    pub(super) fn is_layered(&self, slot: super::Slot) -> bool {
        self.variables[slot].symbol.is_some_and(|symbol| self.syntax[symbol].layered)
    }

    fn is_ascii(&self, slot: super::Slot) -> bool {
        self.variables[slot].symbol.is_some_and(|symbol| self.syntax[symbol].is_ascii)
    }

    /// In a binary grammar, a character is a byte.
    pub(super) fn in_grammar(&self, op: Op) -> Op {
        match op {
            Op::Measure(Unit::CodePoints) if self.syntax.binary => Op::Measure(Unit::Bytes),
            Op::Decode(Codec::CodePoint) if self.syntax.binary => Op::Decode(Codec::Byte),
            other => other,
        }
    }

    pub(super) fn apply(&self, op: Op, mut args: Vec<Term>) -> Term {
        let op = self.in_grammar(op);
        match (op, &mut args[..]) {
            // The text of such a node follows from its content, so repair cannot set it.
            (_, [Term::Node(slot)]) if self.is_layered(*slot) => Term::Apply(op, args.into()),
            // Counting characters would take a pass over the text.
            (Op::Measure(Unit::CodePoints), [Term::Node(slot)]) if self.is_ascii(*slot) => {
                Term::View(View::Length(Unit::Bytes), *slot)
            }
            (Op::Measure(unit), [Term::Node(slot)]) => Term::View(View::Length(unit), *slot),
            (Op::Decode(codec), [Term::Node(slot)]) => Term::View(View::Value(codec), *slot),
            (Op::Measure(unit), [Term::Text(text)]) => Term::Int(unit.measure(text).into()),
            (Op::Decode(codec), [Term::Text(text)]) => Term::Int(codec.decode(text)),
            (Op::ShiftLeft | Op::ShiftRight, [value, bits]) => {
                let factor = match bits {
                    Term::Int(Int::Small(bits @ 0..127)) => Term::Int((1i128 << *bits).into()),
                    _ => Term::Apply(Op::Power, [Term::Int(Int::Small(2)), bits.clone()].into()),
                };
                Term::Apply(
                    if op == Op::ShiftLeft { Op::Multiply } else { op },
                    [value.clone(), factor].into(),
                )
            }
            (Op::Subtract, [Term::Int(a), Term::Int(b)]) => Term::Int(a.minus(b)),
            (Op::Decode(Codec::Decimal), [Term::Apply(Op::FromInt, inner)])
                if matches!(inner[0], Term::Number(_)) =>
            {
                inner[0].clone()
            }
            (Op::Equal(Sort::Text), [a, b]) if let (Some(a), Some(b)) = (as_numeral(a), as_numeral(b)) => {
                Term::Apply(Op::Equal(Sort::Int), [a, b].into())
            }
            _ => Term::Apply(op, args.into()),
        }
    }

    fn rewritten(&mut self, (name, span): &Word<'_>, args: &[Expr<'_>]) -> Result<(Term, Sort), Fault> {
        let user = format!("`{name}`");
        let not = |term| Term::Apply(Op::Not, [term].into());
        let fault = |cause: String| Err(Fault::new(span.clone(), cause));
        match (*name, args) {
            ("ite", [test, then, otherwise]) => {
                let (test, (then, sort)) = (self.term_of(test, Sort::Bool, &user)?, self.term(then)?);
                return Ok((
                    Term::Apply(Op::Ite, [test, then, self.term_of(otherwise, sort, &user)?].into()),
                    sort,
                ));
            }
            ("re.^", [regex, count]) => {
                let (regex, count) =
                    (self.term_of(regex, Sort::Regex, &user)?, self.term_of(count, Sort::Int, &user)?);
                return Ok((Term::Apply(Op::Loop, [regex, count.clone(), count].into()), Sort::Regex));
            }
            ("ite" | "re.^", _) | (_, [] | [_]) => {
                return fault(format!("`{name}` cannot take {} arguments", args.len()));
            }
            _ => {}
        }
        let (first, sort) = match *name {
            // A number that is compared with a string is its bytes.
            "=" | "distinct"
                if matches!(args[1].kind, Kind::Text(_)) && matches!(args[0].kind, Kind::Path(_)) =>
            {
                match self.term(&args[0])? {
                    (Term::View(View::Value(_), slot), _) => (Term::Node(slot), Sort::Text),
                    other => other,
                }
            }
            "=" | "distinct" => self.term(&args[0])?,
            "<" | "<=" | ">" | ">=" => (self.term_of(&args[0], Sort::Int, &user)?, Sort::Int),
            _ => (self.term_of(&args[0], Sort::Bool, &user)?, Sort::Bool),
        };
        if sort == Sort::Regex {
            return fault("regular expressions cannot be compared".into());
        }
        let user = if let Kind::Call((other, _), _) = args[0].kind {
            format!("{user}, with `{other}` on its left,")
        } else {
            user
        };
        let rest = args[1..].iter().map(|arg| self.term_of(arg, sort, &user));
        let mut terms = [Ok(first)].into_iter().chain(rest).collect::<Result<Vec<_>, _>>()?;
        let pair = |op, a: &Term, b: &Term| self.apply(op, vec![a.clone(), b.clone()]);
        let chain = |op, terms: &[Term]| {
            Term::Apply(Op::And, terms.windows(2).map(|two| pair(op, &two[0], &two[1])).collect())
        };
        if name.starts_with('>') {
            terms.reverse();
        }
        let term = match *name {
            "=" | "iff" => chain(Op::Equal(sort), &terms),
            "<" | ">" => chain(Op::Less, &terms),
            "<=" | ">=" => chain(Op::AtMost, &terms),
            "xor" => terms[1..].iter().fold(terms[0].clone(), |a, b| not(pair(Op::Equal(sort), &a, b))),
            "distinct" => {
                let pairs =
                    (0..terms.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
                Term::Apply(
                    Op::And,
                    pairs.map(|(a, b)| not(pair(Op::Equal(sort), &terms[a], &terms[b]))).collect(),
                )
            }
            _ => {
                let conclusion = terms.pop();
                Term::Apply(Op::Or, terms.into_iter().map(not).chain(conclusion).collect())
            }
        };
        Ok((term, Sort::Bool))
    }
}

/// The number, if `term` is always the plain decimal spelling of one.
fn as_numeral(term: &Term) -> Option<Term> {
    match term {
        Term::Apply(Op::FromInt, inner) if matches!(inner[0], Term::Number(_)) => Some(inner[0].clone()),
        Term::Text(text) => {
            let value = Codec::Decimal.decode(text);
            (!value.is_negative() && value.to_string().as_bytes() == &**text).then_some(Term::Int(value))
        }
        _ => None,
    }
}
