//! Lark. Priorities, aliases and the marks before names shape its trees but not its texts, and are dropped.

mod common;
mod read;

use super::Read;
use super::draft::Draft;
use super::expr::Expr;
use super::indentation::{self, DEDENT, INDENT, NEWLINE};
use super::job::Job;
use super::regex::settle_lazy_loops;
use super::report::Refusal;
use engine::base::Source;
use engine::grammar::components;

pub(super) fn read(sources: &[Source], mut job: Job<'_>) -> Result<Read, Refusal> {
    let mut terminals = Draft::default();
    job.each(sources, |job, text| read::statements(text, &mut terminals, job))?;
    write_out(&mut terminals)?;
    for terminal in terminals.rules {
        job.lexicon.add(&terminal.name, settle_lazy_loops(terminal.body), terminal.place);
    }
    take_indentation(&mut job);
    let start = job.rule_among(&["start"]).or_else(|| job.draft.likely_start(|_| false));
    job.finish("Lark", start)
}

/// Puts in each terminal the texts of those that it names.
fn write_out(terminals: &mut Draft) -> Result<(), Refusal> {
    /// Terminals that name each other twice would double at each step.
    const MAX_COPIED: usize = 1000;
    let (uses, mut room) = (terminals.uses(), 1000 * MAX_COPIED);
    for members in components(&uses) {
        let (number, rule) = (members[0], &terminals.rules[members[0]]);
        if members.len() > 1 || uses[number].contains(&number) {
            return Err(Refusal::new(rule.place, format!("the terminal `{}` holds itself", rule.name)));
        }
        for size in uses[number].iter().map(|&part| terminals.rules[part].body.size()) {
            let too_large = || Refusal::new(rule.place, format!("the terminal `{}` is too large", rule.name));
            room = room.checked_sub(size).filter(|_| size <= MAX_COPIED).ok_or_else(too_large)?;
        }
        terminals.rules[number].body = rule.body.clone().rewrite(&mut |part| match &part {
            Expr::Name(name) if let Some(named) = terminals.number(name) => {
                terminals.rules[named].body.clone()
            }
            _ => part,
        });
    }
    Ok(())
}

/// Lark's `Indenter` makes `_INDENT` and `_DEDENT` from the terminal for line breaks.
fn take_indentation(job: &mut Job<'_>) {
    let place_of =
        |name: &str| job.uses.iter().find(|it| it.1 == name && !job.lexicon.has(name)).map(|it| it.0);
    let newline = ["_NEWLINE", "_NL"].into_iter().find(|name| job.lexicon.has(name));
    let (Some(place), Some(_), Some(newline)) = (place_of("_INDENT"), place_of("_DEDENT"), newline) else {
        return;
    };
    let marks = [(newline, NEWLINE), ("_INDENT", INDENT), ("_DEDENT", DEDENT)];
    let mark = |name: &str| marks.into_iter().find(|it| it.0 == name).map(|it| it.1);
    for rule in &mut job.draft.rules {
        rule.rewrite(|part| match &part {
            Expr::Name(name) if let Some(mark) = mark(name) => Expr::name(mark),
            _ => part,
        });
    }
    indentation::drop_blank_lines(&mut job.draft);
    job.uses.retain(|(_, name)| mark(name).is_none());
    job.warnings.add(place, indentation::WARNING);
    job.lexicon.is_indented = true;
}
