//! `lib-path`.

use clap::Args;

use super::failure::{Failure, Outcome};

#[derive(Args)]
pub(super) struct LibPath {}

impl LibPath {
    pub fn run(self) -> Outcome {
        Err(Failure::usage("not built yet"))
    }
}
