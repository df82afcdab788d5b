//! Grammars of other tools, as BNF.
//!
//! Invariant: BNF leaves only after it has been loaded. Whatever it lacks of the original has a warning with its line.

mod abnf;
mod antlr;
mod bison;
mod chars;
mod draft;
mod expansions;
mod expr;
mod fandango;
mod folder;
mod format;
mod gramatron;
mod indentation;
mod iso;
mod job;
mod kaitai;
mod lark;
mod lexicon;
mod literal;
mod losses;
mod nautilus;
mod print;
mod protobuf;
mod python;
mod regex;
mod report;
mod tree_sitter;
mod w3c;

pub use folder::{Description, SpecFolder};

use draft::Draft;
pub use format::Format;
use job::Job;
use report::{Place, Refusal, Warnings, excerpt};

use engine::base::{Source, printable};
use engine::grammar::Grammar;

/// The most that a spec's file may hold, and so the most that is worth reading or writing.
pub const MAX_BYTES: usize = 8 << 20;
/// The name of a start rule that the import adds. No grammar can spell it.
const ADDED_START: &str = "\0start";

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// The rule that is a whole input, if not the likeliest one.
    pub start: Option<&'a str>,
    /// In a Fuzzing Book grammar, `?`, `*` and `+` after a nonterminal or brackets are operators.
    pub ebnf: bool,
    /// Without one, each file's ending tells.
    pub format: Option<Format>,
    /// Import what is left even if that means something else.
    pub partial: bool,
}

pub struct Imported {
    /// One line each, with the file and the line that it is about.
    pub warnings: Vec<String>,
    /// BNF that loads, or the message that says why there is none.
    pub bnf: Result<String, String>,
}

/// Imports the one grammar that `sources` hold. It touches no file: `find` is asked for an ANTLR grammar that is
/// named but not given, and `&mut |_| None` will do.
pub fn import(
    mut sources: Vec<Source>,
    options: Options<'_>,
    find: &mut dyn FnMut(&str) -> Option<Source>,
) -> Imported {
    if sources.is_empty() {
        sources.push(Source::new("grammar", ""));
    }
    let mut warnings = Warnings::default();
    let read = read(&mut sources, options, find, &mut warnings);
    let bnf = read.and_then(|mut read| {
        losses::weigh(&mut read.draft, &read.start, options.partial, &mut warnings)?;
        write(read, &sources, &mut warnings)
    });
    Imported { warnings: warnings.render(&sources), bnf: bnf.map_err(|refusal| refusal.render(&sources)) }
}

/// A grammar in the form that all formats share.
struct Read {
    format: &'static str,
    draft: Draft,
    /// The rule that becomes `<start>`.
    start: String,
    /// Lines for the comment at the top.
    legend: &'static str,
}

fn read(
    sources: &mut Vec<Source>,
    options: Options<'_>,
    find: &mut dyn FnMut(&str) -> Option<Source>,
    warnings: &mut Warnings,
) -> Result<Read, Refusal> {
    let mut formats = Vec::new();
    for (file, source) in sources.iter().enumerate() {
        if source.text.len() > MAX_BYTES {
            return Err(Refusal::new(Place { file, at: 0 }, "this file is larger than 8 MiB"));
        }
        formats.push(options.format.map_or_else(|| Format::of(source), Ok).map_err(Refusal::in_file(file))?);
        if formats[file] != formats[0] {
            return Err(Refusal::new(Place { file, at: 0 }, "this file is in another format than the first"));
        }
    }
    let job = Job::new(options, warnings);
    match formats[0] {
        Format::Abnf => abnf::read(sources, job),
        Format::Antlr => antlr::read(sources, options.start, find, job.warnings),
        Format::Bison => bison::read(sources, job),
        Format::Ebnf => ebnf(sources, job),
        Format::Expansions => expansions::read(sources, job),
        Format::Fandango => fandango::read(sources, job),
        Format::Gramatron => gramatron::read(sources, job),
        Format::Lark => lark::read(sources, job),
        Format::Nautilus => nautilus::read(sources, job),
        Format::TreeSitter => tree_sitter::read(sources, job),
    }
}

fn ebnf(sources: &[Source], mut job: Job<'_>) -> Result<Read, Refusal> {
    let format = job.each(sources, |job, text| match w3c::has_rule(text) {
        true => w3c::rules(job, text).map(|()| "W3C EBNF"),
        false => iso::rules(job, text).map(|()| "ISO EBNF"),
    })?;
    let start = job.draft.likely_start(|_| false);
    job.finish(format, start)
}

fn write(read: Read, sources: &[Source], warnings: &mut Warnings) -> Result<String, Refusal> {
    /// Each costs a load of the whole grammar.
    const MAX_RELAXED: usize = 8;
    let (mut draft, mut relaxed) = (read.draft, 0);
    let files: Vec<&str> = sources.iter().filter_map(|source| source.name.rsplit('/').next()).collect();
    let header = format!(
        "# Imported from {} ({}).\n{}",
        printable(files.join(", ").as_bytes()),
        read.format,
        read.legend
    );
    loop {
        draft.prune(&read.start)?;
        let mut bnf = header.clone();
        let offsets = print::print(&draft.rules, &read.start, &mut bnf);
        if bnf.len() > MAX_BYTES {
            return Err(Refusal::new(Place::default(), "as BNF, this grammar would be larger than 8 MiB"));
        }
        let Err(fault) = Grammar::read(&bnf) else { return Ok(bnf) };
        let (_, number) = offsets[offsets.partition_point(|it| it.0 <= fault.span.start).saturating_sub(1)];
        let name = excerpt(draft.written_name(number));
        let rule = &mut draft.rules[number];
        if relaxed == MAX_RELAXED || !fault.cause.contains("automaton") || !rule.drop_guards() {
            return Err(Refusal::new(
                rule.place,
                format!("as BNF, `{name}` is past a limit: {}", fault.cause),
            ));
        }
        warnings.add(
            rule.place,
            format!(
                "`{name}` is too large to be kept apart from other tokens; a mutant may join or confuse them"
            ),
        );
        relaxed += 1;
    }
}
