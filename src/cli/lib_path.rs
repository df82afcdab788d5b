//! `lib-path`: finds the mutator library that belongs to this command, or unpacks the one that it carries.
//!
//! A library belongs to the command if it holds the same stamp, which `crates/stamp/build.rs` makes.

mod carried;

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use clap::Args;

use super::failure::{Failure, Outcome};
use super::output::print;
use engine::base::shown;
use stamp::{HEADERS, STAMP};
use tools::corpus::replace_file;

const SHARED_LIBRARY: &str = "libpleach_mutator.so";
const STATIC_LIBRARY: &str = "libpleach_mutator.a";
const HEADER: &str = "pleach_mutator.h";

#[derive(Args)]
#[command(after_help = "After `cargo install`, the first call unpacks the library into ~/.cache/pleach.")]
pub(super) struct LibPath {
    /// The static library, for linking into a libFuzzer target
    #[arg(long = "static", conflicts_with = "header")]
    archive: bool,
    /// The C header pleach_mutator.h; pleach_plugin.h is beside it
    #[arg(long)]
    header: bool,
    /// Print no path, but the compiler option with which the static library sees all of a target's comparisons
    #[arg(long, conflicts_with_all = ["archive", "header"])]
    wrap: bool,
}

impl LibPath {
    pub fn run(self) -> Outcome {
        if self.wrap {
            return print(wrap_option().as_bytes());
        }
        let path = match (self.header, self.archive) {
            (true, _) => header()?,
            (_, true) => library(STATIC_LIBRARY)?,
            _ => library(SHARED_LIBRARY)?,
        };
        print(&[path.as_os_str().as_bytes(), b"\n"].concat())
    }
}

/// For the functions in `mutator-c/src/wrap.c`.
fn wrap_option() -> String {
    let hooks =
        ["cmp1", "cmp2", "cmp4", "cmp8", "const_cmp1", "const_cmp2", "const_cmp4", "const_cmp8", "switch"];
    let functions = ["memcmp", "bcmp", "strcmp", "strncmp", "strcasecmp", "strncasecmp", "strstr"];
    let names = hooks
        .map(|hook| format!("__sanitizer_cov_trace_{hook}"))
        .into_iter()
        .chain(functions.map(String::from));
    format!("-Wl{}\n", names.map(|name| format!(",--wrap={name}")).collect::<String>())
}

fn library(name: &str) -> Outcome<PathBuf> {
    // A build tree, then a tarball or a system package.
    let nearby = installed_folders("lib").into_iter().map(|folder| folder.join(name));
    let (own, foreign): (Vec<_>, Vec<_>) = nearby.filter(|path| path.exists()).partition(|path| is_own(path));
    if let Some(path) = own.into_iter().next() {
        return Ok(path);
    }
    for path in foreign {
        eprintln!("warning: ignoring {}, which is not from the same build as this command", shown(&path));
    }
    let bytes = carried::read(name).map_err(Failure::io("read this command's own file"))?.ok_or_else(|| {
        Failure::usage(format!(
            "{name} is neither beside this command, nor in ../lib from there, nor inside it: install Pleach again"
        ))
    })?;
    unpack(name, &bytes)
}

fn is_own(library: &Path) -> bool {
    fs::read(library).is_ok_and(|bytes| memchr::memmem::find(&bytes, STAMP.as_bytes()).is_some())
}

fn header() -> Outcome<PathBuf> {
    let is_complete = |folder: &Path| HEADERS.iter().all(|(name, bytes)| holds(&folder.join(name), bytes));
    if let Some(folder) = installed_folders("include").into_iter().find(|folder| is_complete(folder)) {
        return Ok(folder.join(HEADER));
    }
    for (name, bytes) in HEADERS {
        unpack(name, bytes)?;
    }
    Ok(cache()?.join(HEADER))
}

fn holds(file: &Path, bytes: &[u8]) -> bool {
    fs::read(file).is_ok_and(|found| found == bytes)
}

/// The file appears whole or not at all, so calls may run together, and a fuzzer keeps the one that it has loaded.
fn unpack(name: &str, bytes: &[u8]) -> Outcome<PathBuf> {
    let folder = cache()?;
    let path = folder.join(name);
    if !holds(&path, bytes) {
        fs::create_dir_all(folder)
            .and_then(|()| replace_file(&path, bytes))
            .map_err(Failure::io(format!("write {} (XDG_CACHE_HOME moves it)", shown(&path))))?;
    }
    Ok(path)
}

/// The folder for this build's files.
fn cache() -> Outcome<PathBuf> {
    let roots =
        [env::var_os("XDG_CACHE_HOME").map(PathBuf::from), env::home_dir().map(|it| it.join(".cache"))];
    // The XDG rules say to ignore a relative path.
    let root = roots.into_iter().flatten().find(|root| root.is_absolute());
    root.map(|root| root.join("pleach").join(STAMP))
        .ok_or_else(|| Failure::usage("there is no home folder for the library: set XDG_CACHE_HOME"))
}

/// The executable's folder, and `../sibling` from there. Links to the executable are resolved.
fn installed_folders(sibling: &str) -> Vec<PathBuf> {
    let Ok(command) = env::current_exe() else { return Vec::new() };
    let mut above = command.ancestors().skip(1);
    above.next().map(Path::to_owned).into_iter().chain(above.next().map(|root| root.join(sibling))).collect()
}
