//! `lint`.

use std::io::{self, Write, stdout};

use clap::Args;
use console::style;

use super::failure::{Failure, Outcome};
use super::inputs::SpecArguments;
use super::progress;
use engine::base::shown;
use engine::spec::Spec;
use tools::corpus::inputs_under;
use tools::lint::{self, Corpus, Cost, Finding, Kind, STAGES, counted};

/// Of each kind of finding, and of the causes in a corpus.
const SHOWN: usize = 20;
const NOTES_SHOWN: usize = 3;

#[derive(Args)]
pub(super) struct Lint {
    #[command(flatten)]
    spec: SpecArguments,
    /// Another seed draws other samples
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl Lint {
    pub fn run(self) -> Outcome {
        // The compiler's warnings are among the findings; those of files that were passed over are not.
        let (spec, paths) = self.spec.load_quietly()?;
        spec.sources().warnings.iter().for_each(|warning| eprintln!("{warning}"));
        let mut files = Vec::new();
        for path in &paths {
            path.metadata().map_err(Failure::io(format!("read {}", shown(path))))?;
            let found = inputs_under(path).into_iter();
            files.extend(
                found.filter_map(|file| file.map_err(|error| eprintln!("warning: skipped: {error}")).ok()),
            );
        }
        if files.is_empty() && !paths.is_empty() {
            return Err(Failure::usage("no input: the folder has no files"));
        }
        let mut corpus = Corpus::new(&spec);
        progress::bar(files.len(), "files").wrap_iter(files.iter()).for_each(|file| corpus.add(file));
        let (bar, mut stages) = (progress::bar(STAGES, "checks"), 0..);
        let (findings, costs) = lint::lint(&spec, &corpus.samples, self.seed, |stage| {
            bar.set_message(stage);
            bar.set_position(stages.next().unwrap_or_default());
        });
        drop(bar);
        let faults = findings.iter().filter(|finding| finding.kind != Kind::Note).count() + corpus.causes();
        // The exit code is the answer, so it must not depend on whether anyone is reading.
        match report(&spec, &findings, &costs, &corpus, faults).map_err(Failure::from) {
            Ok(()) | Err(Failure::ClosedPipe) if faults > 0 => Err(Failure::Negative),
            outcome => outcome,
        }
    }
}

fn report(
    spec: &Spec,
    findings: &[Finding],
    costs: &[Cost],
    corpus: &Corpus<'_>,
    faults: usize,
) -> io::Result<()> {
    for kind in findings.chunk_by(|a, b| a.kind == b.kind) {
        let shown = if kind[0].kind == Kind::Note { NOTES_SHOWN } else { SHOWN };
        print_some(kind.iter().map(|finding| finding.render(spec)), kind.len(), shown)?;
    }
    print_some(corpus.warnings(), corpus.causes(), SHOWN)?;
    print_costs(spec, costs)?;
    let grammar = spec.spelled_out();
    let rules = counted(grammar.symbols().filter(|&symbol| !grammar[symbol].hidden).count(), "rule");
    let constraints = counted(spec.language().plan.constraints.len(), "constraint");
    let files = match corpus.files {
        0 => String::new(),
        files => format!(", {} ({} valid)", counted(files, "file"), corpus.valid),
    };
    let verdict = if faults == 0 { "no findings".into() } else { counted(faults, "finding") };
    writeln!(stdout(), "{rules}, {constraints}{files}: {}", style(verdict).bold())
}

fn print_costs(spec: &Spec, costs: &[Cost]) -> io::Result<()> {
    let places: Vec<String> = (0..costs.len()).map(|index| spec.constraint_place(index)).collect();
    let Some(width) = places.iter().map(|place| place.chars().count().max("constraint".len())).max() else {
        return Ok(());
    };
    let mut out = stdout().lock();
    writeln!(out, "{:width$}  time  failed repairs  kind", "constraint")?;
    for (place, Cost { kinds, time_percent, failures_percent }) in places.iter().zip(costs) {
        let kinds = kinds.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(", ");
        writeln!(out, "{place:width$}  {time_percent:3}%  {failures_percent:13}%  {kinds}")?;
    }
    writeln!(out)
}

/// The first `shown` of `count` messages, each of which starts with its level and a colon.
fn print_some(messages: impl Iterator<Item = String>, count: usize, shown: usize) -> io::Result<()> {
    let mut out = stdout().lock();
    for message in messages.take(shown) {
        let (level, rest) = message.split_once(':').unwrap_or(("", &message));
        let level = if level == "note" { style(level).cyan() } else { style(level).yellow() };
        writeln!(out, "{}:{rest}\n", level.bold())?;
    }
    if count > shown { writeln!(out, "... and {} more like these\n", count - shown) } else { Ok(()) }
}
