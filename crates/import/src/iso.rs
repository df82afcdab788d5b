//! The EBNF of ISO 14977, and Wirth's, which has no commas.

use super::expr::Expr;
use super::job::Job;
use super::report::{deeper, excerpt, expected};
use super::w3c::quoted;
use engine::base::{Fault, Scanner};

pub(super) fn rules(job: &mut Job<'_>, text: &str) -> Result<(), Fault> {
    let mut reader = Reader { scanner: Scanner::new(text), job, joins_words: has_long_names(text) };
    while reader.peek().is_some() {
        let (at, name) = (reader.scanner.at, reader.name());
        if name.is_empty() || !reader.eat("=") {
            return Err(expected(&reader.scanner, "a rule, as in `name = ... ;`"));
        }
        let body = reader.choice(0)?;
        if !reader.eat(";") && !reader.eat(".") {
            return Err(expected(&reader.scanner, "`;` or `.` at the end of the rule"));
        }
        reader.job.define(&name, body, at)?;
    }
    Ok(())
}

/// Whether some rule has a name of several words. If none has, two words are two names.
fn has_long_names(text: &str) -> bool {
    let is_long =
        |name: &str| name.trim().contains(' ') && name.chars().all(|it| is_in_name(it) || it.is_whitespace());
    text.lines().filter_map(|line| line.split_once('=')).any(|(name, _)| is_long(name))
}

fn is_in_name(sign: char) -> bool {
    sign.is_alphanumeric() || sign == '_'
}

struct Reader<'a, 'b, 'c> {
    scanner: Scanner<'a>,
    job: &'b mut Job<'c>,
    joins_words: bool,
}

impl Reader<'_, '_, '_> {
    /// Skips white space and comments, which nest.
    fn peek(&mut self) -> Option<char> {
        let mut depth = 0;
        loop {
            self.scanner.take_while(char::is_whitespace);
            if self.scanner.eat_here("(*") {
                depth += 1;
            } else if depth == 0 {
                return self.scanner.rest().chars().next();
            } else if self.scanner.eat_here("*)") {
                depth -= 1;
            } else {
                self.scanner.next_char()?;
            }
        }
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.peek().is_some() && self.scanner.eat_here(sign)
    }

    /// Its words are joined by `-`. Many grammars write them so, and a difference then has blanks around its sign.
    fn name(&mut self) -> String {
        let mut words = vec![self.scanner.take_while(is_in_name)];
        loop {
            let mut ahead = self.scanner.clone();
            if !ahead.eat_here("-") {
                ahead.take_while(|it| self.joins_words && it.is_whitespace());
            }
            match ahead.take_while(is_in_name) {
                "" => return words.join("-"),
                word => words.push(word),
            }
            self.scanner = ahead;
        }
    }

    fn choice(&mut self, depth: usize) -> Result<Expr, Fault> {
        let mut alts = Vec::new();
        while alts.is_empty() || self.eat("|") || self.eat("/") || self.eat("!") {
            let mut items = Vec::new();
            while self.peek().is_some_and(|it| !"|/!)]};.=".contains(it)) {
                if !self.eat(",") {
                    items.push(self.term(depth)?);
                }
            }
            alts.push(Expr::sequence(items));
        }
        Ok(Expr::choice(alts))
    }

    fn term(&mut self, depth: usize) -> Result<Expr, Fault> {
        let factor = self.factor(depth)?;
        if !self.eat("-") {
            return Ok(factor);
        }
        // `{x}-` takes the empty text away.
        let takes_empty = self.peek().is_none_or(|it| ",|/!)]};.".contains(it));
        Ok(match factor {
            Expr::Repeat(item, 0, None) if takes_empty => item.repeat(1, None),
            _ if takes_empty => factor.except([Expr::EMPTY]),
            _ => factor.except([self.factor(depth)?]),
        })
    }

    fn factor(&mut self, depth: usize) -> Result<Expr, Fault> {
        self.peek();
        let (at, digits) = (self.scanner.at, self.scanner.take_while(|it| it.is_ascii_digit()));
        if digits.is_empty() {
            return self.primary(depth);
        }
        let count: u32 =
            digits.parse().map_err(|_| Fault::new(at..self.scanner.at, "this number is too large"))?;
        if !self.eat("*") {
            return Err(expected(&self.scanner, "`*` after a count"));
        }
        Ok(self.primary(depth)?.repeat(count as usize, Some(count as usize)))
    }

    fn primary(&mut self, depth: usize) -> Result<Expr, Fault> {
        let (next, at) = (self.peek(), self.scanner.at);
        let groups = [("(", ")", 1, Some(1)), ("[", "]", 0, Some(1)), ("{", "}", 0, None)];
        if let Some((_, closer, min, max)) = groups.into_iter().find(|group| self.eat(group.0)) {
            let group = self.choice(deeper(depth, at..at + 1)?)?.repeat(min, max);
            return if self.eat(closer) {
                Ok(group)
            } else {
                Err(expected(&self.scanner, &format!("`{closer}`")))
            };
        }
        match next {
            Some(quote @ ('"' | '\'')) => quoted(&mut self.scanner, quote).map(Expr::text),
            Some('?') => {
                let prose = excerpt(quoted(&mut self.scanner, '?')?.trim());
                self.job
                    .warn(at, format!("the prose `? {prose} ?` has no grammar; what needs it is left out"));
                Ok(Expr::name(format!("prose: {prose}")))
            }
            Some(first) if is_in_name(first) => {
                let name = self.name();
                Ok(self.job.reference(&name, at))
            }
            _ => Err(expected(&self.scanner, "a name, a string or a group")),
        }
    }
}
