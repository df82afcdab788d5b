//! `learn`.

use clap::Args;

use super::failure::{Failure, Outcome};

#[derive(Args)]
pub(super) struct Learn {}

impl Learn {
    pub fn run(self) -> Outcome {
        Err(Failure::usage("not built yet"))
    }
}
