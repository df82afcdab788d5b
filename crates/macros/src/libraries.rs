//! Finds the mutator libraries that were built for the command, and has the assembler copy them in.

use std::path::{Path, PathBuf};
use std::{env, fs};

use proc_macro::TokenStream;

const STEM: &str = "libpleach_mutator";

pub fn carry(folders: &[PathBuf]) -> TokenStream {
    let Ok(stamp) = env::var("PLEACH_STAMP") else { return TokenStream::new() };
    let Some(shared) = shared_library(folders, &stamp) else { return TokenStream::new() };
    // The compiler does not watch the files, so the text must change when they do.
    let mut assembly = format!("/* {stamp} */\n");
    for ending in ["so", "a"] {
        let file = quoted(&shared.with_extension(ending));
        // `R` keeps the linker from dropping a section that nothing refers to.
        assembly += &format!(".pushsection {STEM}.{ending}, \"R\"\n.incbin {file}\n.popsection\n");
    }
    format!("::core::arch::global_asm!({assembly:?}, options(raw));").parse().expect("this is Rust")
}

/// The newest with this stamp. Cargo may add a hash to the name, and keeps those of other builds beside it.
fn shared_library(folders: &[PathBuf], stamp: &str) -> Option<PathBuf> {
    let entries = folders.iter().filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
    let mut found: Vec<_> = entries
        .filter(|it| it.file_name().to_str().is_some_and(|it| it.starts_with(STEM) && it.ends_with(".so")))
        .map(|entry| entry.path())
        .collect();
    found.sort_by_cached_key(|path| path.metadata().and_then(|it| it.modified()).ok());
    found.into_iter().rfind(|path| {
        fs::read(path).is_ok_and(|bytes| memchr::memmem::find(&bytes, stamp.as_bytes()).is_some())
    })
}

/// As a string for the assembler, in which octal escapes can stand for any byte.
fn quoted(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    format!("\"{}\"", bytes.iter().map(|byte| format!("\\{byte:03o}")).collect::<String>())
}
