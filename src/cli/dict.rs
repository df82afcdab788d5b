//! `dict`.

use std::path::PathBuf;

use clap::Args;

use super::failure::Outcome;
use super::inputs::SpecArguments;
use super::output::write_one;
use crate::corpus::dictionary;

#[derive(Args)]
pub(super) struct Dict {
    #[command(flatten)]
    spec: SpecArguments,
    /// Write the dictionary here instead of printing it
    #[arg(short, long, value_name = "FILE")]
    output_file: Option<PathBuf>,
}

impl Dict {
    pub fn run(self) -> Outcome {
        write_one(self.output_file.as_deref(), dictionary(&self.spec.load_alone()?).as_bytes())
    }
}
