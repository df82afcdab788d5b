//! Files in a spec's folder that look like parts of the spec, but are not loaded.
//!
//! Loading them would change what the folder means, and one may have been renamed to turn it off. So each gets a warning.

use std::path::{Path, PathBuf};

use super::Sources;
use crate::base::shown;

/// A folder with more entries than this is a corpus.
const MAX_ENTRIES: usize = 256;

/// The warning for an entry of the folder that was passed over, if it needs one.
pub(super) fn warning(entry: &Path) -> Option<String> {
    let name = entry.file_name()?.to_string_lossy().to_lowercase();
    let cause = if name.starts_with('.') {
        // Those of macOS and Emacs only accompany a file.
        let is_companion = name.starts_with("._") || name.starts_with(".#");
        (!is_companion && [".bnf", ".isla"].iter().any(|it| name.ends_with(it))).then_some("it is hidden")
    } else if entry.is_dir() {
        holds_only_constraints(entry).then_some("the .isla files of a spec lie beside its grammar")
    } else {
        let is_like_a_part = name.split('.').skip(1).any(is_like_an_ending);
        is_like_a_part.then_some("the names of a spec's files end in .bnf or .isla, in lower case")
    }?;
    Some(format!("warning: {} is not loaded: {cause}", shown(entry)))
}

/// An editor's backup, `isla~`, is not.
fn is_like_an_ending(ending: &str) -> bool {
    let word = ending.split([' ', '_', '-']).next().unwrap_or_default();
    word == "bnf" || (!word.ends_with(['~', '#']) && strsim::damerau_levenshtein(word, "isla") <= 1)
}

/// With a grammar, it would be a spec of its own.
fn holds_only_constraints(folder: &Path) -> bool {
    let entries = folder.read_dir().into_iter().flatten().flatten().take(MAX_ENTRIES);
    let parts: Vec<PathBuf> = entries.map(|entry| entry.path()).filter(|file| Sources::takes(file)).collect();
    !parts.is_empty() && parts.iter().all(|file| file.extension().is_some_and(|it| it == "isla"))
}
