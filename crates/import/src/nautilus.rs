//! Nautilus grammars: a JSON list of pairs, or a Python script of `ctx.rule` calls, which is read but not run.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::chars::Chars;
use super::draft::Draft;
use super::expr::Expr;
use super::literal::{self, Kind, Value, latin1};
use super::report::{Place, Warnings, excerpt};
use engine::base::{Fault, Scanner};

pub(super) struct Reader<'a> {
    pub file: usize,
    pub draft: &'a mut Draft,
    pub warnings: &'a mut Warnings,
    /// Each use of a nonterminal.
    pub uses: &'a mut Vec<(Place, String)>,
}

impl Reader<'_> {
    pub fn pairs(&mut self, pairs: &[Value]) -> Result<(), Fault> {
        const PAIR: &str = "a rule, as in `[\"NAME\", \"text and {OTHER}\"]`";
        for pair in pairs {
            let [name, body] = pair.list(PAIR)? else { return Err(pair.fault(format!("expected {PAIR}"))) };
            let body = self.format(body)?;
            self.draft.add(name.text("the name of a rule")?, body, Place { file: self.file, at: pair.at });
        }
        Ok(())
    }

    pub fn script(&mut self, text: &str) -> Result<(), Fault> {
        let mut scanner = Scanner::new(text);
        while scanner.peek().is_some() {
            let (start, place) = (scanner.clone(), Place { file: self.file, at: scanner.at });
            // An indented call is in a loop, a branch or a function.
            let is_plain = place.at == 0 || text[..place.at].ends_with(['\n', ';']);
            let call = ["ctx.rule", "ctx.regex", "ctx.script"]
                .into_iter()
                .find(|call| is_plain && scanner.eat(call));
            let arguments = call.and_then(|_| literal::value(&mut scanner, 0).ok());
            match (call, arguments.as_ref().map(|it| it.list("").unwrap_or_default())) {
                (Some(call @ ("ctx.rule" | "ctx.regex")), Some([name, body])) => {
                    let body = if call == "ctx.rule" { self.format(body)? } else { regex(body)? };
                    self.draft.add(name.text("the name of a rule")?, body, place);
                    scanner.eat(";");
                }
                _ => {
                    scanner = start;
                    skip_statement(&mut scanner)?;
                    let code = excerpt(&text[place.at..scanner.at]);
                    self.warnings.add(place, format!("Python is not run, so `{code}` is left out"));
                }
            }
        }
        Ok(())
    }

    /// Text with `{NAME}` or `{NAME:label}` in it, and `\{` and `\}` for braces.
    fn format(&mut self, value: &Value) -> Result<Expr, Fault> {
        let bytes = match &value.kind {
            Kind::Bytes(text) => latin1(text).ok_or_else(|| value.fault("this is not a string of bytes"))?,
            _ => value.text("the rule's text, as a string")?.into(),
        };
        let place = Place { file: self.file, at: value.at };
        let (mut rest, mut items) = (&bytes[..], Vec::new());
        loop {
            let (item, len) = match rest {
                [] => return Ok(Expr::sequence(items)),
                [b'\\', brace @ (b'{' | b'}'), ..] => (Expr::text([*brace]), 2),
                [b'{', after @ ..] => {
                    let len = after
                        .iter()
                        .take_while(|it| it.is_ascii_alphanumeric() || b"_-:".contains(it))
                        .count();
                    if after.first().is_some_and(u8::is_ascii_alphabetic) && after.get(len) == Some(&b'}') {
                        let name: String = after[..len]
                            .iter()
                            .take_while(|it| **it != b':')
                            .map(|&it| char::from(it))
                            .collect();
                        self.uses.push((place, name.clone()));
                        (Expr::Name(name), len + 2)
                    } else {
                        self.warnings.add(place, "a `{` that starts no nonterminal is taken as text");
                        (Expr::text("{"), 1)
                    }
                }
                [plain, ..] => (Expr::text([*plain]), 1),
            };
            items.push(item);
            rest = &rest[len..];
        }
    }
}

/// Moves to the end of the line on which all brackets are closed.
fn skip_statement(scanner: &mut Scanner<'_>) -> Result<(), Fault> {
    let mut depth = 0_usize;
    loop {
        scanner.take_while(|it| !"\"'#([{}])\n".contains(it));
        match scanner.rest().chars().next() {
            None => return Ok(()),
            Some('\n') if depth == 0 => return Ok(()),
            Some('"' | '\'') => drop(literal::string(scanner, true)?),
            Some('#') => drop(scanner.take_while(|it| it != '\n')),
            Some(sign) => {
                depth = (depth + usize::from("([{".contains(sign)))
                    .saturating_sub(usize::from(")]}".contains(sign)));
                scanner.at += 1;
            }
        }
    }
}

fn regex(value: &Value) -> Result<Expr, Fault> {
    let mut parser = regex_syntax::ParserBuilder::new().utf8(false).nest_limit(64).build();
    parser.parse(value.text("a regular expression, as a string")?).map(|hir| of_regex(&hir)).map_err(
        |error| {
            let message = error.to_string();
            let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
            value.fault(format!("in this regular expression: {cause}"))
        },
    )
}

fn of_regex(hir: &Hir) -> Expr {
    match hir.kind() {
        // Nautilus writes nothing for an anchor.
        HirKind::Empty | HirKind::Look(_) => Expr::EMPTY,
        HirKind::Literal(text) => Expr::text(&*text.0),
        HirKind::Class(class @ Class::Bytes(_)) => Expr::bytes(Chars::of_class(class)),
        HirKind::Class(class) => Expr::chars(Chars::of_class(class)),
        HirKind::Repetition(it) => of_regex(&it.sub).repeat(it.min as usize, it.max.map(|max| max as usize)),
        HirKind::Capture(group) => of_regex(&group.sub),
        HirKind::Concat(parts) => Expr::sequence(parts.iter().map(of_regex)),
        HirKind::Alternation(parts) => Expr::choice(parts.iter().map(of_regex)),
    }
}
