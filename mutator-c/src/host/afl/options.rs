//! What Pleach reads of AFL++'s own options and variables.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::host::dictionary;
use crate::host::settings::{command_line, leading_number, variable};

/// `afl-fuzz` sets this for its mutators; its other tools do not.
const OUT_DIR: &str = "__AFL_OUT_DIR";
/// The options of `afl-fuzz` that take a value, in any release.
const WITH_VALUE: &[u8] = b"abBceEfFgGiIKlLmMopPsStTVwx";

pub(super) fn is_campaign() -> bool {
    variable(OUT_DIR).is_some()
}

/// For AFL++ any text but the empty one turns a variable on, `0` too.
pub(super) fn is_set(flag: &str) -> bool {
    variable(flag).is_some()
}

/// Whether the host has loaded further mutators or post-processors.
pub(super) fn has_company() -> bool {
    const LIBRARIES: &[u8] = b"AFL_CUSTOM_MUTATOR_LIBRARY=";
    // The host cuts the list into strings where it stands, so its later parts look like further variables.
    let environment = std::fs::read("/proc/self/environ").unwrap_or_default();
    let mut strings = environment.split(|&byte| byte == 0).filter(|string| !string.is_empty());
    let first = strings.find_map(|string| string.strip_prefix(LIBRARIES));
    let is_library = |next: &[u8]| !next.contains(&b'=') || Path::new(OsStr::from_bytes(next)).is_file();
    (first.is_some() && strings.next().is_some_and(is_library)) || is_set("AFL_PYTHON_MODULE")
}

/// The instance's own folder.
pub(super) fn out_folder() -> Option<PathBuf> {
    variable(OUT_DIR).map(PathBuf::from)
}

pub(super) fn stats_path() -> Option<PathBuf> {
    let in_campaign = || Some(out_folder()?.join("pleach_stats"));
    variable("PLEACH_STATS").map(PathBuf::from).or_else(in_campaign)
}

/// The options of `afl-fuzz` that have a value, each with its letter.
pub(super) struct Options(Vec<(u8, OsString)>);

impl Options {
    /// Empty under any other program, whose letters mean other things.
    pub fn of_host() -> Self {
        Self::read(&if is_campaign() { command_line() } else { Vec::new() })
    }

    /// As `getopt` does: letters may stand in a cluster, and the first argument that is no option is the target.
    fn read(command: &[OsString]) -> Self {
        let (mut arguments, mut options) = (command.iter().map(|argument| argument.as_bytes()), Vec::new());
        while let Some([b'-', cluster @ ..]) = arguments.next().filter(|it| !matches!(*it, b"-" | b"--")) {
            let Some(place) = cluster.iter().position(|letter| WITH_VALUE.contains(letter)) else { continue };
            let value =
                Some(&cluster[place + 1..]).filter(|joined| !joined.is_empty()).or_else(|| arguments.next());
            options.extend(value.map(|value| (cluster[place], OsStr::from_bytes(value).to_owned())));
        }
        Self(options)
    }

    fn values(&self, letter: u8) -> impl Iterator<Item = &OsStr> {
        self.0.iter().filter(move |option| option.0 == letter).map(|option| &*option.1)
    }

    pub fn words(&self) -> Vec<Vec<u8>> {
        self.values(b'x').flat_map(read_dictionary).collect()
    }

    /// Whether the run is meant to repeat: it has a seed, and is not ended by the clock alone.
    pub fn repeats(&self) -> bool {
        let has = |letter| self.values(letter).next().is_some();
        has(b's') && (has(b'E') || !has(b'V'))
    }

    /// AFL++ tells a mutator of no limit but its built-in one, and cuts longer inputs without a word.
    pub fn size_limit(&self) -> Option<usize> {
        let given =
            self.values(b'G').last().map(OsStr::to_owned).or_else(|| variable("AFL_INPUT_LEN_MAX"))?;
        leading_number(given.as_bytes()).try_into().ok()
    }
}

/// `-x` takes `path` or `path@level`.
fn read_dictionary(value: &OsStr) -> Vec<Vec<u8>> {
    let mut parts = value.as_bytes().splitn(2, |&byte| byte == b'@');
    let path = Path::new(OsStr::from_bytes(parts.next().unwrap_or_default()));
    dictionary::read(path, parts.next().and_then(|level| leading_number(level).try_into().ok()).unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_are_read_as_getopt_reads_them() {
        let cases = [
            ("-i in -G 16 -- t", Some(16)),
            ("-G16 -G 20k t", Some(20)),
            ("-dG 16 t", Some(16)),
            ("-DdG16 t", Some(16)),
            ("-T -G -G 9 t", Some(9)),
            ("-iG 16", None),
            ("-i in t -G 16", None),
            ("-i in -- t -G 16", None),
        ];
        for (line, limit) in cases {
            let command: Vec<OsString> = line.split(' ').map(OsString::from).collect();
            assert_eq!(Options::read(&command).size_limit(), limit, "{line}");
        }
    }
}
