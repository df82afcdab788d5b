//! `config`, and the `.islarc` files that change the defaults of flags.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, Args, Command, CommandFactory};
use toml::{Table, Value};

use super::failure::{Failure, Outcome};
use super::output::Destination;
use engine::base::shown;

const FILE_NAME: &str = ".islarc";

#[derive(Args)]
pub(super) struct Config {
    /// Write the configuration here instead of printing it
    #[arg(short, long, value_name = "FILE")]
    output_file: Option<PathBuf>,
}

fn flag_name(arg: &Arg) -> Option<String> {
    arg.get_long().map(|long| format!("--{long}")).or(arg.get_short().map(|short| format!("-{short}")))
}

impl Config {
    pub fn run(self) -> Outcome {
        let mut text = format!(
            "# Defaults for flags. ./{FILE_NAME} wins over ~/{FILE_NAME}; [[defaults.default]] is for every command.\n"
        );
        for command in super::Arguments::command().get_subcommands() {
            let line = |arg: &Arg| {
                let value = arg.get_default_values().first()?.to_str()?;
                let quotes = if value.parse::<f64>().is_ok() { "" } else { "\"" };
                Some(format!("\"{}\" = {quotes}{value}{quotes}\n", flag_name(arg)?))
            };
            // A flag that excludes others would do so as a default too.
            let is_free = |arg: &&Arg| {
                command.get_arguments().all(|other| !command.get_arg_conflicts_with(other).contains(arg))
            };
            let lines: String = command.get_arguments().filter(is_free).filter_map(line).collect();
            if !lines.is_empty() {
                text += &format!("\n[[defaults.{}]]\n{lines}", command.get_name());
            }
        }
        Destination::open(self.output_file.as_deref(), &[])?.write(text.as_bytes())
    }
}

/// Puts the configured flags before those that were typed, which then override them.
pub(super) fn with_defaults(program: &Command, mut arguments: Vec<OsString>) -> Outcome<Vec<OsString>> {
    let Some(command) = arguments.get(1).and_then(|name| program.find_subcommand(name)) else {
        return Ok(arguments);
    };
    let mut defaults = Vec::new();
    for path in std::env::home_dir()
        .into_iter()
        .chain([PathBuf::new()])
        .map(|folder| folder.join(FILE_NAME))
        .filter(|path| path.is_file())
    {
        let file = read(&path)?;
        for section in ["default", command.get_name()] {
            let tables = file
                .get("defaults")
                .and_then(|all| all.get(section)?.as_array())
                .into_iter()
                .flatten()
                .filter_map(Value::as_table);
            for (flag, value) in tables.flatten() {
                let knows = |flag: &str| {
                    command.get_arguments().any(|arg| flag_name(arg).is_some_and(|name| name == flag))
                };
                if !knows(flag) && section != "default" {
                    eprintln!("warning: {}: `{section}` has no flag `{flag}`", shown(&path));
                }
                let argument = match value {
                    Value::Boolean(true) => Some(flag.clone()),
                    Value::Boolean(false) => {
                        Some(flag.replacen("--", "--no-", 1)).filter(|negated| knows(negated))
                    }
                    Value::String(text) => Some(format!("{flag}={text}")),
                    Value::Integer(number) => Some(format!("{flag}={number}")),
                    Value::Float(number) => Some(format!("{flag}={number}")),
                    _ => {
                        return Err(Failure::usage(format!(
                            "{}: `{flag}` needs a string, a number, true or false",
                            shown(&path)
                        )));
                    }
                };
                defaults.extend(argument.filter(|_| knows(flag)).map(OsString::from));
            }
        }
    }
    arguments.splice(2..2, defaults);
    Ok(arguments)
}

fn read(path: &Path) -> Outcome<Table> {
    let text = std::fs::read_to_string(path).map_err(Failure::io(format!("read {}", shown(path))))?;
    text.parse().map_err(|error| Failure::usage(format!("{}: {error}", shown(path))))
}
