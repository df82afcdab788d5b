//! Stamps the build with a hash of its sources. For the command, it also lists those sources, from which
//! `pleach lib-path` can build the mutator library, and looks for Z3 before minutes are spent on compiling.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// All that the mutator library is compiled from. A folder counts with everything in it.
const SOURCES: &[&str] = &[
    "Cargo.toml",
    // Cargo refuses a manifest that names a missing benchmark.
    "benches",
    "build.rs",
    "distribution/build.rs",
    "distribution/include",
    "distribution/library.toml",
    "distribution/src",
    "grammars",
    "patterns",
    "specs",
    "src",
];

fn main() -> io::Result<()> {
    let mut files = Vec::new();
    for source in SOURCES.iter().map(Path::new).filter(|source| source.exists()) {
        println!("cargo::rerun-if-changed={}", source.display());
        collect_files(source, &mut files)?;
    }
    files.sort();
    println!("cargo::rustc-env=PLEACH_STAMP={}", stamp(&files)?);

    if cfg!(feature = "cli") {
        // The stamp leaves this out, because cargo rewrites it.
        files.extend(Some(PathBuf::from("Cargo.lock")).filter(|lock| lock.exists()));
        fs::write(out_dir().join("sources.rs"), table(&files))?;
    }
    #[cfg(all(feature = "cli", feature = "z3"))]
    z3::require();
    Ok(())
}

fn out_dir() -> PathBuf {
    env::var_os("OUT_DIR").expect("cargo sets OUT_DIR").into()
}

/// Leaves out hidden files, such as an editor's, and broken links.
fn collect_files(path: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    if path.is_file() {
        files.push(path.to_owned());
    } else if path.is_dir() {
        for entry in fs::read_dir(path)? {
            let entry = entry?;
            if !entry.file_name().as_encoded_bytes().starts_with(b".") {
                collect_files(&entry.path(), files)?;
            }
        }
    }
    Ok(())
}

/// Equal for a command and a library that belong together. No stamp is the start of another.
fn stamp(files: &[PathBuf]) -> io::Result<String> {
    let mut hasher = DefaultHasher::new();
    for file in files {
        (file, fs::read(file)?).hash(&mut hasher);
    }
    let arch = env::var("CARGO_CFG_TARGET_ARCH").unwrap_or_default();
    let solver = if cfg!(feature = "z3") { "z3" } else { "no-z3" };
    Ok(format!("{}-{arch}-{solver}-{:016x}", env!("CARGO_PKG_VERSION"), hasher.finish()))
}

/// A Rust expression: each file's path with its bytes.
fn table(files: &[PathBuf]) -> String {
    let row =
        |file| format!("({file:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), '/', {file:?}))),\n");
    format!("&[\n{}]", files.iter().map(row).collect::<String>())
}

#[cfg(all(feature = "cli", feature = "z3"))]
mod z3 {
    use std::process::Command;
    use std::{env, fs};

    /// Stops the build if the linker is sure to fail. A crate that depends on Pleach may supply Z3 in ways that
    /// cannot be seen from here, so only a build of Pleach itself is stopped.
    pub fn require() {
        println!("cargo::rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
        let is_unknowable = option_env!("CARGO_PRIMARY_PACKAGE").is_none()
            || ["Z3_LIBRARY_PATH_OVERRIDE", "DOCS_RS"].iter().any(|name| env::var_os(name).is_some())
            || env::var("CARGO_ENCODED_RUSTFLAGS").is_ok_and(|flags| flags.contains("-L"));
        if is_unknowable || succeeds(Command::new("pkg-config").args(["--exists", "z3"])) {
            return;
        }
        if links(&[]) && !links(&["-lz3"]) {
            println!(
                "cargo::error=the Z3 library is missing: install libz3-dev (Debian, Ubuntu) or z3-devel"
            );
            println!("cargo::error=if it is in a folder of its own, name that in Z3_LIBRARY_PATH_OVERRIDE");
            println!("cargo::error=to do without Z3, add: --no-default-features --features cli");
        }
    }

    fn links(libraries: &[&str]) -> bool {
        let (source, program) = (super::out_dir().join("probe.c"), super::out_dir().join("probe"));
        let Ok(compiler) = cc::Build::new().cargo_metadata(false).try_get_compiler() else { return false };
        fs::write(&source, "int main(void) { return 0; }\n").is_ok()
            && succeeds(compiler.to_command().arg(source).arg("-o").arg(program).args(libraries))
    }

    fn succeeds(command: &mut Command) -> bool {
        command.output().is_ok_and(|output| output.status.success())
    }
}
