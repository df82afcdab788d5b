//! The grammar rules of a Fandango spec. Its constraints, generators and code are Python, which is not run.

use super::Read;
use super::expr::Expr;
use super::job::Job;
use super::literal::{self, latin1};
use super::python::skip_statement;
use super::regex::{self, Dialect, settle_lazy_loops};
use super::report::{Place, Refusal, deeper, excerpt, expected};
use engine::base::{Fault, Scanner, Source};

/// The rules that every spec has, as patterns over bytes. Each is also there with `_` before its name.
const LIBRARY: [(&str, &str); 20] = [
    ("alphanum", r"\w"),
    ("any_digit", r"(?u:\d)"),
    ("any_letter", r"(?u:\w)"),
    ("any_whitespace", r"(?u:\s)"),
    ("ascii_char", r"[\x00-\x7f]"),
    ("ascii_control", r"[\x00-\x20\x7f]"),
    ("ascii_letter", "[A-Za-z]"),
    ("ascii_lowercase_letter", "[a-z]"),
    ("ascii_uppercase_letter", "[A-Z]"),
    ("byte", "(?s:.)"),
    ("char", "(?su:.)"),
    ("digit", r"\d"),
    ("hexdigit", r"[\dA-Fa-f]"),
    ("octdigit", "[0-7]"),
    ("printable", r"[\t-\r -\x7e]"),
    ("punctuation", r"[!-/:-@\x5b-`\x7b-\x7e]"),
    ("utf8_char", "(?su:.)"),
    ("whitespace", r"\s"),
    ("DEL", r"\x7f"),
    ("SP", r"\x20"),
];
/// The names of the bytes from 0 on.
const CONTROLS: &str = "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US";
const WIDTHS: [(&str, usize); 6] =
    [("int8", 1), ("int16", 2), ("int32", 4), ("int64", 8), ("float32", 4), ("float64", 8)];

pub(super) fn read(sources: &[Source], mut job: Job<'_>) -> Result<Read, Refusal> {
    job.each(sources, |job, text| Reader { scanner: Scanner::new(text), job }.statements(text))?;
    add_library(&mut job).map_err(Refusal::in_file(0))?;
    let start = job.rule_among(&["start"]).or_else(|| job.draft.likely_start(|_| false));
    job.finish("Fandango", start)
}

fn add_library(job: &mut Job<'_>) -> Result<(), Fault> {
    let controls = CONTROLS.split(' ').enumerate().map(|(code, name)| (name, format!(r"\x{code:02x}")));
    let numbers = WIDTHS.map(|(name, width)| (name, format!("(?s:.){{{width}}}")));
    for (name, pattern) in
        LIBRARY.map(|(name, it)| (name, it.into())).into_iter().chain(controls).chain(numbers)
    {
        let texts = regex::read(&pattern, "", Dialect::PythonBytes, 0, job)?;
        job.library.add(&format!("_{name}"), texts.clone(), Place::default());
        job.library.add(name, texts, Place::default());
    }
    Ok(())
}

/// Takes `<name>` or `<sender:recipient:name>`, if that comes next.
fn nonterminal<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    let mut ahead = scanner.clone();
    let name =
        ahead.eat_here("<").then(|| ahead.take_while(|it| it.is_alphanumeric() || "_: ".contains(it)))?;
    ahead.eat_here(">").then(|| *scanner = ahead)?;
    name.rsplit(':').next().map(str::trim)
}

struct Reader<'a, 'b, 'c> {
    scanner: Scanner<'a>,
    job: &'b mut Job<'c>,
}

impl Reader<'_, '_, '_> {
    fn statements(&mut self, text: &str) -> Result<(), Fault> {
        while self.scanner.peek().is_some() {
            let (at, mut ahead) = (self.scanner.at, self.scanner.clone());
            if let Some(name) = nonterminal(&mut ahead).filter(|_| ahead.eat("::=")) {
                self.scanner = ahead;
                let (body, place) = (self.choice(0)?, self.job.place(at));
                // A later rule takes the place of an earlier one.
                self.job.draft.add(name, Expr::NEVER, place).body = body;
                if matches!(self.peek(0), Some(':' | '=')) {
                    self.job.warn(at, format!("Python is not run, so `{name}` has any text of its rule"));
                    skip_statement(&mut self.scanner)?;
                } else if !self.scanner.eat_here(";") && self.peek(0).is_some_and(|it| it != '\n') {
                    return Err(expected(&self.scanner, "the end of the rule"));
                }
                continue;
            }
            skip_statement(&mut self.scanner)?;
            let code = excerpt(&text[at..self.scanner.at]);
            if code.starts_with("where") {
                self.job.warn(at, format!("the constraint `{code}` is not carried over; write it in ISLa"));
            } else if !text[..at].ends_with([' ', '\t']) {
                self.job.warn(at, format!("Python is not run, so `{code}` is left out"));
            }
        }
        Ok(())
    }

    /// A rule ends with its line, but for brackets and backslashes.
    fn peek(&mut self, depth: usize) -> Option<char> {
        loop {
            self.scanner.take_while(|it| it.is_whitespace() && (it != '\n' || depth > 0));
            if self.scanner.eat_here("#") {
                self.scanner.take_while(|it| it != '\n');
            } else if !self.scanner.eat_here("\\\n") {
                return self.scanner.rest().chars().next();
            }
        }
    }

    fn choice(&mut self, depth: usize) -> Result<Expr, Fault> {
        let mut alts = Vec::new();
        while alts.is_empty() || self.scanner.eat("|") {
            let mut items = vec![self.item(depth)?];
            while self.peek(depth).is_some_and(|it| !"|);:=\n".contains(it)) {
                items.push(self.item(depth)?);
            }
            alts.push(Expr::sequence(items));
        }
        Ok(Expr::choice(alts))
    }

    fn item(&mut self, depth: usize) -> Result<Expr, Fault> {
        let atom = self.atom(depth)?;
        let (min, max) = match self.peek(depth) {
            Some('?') => (0, Some(1)),
            Some('*') => (0, None),
            Some('+') => (1, None),
            Some('{') => self.bounds()?,
            _ => return Ok(atom),
        };
        self.scanner.next_char();
        Ok(atom.repeat(min, max))
    }

    /// Up to the closing brace.
    fn bounds(&mut self) -> Result<(usize, Option<usize>), Fault> {
        let (at, mut open) = (self.scanner.at, 0);
        while let Some(next) = self.scanner.rest().chars().next().filter(|&it| it != '}' || open > 1) {
            open += i32::from(next == '{') - i32::from(next == '}');
            self.scanner.next_char();
        }
        let mut whole = self.scanner.clone();
        whole.at = at + 1;
        let inside = &whole.rest()[..self.scanner.at - whole.at];
        let (min, max) = inside.split_once(',').unwrap_or((inside, inside));
        let number =
            |text: &str| Some(text.trim()).filter(|it| !it.is_empty()).map(str::parse::<u32>).transpose();
        match (number(min), number(max)) {
            _ if self.scanner.rest().is_empty() => Err(Fault::new(at..at + 1, "this has no closing `}`")),
            (Ok(Some(min)), Ok(Some(max))) if max < min => {
                Err(Fault::new(at..at + 1, "the upper bound is below the lower"))
            }
            (Ok(min), Ok(max)) => Ok((min.unwrap_or(0) as usize, max.map(|max| max as usize))),
            _ => self
                .job
                .cannot_keep(at, format!("the count `{}` is Python, which is not run", excerpt(inside)))
                .map(|()| (0, None)),
        }
    }

    fn atom(&mut self, depth: usize) -> Result<Expr, Fault> {
        let (_, at) = (self.peek(depth), self.scanner.at);
        if let Some(name) = nonterminal(&mut self.scanner) {
            return Ok(self.job.reference(name, at));
        } else if self.scanner.eat_here("(") {
            let group = self.choice(deeper(depth, at..at + 1)?)?;
            return self.scanner.expect(")").map(|()| group);
        }
        if self.scanner.rest().starts_with("[[") {
            return Err(Fault::new(at..at + 2, "a permutation is not imported; write out its orders"));
        }
        let before = self.scanner.clone();
        let prefix = self.scanner.take_while(|it| it.is_ascii_alphanumeric()).to_ascii_lowercase();
        if prefix == "0" || prefix == "1" {
            self.job.warn(at, "single bits are not imported; what needs them is left out");
            return Ok(Expr::name(format!("bit {prefix}")));
        } else if !self.scanner.rest().starts_with(['"', '\''])
            || !["", "u", "b", "r", "br", "rb"].contains(&&*prefix)
        {
            return Err(expected(&before, "a nonterminal, a string or a group"));
        }
        let text = literal::string(&mut self.scanner, prefix.contains('r'))?;
        match (prefix.contains('r'), prefix.contains('b')) {
            (true, true) => regex::read(&text, "", Dialect::PythonBytes, at, self.job).map(settle_lazy_loops),
            (true, false) => regex::read(&text, "", Dialect::Python, at, self.job).map(settle_lazy_loops),
            (false, true) => latin1(&text)
                .map(Expr::text)
                .ok_or_else(|| Fault::new(at..at, "this is not a string of bytes")),
            (false, false) => Ok(Expr::text(text)),
        }
    }
}
