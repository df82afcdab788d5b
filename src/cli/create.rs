//! `create`.

use std::ffi::OsString;
use std::io::{Write, stdout};
use std::path::{Path, PathBuf};

use clap::Args;

use super::failure::{Failure, Outcome};
use super::output::{cannot_write_to, create_folder};
use engine::base::shown;

const GRAMMAR: &str = r#"# Orders, one to a line: a quantity, a product, and that product's length as a check.

<start> ::= <order>+
<order> ::= <quantity> " x " <product> " #" <length> "\n"
<quantity> ::= [1-9] [0-9]*
<product> ::= [a-z]+
<length> ::= [1-9] [0-9]*
"#;

const CONSTRAINTS: &str = r#"# The check is the length of the product.
forall <order> order in start:
  str.to.int(order.<length>) = str.len(order.<product>)

and

# Nobody orders more than 500.
str.to.int(<quantity>) <= 500
"#;

#[derive(Args)]
pub(super) struct Create {
    /// The folder for the new spec
    output_dir: PathBuf,
    /// What the files are called
    #[arg(short, long, default_value = "project")]
    base_name: String,
}

impl Create {
    pub fn run(self) -> Outcome {
        let files = [("bnf", GRAMMAR), ("isla", CONSTRAINTS)]
            .map(|(ending, text)| (format!("{}.{ending}", self.base_name).into(), text));
        write_spec(&self.output_dir, &files)
    }
}

/// Writes all of `files`, which are names and texts, or none.
pub(super) fn write_spec(path: &Path, files: &[(OsString, &str)]) -> Outcome {
    let folder = create_folder(path)?;
    if let Some((name, _)) = files.iter().find(|file| folder.has(&file.0)) {
        return Err(Failure::usage(format!("{} exists already", shown(path.join(name)))));
    }
    folder.add_all(files).map_err(cannot_write_to(path))?;
    files.iter().try_for_each(|(name, _)| writeln!(stdout(), "wrote {}", shown(path.join(name))))?;
    Ok(writeln!(stdout(), "give the folder to `pleach solve --spec`, or to PLEACH_SPEC")?)
}
