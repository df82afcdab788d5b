//! The `pleach` command: one file for each subcommand, and what they share.

mod check;
mod cmin;
mod config;
mod coverage;
mod create;
mod dict;
mod explain;
mod failure;
mod fuzz;
mod import;
mod inputs;
mod learn;
mod lib_path;
mod lint;
mod manual;
mod mutate;
mod output;
mod parse;
mod progress;
mod solve;
mod specs;
mod stats;
mod target;
mod tmin;
mod tune;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, Parser, Subcommand};

use engine::base::shown;
use failure::Failure;

/// Checks, repairs, mutates and generates inputs that keep to a grammar and its ISLa constraints.
#[derive(Parser)]
#[command(
    name = "pleach",
    version,
    disable_version_flag = true,
    args_override_self = true,
    infer_long_args = true,
    after_help = "Exit codes: 0 success, 1 invalid or not found, 2 wrong usage, 65 a bad spec."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print version
    #[arg(short = 'V', visible_short_alias = 'v', long, action = ArgAction::Version)]
    version: (),
}

impl Arguments {
    /// Ends the process if the arguments are wrong, or ask for help.
    fn read(words: &[OsString]) -> Self {
        Self::try_parse_from(words).unwrap_or_else(|error| {
            // The error quotes a word as it is, and that may be a file's name.
            let as_text = Self::try_parse_from(words.iter().map(shown)).err();
            as_text.filter(|it| it.kind() == error.kind()).unwrap_or(error).exit()
        })
    }
}

#[derive(Subcommand)]
enum Command {
    /// Say whether inputs satisfy the spec, and if not, why
    Check(check::Check),
    /// List the files that satisfy the spec
    Find(check::Find),
    /// Print the derivation tree of a valid input
    Parse(parse::Parse),
    /// Make valid mutants of inputs
    Mutate(mutate::Mutate),
    /// Change an input as little as it takes to make it valid
    Repair(mutate::Repair),
    /// Generate valid inputs
    Solve(solve::Solve),
    /// Run a command on generated inputs, and keep what it prints
    Fuzz(fuzz::Fuzz),
    /// Say which paths of the grammar and which constraints a corpus exercises
    Coverage(coverage::Coverage),
    /// Shrink an input while a command does the same with it
    Tmin(tmin::Tmin),
    /// Copy a small part of a corpus that covers as much as the whole
    Cmin(cmin::Cmin),
    /// Write a spec's keywords as a dictionary for AFL++ or libFuzzer
    Dict(dict::Dict),
    /// Search for the cost weights that suit a spec
    Tune(tune::Tune),
    /// Turn an ANTLR, ABNF or JSON grammar into BNF
    Import(import::Import),
    /// Find what in a spec or a corpus would waste a campaign
    Lint(lint::Lint),
    /// Learn constraints from a grammar and samples
    Learn(learn::Learn),
    /// Report on a live or finished campaign
    Stats(stats::Stats),
    /// Print the path of the mutator library
    LibPath(lib_path::LibPath),
    /// Print the man page or shell completions
    Manual(manual::Manual),
    /// Write a small spec to start from
    Create(create::Create),
    /// Print the default configuration file
    Config(config::Config),
    /// List the bundled specs, or print one
    Specs(specs::Specs),
}

/// Runs the command on the process's arguments.
pub fn run_command() -> ExitCode {
    run().map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

fn run() -> failure::Outcome {
    let words = config::with_defaults(&Arguments::command(), std::env::args_os().collect())?;
    match Arguments::read(&words).command {
        Command::Check(command) => command.run(),
        Command::Find(command) => command.run(),
        Command::Parse(command) => command.run(),
        Command::Mutate(command) => command.run(),
        Command::Repair(command) => command.run(),
        Command::Solve(command) => command.run(),
        Command::Fuzz(command) => command.run(),
        Command::Coverage(command) => command.run(),
        Command::Tmin(command) => command.run(),
        Command::Cmin(command) => command.run(),
        Command::Dict(command) => command.run(),
        Command::Tune(command) => command.run(),
        Command::Import(command) => command.run(),
        Command::Lint(command) => command.run(),
        Command::Learn(command) => command.run(),
        Command::Stats(command) => command.run(),
        Command::LibPath(command) => command.run(),
        Command::Manual(command) => command.run(),
        Command::Create(command) => command.run(),
        Command::Config(command) => command.run(),
        Command::Specs(command) => command.run(),
    }
}
