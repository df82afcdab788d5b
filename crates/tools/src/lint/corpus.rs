//! Why the files of a corpus do not fit a spec, grouped by cause. Each is read as a host's mutator would read it.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use super::finding::{Place, counted, listed, with_lines};
use crate::corpus::read_input;
use engine::base::{line_and_column, printable, quote};
use engine::eval::{Evaluator, Witness};
use engine::mutate::MAX_PARENT_BYTES;
use engine::parse::{Effort, Mismatch};
use engine::spec::{Checker, InvalidKind, Spec};
use engine::typing::{Complaint, Typer};

/// So many valid inputs, of at most this size, are kept as samples.
const MAX_SAMPLES: usize = 64;
const MAX_SAMPLE_BYTES: usize = 64 << 10;

/// What files have in common. A trait of the file itself, such as its encoding, goes before what the grammar expected.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Trait(&'static str),
    Expected(Vec<String>),
    Constraint(usize),
    TooLarge,
    TooCostly,
    Unreadable(String),
}

/// One file of a group.
struct Case {
    size: u64,
    /// Labelled lines, the first with the file and the place.
    lines: Vec<(&'static str, String)>,
}

struct Group {
    files: usize,
    /// The smallest.
    example: Case,
}

pub struct Corpus<'a> {
    spec: &'a Spec,
    checker: Checker,
    groups: BTreeMap<Cause, Group>,
    pub files: usize,
    pub valid: usize,
    pub samples: Vec<Vec<u8>>,
}

impl<'a> Corpus<'a> {
    pub fn new(spec: &'a Spec) -> Self {
        Self {
            spec,
            checker: Checker::new(spec),
            groups: BTreeMap::new(),
            files: 0,
            valid: 0,
            samples: Vec::new(),
        }
    }

    pub fn add(&mut self, path: &Path) {
        self.files += 1;
        let (name, size) = (path.display().to_string(), path.metadata().map_or(0, |it| it.len()));
        let sized = || vec![("example", format!("{name}, of {}", counted(size as usize, "byte")))];
        let input: io::Result<_> =
            if size > MAX_PARENT_BYTES as u64 { Ok(None) } else { read_input(path).map(Some) };
        let causes = match input {
            Err(error) => vec![(Cause::Unreadable(error.to_string()), vec![("example", name)])],
            Ok(None) => vec![(Cause::TooLarge, sized())],
            Ok(Some(input)) => match self.checker.verdict(self.spec, &input, Effort::PATIENT) {
                Ok(()) => return self.keep(input),
                Err(InvalidKind::Unparsable) => vec![self.unparsable(&name, &input)],
                Err(InvalidKind::Violated) => self.violated(&name),
                Err(_) => vec![(Cause::TooCostly, sized())],
            },
        };
        for (cause, lines) in causes {
            let group = self
                .groups
                .entry(cause)
                .or_insert(Group { files: 0, example: Case { size: u64::MAX, lines: Vec::new() } });
            group.files += 1;
            if size < group.example.size {
                group.example = Case { size, lines };
            }
        }
    }

    fn keep(&mut self, input: Vec<u8>) {
        self.valid += 1;
        if self.samples.len() < MAX_SAMPLES && input.len() <= MAX_SAMPLE_BYTES {
            self.samples.push(input);
        }
    }

    /// `text` is the input as the parser reads it.
    fn place(&self, name: &str, text: &[u8], offset: usize) -> String {
        let syntax = &self.spec.language().syntax;
        if syntax.binary {
            return format!("{name}, byte {offset}");
        }
        if syntax.indentation.is_some() {
            let before = syntax.encoded(text[..offset].into());
            let (line, column) = line_and_column(&before, before.len());
            return format!("{name}:{line}:{column}");
        }
        let shown = syntax.untagged(text).map_or(text, |(_, rest)| rest);
        let (line, column) = line_and_column(shown, offset.saturating_sub(text.len() - shown.len()));
        format!("{name}:{line}:{column}")
    }

    fn unparsable(&mut self, name: &str, input: &[u8]) -> (Cause, Vec<(&'static str, String)>) {
        const SHOWN: usize = 24;
        let syntax = &self.spec.language().syntax;
        let input = &*syntax.decoded(input);
        let Mismatch { at, expected } = self.checker.stop(self.spec, input);
        let (before, rest) = input.split_at(at);
        let before = syntax.untagged(before).map_or(before, |(_, rest)| rest);
        let found = if rest.is_empty() {
            "the end of the input".into()
        } else {
            quote(&rest[..rest.len().min(SHOWN)])
        };
        let after = if before.is_empty() {
            String::new()
        } else {
            format!(", after {}", quote(&before[before.len().saturating_sub(SHOWN)..]))
        };
        let mut lines = vec![("example", self.place(name, input, at)), ("found", found + &after)];
        match trait_of(input, at, syntax.binary) {
            Some(cause) => {
                lines.push(("expected", listed(&expected, " or ")));
                (Cause::Trait(cause), lines)
            }
            None => (Cause::Expected(expected), lines),
        }
    }

    /// Each constraint that the preferred parse breaks.
    fn violated(&self, name: &str) -> Vec<(Cause, Vec<(&'static str, String)>)> {
        const SHOWN: usize = 6;
        let (language, tree) = (self.spec.language(), &self.checker.tree);
        let (mut state, mut causes) = (language.plan.state(&engine::base::Meter::default()), Vec::new());
        for (index, constraint) in language.plan.constraints.iter().enumerate() {
            state.restart(Effort::PATIENT.steps(tree.bytes()));
            let mut evaluator = Evaluator { grammar: &language.syntax, tree, state: &mut state };
            if evaluator.holds(constraint.accepted()) || evaluator.state.undecided.get() {
                continue;
            }
            let mut witness = Witness::default();
            evaluator.explain(constraint.accepted(), &mut witness);
            let place = witness.nodes.first().map_or(name.into(), |&(_, node)| {
                self.place(
                    name,
                    &tree.decoded_input(&language.syntax),
                    tree.wire_offset(&language.syntax, node),
                )
            });
            let bound = witness.nodes.iter().take(SHOWN).map(|&(slot, node)| {
                ("where", format!("{} = {}", language.plan.variables[slot].name, quote(tree.text(node))))
            });
            causes.push((Cause::Constraint(index), [("example", place)].into_iter().chain(bound).collect()));
        }
        let mut typer = Typer::new(language, &engine::base::Meter::default());
        let complaint = typer.complaint(language, tree, Effort::PATIENT.steps(tree.bytes()));
        if let Some((index, Complaint { node, cause, .. })) = language.plan.typing().zip(complaint) {
            let (text, offset) =
                (tree.decoded_input(&language.syntax), tree.wire_offset(&language.syntax, node));
            causes.push((
                Cause::Constraint(index),
                vec![("example", self.place(name, &text, offset)), ("where", cause)],
            ));
        }
        causes
    }

    pub fn causes(&self) -> usize {
        self.groups.len()
    }

    /// A warning for each group, the largest first.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let mut groups: Vec<_> = self.groups.iter().collect();
        groups.sort_by_key(|(_, group)| std::cmp::Reverse(group.files));
        groups
            .into_iter()
            .map(|(cause, group)| with_lines(self.headline(cause, group.files), &group.example.lines))
    }

    fn headline(&self, cause: &Cause, files: usize) -> String {
        let (s, files) = (if files == 1 { "s" } else { "" }, counted(files, "file"));
        let title = match cause {
            Cause::Trait(what) => format!("{files} stop{s} parsing {what}"),
            Cause::Expected(expected) => {
                format!("{files} stop{s} parsing where the grammar expects {}", listed(expected, " or "))
            }
            Cause::Constraint(index) => {
                let title =
                    self.spec.constraint_title(*index).map(|title| format!(" ({title})")).unwrap_or_default();
                let title = format!("{files} break{s} this constraint{title}");
                return Place::of_constraint(self.spec, *index).warning(self.spec, &title);
            }
            Cause::TooLarge => {
                format!("the mutator would skip {files} over its limit of {} MiB", MAX_PARENT_BYTES >> 20)
            }
            Cause::TooCostly => {
                format!("the mutator would skip {files} at its limit on the work of parsing and checking")
            }
            Cause::Unreadable(error) => format!("{files} cannot be read: {error}"),
        };
        format!("warning: {}", printable(title.as_bytes()))
    }
}

/// Parsing stopped `at` an offset, which may lie inside a character.
fn trait_of(input: &[u8], at: usize, binary: bool) -> Option<&'static str> {
    let is_broken =
        || str::from_utf8(input).is_err_and(|it| (it.valid_up_to()..it.valid_up_to() + 4).contains(&at));
    Some(match (input, &input[at..]) {
        ([], _) => "for being empty",
        (
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=255, 0, 1..=255, 0, ..] | [0, 1..=255, 0, 1..=255, ..],
            _,
        ) if !binary && at < 4 => "for being in UTF-16",
        ([0xef, 0xbb, 0xbf, ..], _) if at <= 3 => "at a byte-order mark",
        _ if !binary && is_broken() => "at a byte that is not UTF-8, nor in an encoding that the spec takes",
        (_, []) => "at the end of the input, which comes too early",
        _ if binary => return None,
        (_, [b'\r', b'\n', ..]) => "at a CRLF line end",
        (_, b"\n") => "at the last line end",
        (_, [b'\t', ..]) => "at a tab",
        (_, [0x80..=0xff, ..]) => "at a character outside ASCII",
        _ => return None,
    })
}
