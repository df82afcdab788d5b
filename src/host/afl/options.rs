//! What Pleach reads of AFL++'s own options and variables.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::host::dictionary;
use crate::host::settings::variable;

/// `afl-fuzz` sets this for its mutators; its other tools do not.
const OUT_DIR: &str = "__AFL_OUT_DIR";

pub(super) fn is_campaign() -> bool {
    variable(OUT_DIR).is_some()
}

pub(super) fn words(command: &[OsString]) -> Vec<Vec<u8>> {
    option_values(command, "-x").flat_map(read_dictionary).collect()
}

pub(super) fn is_set(flag: &str) -> bool {
    variable(flag).is_some_and(|value| value != "0")
}

/// The values of a short option of the host, whether written `-G 9` or `-G9`.
fn option_values<'a>(command: &'a [OsString], option: &'a str) -> impl Iterator<Item = &'a OsStr> {
    command.iter().take_while(|argument| *argument != "--").enumerate().filter_map(|(index, argument)| {
        match argument.as_bytes().strip_prefix(option.as_bytes())? {
            [] => command.get(index + 1).map(OsString::as_os_str),
            joined => Some(OsStr::from_bytes(joined)),
        }
    })
}

/// `-x` takes `path` or `path@level`.
fn read_dictionary(value: &OsStr) -> Vec<Vec<u8>> {
    let with_level = value.to_str().and_then(|value| value.split_once('@'));
    match with_level {
        Some((path, level)) => dictionary::read(Path::new(path), level.parse().unwrap_or(0)),
        None => dictionary::read(Path::new(value), 0),
    }
}

/// AFL++ tells a mutator of no limit but its built-in one, and cuts longer inputs without a word.
pub(super) fn size_limit(command: &[OsString]) -> Option<usize> {
    let given = option_values(command, "-G").last().map(OsStr::to_owned);
    given.or_else(|| variable("AFL_INPUT_LEN_MAX"))?.to_str()?.parse().ok()
}

pub(super) fn stats_path() -> Option<PathBuf> {
    let in_campaign = || Some(PathBuf::from(variable(OUT_DIR)?).join("pleach_stats"));
    variable("PLEACH_STATS").map(PathBuf::from).or_else(in_campaign)
}
