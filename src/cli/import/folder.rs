//! `import` of a binary format, which gives a spec's folder.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::{Import, read};
use crate::cli::failure::{Failure, Outcome};
use crate::cli::output::Destination;
use engine::base::{Source, shown};
use engine::spec::{Plugins, Sources, Spec, SpecError};
use import::{Description, SpecFolder};

/// Where packages put the `.proto` files that come with `protoc`.
const INCLUDE_FOLDERS: [&str; 2] = ["/usr/local/include", "/usr/include"];

impl Import {
    /// `None` for a grammar.
    pub(super) fn description(&self) -> Option<Description> {
        match self.format.as_deref().or_else(|| self.files.first()?.extension()?.to_str())? {
            "kaitai" | "ksy" => Some(Description::Kaitai),
            "protobuf" | "proto" => Some(Description::Protobuf),
            _ => None,
        }
    }

    pub(super) fn write_folder(&self, description: Description) -> Outcome {
        let Some(folder) = &self.directory else {
            let cause = "this format gives a grammar and constraints; name a folder for them with -d";
            // What does not fit one grammar is refused as any other such file is.
            let refusal = |_| SpecError::broken(format!("error: {cause}")).into();
            return Err(self.output_file.as_ref().map_or(Failure::usage(cause), refusal));
        };
        let mut sources = Vec::new();
        for path in &self.files {
            sources.push(read(path).map_err(Failure::io(format!("read {}", shown(path))))?);
        }
        let (warnings, spec) =
            description.import(sources, self.start.as_deref(), &mut |path, from| self.find(path, from));
        let _ = warnings.iter().try_for_each(|warning| writeln!(io::stderr(), "{warning}"));
        let SpecFolder { name, bnf, isla } = spec.map_err(SpecError::broken)?;
        let [bnf_path, isla_path] = ["bnf", "isla"].map(|ending| folder.join(format!("{name}.{ending}")));
        let (grammars, constraints) =
            (vec![Source::new(shown(&bnf_path), &bnf)], vec![Source::new(shown(&isla_path), &isla)]);
        Spec::compile(Sources { grammars, constraints, ..Sources::default() }, &Plugins::default())?;

        std::fs::create_dir_all(folder).map_err(Failure::io(format!("create {}", shown(folder))))?;
        let mut files =
            vec![(Destination::open(Some(&bnf_path), &self.files)?.overwriting_if(self.force)?, bnf)];
        // Constraints of an earlier import must not outlive their grammar.
        if !isla.is_empty() || isla_path.exists() {
            files.push((Destination::open(Some(&isla_path), &self.files)?.overwriting_if(self.force)?, isla));
        }
        files.iter().try_for_each(|(file, text)| file.write(text.as_bytes()))
    }

    /// An import starts at the folder of a file, or at one above it, which is where a collection has its root.
    fn find(&self, path: &str, from: &Source) -> Option<Source> {
        let files = [Path::new(&from.name)].into_iter().chain(self.files.iter().map(PathBuf::as_path));
        let upwards = |file: &Path| {
            let depth = std::path::absolute(file).map_or(0, |it| it.components().count());
            let parent = |folder: &PathBuf| {
                Some(if folder.file_name().is_some() { folder.with_file_name("") } else { folder.join("..") })
            };
            std::iter::successors(Some(file.with_file_name("")), parent).take(depth)
        };
        let folders = files.flat_map(upwards).chain(INCLUDE_FOLDERS.map(PathBuf::from));
        let mut candidates =
            folders.map(|folder| folder.join(path.trim_start_matches('/'))).filter(|it| it.is_file());
        candidates.find_map(|file| read(&file).ok())
    }
}
