//! One thing that lint has to say about a spec, and how sure it is.

use engine::base::{Fault, Span, printable};

use engine::grammar::{Grammar, Symbol};
use engine::spec::Spec;

/// In the order of the report.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Unproductive,
    Unreachable,
    NeverMatches,
    Unsatisfiable,
    AlwaysTrue,
    NeedsZ3,
    Slow,
    Ambiguous,
    /// Worth knowing, but no fault.
    Note,
}

#[derive(Clone, PartialEq)]
pub(super) struct Place {
    /// The index of a file of constraints; `None` for the grammar.
    source: Option<usize>,
    span: Span,
}

impl Place {
    pub fn of_rule(grammar: &Grammar, symbol: Symbol) -> Self {
        Self { source: None, span: grammar[symbol].span.clone() }
    }

    pub fn of_constraint(spec: &Spec, index: usize) -> Self {
        Self::within(spec, index, &spec.language().plan.constraints[index].span)
    }

    pub fn within(spec: &Spec, index: usize, span: &Span) -> Self {
        Self { source: spec.language().plan.constraints[index].source, span: span.clone() }
    }

    /// The spec's own lines under `title`, with this place marked.
    pub fn warning(&self, spec: &Spec, title: &str) -> String {
        let (source, span) = spec.sources().place(self.source, &self.span);
        source.warning(&Fault::new(span, printable(title.as_bytes())))
    }
}

#[derive(PartialEq)]
pub struct Finding {
    pub kind: Kind,
    place: Place,
    title: String,
    /// Each has a label. The first is the evidence.
    lines: Vec<(&'static str, String)>,
}

impl Finding {
    pub(super) fn proved(kind: Kind, place: Place, title: impl Into<String>, why: impl Into<String>) -> Self {
        Self { kind, place, title: title.into(), lines: vec![("proved", why.into())] }
    }

    pub(super) fn sampled(
        kind: Kind,
        place: Place,
        title: impl Into<String>,
        why: impl Into<String>,
    ) -> Self {
        Self { kind, place, title: title.into(), lines: vec![("sampled", why.into())] }
    }

    pub(super) fn with(mut self, label: &'static str, line: impl Into<String>) -> Self {
        self.lines.push((label, line.into()));
        self
    }

    /// The first line starts with `warning: `, or with `note: `.
    pub fn render(&self, spec: &Spec) -> String {
        let text = self.place.warning(spec, &self.title);
        let text = if self.kind == Kind::Note { text.replacen("warning", "note", 1) } else { text };
        with_lines(text, &self.lines)
    }
}

/// Adds labelled lines below a warning, in line with the margin of its excerpt.
pub(super) fn with_lines(mut text: String, lines: &[(&str, String)]) -> String {
    let margin = text.lines().nth(1).and_then(|line| line.find("-->")).unwrap_or(1) + 1;
    for (label, line) in lines {
        text += &format!("\n{:margin$}= {label}: {}", "", printable(line.as_bytes()));
    }
    text
}

/// By kind, then by place. `iff` and definitions copy a formula, and with it its findings.
pub(super) fn in_order(mut findings: Vec<Finding>) -> Vec<Finding> {
    let key = |it: &Finding| (it.kind, it.place.source, it.place.span.start, it.title.clone());
    findings.sort_by_cached_key(key);
    findings.dedup_by_key(|finding| key(finding));
    // No move can mend an atom that can never hold, and that has been said.
    let hopeless: Vec<Place> =
        findings.iter().filter(|it| it.kind == Kind::NeverMatches).map(|it| it.place.clone()).collect();
    findings.retain(|finding| finding.kind != Kind::NeedsZ3 || !hopeless.contains(&finding.place));
    // Nor is it news then that mutants are slow.
    let has_cause = findings.iter().any(|finding| (Kind::NeverMatches..Kind::Slow).contains(&finding.kind));
    findings.retain(|finding| finding.kind != Kind::Slow || !has_cause);
    findings
}

/// As in "1 rule" and "2 rules".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few of `items`, and how many more there are.
pub(super) fn listed(items: impl IntoIterator<Item = impl AsRef<str>>, between: &str) -> String {
    const SHOWN: usize = 8;
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(SHOWN).map(|item| item.as_ref().into()).collect();
    match items.count() {
        0 => shown.join(between),
        more => format!("{}{between}{more} more", shown.join(between)),
    }
}
