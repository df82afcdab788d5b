//! Loads a spec as a fuzz target would, and says what is wrong with it. `pleach_fuzz::mutator!` runs this.
//!
//! Standard input holds a label and a text for each of the spec's name, the grammar and the constraints, all six
//! ended by a NUL. It is an example because a repository may have only one program for `cargo install --git`.

use std::io;
use std::process::ExitCode;

use engine::base::Source;
use engine::spec::{Sources, Spec, SpecError, plugin};

fn main() -> io::Result<ExitCode> {
    let input = io::read_to_string(io::stdin())?;
    let fields: Vec<&str> = input.split_terminator('\0').collect();
    let [_, name, grammar_file, grammar, constraints_file, constraints] = fields[..] else {
        return Err(io::Error::other("expected six fields"));
    };
    let Err(error) =
        check(name, Source::new(grammar_file, grammar), Source::new(constraints_file, constraints))
    else {
        return Ok(ExitCode::SUCCESS);
    };
    eprintln!("{error}");
    Ok(ExitCode::FAILURE)
}

fn check(name: &str, grammar: Source, constraints: Source) -> Result<(), SpecError> {
    let sources = if !name.is_empty() {
        match Sources::locate(name.as_ref()) {
            // A path need exist only where the target runs.
            Err(error) if error.missing && name.contains(['/', '.', ':']) => return Ok(()),
            located => located?,
        }
    } else if !grammar.text.is_empty() {
        Sources { grammars: vec![grammar], constraints: vec![constraints], ..Sources::default() }
    } else {
        // PLEACH_SPEC will name it.
        return Ok(());
    };
    Spec::compile(sources, &plugin::from_environment()?).map(drop)
}
