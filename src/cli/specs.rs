//! `specs`.

use std::io::{Write, stdout};

use clap::Args;

use super::failure::Outcome;
use crate::spec::{BUNDLED, Sources};

#[derive(Args)]
pub(super) struct Specs {
    /// Print the grammar and the constraints of this spec
    name: Option<String>,
}

impl Specs {
    pub fn run(self) -> Outcome {
        let mut out = stdout().lock();
        if let Some(name) = self.name {
            let Sources { grammars, constraints } = Sources::locate(name.as_ref())?;
            return Ok(grammars
                .iter()
                .chain(&constraints)
                .try_for_each(|source| writeln!(out, "# {}\n{}", source.name, source.text))?);
        }
        for spec in BUNDLED {
            // A bundled grammar starts with a comment that says what it covers.
            writeln!(
                out,
                "{:14}{}",
                spec.name,
                spec.grammar.lines().next().unwrap_or_default().trim_start_matches("# ")
            )?;
        }
        Ok(())
    }
}
