//! `lint`.

use clap::Args;

use super::failure::{Failure, Outcome};

#[derive(Args)]
pub(super) struct Lint {}

impl Lint {
    pub fn run(self) -> Outcome {
        Err(Failure::usage("not built yet"))
    }
}
