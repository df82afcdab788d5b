//! Builds the C interface of Pleach with a cargo of its own, and links the static library.
//!
//! cargo-fuzz instruments every dependency, and stable cargo has no flags for one package. An ordinary dependency
//! would run several times slower, and fill libFuzzer's table of recent comparisons with its own.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_CFG_FUZZING").is_none() {
        return;
    }
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    for source in ["Cargo.lock", "Cargo.toml", "build.rs", "crates/engine", "grammars", "mutator-c", "specs"]
    {
        println!("cargo::rerun-if-changed={}", root.join(source).display());
    }
    let (out, target) = (PathBuf::from(variable("OUT_DIR")), variable("TARGET"));
    let mut cargo = Command::new(variable("CARGO"));
    cargo
        .args(["rustc", "--release", "--locked", "--no-default-features", "--crate-type=staticlib"])
        .arg("--manifest-path")
        .arg(root.join("mutator-c/Cargo.toml"))
        .args(["--target", &target, "--target-dir"])
        .arg(&out)
        // This replaces cargo-fuzz's flags, and keeps the symbols of a crate apart from those of the
        // instrumented copy that the target may use.
        .env("CARGO_ENCODED_RUSTFLAGS", "-Cmetadata=pleach")
        // With LTO the library would define the standard library's symbols a second time.
        .env("CARGO_PROFILE_RELEASE_LTO", "false")
        .env("CARGO_BUILD_BUILD_DIR", &out)
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        // Standard output would be read as this script's instructions.
        .stdout(std::io::stderr());
    let with_z3 = env::var_os("CARGO_FEATURE_Z3").is_some();
    cargo.args(with_z3.then_some("--features=z3"));
    assert!(cargo.status().is_ok_and(|status| status.success()), "failed: {cargo:?}");

    println!("cargo::rustc-link-search=native={}", out.join(target).join("release").display());
    println!("cargo::rustc-link-lib=static:-bundle=pleach_mutator");
    if with_z3 {
        println!("cargo::rustc-link-lib=z3");
    }
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|error| panic!("{name}: {error}"))
}
