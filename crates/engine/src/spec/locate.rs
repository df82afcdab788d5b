//! From what a user typed to the text of a spec.

use std::ffi::OsStr;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::bundled::BUNDLED;
use super::{SpecError, strays};
use crate::base::{Fault, Source, Span, shown, suggestion};
use crate::grammar::{Grammar, Transform};

const MAX_FILE_BYTES: u64 = 8 << 20;

#[derive(Default)]
pub struct Sources {
    /// Their rules together make one grammar.
    pub grammars: Vec<Source>,
    pub constraints: Vec<Source>,
    /// Those that were read.
    pub files: Vec<PathBuf>,
    /// Of files that were not.
    pub warnings: Vec<String>,
}

impl Sources {
    pub fn of_texts(grammar: &str, constraints: &str) -> Self {
        let (grammars, constraints) =
            (vec![Source::new("grammar", grammar)], vec![Source::new("constraints", constraints)]);
        Self { grammars, constraints, ..Self::default() }
    }

    /// A bundled name wins over a folder of that name, which `./name` reaches.
    pub fn locate(spec: &OsStr) -> Result<Self, SpecError> {
        if let Some(bundled) = BUNDLED.iter().find(|bundled| bundled.name == spec) {
            let constraints = |text| Source::new(format!("specs/{}.isla", bundled.name), text);
            return Ok(Self {
                grammars: vec![Source::new(format!("grammars/{}.bnf", bundled.name), bundled.grammar)],
                constraints: bundled.constraints.map(constraints).into_iter().collect(),
                ..Self::default()
            });
        }
        let (path, shown) = (Path::new(spec), shown(spec));
        let mut sources = Self::default();
        let files: Vec<PathBuf> = if path.is_dir() {
            let entries = path
                .read_dir()
                .map_err(|error| SpecError::missing(format!("cannot read {shown}: {error}")))?;
            let is_hidden =
                |file: &Path| file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
            let mut entries: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
            entries.sort();
            let (parts, others): (Vec<_>, Vec<_>) =
                entries.into_iter().partition(|file| Self::takes(file) && !is_hidden(file));
            sources.warnings.extend(others.iter().filter_map(|entry| strays::warning(entry)));
            parts
        } else if path.is_file() {
            vec![path.into()]
        } else if shown.contains(['.', ':']) {
            std::env::split_paths(spec).filter(|file| !file.as_os_str().is_empty()).collect()
        } else {
            let names = || BUNDLED.iter().map(|bundled| bundled.name);
            let (all, hint) = (names().collect::<Vec<_>>().join(", "), suggestion(&shown, names()));
            return Err(SpecError::missing(format!(
                "`{shown}` is no folder, no file and no bundled spec ({all}){hint}"
            )));
        };
        files.iter().try_for_each(|file| sources.add_file(file))?;
        if sources.grammars.is_empty() {
            let mut error = SpecError::missing(format!("{shown} has no grammar: a spec needs a .bnf file"));
            error.message.extend(sources.warnings.iter().flat_map(|warning| ["\n", warning]));
            return Err(error);
        }
        Ok(sources)
    }

    /// Whether `path` is named like a part of a spec.
    pub fn takes(path: &Path) -> bool {
        path.extension().is_some_and(|extension| extension == "bnf" || extension == "isla")
    }

    pub fn add_file(&mut self, path: &Path) -> Result<(), SpecError> {
        let name = shown(path);
        if path.extension().is_some_and(|extension| extension == "py") {
            let cause = "Pleach runs no Python. Write a grammar as BNF (`isla.language.unparse_grammar` prints it), \
                         and a predicate with the functions in docs/constraints.md";
            return Err(SpecError::missing(format!("{name}: {cause}")));
        }
        if !Self::takes(path) {
            return Err(SpecError::missing(format!("{name}: the files of a spec end in .bnf or .isla")));
        }
        let mut bytes = Vec::new();
        let read =
            std::fs::File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
        if read.map_err(|error| SpecError::missing(format!("cannot read {name}: {error}")))? as u64
            > MAX_FILE_BYTES
        {
            return Err(SpecError::broken(format!(
                "error: {name}: a spec file may have {} MiB at most",
                MAX_FILE_BYTES >> 20
            )));
        }
        let kind = if name.ends_with(".bnf") { &mut self.grammars } else { &mut self.constraints };
        kind.push(Source::decode(name, &bytes).map_err(SpecError::broken)?);
        self.files.push(path.into());
        Ok(())
    }

    pub(super) fn grammar(&self, transforms: &[Arc<dyn Transform>]) -> Result<Grammar, SpecError> {
        let texts: Vec<&str> = self.grammars.iter().map(|source| &*source.text).collect();
        Grammar::read_with(&texts.join("\n"), transforms).map_err(|fault| self.error(None, fault))
    }

    pub(super) fn error(&self, constraints: Option<usize>, fault: Fault) -> SpecError {
        let (source, span) = self.place(constraints, &fault.span);
        SpecError::broken(source.error(&Fault { span, ..fault }))
    }

    /// The file that `span` lies in, and where. It is a span of that file of constraints, or else of the joined grammars.
    pub fn place(&self, constraints: Option<usize>, span: &Span) -> (&Source, Span) {
        if let Some(index) = constraints {
            return (&self.constraints[index], span.clone());
        }
        let (mut index, mut start) = (0, span.start);
        while start > self.grammars[index].text.len() && index + 1 < self.grammars.len() {
            (start, index) = (start - self.grammars[index].text.len() - 1, index + 1);
        }
        (&self.grammars[index], start..start + span.len())
    }
}
