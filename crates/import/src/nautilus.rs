//! Nautilus grammars: a JSON list of pairs, or a Python script of `ctx.rule` calls, which is read but not run.

use super::Read;
use super::expr::Expr;
use super::format::is_json;
use super::job::Job;
use super::literal::{self, Kind, Value, latin1};
use super::python::skip_statement;
use super::regex::{self, Dialect};
use super::report::{Refusal, excerpt};
use engine::base::{Fault, Scanner, Source};

pub(super) fn read(sources: &[Source], mut job: Job<'_>) -> Result<Read, Refusal> {
    let is_script = job.each(sources, |job, text| match is_json(text) {
        true => Reader(job)
            .pairs(literal::document(text)?.list("an object of rules, or a list of them")?)
            .map(|()| false),
        false => Reader(job).script(text).map(|()| true),
    })?;
    let start = job.rule_among(&["start", "START"]).filter(|_| is_script).or(job.first_rule());
    job.finish(if is_script { "Nautilus" } else { "Nautilus JSON" }, start)
}

struct Reader<'a, 'b>(&'a mut Job<'b>);

impl Reader<'_, '_> {
    fn pairs(&mut self, pairs: &[Value]) -> Result<(), Fault> {
        const PAIR: &str = "a rule, as in `[\"NAME\", \"text and {OTHER}\"]`";
        for pair in pairs {
            let [name, body] = pair.list(PAIR)? else { return Err(pair.fault(format!("expected {PAIR}"))) };
            let body = self.format(body)?;
            self.0.draft.add(name.text("the name of a rule")?, body, self.0.place(pair.at));
        }
        Ok(())
    }

    fn script(&mut self, text: &str) -> Result<(), Fault> {
        let mut scanner = Scanner::new(text);
        while scanner.peek().is_some() {
            let (start, place) = (scanner.clone(), self.0.place(scanner.at));
            // An indented call is in a loop, a branch or a function.
            let is_plain = place.at == 0 || text[..place.at].ends_with(['\n', ';']);
            let call = ["ctx.rule", "ctx.regex", "ctx.script"]
                .into_iter()
                .find(|call| is_plain && scanner.eat(call));
            let arguments = call.and_then(|_| literal::value(&mut scanner, 0).ok());
            match (call, arguments.as_ref().map(|it| it.list("").unwrap_or_default())) {
                (Some(call @ ("ctx.rule" | "ctx.regex")), Some([name, body])) => {
                    let body = if call == "ctx.rule" {
                        self.format(body)?
                    } else {
                        regex::read(
                            body.text("a regular expression, as a string")?,
                            "",
                            Dialect::Nautilus,
                            body.at,
                            self.0,
                        )?
                    };
                    self.0.draft.add(name.text("the name of a rule")?, body, place);
                    scanner.eat(";");
                }
                _ => {
                    scanner = start;
                    // Even if a script is all that a rule has, no other rule may become the start in its place.
                    let mut head = scanner.clone();
                    if call == Some("ctx.script")
                        && head.eat("ctx.script")
                        && head.eat("(")
                        && let Ok(Value { kind: Kind::Text(name), .. }) = literal::value(&mut head, 0)
                    {
                        self.0.draft.add(&name, Expr::name(format!("script: {name}")), place);
                    }
                    skip_statement(&mut scanner)?;
                    let code = excerpt(&text[place.at..scanner.at]);
                    self.0.warnings.add(place, format!("Python is not run, so `{code}` is left out"));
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
        let place = self.0.place(value.at);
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
                        self.0.uses.push((place, name.clone()));
                        (Expr::Name(name), len + 2)
                    } else {
                        self.0.warnings.add(place, "a `{` that starts no nonterminal is taken as text");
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
