//! `check` and `find`.

use std::io::{Write, stdout};

use clap::Args;

use super::failure::{Failure, Outcome};
use super::inputs::InputArguments;
use super::progress;
use engine::parse::Effort;
use engine::spec::{Checker, Invalid, InvalidKind};

/// In the reference's words, with the place and the cause after them.
pub(super) fn describe(verdict: &Result<(), Invalid>) -> String {
    let Err(invalid) = verdict else { return "input satisfies the ISLa constraint".into() };
    let headline = match invalid.kind() {
        InvalidKind::Unparsable => "input could not be parsed",
        InvalidKind::Violated => "input does not satisfy the ISLa constraint",
        _ => "undecided whether the input is valid",
    };
    format!("{headline}\n  {}", invalid.to_string().replace('\n', "\n  "))
}

#[derive(Args)]
pub(super) struct Check {
    #[command(flatten)]
    inputs: InputArguments,
}

impl Check {
    pub fn run(self) -> Outcome {
        let (spec, inputs) = self.inputs.load()?;
        let (mut checker, mut worst) = (Checker::new(&spec), Ok(()));
        let bar = progress::bar_beside_output(inputs.len(), "inputs");
        for input in bar.wrap_iter(inputs.iter()) {
            match input.read_checked(&spec, &mut checker) {
                Ok((_, verdict)) => {
                    let name = if inputs.len() > 1 { input.name() + ": " } else { String::new() };
                    // The exit code is the answer, so it must not depend on whether anyone is reading.
                    _ = writeln!(stdout(), "{name}{}", describe(&verdict));
                    worst = worst.and(verdict.map_err(|_| Failure::Negative));
                }
                Err(failure) if inputs.len() == 1 => return Err(failure),
                Err(failure) => {
                    bar.suspend(|| failure.report());
                    worst = Err(Failure::usage("some inputs could not be read"));
                }
            }
        }
        worst
    }
}

#[derive(Args)]
pub(super) struct Find {
    #[command(flatten)]
    inputs: InputArguments,
}

impl Find {
    pub fn run(self) -> Outcome {
        let (spec, inputs) = self.inputs.load()?;
        let (mut checker, mut found) = (Checker::new(&spec), Err(Failure::Negative));
        for input in progress::bar_beside_output(inputs.len(), "inputs").wrap_iter(inputs.iter()) {
            match input
                .read(&spec, &mut checker)
                .map(|bytes| checker.verdict(&spec, &bytes, Effort::THOROUGH))
            {
                Ok(Ok(())) => found = Ok(writeln!(stdout(), "{}", input.name())?),
                Ok(Err(InvalidKind::Undecided)) => {
                    eprintln!("note: {} is undecided; `pleach check` says why", input.name())
                }
                Ok(Err(_)) => {}
                Err(failure) => _ = failure.report(),
            }
        }
        found
    }
}
