//! `create`.

use std::fs::{self, File};
use std::io::{Write, stdout};
use std::path::{Path, PathBuf};

use clap::Args;

use super::failure::{Failure, Outcome};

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
            .map(|(ending, text)| (self.output_dir.join(format!("{}.{ending}", self.base_name)), text));
        write_spec(&self.output_dir, &files)
    }
}

/// Writes all of `files` in `folder`, or none if one exists.
pub(super) fn write_spec(folder: &Path, files: &[(PathBuf, &str)]) -> Outcome {
    if let Some((path, _)) = files.iter().find(|file| file.0.exists()) {
        return Err(Failure::usage(format!("{} exists already", path.display())));
    }
    for (path, text) in files {
        let written =
            fs::create_dir_all(folder).and_then(|()| File::create_new(path)?.write_all(text.as_bytes()));
        written.map_err(Failure::io(format!("write {}", path.display())))?;
    }
    files.iter().try_for_each(|(path, _)| writeln!(stdout(), "wrote {}", path.display()))?;
    Ok(writeln!(stdout(), "give the folder to `pleach solve --spec`, or to PLEACH_SPEC")?)
}
