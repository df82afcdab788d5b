//! Shows how `learn` is getting on, and keeps what it has found in case it is stopped.

use std::cell::RefCell;
use std::path::PathBuf;

use indicatif::ProgressBar;

use crate::cli::failure::{Failure, Outcome};
use crate::cli::output::Destination;
use engine::base::shown;
use tools::corpus::on_signal;
use tools::learn::{Event, Learned};

/// Where there is no bar, a line shows that the run goes on.
const RUNS_PER_LINE: u64 = 500;

pub(super) struct Watcher<'a> {
    bar: &'a ProgressBar,
    output: &'a Destination,
    shows_summary: bool,
    /// The titles that have been shown, and still stand.
    titles: RefCell<Vec<String>>,
    layers_file: Option<PathBuf>,
    /// That of writing it.
    failure: RefCell<Option<Failure>>,
}

impl<'a> Watcher<'a> {
    pub fn new(
        bar: &'a ProgressBar,
        output: &'a Destination,
        shows_summary: bool,
        layers_file: Option<PathBuf>,
    ) -> Self {
        Self {
            bar,
            output,
            shows_summary,
            titles: RefCell::default(),
            layers_file,
            failure: RefCell::default(),
        }
    }

    pub fn finish(&self) -> Outcome {
        self.failure.take().map_or(Ok(()), Err)
    }

    pub fn note(&self, event: Event) {
        match event {
            Event::Warning(cause) => self.bar.suspend(|| eprintln!("warning: {cause}")),
            Event::Begun(line) if self.shows_summary => self.bar.suspend(|| eprintln!("{line}")),
            Event::Stage(stage) => self.log(stage),
            Event::Interim(learned) => self.keep(learned),
            Event::Layers(rules) => *self.failure.borrow_mut() = self.keep_layers(&rules).err(),
            Event::Begun(_) => {}
        }
    }

    pub fn count(&self, runs: u64) {
        let is_due = runs / RUNS_PER_LINE > self.bar.position() / RUNS_PER_LINE;
        self.bar.set_position(runs);
        if is_due && self.bar.is_hidden() {
            self.log("still at work");
        }
    }

    fn log(&self, line: &str) {
        let runs = self.bar.position();
        self.bar.suspend(|| eprintln!("{runs:5} runs: {line}"));
    }

    /// At once, since no interim result loads without them.
    fn keep_layers(&self, rules: &str) -> Outcome {
        let Some(path) = &self.layers_file else { return Ok(()) };
        self.log(&format!("found compressed streams; their rules are in {}", shown(path)));
        let text =
            format!("# Learned by `pleach learn`. These fields are compressed in every sample.\n{rules}");
        Destination::open(Some(path), &[])?.write(text.as_bytes())
    }

    /// An output file holds the latest result all along. A stream gets it on a signal.
    fn keep(&self, Learned { text, titles, .. }: Learned) {
        if self.output.is_rewritable() {
            // The last write reports what is wrong.
            _ = self.output.write(text.as_bytes());
        }
        let (output, bar, count) = (self.output.clone(), self.bar.downgrade(), titles.len());
        on_signal(move || {
            bar.upgrade().iter().for_each(ProgressBar::finish_and_clear);
            if !output.is_rewritable() {
                _ = output.write(text.as_bytes()).map_err(Failure::report);
            }
            eprintln!("interrupted; constraints kept: {count}");
        });
        let old = self.titles.replace(titles.clone());
        old.iter().filter(|it| !titles.contains(it)).for_each(|it| self.log(&format!("dropped: {it}")));
        titles.iter().filter(|it| !old.contains(it)).for_each(|it| self.log(&format!("found: {it}")));
    }
}
