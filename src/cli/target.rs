//! The arguments that name a command to run inputs through.

use std::ffi::OsString;
use std::io;
use std::time::Duration;

use clap::Args;

use super::failure::Failure;
use super::solve::seconds;
use engine::base::shown;
use tools::corpus::Target;

#[derive(Args)]
pub(super) struct TargetArguments {
    /// Stop a run of the command after this long
    #[arg(short, long, value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    timeout: Duration,
    /// The command; @@ stands for the input's file, and without it the input is on standard input
    #[arg(last = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

impl TargetArguments {
    pub fn target(&self) -> Option<Target> {
        let (program, arguments) = self.command.split_first()?;
        Some(Target::new(program.clone(), arguments.into(), self.timeout))
    }
}

/// For `map_err`.
pub(super) fn cannot_run(target: &Target) -> impl FnOnce(io::Error) -> Failure {
    Failure::io(format!("run {}", shown(&target.program)))
}
