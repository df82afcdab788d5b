//! `specs`.

use std::io::{Write, stdout};
use std::path::{Path, PathBuf};

use clap::Args;

use super::create::write_spec;
use super::failure::Outcome;
use engine::spec::{BUNDLED, Sources};

#[derive(Args)]
pub(super) struct Specs {
    /// Print the grammar and the constraints of this spec
    name: Option<String>,
    /// Save its files in this folder instead, to adapt them
    #[arg(short = 'd', long, value_name = "DIR", requires = "name")]
    output_dir: Option<PathBuf>,
}

impl Specs {
    pub fn run(self) -> Outcome {
        let mut out = stdout().lock();
        if let Some(name) = self.name {
            let Sources { grammars, constraints, warnings, .. } = Sources::locate(name.as_ref())?;
            warnings.iter().for_each(|warning| eprintln!("{warning}"));
            let mut sources = grammars.iter().chain(&constraints);
            let Some(folder) = self.output_dir else {
                return Ok(
                    sources.try_for_each(|source| writeln!(out, "# {}\n{}", source.name, source.text))?
                );
            };
            let file_name = |name: &str| Path::new(name).file_name().unwrap_or_default().to_owned();
            return write_spec(
                &folder,
                &Vec::from_iter(sources.map(|source| (file_name(&source.name), &*source.text))),
            );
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
