//! What a host's environment, command line and own binary ask for.

use std::env;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use engine::spec::{Sources, Spec};

/// The exit codes of the command, for the same faults.
pub(super) const USAGE: i32 = 2;
const BAD_SPEC: i32 = 65;

/// Gives the value that the fuzz target carries for a setting, if it has one.
pub(super) type Embedded = fn(&str) -> Option<String>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// Pleach and the host share the time, and not all of Pleach's mutants are valid.
    Mix,
    /// Pleach mutates, and this share of its mutants is only nearly valid.
    Mutate { near_percent: u8 },
    /// The host mutates, and Pleach mends lengths and checksums.
    Fix,
}

/// Stops the host: a campaign that silently ran without its mutator would be wasted.
pub(super) fn refuse(code: i32, message: impl std::fmt::Display) -> ! {
    eprintln!("{message}");
    std::process::exit(code)
}

pub(super) fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

pub(super) fn spec(embedded: Embedded) -> Spec {
    let name = variable("PLEACH_SPEC").or_else(|| embedded("PLEACH_SPEC").map(OsString::from));
    let loaded = engine::spec::plugin::from_environment().and_then(|plugins| {
        match (name, embedded("PLEACH_GRAMMAR_TEXT")) {
            (Some(name), _) => Spec::compile(Sources::locate(&name)?, &plugins),
            (None, Some(grammar)) => {
                let constraints = embedded("PLEACH_CONSTRAINTS_TEXT").unwrap_or_default();
                Spec::compile(Sources::of_texts(&grammar, &constraints), &plugins)
            }
            (None, None) => refuse(
                USAGE,
                "error: set PLEACH_SPEC to a bundled spec such as `xml`, a folder, or grammar.bnf:constraints.isla",
            ),
        }
    });
    let spec = loaded.unwrap_or_else(|error| refuse(if error.missing { USAGE } else { BAD_SPEC }, error));
    spec.warnings().iter().for_each(|warning| eprintln!("{warning}"));
    spec
}

/// The two settings go together, so the environment replaces both of the embedded ones or neither.
pub(super) fn mode(embedded: Embedded) -> Mode {
    let names = ["PLEACH_MODE", "PLEACH_NEAR"];
    let [mode, near] = match names.map(|name| Some(variable(name)?.to_string_lossy().into_owned())) {
        [None, None] => names.map(embedded),
        given => given,
    };
    match (mode.as_deref().unwrap_or(if near.is_some() { "valid" } else { "mix" }), near) {
        ("mix", None) => Mode::Mix,
        ("valid", None) => Mode::Mutate { near_percent: 0 },
        ("near", None) => Mode::Mutate { near_percent: 100 },
        ("fix", None) => Mode::Fix,
        ("valid", Some(near)) => match near.parse() {
            Ok(near_percent @ 0..=100) => Mode::Mutate { near_percent },
            _ => refuse(USAGE, format!("error: PLEACH_NEAR is `{near}`, but must be a percentage, 0 to 100")),
        },
        ("mix" | "near" | "fix", Some(_)) => {
            refuse(USAGE, "error: PLEACH_NEAR goes only with PLEACH_MODE=valid")
        }
        (mode, _) => refuse(
            USAGE,
            format!("error: PLEACH_MODE is `{mode}`, but must be `mix`, `valid`, `near` or `fix`"),
        ),
    }
}

/// The host's arguments. A static library is not told them, so `env::args` is only the fallback.
pub(super) fn command_line() -> Vec<OsString> {
    match std::fs::read("/proc/self/cmdline") {
        Ok(line) => line.split(|&byte| byte == 0).skip(1).map(|it| OsString::from_vec(it.to_vec())).collect(),
        Err(_) => env::args_os().skip(1).collect(),
    }
}

/// The number that `text` starts with, as `atoi` reads it: 0 if there is none.
pub(super) fn leading_number(text: &[u8]) -> i64 {
    let text = text.trim_ascii_start();
    let (sign, digits) = match text {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    };
    let digits = digits.iter().take_while(|byte| byte.is_ascii_digit());
    sign * digits.fold(0i64, |sum, digit| sum.saturating_mul(10).saturating_add((digit - b'0').into()))
}
