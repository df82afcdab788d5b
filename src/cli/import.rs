//! `import`.

use clap::Args;

use super::failure::{Failure, Outcome};

#[derive(Args)]
pub(super) struct Import {}

impl Import {
    pub fn run(self) -> Outcome {
        Err(Failure::usage("not built yet"))
    }
}
