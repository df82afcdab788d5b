//! `dict`.

use std::path::PathBuf;

use clap::Args;

use super::failure::Outcome;
use super::inputs::{SpecArguments, files_read};
use super::output::Destination;
use tools::corpus::dictionary;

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
        let spec = self.spec.load_alone()?;
        Destination::open(self.output_file.as_deref(), &files_read(&spec, &[]))?
            .write(dictionary(&spec).as_bytes())
    }
}
