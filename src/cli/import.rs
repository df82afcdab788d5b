//! `import`.

mod folder;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::PossibleValuesParser;

use super::failure::{Failure, Outcome};
use super::output::{Destination, refuse_inputs};
use engine::base::{Source, shown};
use engine::spec::SpecError;
use import::{Format, Imported, MAX_BYTES, Options, import};

#[derive(Args)]
pub(super) struct Import {
    /// The files of one grammar, or `-` for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Write the BNF here instead of printing it
    #[arg(short, long, value_name = "FILE")]
    output_file: Option<PathBuf>,
    /// For a .ksy or .proto file: write the spec into this folder
    #[arg(short, long, value_name = "DIR", conflicts_with = "output_file")]
    directory: Option<PathBuf>,
    /// Overwrite the files in that folder
    #[arg(short, long, requires = "directory")]
    force: bool,
    /// The rule that is a whole input [default: the likeliest]
    #[arg(long, value_name = "RULE")]
    start: Option<String>,
    /// In a Fuzzing Book grammar, read `?`, `*` and `+` as operators
    #[arg(long)]
    ebnf: bool,
    /// The format of the files [default: by their endings]
    #[arg(long, value_name = "NAME", value_parser = formats())]
    format: Option<String>,
    /// Import what is left even if most of the grammar needs something that cannot be carried over
    #[arg(long)]
    partial: bool,
}

fn formats() -> PossibleValuesParser {
    PossibleValuesParser::new(Format::NAMES.map(|it| it.0).into_iter().chain(["kaitai", "protobuf"]))
}

impl Import {
    pub fn run(self) -> Outcome {
        if let Some(description) = self.description() {
            return self.write_folder(description);
        } else if self.directory.is_some() {
            return Err(Failure::usage(
                "-d is for .ksy and .proto files; a grammar is one file, which -o names",
            ));
        }
        let is_stdin = |path: &PathBuf| path.as_os_str() == "-";
        let mut files: Vec<PathBuf> = self
            .files
            .iter()
            .map(|path| if is_stdin(path) { "/dev/stdin".into() } else { path.clone() })
            .collect();
        let destination = Destination::open(self.output_file.as_deref(), &files)?;
        let mut sources = Vec::new();
        for path in &self.files {
            sources.push(read(path).map_err(Failure::io(format!("read {}", shown(path))))?);
        }
        let mut find = |name: &str| {
            let mut places = self.files.iter().map(|given| given.with_file_name(format!("{name}.g4")));
            let (source, path) = places.find_map(|path| Some((read(&path).ok()?, path)))?;
            files.push(path);
            Some(source)
        };
        let format = self.format.as_deref().and_then(Format::named);
        let options =
            Options { start: self.start.as_deref(), ebnf: self.ebnf, format, partial: self.partial };
        let Imported { warnings, bnf } = import(sources, options, &mut find);
        // A reader that has had enough of the warnings still gets the BNF.
        let _ = warnings.iter().try_for_each(|warning| writeln!(io::stderr(), "{warning}"));
        // The grammar may have named further files.
        refuse_inputs(self.output_file.as_deref(), &files)?;
        destination.write(bnf.map_err(SpecError::broken)?.as_bytes())
    }
}

/// Old grammars are often in Latin-1, and some editors save UTF-16.
fn read(path: &Path) -> io::Result<Source> {
    let (name, file): (_, Box<dyn Read>) = match path.to_str() {
        Some("-") => ("standard input".into(), Box::new(io::stdin())),
        _ => (shown(path), Box::new(File::open(path)?)),
    };
    let mut bytes = Vec::new();
    if file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)? > MAX_BYTES {
        return Err(io::Error::other("it is larger than 8 MiB"));
    }
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text: String = match (&bytes[..], str::from_utf8(&bytes)) {
        (_, Ok(text)) => text.into(),
        ([0xff, 0xfe, ..], _) => utf16(u16::from_le_bytes),
        ([0xfe, 0xff, ..], _) => utf16(u16::from_be_bytes),
        _ => bytes.iter().copied().map(char::from).collect(),
    };
    // In each of the formats, a carriage return alone ends a line too.
    Ok(Source::new(name, &text.replace("\r\n", "\n").replace('\r', "\n")))
}
