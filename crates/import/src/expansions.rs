//! JSON objects that map each nonterminal to its expansions. Grammar-Mutator writes an expansion as a list of
//! symbols, and the Fuzzing Book as one string with the nonterminals in it.

use super::expr::Expr;
use super::format::is_json;
use super::job::Job;
use super::literal::{self, Kind, Value, latin1};
use super::report::{Place, Refusal, Warnings, deeper, excerpt};
use super::{Read, python};
use engine::base::{Fault, Set, Source};

pub(super) fn read(sources: &[Source], mut job: Job<'_>) -> Result<Read, Refusal> {
    let format = job.each(sources, |job, text| {
        let document = if is_json(text) { literal::document(text)? } else { python::dictionary(text, job)? };
        let Kind::Object(entries) = &document.kind else {
            return Err(document.fault("expected an object of rules"));
        };
        rules(entries, job).map(|format| if is_json(text) { format } else { "Fuzzing Book" })
    })?;
    let start = job.rule_among(&["start", "START"]).or(job.first_rule());
    job.finish(format, start)
}

/// Adds the rules to the job, and returns the name of the format.
fn rules(rules: &[(Value, Value)], job: &mut Job<'_>) -> Result<&'static str, Fault> {
    let (file, ebnf, Job { draft, warnings, .. }) = (job.file, job.options.ebnf, job);
    let keys = rules.iter().map(|(key, _)| key.text("the name of a rule")).collect::<Result<_, _>>()?;
    let mut expansions = Vec::new();
    for (key, alts) in rules {
        expansions.push((key, alts.list("a list of expansions")?));
    }
    let symbols =
        expansions.iter().flat_map(|(_, alts)| *alts).flat_map(|alt| alt.list("").unwrap_or_default());
    let as_bytes = symbols.filter_map(|symbol| symbol.text("").ok()).all(|text| latin1(text).is_some());
    let mut reader = Reader { keys, file, ebnf, as_bytes, warnings };
    let (mut format, mut seen) = ("Grammar-Mutator JSON", Set::default());
    for (key, alts) in expansions {
        let (mut body, mut chances) = (Vec::new(), Vec::new());
        for alt in alts {
            let mut chance = None;
            body.push(match &alt.kind {
                Kind::List(parts) if let [text, Value { kind: Kind::Object(options), .. }] = &parts[..] => {
                    format = "Fuzzing Book JSON";
                    for (option, value) in options {
                        match (option.text("the name of an option")?, &value.kind) {
                            ("prob", &Kind::Number(share @ 0.0..=1.0)) => chance = Some(share),
                            ("prob", Kind::Other) => {}
                            ("prob", _) => return Err(value.fault("expected a number from 0 to 1")),
                            (name, _) => {
                                reader.warn(option, format!("the option `{}` is ignored", excerpt(name)))
                            }
                        }
                    }
                    reader.string(text)?
                }
                Kind::List(symbols) => reader.symbols(symbols)?,
                _ => {
                    format = "Fuzzing Book JSON";
                    reader.string(alt)?
                }
            });
            chances.push(chance);
        }
        let name = key.text("")?;
        let rule = draft.add(bare(name), Expr::NEVER, Place { file, at: key.at });
        let earlier = std::mem::replace(&mut rule.body, Expr::NEVER);
        if seen.insert(name) && earlier != Expr::NEVER {
            return Err(key.fault(format!("`{}` has a rule already", excerpt(name))));
        } else if earlier != Expr::NEVER {
            reader.warn(key, format!("`{}` stands twice; as in JSON, the last one counts", excerpt(name)));
        }
        rule.body = Expr::weighted_choice(body.into_iter().zip(weights(&chances)).collect());
    }
    Ok(format)
}

/// The expansions with no `prob` share what the others leave.
fn weights(chances: &[Option<f64>]) -> Vec<f64> {
    let (given, open) =
        (chances.iter().flatten().sum::<f64>(), chances.iter().filter(|it| it.is_none()).count());
    let share = if open == chances.len() { 1.0 } else { (1.0 - given).max(0.0) / open.max(1) as f64 };
    chances.iter().map(|chance| chance.unwrap_or(share)).collect()
}

fn bare(key: &str) -> &str {
    key.strip_prefix('<').and_then(|it| it.strip_suffix('>')).unwrap_or(key)
}

/// The `<name>` that `text` starts with.
fn nonterminal(text: &str) -> Option<&str> {
    let end = text.strip_prefix('<')?.find(['<', '>', ' '])? + 1;
    (end > 1 && text[end..].starts_with('>')).then(|| &text[..=end])
}

fn operator(text: &str) -> Option<(usize, Option<usize>)> {
    match text.as_bytes().first()? {
        b'?' => Some((0, Some(1))),
        b'*' => Some((0, None)),
        b'+' => Some((1, None)),
        _ => None,
    }
}

struct Reader<'a> {
    keys: Set<&'a str>,
    file: usize,
    ebnf: bool,
    /// Grammar-Mutator writes each character as one byte. A grammar with a larger one can only mean UTF-8.
    as_bytes: bool,
    warnings: &'a mut Warnings,
}

impl Reader<'_> {
    fn warn(&mut self, value: &Value, text: String) {
        self.warnings.add(Place { file: self.file, at: value.at }, text);
    }

    /// The rule for `symbol`, if it has one. Both tools write out any other as it stands.
    fn rule(&mut self, symbol: &str, within: &Value) -> Option<Expr> {
        if !self.keys.contains(symbol)
            && nonterminal(symbol) == Some(symbol)
            && symbol.contains(char::is_alphabetic)
        {
            self.warn(within, format!("`{}` has no rule, and is taken as text", excerpt(symbol)));
        }
        self.keys.contains(symbol).then(|| Expr::name(bare(symbol)))
    }

    fn symbols(&mut self, symbols: &[Value]) -> Result<Expr, Fault> {
        let mut items = Vec::new();
        for symbol in symbols {
            let text = symbol.text("a symbol, as a string")?;
            let bytes = latin1(text).filter(|_| self.as_bytes).unwrap_or_else(|| text.into());
            items.push(self.rule(text, symbol).unwrap_or_else(|| Expr::text(bytes)));
        }
        Ok(Expr::sequence(items))
    }

    fn string(&mut self, expansion: &Value) -> Result<Expr, Fault> {
        let mut rest = expansion.text("an expansion: a string, or a list of strings")?;
        // For each open bracket: its place among the items, and how deep the groups after it nest.
        let (mut items, mut open) = (Vec::new(), Vec::<(usize, usize)>::new());
        while let Some(next) = rest.chars().next() {
            let symbol = nonterminal(rest).unwrap_or(&rest[..next.len_utf8()]);
            rest = &rest[symbol.len()..];
            let rule = if symbol.len() > next.len_utf8() { self.rule(symbol, expansion) } else { None };
            let group = if next == ')' { open.pop() } else { None };
            open.extend((next == '(').then_some((items.len(), 0)));
            let bounds = operator(rest).filter(|_| rule.is_some() || group.is_some());
            // An operator with an operand after it is most likely the language's own, as in `<a>+<b>`.
            if bounds.is_some() && !self.ebnf && (rest.starts_with('?') || rest.len() == 1) {
                self.warn(
                    expansion,
                    format!("`{}` is taken as text; if it is an operator, give --ebnf", &rest[..1]),
                );
            }
            let mut depth = group.map_or(0, |(_, depth)| depth);
            let mut item = rule.unwrap_or_else(|| Expr::text(symbol));
            if let Some((min, max)) = bounds.filter(|_| self.ebnf) {
                if let Some((bracket, _)) = group {
                    item = Expr::sequence(items.drain(bracket..).skip(1));
                    depth = deeper(depth, expansion.at..expansion.at)?;
                }
                (item, rest) = (item.repeat(min, max), &rest[1..]);
            }
            open.last_mut().into_iter().for_each(|outer| outer.1 = outer.1.max(depth));
            items.push(item);
        }
        Ok(Expr::sequence(items))
    }
}
