//! Grammars of other tools, as BNF.
//!
//! Invariant: BNF leaves only after it has been loaded. Whatever it lacks of the original has a warning with its line.

mod abnf;
mod antlr;
mod chars;
mod draft;
mod expansions;
mod expr;
mod folder;
mod kaitai;
mod literal;
mod nautilus;
mod print;
mod protobuf;
mod report;

pub use folder::{Description, SpecFolder};

use draft::{Draft, Rule};
use expr::Expr;
use literal::Kind;
use report::{Place, Refusal, Warnings, excerpt};

use engine::base::{Scanner, Source, printable};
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
    let bnf = read.and_then(|read| write(read, &sources, &mut warnings));
    Imported { warnings: warnings.render(&sources), bnf: bnf.map_err(|refusal| refusal.render(&sources)) }
}

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Antlr,
    Abnf,
    Json,
    Python,
}

impl Family {
    /// By the content, and failing that by the name, so that a broken file gets its own format's message.
    fn of(source: &Source) -> Option<Self> {
        let mut lines = source.text.lines();
        let ends = |ending| source.name.to_ascii_lowercase().ends_with(ending);
        if ends(".g4") || antlr::has_header(&source.text) {
            Some(Self::Antlr)
        } else if ends(".abnf") {
            Some(Self::Abnf)
        } else if ends(".json") || matches!(Scanner::new(&source.text).peek(), Some('{' | '[')) {
            Some(Self::Json)
        } else if lines.clone().any(|line| line.trim_start().starts_with("ctx.r")) {
            Some(Self::Python)
        } else {
            (!ends(".py") && lines.any(abnf::is_head)).then_some(Self::Abnf)
        }
    }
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
    let first = Family::of(&sources[0]);
    for (file, source) in sources.iter().enumerate() {
        let cause = match Family::of(source) {
            _ if source.text.len() > MAX_BYTES => "this file is larger than 8 MiB",
            None if source.text.contains("::=") => "this looks like BNF, which needs no import",
            None => {
                "this is no grammar in ANTLR 4, ABNF, or the JSON of Grammar-Mutator, Nautilus or the Fuzzing Book"
            }
            family if family != first => "this file is in another format than the first",
            _ => continue,
        };
        return Err(Refusal::new(Place { file, at: 0 }, cause));
    }
    if first == Some(Family::Antlr) {
        return antlr::read(sources, options.start, find, warnings);
    }
    let (mut draft, mut uses, mut core, mut format) =
        (Draft::default(), Vec::new(), Draft::default(), "ABNF");
    if first == Some(Family::Abnf) {
        core = abnf::read(sources, &mut draft, warnings, &mut uses)?;
    }
    for (file, source) in sources.iter().enumerate().filter(|_| first != Some(Family::Abnf)) {
        let mut nautilus = nautilus::Reader { file, draft: &mut draft, warnings, uses: &mut uses };
        let read = if first == Some(Family::Python) {
            nautilus.script(&source.text).map(|()| "Nautilus")
        } else {
            literal::document(&source.text).and_then(|value| match &value.kind {
                Kind::List(pairs) => nautilus.pairs(pairs).map(|()| "Nautilus JSON"),
                Kind::Object(rules) => {
                    expansions::read(rules, file, options.ebnf, nautilus.draft, nautilus.warnings)
                }
                _ => Err(value.fault("expected an object of rules, or a list of them")),
            })
        };
        format = read.map_err(Refusal::in_file(file))?;
    }
    let start = choose_start(&draft, format, options.start)?;
    draft.report_unreached(start, warnings);
    for Rule { name, body, place, .. } in core.rules {
        if draft.number(&name).is_none() {
            draft.add(&name, body, place);
        }
    }
    for (place, name) in uses.into_iter().filter(|(_, name)| draft.number(name).is_none()) {
        warnings.add(place, format!("`{name}` has no rule; what needs it is left out"));
    }
    draft.report_endless(warnings);
    let Rule { name, place, .. } = &draft.rules[start];
    let (mut name, place) = (name.clone(), *place);
    if name != "start" {
        draft.add(ADDED_START, Expr::Name(std::mem::replace(&mut name, ADDED_START.into())), place);
    }
    Ok(Read { format, draft, start: name, legend: "" })
}

fn choose_start(draft: &Draft, format: &str, named: Option<&str>) -> Result<usize, Refusal> {
    let first = || (!draft.rules.is_empty()).then_some(0);
    let start = match (named, format) {
        (Some(name), "ABNF") => {
            let same = draft.rules.iter().position(|rule| rule.name.eq_ignore_ascii_case(name));
            return same.map_or_else(|| draft.named_start(name), Ok);
        }
        (Some(name), _) => return draft.named_start(name),
        (None, "ABNF") => draft.likely_start(|_| false),
        (None, "Nautilus JSON") => first(),
        (None, _) => draft.number("start").or(draft.number("START")).or_else(first),
    };
    start.ok_or_else(|| Refusal::new(Place::default(), "the grammar has no rules"))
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
        draft.prune(&read.start, warnings)?;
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
