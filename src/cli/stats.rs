//! `stats`.

use clap::Args;

use super::failure::{Failure, Outcome};

#[derive(Args)]
pub(super) struct Stats {}

impl Stats {
    pub fn run(self) -> Outcome {
        Err(Failure::usage("not built yet"))
    }
}
