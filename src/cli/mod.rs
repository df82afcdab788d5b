//! The `pleach` command: one file for each subcommand, and what they share.

mod check;
mod failure;
mod inputs;
mod mutate;
mod output;
mod solve;
mod specs;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use failure::Failure;

/// Checks, repairs, mutates and generates inputs that keep to a grammar and its ISLa constraints.
#[derive(Parser)]
#[command(
    name = "pleach",
    version,
    after_help = "Exit codes: 0 success, 1 invalid or not found, 2 wrong usage, 65 a bad spec."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Say whether inputs satisfy the spec, and if not, why
    Check(check::Check),
    /// List the files that satisfy the spec
    Find(check::Find),
    /// Print the derivation tree of a valid input
    Parse(check::Parse),
    /// Make valid mutants of inputs
    Mutate(mutate::Mutate),
    /// Change an input as little as it takes to make it valid
    Repair(mutate::Repair),
    /// Generate valid inputs
    Solve(solve::Solve),
    /// List the bundled specs, or print one
    Specs(specs::Specs),
}

/// Runs the command on the process's arguments.
pub fn run_command() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Check(command) => command.run(),
        Command::Find(command) => command.run(),
        Command::Parse(command) => command.run(),
        Command::Mutate(command) => command.run(),
        Command::Repair(command) => command.run(),
        Command::Solve(command) => command.run(),
        Command::Specs(command) => command.run(),
    };
    result.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
