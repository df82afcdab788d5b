//! Makes the stamp from the library's sources and settings, since the version would not tell two commits apart.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{env, fs, io};

/// What the library is compiled from. A published crate has only the first, and its version stands for the rest.
const SOURCES: [&str; 5] =
    ["include", "../engine/src", "../../grammars", "../../mutator-c/src", "../../specs"];

/// So that one build of the same sources is not taken for a slower or an instrumented one.
const SETTINGS: [&str; 5] = ["TARGET", "PROFILE", "OPT_LEVEL", "DEBUG", "CARGO_ENCODED_RUSTFLAGS"];

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    SETTINGS.map(env::var_os).hash(&mut hasher);
    for source in SOURCES.iter().map(Path::new).filter(|source| source.exists()) {
        println!("cargo::rerun-if-changed={}", source.display());
        hash_files(source, &mut hasher)?;
    }
    let solver = if cfg!(feature = "z3") { "z3" } else { "no-z3" };
    let arch = env::var("CARGO_CFG_TARGET_ARCH").unwrap_or_default();
    let stamp = format!("{}-{arch}-{solver}-{:016x}", env!("CARGO_PKG_VERSION"), hasher.finish());
    println!("cargo::rustc-env=PLEACH_STAMP={stamp}");
    println!("cargo::metadata=text={stamp}");
    Ok(())
}

/// Leaves out tests, hidden files, such as an editor's, and broken links.
fn hash_files(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_file() {
        (path, fs::read(path)?).hash(hasher);
    } else if path.is_dir() {
        let mut names =
            fs::read_dir(path)?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()?;
        names.retain(|name| name != "tests" && !name.as_encoded_bytes().starts_with(b"."));
        names.sort();
        for name in names {
            hash_files(&path.join(name), hasher)?;
        }
    }
    Ok(())
}
