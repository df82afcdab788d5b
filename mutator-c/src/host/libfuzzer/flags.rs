//! libFuzzer's command line, read as libFuzzer reads it.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::host::settings::leading_number;

pub(super) struct Flags(Vec<OsString>);

impl Flags {
    pub fn new(mut command: Vec<OsString>) -> Self {
        let is_last =
            |it: &OsString| value(it, "ignore_remaining_args").is_some_and(|it| leading_number(it) != 0);
        command.truncate(command.iter().position(is_last).unwrap_or(usize::MAX));
        Self(command)
    }

    fn value(&self, name: &str) -> Option<&[u8]> {
        self.0.iter().rev().find_map(|argument| value(argument, name))
    }

    pub fn number(&self, name: &str) -> Option<i64> {
        self.value(name).map(leading_number)
    }

    pub fn is_on(&self, name: &str) -> bool {
        self.number(name).is_some_and(|number| number != 0)
    }

    pub fn path(&self, name: &str) -> Option<&Path> {
        self.value(name).map(|value| Path::new(OsStr::from_bytes(value)))
    }

    /// The arguments that are no flags.
    pub fn corpora(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().filter(|argument| !argument.as_bytes().starts_with(b"-")).map(Path::new)
    }
}

fn value<'a>(argument: &'a OsStr, name: &str) -> Option<&'a [u8]> {
    argument.as_bytes().strip_prefix(b"-")?.strip_prefix(name.as_bytes())?.strip_prefix(b"=")
}
