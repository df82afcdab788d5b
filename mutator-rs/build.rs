//! Builds the C interface of Pleach with a cargo of its own, and links the static library.
//!
//! cargo-fuzz instruments every dependency, and stable cargo has no flags for one package. An ordinary dependency
//! would run several times slower, and fill libFuzzer's table of recent comparisons with its own.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

const WITH_Z3: bool = cfg!(feature = "z3");

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_CFG_FUZZING").is_none() {
        return Ok(());
    }
    for source in
        ["Cargo.lock", "Cargo.toml", "crates/engine", "crates/stamp", "grammars", "mutator-c", "specs"]
    {
        println!("cargo::rerun-if-changed=../{source}");
    }
    let (out, target) = (PathBuf::from(variable("OUT_DIR")), variable("TARGET"));
    let shared = target_folder(&out, &target).unwrap_or(&out).join("pleach-fuzz");
    let built = shared.join(&target).join("release");

    // Another build may want other features, and must wait until the files are copied.
    fs::create_dir_all(&shared)?;
    let lock = fs::File::create(shared.join("lock"))?;
    lock.lock()?;
    cargo(&["rustc", "--lib", "--crate-type=staticlib"], &shared);
    fs::copy(built.join("libpleach_mutator.a"), out.join("libpleach_mutator.a"))?;
    if target == variable("HOST") {
        cargo(&["build", "--example=check_spec"], &shared);
        // `check_spec!` looks for this name wherever libraries are searched.
        fs::copy(built.join("examples/check_spec"), out.join("pleach-check-spec"))?;
    }

    println!("cargo::rustc-link-search=native={}", out.display());
    println!("cargo::rustc-link-lib=static:-bundle=pleach_mutator");
    if WITH_Z3 {
        println!("cargo::rustc-link-lib=z3");
    }
    Ok(())
}

/// The folder that all profiles and sanitizers share. `out` is `FOLDER/[TARGET/]PROFILE/build/...`.
fn target_folder<'a>(out: &'a Path, target: &str) -> Option<&'a Path> {
    let profile = out.ancestors().find(|folder| folder.ends_with("build"))?.parent()?;
    profile.ancestors().skip(1).find(|folder| !folder.ends_with(target))
}

/// Nothing here depends on the profile or the flags of the outer build, so only the first of those compiles.
fn cargo(arguments: &[&str], folder: &Path) {
    let mut cargo = Command::new(variable("CARGO"));
    cargo
        .args(arguments)
        .args(["--release", "--locked", "--no-default-features", "--manifest-path=../mutator-c/Cargo.toml"])
        .args(WITH_Z3.then_some("--features=z3"))
        .args(["--target", &variable("TARGET"), "--target-dir"])
        .arg(folder)
        .env("CARGO_BUILD_BUILD_DIR", folder)
        // This replaces cargo-fuzz's flags, and keeps the symbols of a crate apart from those of the
        // instrumented copy that the target may use.
        .env("CARGO_ENCODED_RUSTFLAGS", "-Cmetadata=pleach")
        // Empty, not unset: the `cargo` of OSS-Fuzz's builder is a script that fails on an unset variable.
        .envs([("RUSTFLAGS", ""), ("CFLAGS", "")])
        // With LTO the library would define the standard library's symbols a second time.
        .env("CARGO_PROFILE_RELEASE_LTO", "false")
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        // Standard output would be read as this script's instructions.
        .stdout(io::stderr());
    assert!(cargo.status().is_ok_and(|status| status.success()), "failed: {cargo:?}");
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|error| panic!("{name}: {error}"))
}
