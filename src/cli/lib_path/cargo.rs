//! Builds both mutator libraries with cargo, from the sources that the command carries.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs, io};

use serde_json::Value;

use super::cache::Cache;
use super::{SHARED_LIBRARY, SOURCES, STATIC_LIBRARY};
use crate::cli::failure::{Failure, Outcome};
use engine::base::shown;

/// In a shell that is set up to build a fuzz target, these would instrument the mutator too.
const TARGET_SETTINGS: [&str; 6] =
    ["CC", "CFLAGS", "RUSTFLAGS", "CARGO_ENCODED_RUSTFLAGS", "CARGO_BUILD_RUSTFLAGS", "CARGO_BUILD_TARGET"];

/// The caller holds the cache's lock.
pub(super) fn build_libraries(cache: &Cache) -> Outcome {
    let root = cache.path("build");
    let outcome = unpack(&root)
        .map_err(Failure::io(format!("write the library's sources to {}", shown(&root))))
        .and_then(|package| compile(&package))
        .and_then(|built| keep(&built, cache));
    // Hundreds of megabytes that no later call reads. Whatever stays is removed by the next build.
    let _ = fs::remove_dir_all(&root);
    outcome
}

/// Returns the folder of the C interface's package.
fn unpack(root: &Path) -> io::Result<PathBuf> {
    if root.exists() {
        fs::remove_dir_all(root)?;
    }
    for &(name, bytes) in SOURCES {
        let path = root.join(if name == "Cargo.lock" { "distribution/Cargo.lock" } else { name });
        fs::create_dir_all(path.parent().unwrap_or(root))?;
        fs::write(path, bytes)?;
    }
    let package = root.join("distribution");
    fs::copy(package.join("library.toml"), package.join("Cargo.toml"))?;
    Ok(package)
}

/// Returns the files that cargo made, wherever its configuration put them.
fn compile(package: &Path) -> Outcome<Vec<PathBuf>> {
    let is_offline = settle_offline(package)?;
    eprintln!("building the mutator library; later calls will find it at once");
    let mut build = cargo(package, "build");
    build.args(["--release", "--message-format=json-render-diagnostics"]).stderr(Stdio::inherit());
    build.args(is_offline.then_some("--offline")).args(cfg!(feature = "z3").then_some("--features=z3"));
    let output = run(&mut build)?;
    if !output.status.success() {
        return Err(Failure::usage(format!(
            "cargo could not build the mutator library. That takes Rust {} or later, a C compiler{}{}",
            env!("CARGO_PKG_RUST_VERSION"),
            if cfg!(feature = "z3") { ", libz3-dev" } else { "" },
            if is_offline { "" } else { ", and the network for crates that cargo has not kept" },
        )));
    }
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    Ok(messages
        .map_while(Result::ok)
        .filter_map(|mut message| {
            serde_json::from_value::<Vec<PathBuf>>(message.get_mut("filenames")?.take()).ok()
        })
        .flatten()
        .collect())
}

/// Whether the crates on this machine suffice: the locked versions, or else those that a `cargo install` without
/// `--locked` chose. If not, the lock file is left in force.
fn settle_offline(package: &Path) -> Outcome<bool> {
    let suffice = || -> Outcome<bool> {
        let mut tree = cargo(package, "tree");
        tree.arg("--offline").args(cfg!(feature = "z3").then_some("--features=z3"));
        Ok(run(&mut tree)?.status.success())
    };
    if suffice()? {
        return Ok(true);
    }
    let (lock, aside) = (package.join("Cargo.lock"), package.join("Cargo.lock.aside"));
    if fs::rename(&lock, &aside).is_err() {
        return Ok(false);
    }
    if suffice()? {
        return Ok(true);
    }
    fs::rename(&aside, &lock).map_err(Failure::io(format!("restore {}", shown(&lock))))?;
    Ok(false)
}

/// Runs in `package`, so that the toolchain and configuration of the user's project do not apply.
fn cargo(package: &Path, subcommand: &str) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(package).arg(subcommand);
    for name in TARGET_SETTINGS {
        command.env_remove(name);
    }
    command
}

fn run(cargo: &mut Command) -> Outcome<Output> {
    cargo.output().map_err(|error| {
        Failure::usage(format!(
            "no mutator library is installed with this command, and building one needs cargo: cannot run `{}`: \
             {error}\nPut cargo on the PATH, or install Pleach from a tarball or a .deb, which hold the library.",
            shown(cargo.get_program())
        ))
    })
}

fn keep(built: &[PathBuf], cache: &Cache) -> Outcome {
    [STATIC_LIBRARY, SHARED_LIBRARY].into_iter().try_for_each(|name| {
        let path = built.iter().find(|path| path.file_name() == Some(OsStr::new(name))).ok_or_else(|| {
            Failure::usage(format!("cargo made no {name}: its target must be Linux with glibc"))
        })?;
        cache.store(name, &fs::read(path).map_err(Failure::io(format!("read {}", shown(path))))?)?;
        // With a shared CARGO_TARGET_DIR, another build may have replaced the file.
        if super::is_own(&cache.path(name)) {
            Ok(())
        } else {
            Err(Failure::usage(format!("{} does not match this command", shown(path))))
        }
    })
}
