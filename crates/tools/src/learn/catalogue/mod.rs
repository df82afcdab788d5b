//! Patterns, which are ISLa with placeholders, and the formulas that come of filling them.

mod fill;
mod kind;
pub(super) mod place;
mod text;

pub(super) use fill::{Filler, Subject};
pub(super) use text::{finish, literal, one_of};

use engine::base::{Fault, Source, suggestion};
use kind::Kind;

const BUILT_IN: &str = include_str!("../../../patterns/catalogue.isla");
/// What may follow a `?` outside angle brackets, apart from a choice.
const WORDS: [&str; 11] = [
    "value", "signed", "text", "keyword", "texts", "reserved", "most", "least", "constant", "checksum", "or",
];
/// Of those, the ones whose value is read off the samples. A pattern has at most one.
const FITTED: [&str; 6] = ["texts", "reserved", "most", "least", "constant", "checksum"];

pub struct Pattern {
    /// Its title, as a comment, and its formula.
    pub(super) text: String,
    /// Where it stands, as `file:line`.
    pub(super) place: String,
    pub(super) is_built_in: bool,
}

/// The built-in patterns after those of `files`. The error is rendered, ready to print.
pub fn read(files: &[Source]) -> Result<Vec<Pattern>, String> {
    let (built_in, mut patterns) = (Source::new("the built-in catalogue", BUILT_IN), Vec::new());
    for source in files.iter().chain([&built_in]) {
        for (start, paragraph) in paragraphs(&source.text) {
            let is_comment = |line: &&str| line.trim_start().starts_with('#');
            if paragraph.lines().all(|line| is_comment(&line)) {
                continue;
            }
            check(paragraph).map_err(|Fault { span, cause }| {
                source.error(&Fault::new(start + span.start..start + span.end, cause))
            })?;
            let title = paragraph.lines().next().filter(is_comment).unwrap_or("# A pattern with no title.");
            let formula: Vec<&str> = paragraph.lines().filter(|line| !is_comment(line)).collect();
            patterns.push(Pattern {
                text: format!("{}\n{}", title.trim(), formula.join("\n")),
                place: format!("{}:{}", source.name, source.line_of(start)),
                is_built_in: std::ptr::eq(source, &built_in),
            });
        }
    }
    Ok(patterns)
}

/// Runs of lines that are not blank, each with its offset.
fn paragraphs(text: &str) -> Vec<(usize, &str)> {
    let (mut found, mut start, mut end) = (Vec::new(), 0, 0);
    for line in text.split_inclusive('\n').chain([""]) {
        if line.trim().is_empty() {
            found.extend((start < end).then(|| (start, text[start..end].trim_end())));
            start = end + line.len();
        }
        end += line.len();
    }
    found
}

/// Checks the placeholders. The rest can be checked only once they are filled.
fn check(pattern: &str) -> Result<(), Fault> {
    let mut fitted = 0;
    for (at, _) in pattern.match_indices('?') {
        let (name, spelled) = text::placeholder_name(&pattern[at + 1..]);
        let (after, span) = (&pattern[at + 1 + spelled..], at..at + 1 + spelled);
        let cause = if text::in_comment(pattern, at) {
            continue;
        } else if pattern[..at].ends_with('<') {
            match Kind::named(name) {
                Some(_) if after.starts_with('>') => continue,
                Some(_) => "this placeholder needs a closing `>`".into(),
                None => format!("no kind of node is called `{name}`{}", suggestion(name, Kind::names())),
            }
        } else if spelled == 0 && after.starts_with('{') {
            if after.contains('}') {
                continue;
            }
            "this choice needs a closing `}`".into()
        } else if WORDS.contains(&name) {
            fitted += usize::from(FITTED.contains(&name));
            if name == "or" && !(pattern[..at].contains("?texts") && pattern.ends_with(')')) {
                "`?or` belongs in `forall <?name> x in start: (x = ?texts ?or … ?or …)`".into()
            } else if fitted > 1 {
                format!("a pattern can have only one of `?{}`", FITTED.join("`, `?"))
            } else {
                continue;
            }
        } else {
            let hint = suggestion(name, WORDS);
            format!("no placeholder is called `?{name}`{hint}; in a string, write `?` as `\\x3f`")
        };
        return Err(Fault::new(span, cause));
    }
    Ok(())
}
