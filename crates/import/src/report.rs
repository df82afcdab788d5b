//! What an import has to say, with the place in the user's files that it is about.

use engine::base::{Fault, Scanner, Source, Span, printable};

/// How deep brackets may nest. Passes over rules recurse, and the BNF may need more brackets than its source.
const MAX_NESTING: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    /// An index into the sources.
    pub file: usize,
    pub at: usize,
}

/// Why there is no BNF.
pub(super) struct Refusal {
    file: usize,
    fault: Fault,
}

impl Refusal {
    pub fn new(place: Place, cause: impl Into<String>) -> Self {
        Self { file: place.file, fault: Fault::new(place.at..place.at, cause) }
    }

    /// For `map_err`.
    pub fn in_file(file: usize) -> impl Fn(Fault) -> Self {
        move |fault| Self { file, fault }
    }

    pub fn render(&self, sources: &[Source]) -> String {
        sources[self.file].error(&Fault::new(self.fault.span.clone(), printable(self.fault.cause.as_bytes())))
    }
}

#[derive(Default)]
pub(super) struct Warnings(Vec<(Place, String)>);

impl Warnings {
    pub fn add(&mut self, place: Place, text: impl Into<String>) {
        self.0.push((place, text.into()));
    }

    pub fn add_missing_import(&mut self, place: Place, path: &str) {
        self.add(place, format!("{} is not found; give it as a further file", excerpt(path)));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// One line each, in the order of the files. What is said twice of a line is said once.
    pub fn render(mut self, sources: &[Source]) -> Vec<String> {
        self.0.sort();
        let (mut counted, mut line) = (Place::default(), 1);
        let mut lines: Vec<String> = Vec::new();
        for (place, text) in self.0 {
            if place.file != counted.file {
                (counted.at, line) = (0, 1);
            }
            let source = &sources[place.file];
            line += memchr::memchr_iter(b'\n', &source.text.as_bytes()[counted.at..place.at]).count();
            counted = place;
            lines.push(printable(format!("{}:{line}: warning: {text}", source.name).as_bytes()));
        }
        lines.dedup();
        lines
    }
}

/// The start of a piece of the user's text, on one line.
pub(super) fn excerpt(text: &str) -> String {
    const SHOWN: usize = 48;
    let start: String = text.chars().take(SHOWN).collect();
    start.split_whitespace().collect::<Vec<_>>().join(" ") + if start.len() < text.len() { "..." } else { "" }
}

/// Like [`Scanner::expected`], which would take a `#` for the start of a comment.
pub(super) fn expected(scanner: &Scanner<'_>, what: &str) -> Fault {
    let (len, found) = match scanner.rest().chars().next() {
        Some(found) => (found.len_utf8(), format!("{found:?}")),
        None => (0, "the end of the file".into()),
    };
    Fault::new(scanner.at..scanner.at + len, format!("expected {what}, found {found}"))
}

/// One level below `depth`.
pub(super) fn deeper(depth: usize, span: Span) -> Result<usize, Fault> {
    (depth < MAX_NESTING)
        .then_some(depth + 1)
        .ok_or_else(|| Fault::new(span, format!("nested more than {MAX_NESTING} deep")))
}
