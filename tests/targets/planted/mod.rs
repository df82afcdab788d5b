//! What the tests of all four hosts share: a format, a seed, and a target with planted bugs.
#![allow(dead_code, reason = "each test program uses only some of these")]

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{Folder, Run, root};

pub fn folder() -> PathBuf {
    root().join("tests/targets/planted")
}

pub fn spec() -> pleach::Spec {
    pleach::Spec::load(folder()).unwrap()
}

/// A valid input, one byte and one letter away from the bug "long".
pub fn seed() -> Vec<u8> {
    let body = b"T\x10sixteen letters.";
    [&body[..], &crc32fast::hash(body).to_le_bytes()].concat()
}

/// A folder with the seed in `seeds`.
pub fn workplace() -> Folder {
    let workplace = Folder::new();
    workplace.write("seeds/seed", seed());
    workplace
}

/// A command that has none of the caller's settings for Pleach or AFL++, and asks nothing of the machine.
pub fn command(program: impl AsRef<Path>) -> Command {
    let mut command = Command::new(program.as_ref());
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| name.starts_with("AFL_") || name.starts_with("PLEACH_")) {
            command.env_remove(name);
        }
    }
    let flags = ["AFL_NO_UI", "AFL_NO_AFFINITY", "AFL_SKIP_CPUFREQ", "AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES"];
    command.envs(flags.map(|flag| (flag, "1")));
    command
}

/// The compiler's command for `target.c`, to which the caller may add. `None` if the test must be skipped.
pub fn compiler(program: &str, output: &Path) -> Option<Command> {
    crate::common::require(Path::new(program)).then(|| {
        let rustc = Run::of(Command::new("rustc").args(["--print", "host-tuple"])).exits(0);
        let (mut build, tuple) = (cc::Build::new(), rustc.stdout.trim());
        build.compiler(program).host(tuple).target(tuple).opt_level(1).debug(true).cargo_metadata(false);
        let mut command = build
            .emit_rerun_if_env_changed(false)
            .out_dir(output.parent().unwrap())
            .get_compiler()
            .to_command();
        command.arg("-fsanitize=fuzzer").arg(folder().join("target.c")).arg("-o").arg(output);
        command
    })
}

/// The files of a folder whose names start with `prefix`.
pub fn files(folder: &Path, prefix: &str) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(Result::unwrap);
    let mut files: Vec<_> = entries
        .filter(|it| it.file_name().to_string_lossy().starts_with(prefix))
        .map(|it| it.path())
        .collect();
    files.sort();
    files
}

/// Reads a counter from Pleach's statistics.
pub fn counter(stats: &str, name: &str) -> u64 {
    let value = stats.lines().rev().find_map(|line| line.strip_prefix(name)?.strip_prefix('\t'));
    value.unwrap_or_else(|| panic!("no {name} in:\n{stats}")).parse().unwrap()
}
