//! `lib-path`: finds the mutator library that belongs to this command, or builds it.
//!
//! A library belongs to the command if it holds the same stamp, which `build.rs` makes from the sources and the
//! choice of Z3. The version alone would not tell two commits apart.

mod cache;
mod cargo;

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use clap::Args;

use super::failure::Outcome;
use super::output::print;
use cache::Cache;
use engine::base::shown;

const STAMP: &str = env!("PLEACH_STAMP");

/// Each file that the library is built from, by its path in the package.
static SOURCES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

const SHARED_LIBRARY: &str = "libpleach_mutator.so";
const STATIC_LIBRARY: &str = "libpleach_mutator.a";
const HEADER: &str = "pleach_mutator.h";

#[derive(Args)]
#[command(
    after_help = "After `cargo install`, the first call builds the library, which takes a few minutes."
)]
pub(super) struct LibPath {
    /// The static library, for linking into a libFuzzer target
    #[arg(long = "static", conflicts_with = "header")]
    archive: bool,
    /// The C header pleach_mutator.h; pleach_plugin.h is beside it
    #[arg(long)]
    header: bool,
}

impl LibPath {
    pub fn run(self) -> Outcome {
        let path = match (self.header, self.archive) {
            (true, _) => header()?,
            (_, true) => library(STATIC_LIBRARY)?,
            _ => library(SHARED_LIBRARY)?,
        };
        print(&[path.as_os_str().as_bytes(), b"\n"].concat())
    }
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
    let cache = Cache::open()?;
    let path = cache.path(name);
    if !is_own(&path) {
        let _lock = cache.lock()?;
        // Another process may have built it while this one waited.
        if !is_own(&path) {
            cargo::build_libraries(&cache)?;
        }
    }
    Ok(path)
}

fn is_own(library: &Path) -> bool {
    fs::read(library).is_ok_and(|bytes| memchr::memmem::find(&bytes, STAMP.as_bytes()).is_some())
}

fn header() -> Outcome<PathBuf> {
    let headers = || {
        SOURCES.iter().filter_map(|&(path, bytes)| Some((path.strip_prefix("distribution/include/")?, bytes)))
    };
    let is_complete = |folder: &Path| {
        headers().all(|(name, bytes)| fs::read(folder.join(name)).is_ok_and(|found| found == bytes))
    };
    if let Some(folder) = installed_folders("include").into_iter().find(|folder| is_complete(folder)) {
        return Ok(folder.join(HEADER));
    }
    let cache = Cache::open()?;
    if !is_complete(cache.folder()) {
        headers().try_for_each(|(name, bytes)| cache.store(name, bytes))?;
    }
    Ok(cache.path(HEADER))
}

/// The executable's folder, and `../sibling` from there. Links to the executable are resolved.
fn installed_folders(sibling: &str) -> Vec<PathBuf> {
    let Ok(command) = env::current_exe() else { return Vec::new() };
    let mut above = command.ancestors().skip(1);
    above.next().map(Path::to_owned).into_iter().chain(above.next().map(|root| root.join(sibling))).collect()
}
