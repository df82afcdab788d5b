//! `manual`.

use clap::Args;

use super::failure::{Failure, Outcome};

#[derive(Args)]
pub(super) struct Manual {}

impl Manual {
    pub fn run(self) -> Outcome {
        Err(Failure::usage("not built yet"))
    }
}
