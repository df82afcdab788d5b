//! What a host's environment and command line ask for.

use std::env;
use std::path::PathBuf;

use crate::spec::Spec;

/// The exit codes of the command, for the same faults.
const USAGE: i32 = 2;
const BAD_SPEC: i32 = 65;

/// Stops the host: a campaign that silently ran without its mutator would be wasted.
fn refuse(code: i32, message: impl std::fmt::Display) -> ! {
    eprintln!("{message}");
    std::process::exit(code)
}

pub(super) fn spec() -> Spec {
    let Some(name) = env::var_os("PLEACH_SPEC").filter(|name| !name.is_empty()) else {
        refuse(
            USAGE,
            "error: set PLEACH_SPEC to a bundled spec such as `xml`, a folder, or grammar.bnf:constraints.isla",
        );
    };
    if let Some(mode) = env::var_os("PLEACH_MODE").filter(|mode| !mode.is_empty() && mode != "valid") {
        refuse(USAGE, format!("error: PLEACH_MODE is `{}`, but the only mode is `valid`", mode.display()));
    }
    let spec = super::plugin::from_environment()
        .and_then(|predicates| Spec::load_with(name, &predicates))
        .unwrap_or_else(|error| refuse(if error.missing { USAGE } else { BAD_SPEC }, error));
    spec.warnings().iter().for_each(|warning| eprintln!("{warning}"));
    spec
}

pub(super) fn stats_path() -> Option<PathBuf> {
    let in_campaign = || Some(PathBuf::from(env::var_os("__AFL_OUT_DIR")?).join("pleach_stats"));
    env::var_os("PLEACH_STATS").map(PathBuf::from).or_else(in_campaign)
}

/// AFL++ tells a mutator of no limit but its built-in one, and cuts longer inputs without a word.
pub(super) fn afl_size_limit() -> usize {
    let command = std::fs::read("/proc/self/cmdline").unwrap_or_default();
    let command = String::from_utf8_lossy(&command);
    let mut options = command.split('\0').take_while(|option| *option != "--");
    let from_option = options
        .find_map(|option| option.strip_prefix("-G"))
        .and_then(|value| value.parse().ok().or_else(|| options.next()?.parse().ok()));
    from_option.or_else(|| env::var("AFL_INPUT_LEN_MAX").ok()?.parse().ok()).unwrap_or(usize::MAX)
}

pub(super) fn is_set(flag: &str) -> bool {
    env::var_os(flag).is_some_and(|value| !value.is_empty() && value != "0")
}
