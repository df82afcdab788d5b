//! The syntax of `.isla` files. Formulas and terms are read as one kind of expression; sorts come later.

use std::rc::Rc;

use super::functions;
use crate::base::{Fault, Int, Scanner, Span, nearest};

/// From the loosest to the tightest. `not` and the quantifiers bind between the two tables.
const CONNECTIVES: &[&[&str]] = &[&["iff"], &["implies"], &["xor"], &["or"], &["and"]];
const OPERATORS: &[&[&str]] = &[
    &["=", ">=", "<=", ">", "<"],
    &["+", "-"],
    &["*", "div", "mod"],
    &["^"],
    &["re.++", "str.++", "str.<="],
];
/// Names that are not made of a name's characters alone, each before its own prefixes.
const SIGNS: &[&str] = &[
    "re.++", "re.+", "re.*", "str.++", "str.<=", "str.<", "=>", ">=", "<=", "=", ">", "<", "+", "-", "*", "^",
];

#[derive(Debug)]
pub(super) struct Expr<'a> {
    pub span: Span,
    pub kind: Kind<'a>,
}

pub(super) type Word<'a> = (&'a str, Span);

#[derive(Debug)]
pub(super) enum Kind<'a> {
    Int(Int),
    Text(Vec<u8>),
    Path(Path<'a>),
    Call(Word<'a>, Vec<Expr<'a>>),
    /// `x in [a, b]`. The list is not empty.
    Among(Box<Expr<'a>>, Vec<Expr<'a>>),
    Trees {
        exists: bool,
        binder: Box<Binder<'a>>,
        body: Box<Expr<'a>>,
    },
    Ints {
        exists: bool,
        name: Word<'a>,
        body: Box<Expr<'a>>,
    },
}

#[derive(Debug)]
pub(super) struct Binder<'a> {
    /// At least one. With more, there is a name.
    pub symbols: Vec<Word<'a>>,
    pub name: Option<Word<'a>>,
    pub mexpr: Option<(Vec<u8>, Span)>,
    pub scope: Option<Path<'a>>,
}

/// A variable or a nonterminal, with the steps that lead on from it.
#[derive(Debug)]
pub(super) struct Path<'a> {
    pub root: Word<'a>,
    /// With the child's number, from 1; `None` for `..`.
    pub steps: Vec<(Word<'a>, Option<usize>)>,
}

pub(super) struct File<'a> {
    /// The name and type that `const` gives to the whole input.
    pub constant: Option<(Word<'a>, Word<'a>)>,
    pub definitions: Vec<Rc<Definition<'a>>>,
    pub formula: Option<Expr<'a>>,
}

/// `define name(a, b) := term;`
pub(super) struct Definition<'a> {
    pub name: Word<'a>,
    pub parameters: Vec<Word<'a>>,
    pub body: Expr<'a>,
}

/// Reads a declaration that is no formula. False if none comes next.
pub(super) type Declare<'d> = &'d mut dyn FnMut(&mut Scanner<'_>) -> Result<bool, Fault>;

/// `text` as one term.
pub(super) fn term(text: &str) -> Result<Expr<'_>, Fault> {
    let mut reader = Reader { scanner: Scanner::new(text), in_list: false };
    let term = reader.term()?;
    reader.scanner.peek().map_or(Ok(term), |_| Err(reader.scanner.expected("an operator, `bytes` or `}`")))
}

pub(super) fn file<'a>(text: &'a str, declare: Declare<'_>) -> Result<File<'a>, Fault> {
    let mut reader = Reader { scanner: Scanner::new(text), in_list: false };
    let explained = |fault| with_near_keyword(text, fault);
    let (constant, mut definitions) = (reader.constant().map_err(explained)?, Vec::new());
    loop {
        if declare(&mut reader.scanner)? {
            continue;
        }
        if reader.keyword(&["define"]).is_some() {
            definitions.push(reader.definition().map_err(explained)?.into());
        } else {
            return Ok(File { constant, definitions, formula: reader.last_formula().map_err(explained)? });
        }
    }
}

/// A misspelt keyword reads as a variable, so the fault lies at it or just after it.
fn with_near_keyword(text: &str, mut fault: Fault) -> Fault {
    const KEYWORDS: [&str; 14] = [
        "forall",
        "exists",
        "and",
        "or",
        "not",
        "implies",
        "int",
        "const",
        "define",
        "names",
        "builtin",
        "relation",
        "type",
        "reference",
    ];
    let (before, after) = text.split_at_checked(fault.span.start).unwrap_or_default();
    let words =
        [after.split(|c| !is_name_part(c)).next(), before.trim_end().rsplit(|c| !is_name_part(c)).next()];
    let known = || functions::names().chain(KEYWORDS);
    let unknown = words.into_iter().flatten().filter(|word| word.len() > 2 && known().all(|it| it != *word));
    if let Some((typed, meant)) = unknown.into_iter().find_map(|word| Some((word, nearest(word, known())?))) {
        fault.cause += &format!("; did you mean `{meant}` for `{typed}`?");
    }
    fault
}

#[derive(Clone)]
struct Reader<'a> {
    scanner: Scanner<'a>,
    /// Among the arguments of an S-expression, where `a (b)` and `a -1` are two of them.
    in_list: bool,
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || "_-.^".contains(c)
}

impl<'a> Reader<'a> {
    /// A name, keyword or sign.
    fn word(&mut self) -> Option<Word<'a>> {
        let mut ahead = self.scanner.clone();
        let start = ahead.skip();
        let rest = ahead.rest();
        if ahead.clone().nonterminal().is_some() {
            return None;
        }
        let name = || ahead.take_while(is_name_part).trim_end_matches('.');
        let sign =
            SIGNS.iter().copied().filter(|sign| sign.bytes().next() == rest.bytes().next()).find(|sign| {
                rest.starts_with(sign) && !(*sign == "str.<" && rest[5..].starts_with(is_name_part))
            });
        let word = sign.or(rest.starts_with(|c: char| c.is_alphabetic() || c == '_').then(name))?;
        self.scanner.at = start + word.len();
        Some((word, start..self.scanner.at))
    }

    fn keyword(&mut self, among: &[&str]) -> Option<Word<'a>> {
        let mut ahead = self.clone();
        // Most calls find none, and the first byte tells.
        ahead.scanner.skip();
        let first = ahead.scanner.rest().bytes().next();
        among.iter().find(|word| word.bytes().next() == first)?;
        let word = ahead.word().filter(|word| among.contains(&word.0))?;
        *self = ahead;
        Some(word)
    }

    fn name(&mut self) -> Result<Word<'a>, Fault> {
        let mut before = self.scanner.clone();
        self.word().filter(|word| !SIGNS.contains(&word.0)).ok_or_else(|| before.expected("a name"))
    }

    fn nonterminal(&mut self) -> Result<Word<'a>, Fault> {
        self.scanner.nonterminal().ok_or_else(|| self.scanner.expected("a nonterminal, as in `<name>`"))
    }

    fn call(&self, start: usize, name: Word<'a>, args: Vec<Expr<'a>>) -> Expr<'a> {
        Expr { span: start..self.scanner.at, kind: Kind::Call(name, args) }
    }

    fn constant(&mut self) -> Result<Option<(Word<'a>, Word<'a>)>, Fault> {
        if self.keyword(&["const"]).is_none() {
            return Ok(None);
        }
        let name = self.name()?;
        self.scanner.expect(":")?;
        let symbol = self.nonterminal()?;
        self.scanner.expect(";").map(|()| Some((name, symbol)))
    }

    fn last_formula(&mut self) -> Result<Option<Expr<'a>>, Fault> {
        let formula = self.scanner.clone().peek().map(|_| self.formula()).transpose()?;
        match self.scanner.peek() {
            None => Ok(formula),
            Some(_) => Err(self.scanner.expected("an operator such as `and`, or the end of the file")),
        }
    }

    fn definition(&mut self) -> Result<Definition<'a>, Fault> {
        let (name, mut parameters) = (self.name()?, Vec::new());
        self.scanner.expect("(")?;
        while self.scanner.peek() != Some(')') && (parameters.is_empty() || self.scanner.eat(",")) {
            parameters.push(self.name()?);
        }
        self.scanner.expect(")")?;
        self.scanner.expect(":=")?;
        let body = self.formula()?;
        self.scanner.expect(";").map(|()| Definition { name, parameters, body })
    }

    fn formula(&mut self) -> Result<Expr<'a>, Fault> {
        self.infix(CONNECTIVES, Self::prefixed)
    }

    fn term(&mut self) -> Result<Expr<'a>, Fault> {
        self.infix(OPERATORS, Self::primary)
    }

    /// All operators group to the left.
    fn infix(
        &mut self,
        levels: &[&[&str]],
        operand: fn(&mut Self) -> Result<Expr<'a>, Fault>,
    ) -> Result<Expr<'a>, Fault> {
        let Some((operators, tighter)) = levels.split_first() else { return operand(self) };
        let start = self.scanner.clone().skip();
        let mut left = self.infix(tighter, operand)?;
        let mut depth = 0;
        while !(self.in_list && self.at_number())
            && let Some(operator) = self.keyword(operators)
        {
            let right = self.infix(tighter, operand)?;
            left = match left.kind {
                Kind::Call(name, mut args)
                    if name.0 == operator.0 && ["and", "or", "+", "str.++"].contains(&name.0) =>
                {
                    args.push(right);
                    self.call(start, name, args)
                }
                _ => {
                    self.scanner.descend()?;
                    depth += 1;
                    self.call(start, operator, vec![left, right])
                }
            };
        }
        self.scanner.ascend(depth);
        Ok(left)
    }

    fn prefixed(&mut self) -> Result<Expr<'a>, Fault> {
        let Some(keyword) = self.keyword(&["not", "forall", "exists"]) else {
            return self.term_or_membership();
        };
        let (start, exists) = (keyword.1.start, keyword.0 == "exists");
        self.scanner.descend()?;
        let kind = if keyword.0 == "not" {
            Kind::Call(keyword, vec![self.prefixed()?])
        } else if self.keyword(&["int"]).is_some() {
            let name = self.name()?;
            self.scanner.expect(":")?;
            Kind::Ints { exists, name, body: self.prefixed()?.into() }
        } else {
            Kind::Trees { exists, binder: self.binder()?.into(), body: self.prefixed()?.into() }
        };
        self.scanner.ascend(1);
        Ok(Expr { span: start..self.scanner.at, kind })
    }

    fn term_or_membership(&mut self) -> Result<Expr<'a>, Fault> {
        let (term, mut ahead) = (self.term()?, self.clone());
        if ahead.keyword(&["in"]).is_none() || !ahead.scanner.eat("[") {
            return Ok(term);
        }
        *self = ahead;
        self.scanner.descend()?;
        let mut members = vec![self.term()?];
        while self.scanner.eat(",") && self.scanner.peek() != Some(']') {
            members.push(self.term()?);
        }
        self.scanner.ascend(1);
        self.scanner.expect("]")?;
        Ok(Expr { span: term.span.start..self.scanner.at, kind: Kind::Among(term.into(), members) })
    }

    fn binder(&mut self) -> Result<Binder<'a>, Fault> {
        let is_choice = self.scanner.eat("(");
        let mut symbols = vec![self.nonterminal()?];
        if is_choice {
            while self.scanner.eat("|") {
                symbols.push(self.nonterminal()?);
            }
            self.scanner.expect(")")?;
        }
        let unnamed = self.clone().keyword(&["in", "="]).is_some() || self.scanner.peek() == Some(':');
        if unnamed && is_choice {
            return Err(self.scanner.expected("a name for the nodes of these symbols"));
        }
        let name = if unnamed { None } else { Some(self.name()?) };
        let mut mexpr = None;
        if self.scanner.eat("=") {
            let start = self.scanner.skip();
            mexpr = Some((self.scanner.string()?, start..self.scanner.at));
        }
        let mut scope = None;
        if self.keyword(&["in"]).is_some() {
            let root = self.scanner.nonterminal().map_or_else(|| self.name(), Ok)?;
            scope = Some(self.path(root)?);
        }
        self.scanner.expect(":")?;
        Ok(Binder { symbols, name, mexpr, scope })
    }

    fn path(&mut self, root: Word<'a>) -> Result<Path<'a>, Fault> {
        let mut steps = Vec::new();
        while self.scanner.eat_here(".") {
            self.scanner.descend()?;
            let any_depth = self.scanner.eat_here(".");
            let symbol = self.nonterminal()?;
            let mut number = 1;
            if !any_depth && self.scanner.eat_here("[") {
                let digits = self.scanner.take_while(|c| c.is_ascii_digit());
                number = digits
                    .parse()
                    .ok()
                    .filter(|&n| n > 0)
                    .ok_or_else(|| self.scanner.expected("a position from 1"))?;
                self.scanner.expect("]")?;
            }
            steps.push((symbol, (!any_depth).then_some(number)));
        }
        self.scanner.ascend(steps.len());
        Ok(Path { root, steps })
    }

    fn at_number(&self) -> bool {
        let mut ahead = self.scanner.clone();
        ahead.skip();
        ahead.eat_here("-");
        ahead.rest().starts_with(|c: char| c.is_ascii_digit())
    }

    fn primary(&mut self) -> Result<Expr<'a>, Fault> {
        let start = self.scanner.skip();
        let kind = if self.scanner.peek() == Some('"') {
            Kind::Text(self.scanner.smt_string()?)
        } else if self.at_number() {
            let negative = self.scanner.eat_here("-");
            let value = self.digits();
            Kind::Int(if negative { value.negated() } else { value })
        } else if self.scanner.eat("(") {
            self.bracketed(Self::list_or_group)?
        } else if let Some(root) = self.scanner.nonterminal() {
            Kind::Path(self.path(root)?)
        } else {
            let name = self.word().ok_or_else(|| self.scanner.expected("a formula or a term"))?;
            if if self.in_list { self.scanner.eat_here("(") } else { self.scanner.eat("(") } {
                Kind::Call(name, self.bracketed(Self::arguments)?)
            } else if functions::is_constant(name.0) {
                Kind::Call(name, Vec::new())
            } else if SIGNS.contains(&name.0) {
                return Err(Fault::new(name.1, format!("expected a formula or a term, found `{}`", name.0)));
            } else {
                Kind::Path(self.path(name)?)
            }
        };
        Ok(Expr { span: start..self.scanner.at, kind })
    }

    fn digits(&mut self) -> Int {
        let radix = if self.scanner.eat_here("0x") { 16 } else { 10 };
        let digits = self.scanner.take_while(|c| c.is_digit(radix));
        Int::from_digits(digits.chars().filter_map(|c| c.to_digit(radix)).map(|digit| digit as u8), radix)
    }

    /// What `inside` reads, and the closing bracket.
    fn bracketed<T>(&mut self, inside: fn(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        self.scanner.descend()?;
        let outer = std::mem::replace(&mut self.in_list, false);
        let value = inside(self)?;
        self.in_list = outer;
        self.scanner.ascend(1);
        self.scanner.expect(")")?;
        Ok(value)
    }

    fn arguments(&mut self) -> Result<Vec<Expr<'a>>, Fault> {
        let mut args = Vec::new();
        while self.scanner.peek() != Some(')') && (args.is_empty() || self.scanner.eat(",")) {
            args.push(self.formula()?);
        }
        Ok(args)
    }

    fn list_or_group(&mut self) -> Result<Kind<'a>, Fault> {
        let mut ahead = self.clone();
        // SMT-LIB writes `((_ re.loop 2 3) r)`; the indices become the last arguments.
        let indexed = ahead.scanner.eat("(") && ahead.keyword(&["_"]).is_some();
        if !indexed {
            ahead = self.clone();
        }
        let is_head = |word: &Word<'_>| word.0 != "not" && functions::is_operator(word.0);
        let head = ahead.word().filter(is_head).filter(|word| {
            let is_call = ahead.scanner.rest().starts_with('(') && word.0.starts_with(char::is_alphabetic);
            !is_call && !self.at_number()
        });
        let Some(head) = head else { return Ok(self.formula()?.kind) };
        *self = ahead;
        let indices = if indexed { self.bracketed(Self::list)? } else { Vec::new() };
        Ok(Kind::Call(head, self.list()?.into_iter().chain(indices).collect()))
    }

    fn list(&mut self) -> Result<Vec<Expr<'a>>, Fault> {
        self.in_list = true;
        let mut args = Vec::new();
        while !matches!(self.scanner.peek(), Some(')') | None) {
            args.push(self.term()?);
        }
        Ok(args)
    }
}
