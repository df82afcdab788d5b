//! Gramatron's JSON: each expansion is one string of bare names and quoted terminals.

use super::Read;
use super::expr::Expr;
use super::job::Job;
use super::literal::{self, Kind, Value};
use super::report::Refusal;
use engine::base::{Fault, Source};

pub(super) fn read(sources: &[Source], mut job: Job<'_>) -> Result<Read, Refusal> {
    job.each(sources, |job, text| {
        let document = literal::document(text)?;
        let Kind::Object(rules) = &document.kind else {
            return Err(document.fault("expected an object of rules"));
        };
        for (key, alts) in rules {
            let alts = alts.list("a list of expansions")?.iter().map(|alt| expansion(alt, job));
            let body = Expr::choice(alts.collect::<Result<Vec<_>, _>>()?);
            job.define(key.text("the name of a rule")?, body, key.at)?;
        }
        Ok(())
    })?;
    let start = job.rule_among(&["Start", "PROGRAM"]).or_else(|| job.draft.likely_start(|_| false));
    job.finish("Gramatron JSON", start)
}

fn expansion(value: &Value, job: &mut Job<'_>) -> Result<Expr, Fault> {
    let (mut rest, mut items) = (value.text("an expansion, as a string")?.trim_start(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let len = if let '\'' | '"' = first {
            let len =
                rest[1..].find(first).ok_or_else(|| value.fault("a terminal here has no closing quote"))?;
            items.push(Expr::text(&rest[1..=len]));
            len + 2
        } else {
            let len = rest.find(|it: char| it.is_whitespace() || "'\"".contains(it)).unwrap_or(rest.len());
            items.push(job.reference(&rest[..len], value.at));
            len
        };
        rest = rest[len..].trim_start();
    }
    Ok(Expr::sequence(items))
}
