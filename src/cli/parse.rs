//! `parse`.

use std::io::{Write, stdout};
use std::path::PathBuf;

use clap::Args;

use super::check::describe;
use super::failure::{Failure, Outcome};
use super::inputs::InputArguments;
use super::output::write_one;
use crate::corpus::write_json_tree;
use crate::spec::Checker;

#[derive(Args)]
pub(super) struct Parse {
    #[command(flatten)]
    input: InputArguments,
    /// Write the tree here instead of printing it
    #[arg(short, long, value_name = "FILE")]
    output_file: Option<PathBuf>,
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
        let mut checker = Checker::new(&spec);
        let bytes = input.read(&spec, &mut checker)?;
        let verdict = checker.check(&spec, &bytes);
        if verdict.is_err() {
            _ = writeln!(stdout(), "{}", describe(&verdict));
            return Err(Failure::Negative);
        }
        write_one(
            self.output_file.as_deref(),
            (write_json_tree(&spec, &checker.tree, !self.no_pretty_print) + "\n").as_bytes(),
        )
    }
}
