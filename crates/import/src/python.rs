//! A Fuzzing Book grammar in a Python file, which is read but not run: a dictionary, with the book's helpers in it.

use super::job::Job;
use super::literal::{self, Kind, Value, items};
use super::report::{deeper, excerpt};
use engine::base::{Fault, Scanner};

/// A range of characters is written out, each as an expansion.
const MAX_RANGE: usize = 1 << 12;

/// The dictionary that is called `grammar`, or else the last one whose first key is a nonterminal.
pub(super) fn dictionary(text: &str, job: &mut Job<'_>) -> Result<Value, Fault> {
    let (mut scanner, mut found, mut others) = (Scanner::new(text), Vec::new(), Vec::new());
    while scanner.peek().is_some() {
        let start = scanner.clone();
        skip_statement(&mut scanner)?;
        match assignment(start.clone()).filter(|_| start.at == 0 || text[..start.at].ends_with('\n')) {
            Some((name, dictionary)) => found.push((name, start.at, dictionary)),
            None => others.push(start.at..scanner.at),
        }
    }
    let chosen = found.iter().rposition(|it| it.0 == "grammar").or(found.len().checked_sub(1));
    let cause = "this Python has no `ctx.rule` of Nautilus, and assigns no dictionary with `<name>` keys";
    let (name, _, mut scanner) = found.remove(chosen.ok_or_else(|| Fault::new(0..0, cause))?);
    for (other, at, _) in found {
        job.warn(at, format!("`{other}` is left out: the grammar is `{name}`"));
    }
    let dictionary = expression(&mut scanner, 0)?;
    for span in
        others.into_iter().filter(|span| span.start >= scanner.at && text[span.clone()].contains(name))
    {
        let code = &text[span.clone()];
        let cause = format!("Python is not run, so `{}` is left out", excerpt(code));
        match code.trim_start_matches("del ").strip_prefix(name).map(str::trim_start) {
            Some(rest) if rest.starts_with(['[', '.', '=', '|']) => job.cannot_keep(span.start, cause)?,
            _ => job.warn(span.start, cause),
        }
    }
    Ok(dictionary)
}

/// For `name: Type = {"<...`: the name, and a scanner at the brace.
fn assignment(mut scanner: Scanner<'_>) -> Option<(&str, Scanner<'_>)> {
    let name = scanner.take_while(|it| it.is_alphanumeric() || it == '_');
    if scanner.eat(":") {
        scanner.take_while(|it| it != '=' && it != '\n');
    }
    (!name.is_empty() && scanner.eat("=")).then_some(())?;
    scanner.eat("\\\n");
    let mut ahead = scanner.clone();
    (ahead.eat("{") && (ahead.eat("\"<") || ahead.eat("'<"))).then_some((name, scanner))
}

/// Moves to the end of the line on which all brackets are closed.
pub(super) fn skip_statement(scanner: &mut Scanner<'_>) -> Result<(), Fault> {
    let mut depth = 0_usize;
    loop {
        scanner.take_while(|it| !"\"'#([{}])\\\n".contains(it));
        match scanner.rest().chars().next() {
            None => return Ok(()),
            Some('\n') if depth == 0 => return Ok(()),
            Some('"' | '\'') => drop(literal::string(scanner, true)?),
            Some('#') => drop(scanner.take_while(|it| it != '\n')),
            Some('\\') if scanner.eat_here("\\\n") => {}
            Some(sign) => {
                depth = (depth + usize::from("([{".contains(sign)))
                    .saturating_sub(usize::from(")]}".contains(sign)));
                scanner.at += 1;
            }
        }
    }
}

/// Strings and lists may be joined.
fn expression(scanner: &mut Scanner<'_>, depth: usize) -> Result<Value, Fault> {
    let mut sum = term(scanner, depth)?;
    while scanner.eat("+")
        || (matches!(sum.kind, Kind::Text(_)) && matches!(scanner.peek(), Some('"' | '\'')))
    {
        let next = term(scanner, depth)?;
        match (&mut sum.kind, next.kind) {
            (Kind::Text(text), Kind::Text(more)) => *text += &more,
            (Kind::List(items), Kind::List(more)) => items.extend(more),
            _ => return Err(Fault::new(next.at..next.at, "only two strings or two lists can be added")),
        }
    }
    Ok(sum)
}

fn term(scanner: &mut Scanner<'_>, depth: usize) -> Result<Value, Fault> {
    let at = scanner.skip();
    let depth = deeper(depth, at..at)?;
    let kind = if scanner.eat("[") {
        Kind::List(items(scanner, "]", |scanner| expression(scanner, depth))?)
    } else if scanner.eat("(") {
        let mut parts = items(scanner, ")", |scanner| expression(scanner, depth))?;
        if parts.len() == 1 { parts.remove(0).kind } else { Kind::List(parts) }
    } else if scanner.eat("{") {
        Kind::Object(items(scanner, "}", |scanner| {
            let key = expression(scanner, depth)?;
            scanner.expect(":")?;
            Ok((key, expression(scanner, depth)?))
        })?)
    } else {
        let mut ahead = scanner.clone();
        let name = ahead.take_while(|it| it.is_alphanumeric() || "_.".contains(it));
        if !name.starts_with(char::is_alphabetic) || ahead.rest().starts_with(['"', '\'']) {
            return literal::value(scanner, depth);
        }
        *scanner = ahead;
        named(name, at, scanner, depth)?
    };
    Ok(Value { at, kind })
}

/// A constant of the module `string`, or a call of one of the book's helpers.
fn named(name: &str, at: usize, scanner: &mut Scanner<'_>, depth: usize) -> Result<Kind, Fault> {
    let unknown = || {
        Fault::new(at..at + name.len(), format!("Python is not run, so `{name}` has no value; write it out"))
    };
    let ascii = |is_member: fn(&char) -> bool| Kind::Text(('\0'..='\x7f').filter(is_member).collect());
    let letter = |it: char| Value { at, kind: Kind::Text(it.into()) };
    Ok(match name {
        "None" | "True" | "False" => Kind::Other,
        "string.ascii_letters" => ascii(char::is_ascii_alphabetic),
        "string.ascii_lowercase" => ascii(char::is_ascii_lowercase),
        "string.ascii_uppercase" => ascii(char::is_ascii_uppercase),
        "string.digits" => ascii(char::is_ascii_digit),
        "string.hexdigits" => ascii(char::is_ascii_hexdigit),
        "string.octdigits" => ascii(|it| it.is_digit(8)),
        "string.printable" => ascii(|it| matches!(it, '\t'..='\r' | ' '..='~')),
        "string.punctuation" => ascii(char::is_ascii_punctuation),
        "string.whitespace" => ascii(|it| matches!(it, '\t'..='\r' | ' ')),
        "opts" if scanner.eat("(") => Kind::Object(items(scanner, ")", |scanner| option(scanner, depth))?),
        "list" | "srange" | "crange" if scanner.eat("(") => {
            let arguments = items(scanner, ")", |scanner| expression(scanner, depth))?;
            let one = |value: &Value| {
                value.text("")?.parse::<char>().map_err(|_| value.fault("expected one character"))
            };
            match &arguments[..] {
                [text] => Kind::List(text.text("a string")?.chars().map(letter).collect()),
                [low, high] if (one(low)?..=one(high)?).nth(MAX_RANGE).is_none() => {
                    Kind::List((one(low)?..=one(high)?).map(letter).collect())
                }
                _ => return Err(unknown()),
            }
        }
        _ => return Err(unknown()),
    })
}

/// `prob=0.5`. Other options hold code, which is passed over.
fn option(scanner: &mut Scanner<'_>, depth: usize) -> Result<(Value, Value), Fault> {
    let at = scanner.skip();
    let name = scanner.take_while(|it| it.is_alphanumeric() || it == '_');
    scanner.expect("=")?;
    let key = Value { at, kind: Kind::Text(name.into()) };
    if name == "prob" {
        return Ok((key, expression(scanner, depth)?));
    }
    let mut open = 0_usize;
    if scanner.eat("lambda") {
        scanner.take_while(|it| it != ':');
    }
    while let Some(next) = scanner.peek().filter(|&it| open > 0 || !",)".contains(it)) {
        if "\"'".contains(next) {
            literal::string(scanner, true)?;
        } else {
            open =
                (open + usize::from("([{".contains(next))).saturating_sub(usize::from(")]}".contains(next)));
            scanner.next_char();
        }
    }
    Ok((key, Value { at, kind: Kind::Other }))
}
