//! `parse`.

use std::io::{self, BufWriter, IsTerminal, Write, stdout};
use std::path::PathBuf;
use std::slice;

use clap::{Args, ValueEnum};

use super::check::describe;
use super::failure::{Failure, Outcome};
use super::inputs::{InputArguments, files_read};
use super::output::Destination;
use engine::spec::{Checker, Spec};
use engine::tree::Tree;
use tools::corpus::{write_dot_tree, write_json_tree, write_text_tree};

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A line for each node
    Tree,
    /// As `isla parse` prints it
    Json,
    /// For Graphviz
    Dot,
}

#[derive(Args)]
pub(super) struct Parse {
    #[command(flatten)]
    input: InputArguments,
    /// Write the tree here instead of printing it
    #[arg(short, long, value_name = "FILE")]
    output_file: Option<PathBuf>,
    /// The form of the tree [default: tree on a terminal, else json]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Indent the JSON (the default)
    #[arg(short, long, overrides_with = "no_pretty_print")]
    pretty_print: bool,
    /// Print the JSON on one line
    #[arg(long)]
    no_pretty_print: bool,
}

impl Parse {
    pub fn run(self) -> Outcome {
        let (spec, input) = self.input.load_one()?;
        let destination =
            Destination::open(self.output_file.as_deref(), &files_read(&spec, slice::from_ref(&input)))?;
        let mut checker = Checker::new(&spec);
        let bytes = input.read(&spec, &mut checker)?;
        let verdict = checker.check(&spec, &bytes);
        if verdict.is_err() {
            _ = writeln!(stdout(), "{}", describe(&verdict));
            return Err(Failure::Negative);
        }
        if self.output_file.is_some() {
            let mut text = Vec::new();
            self.write(&spec, &checker.tree, &mut text)?;
            return destination.write(&text);
        }
        let mut out = BufWriter::new(stdout().lock());
        self.write(&spec, &checker.tree, &mut out)?;
        Ok(out.flush()?)
    }

    fn write(&self, spec: &Spec, tree: &Tree, out: &mut dyn Write) -> io::Result<()> {
        let printed = self.output_file.is_none();
        let asks_for_json = self.pretty_print || self.no_pretty_print;
        let default =
            if printed && stdout().is_terminal() && !asks_for_json { Format::Tree } else { Format::Json };
        match self.format.unwrap_or(default) {
            Format::Tree => write_text_tree(spec, tree, printed && console::colors_enabled(), out),
            Format::Json => writeln!(out, "{}", write_json_tree(spec, tree, !self.no_pretty_print)),
            Format::Dot => write_dot_tree(spec, tree, out),
        }
    }
}
