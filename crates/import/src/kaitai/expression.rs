//! Kaitai's expression language, as written.

use super::term::Operator;
use crate::folder::eat_token;
use engine::base::{Fault, Scanner};

/// Evaluation recurses on the depth of an expression, and a chain of operators is as deep as it is long.
const MAX_DEPTH: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Expression {
    Number(i128),
    Float,
    Text(Vec<u8>),
    List(Vec<Expression>),
    Name(String),
    /// The path of an enum, and then one of its labels.
    Label(Vec<String>),
    SizeOf(String),
    /// The arguments of a method are dropped: none that is carried over needs them.
    Member(Box<Expression>, String),
    Index(Box<[Expression; 2]>),
    Not(Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
    Choice(Box<[Expression; 3]>),
}

/// From loosest to tightest. Of two tokens that start alike, the longer is first.
const LEVELS: [&[(&str, Operator)]; 9] = {
    use Operator::*;
    [
        &[("or", Or)],
        &[("and", And)],
        &[("==", Equal), ("!=", Unequal), ("<=", AtMost), (">=", AtLeast), ("<", Less), (">", Greater)],
        &[("|", BitOr)],
        &[("^", BitXor)],
        &[("&", BitAnd)],
        &[("<<", ShiftLeft), (">>", ShiftRight)],
        &[("+", Add), ("-", Subtract)],
        &[("*", Multiply), ("/", Divide), ("%", Modulo)],
    ]
};
/// `not` binds tighter than `and`, and looser than this level.
const COMPARISONS: usize = 2;

impl Expression {
    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    pub fn conjuncts(&self) -> Vec<&Self> {
        match self {
            Self::Binary(Operator::And, both) => both.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }

    pub fn parse(text: &str) -> Result<Self, Fault> {
        let mut reader = Reader { scanner: Scanner::new(text), depth: 0 };
        let expression = reader.choice()?;
        reader.end().map(|()| expression)
    }

    /// A type as in `outer::inner(1, size)`: its path and its arguments.
    pub fn parse_type(text: &str) -> Result<(Vec<String>, Vec<Self>), Fault> {
        let mut reader = Reader { scanner: Scanner::new(text), depth: 0 };
        let path = reader.path()?;
        let arguments = if reader.scanner.eat("(") { reader.list(")")? } else { Vec::new() };
        reader.end().map(|()| (path, arguments))
    }
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    depth: usize,
}

pub(super) fn is_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

impl Reader<'_> {
    fn end(&mut self) -> Result<(), Fault> {
        self.scanner.peek().map_or(Ok(()), |_| Err(self.scanner.expected("an operator")))
    }

    fn descend(&mut self) -> Result<(), Fault> {
        self.depth += 1;
        let too_deep = || Fault::new(0..0, format!("nested more than {MAX_DEPTH} deep"));
        (self.depth <= MAX_DEPTH).then_some(()).ok_or_else(too_deep)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.scanner.skip();
        eat_token(&mut self.scanner, token, is_letter)
    }

    fn choice(&mut self) -> Result<Expression, Fault> {
        let depth = self.depth;
        self.descend()?;
        let mut result = self.level(0)?;
        if self.eat("?") {
            let then = self.choice()?;
            self.scanner.expect(":")?;
            result = Expression::Choice(Box::new([result, then, self.choice()?]));
        }
        self.depth = depth;
        Ok(result)
    }

    fn level(&mut self, level: usize) -> Result<Expression, Fault> {
        let Some(operators) = LEVELS.get(level) else { return self.unary() };
        if level == COMPARISONS && self.eat("not") {
            self.descend()?;
            return Ok(Expression::Not(self.level(level)?.into()));
        }
        let depth = self.depth;
        let mut left = self.level(level + 1)?;
        while let Some(&(_, operator)) = operators.iter().find(|it| self.eat(it.0)) {
            self.descend()?;
            left = Expression::binary(operator, left, self.level(level + 1)?);
        }
        self.depth = depth;
        Ok(left)
    }

    fn unary(&mut self) -> Result<Expression, Fault> {
        for (token, operator, left) in
            [("-", Operator::Subtract, 0), ("~", Operator::Subtract, -1), ("+", Operator::Add, 0)]
        {
            if self.eat(token) {
                self.descend()?;
                return Ok(Expression::binary(operator, Expression::Number(left), self.unary()?));
            }
        }
        let mut result = self.atom()?;
        loop {
            if self.eat("[") {
                result = Expression::Index(Box::new([result, self.choice()?]));
                self.scanner.expect("]")?;
            } else if !self.eat(".") {
                return Ok(result);
            } else if self.eat("as") {
                self.type_name()?;
            } else {
                result = Expression::Member(result.into(), self.name()?);
                if self.eat("(") {
                    self.list(")")?;
                }
            }
            self.descend()?;
        }
    }

    fn atom(&mut self) -> Result<Expression, Fault> {
        if self.eat("(") {
            let inner = self.choice()?;
            return self.scanner.expect(")").map(|()| inner);
        }
        if self.eat("[") {
            return self.list("]").map(Expression::List);
        }
        if self.eat("sizeof") {
            return self.type_name().map(Expression::SizeOf);
        }
        match self.scanner.peek() {
            Some('0'..='9') => self.number(),
            Some(quote @ ('"' | '\'')) => self.text(quote),
            _ => {
                let path = self.path()?;
                Ok(match &path[..] {
                    [name] if name == "true" || name == "false" => {
                        Expression::Number((name == "true").into())
                    }
                    [name] => Expression::Name(name.clone()),
                    _ => Expression::Label(path),
                })
            }
        }
    }

    fn number(&mut self) -> Result<Expression, Fault> {
        let start = self.scanner.at;
        let digits = self.scanner.take_while(is_letter).replace('_', "").to_ascii_lowercase();
        let has_fraction = matches!(self.scanner.rest().as_bytes(), [b'.', b'0'..=b'9', ..]);
        if has_fraction || (digits.contains('e') && !digits.starts_with("0x")) {
            self.scanner.eat_here(".");
            self.scanner.take_while(is_letter);
            return Ok(Expression::Float);
        }
        let mut radixes = [("0x", 16), ("0b", 2), ("0o", 8), ("", 10)].into_iter();
        let value =
            radixes.find_map(|(prefix, radix)| u64::from_str_radix(digits.strip_prefix(prefix)?, radix).ok());
        let fault = || Fault::new(start..self.scanner.at, "expected a number of up to 64 bits");
        value.map(|value| Expression::Number(value.into())).ok_or_else(fault)
    }

    fn text(&mut self, quote: char) -> Result<Expression, Fault> {
        let start = self.scanner.at;
        let fault = |cause| Fault::new(start..start, cause);
        self.scanner.next_char();
        let mut text = String::new();
        loop {
            match self.scanner.next_char().ok_or_else(|| fault("a string does not end"))? {
                end if end == quote => return Ok(Expression::Text(text.into())),
                '\\' if quote == '"' => {
                    text.push(self.escape().ok_or_else(|| fault("an escape is unknown"))?)
                }
                other => text.push(other),
            }
        }
    }

    fn escape(&mut self) -> Option<char> {
        let octal = self.scanner.take_while(|it| it.is_digit(8));
        if !octal.is_empty() {
            return char::from_u32(u32::from_str_radix(octal, 8).ok()?);
        }
        match self.scanner.next_char()? {
            'u' => {
                let digits: String = (0..4).filter_map(|_| self.scanner.next_char()).collect();
                char::from_u32(u32::from_str_radix(&digits, 16).ok()?)
            }
            letter => "abtnvfre\"'\\".find(letter).map(|at| b"\x07\x08\t\n\x0b\x0c\r\x1b\"'\\"[at].into()),
        }
    }

    fn list(&mut self, end: &str) -> Result<Vec<Expression>, Fault> {
        let mut items = Vec::new();
        while !self.eat(end) {
            items.push(self.choice()?);
            if !self.eat(",") {
                self.scanner.expect(end)?;
                break;
            }
        }
        Ok(items)
    }

    fn name(&mut self) -> Result<String, Fault> {
        self.scanner.skip();
        match self.scanner.take_while(is_letter) {
            "" => Err(self.scanner.expected("a name or a value")),
            name => Ok(name.into()),
        }
    }

    fn path(&mut self) -> Result<Vec<String>, Fault> {
        let mut path = vec![self.name()?];
        while self.eat("::") {
            path.push(self.name()?);
        }
        Ok(path)
    }

    fn type_name(&mut self) -> Result<String, Fault> {
        self.scanner.expect("<")?;
        let name = self.scanner.take_while(|it| it != '>').trim().to_owned();
        self.scanner.expect(">").map(|()| name)
    }
}
