//! The arguments that name a spec and inputs.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;

use super::failure::{Failure, Outcome};
use engine::base::{Source, shown};
use engine::parse::Effort;
use engine::spec::{Checker, Invalid, InvalidKind, Sources, Spec};
use tools::corpus::{inputs_under, read_input, text_of_json_tree};

#[derive(Args)]
pub(super) struct SpecArguments {
    /// A bundled spec, a folder, or grammar.bnf:a.isla[:b.isla]; FILES are then all inputs [default: $PLEACH_SPEC]
    #[arg(long, value_name = "SPEC")]
    spec: Option<OsString>,
    /// A grammar, inline
    #[arg(short, long, value_name = "BNF", conflicts_with = "spec")]
    grammar: Option<String>,
    /// A further constraint, inline
    #[arg(short, long, value_name = "ISLA", allow_hyphen_values = true)]
    constraint: Vec<String>,
    /// Accepted as by `isla`; has no effect
    #[arg(short, long, value_name = "LEVEL")]
    log_level: Option<String>,
    /// *.bnf is the grammar and *.isla are constraints; anything else is an input, or a folder of inputs
    files: Vec<PathBuf>,
}

impl SpecArguments {
    /// The spec, and the files that are no part of it.
    pub fn load(&self) -> Outcome<(Spec, Vec<PathBuf>)> {
        let (spec, rest) = self.load_quietly()?;
        spec.warnings().iter().for_each(|warning| eprintln!("{warning}"));
        Ok((spec, rest))
    }

    /// Like [`Self::load`], without printing the spec's warnings.
    pub fn load_quietly(&self) -> Outcome<(Spec, Vec<PathBuf>)> {
        let is_part = |file: &PathBuf| {
            self.spec.is_none() && (Sources::takes(file) || file.extension().is_some_and(|it| it == "py"))
        };
        let (parts, rest): (Vec<_>, Vec<_>) = self.files.iter().cloned().partition(is_part);
        let from_environment =
            || std::env::var_os("PLEACH_SPEC").filter(|_| parts.is_empty() && self.grammar.is_none());
        let mut sources = self
            .spec
            .clone()
            .or_else(from_environment)
            .map_or(Ok(Sources::default()), |name| Sources::locate(&name))?;
        parts.iter().try_for_each(|file| sources.add_file(file))?;
        sources.grammars.extend(self.grammar.iter().map(|text| Source::new("--grammar", text)));
        sources.constraints.extend(self.constraint.iter().map(|text| Source::new("--constraint", text)));
        if sources.grammars.is_empty() {
            return Err(Failure::usage("no grammar: give --spec, a .bnf file or --grammar"));
        }
        Ok((Spec::compile(sources, &engine::spec::plugin::from_environment()?)?, rest))
    }

    /// For a command that takes no inputs.
    pub fn load_alone(&self) -> Outcome<Spec> {
        let (spec, rest) = self.load()?;
        rest.first().map_or(Ok(spec), |file| {
            Err(Failure::usage(format!(
                "{} is no .bnf or .isla file, and this command takes no input",
                shown(file)
            )))
        })
    }
}

#[derive(Args)]
pub(super) struct InputArguments {
    #[command(flatten)]
    spec: SpecArguments,
    /// An input, inline
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    input_string: Option<OsString>,
}

pub(super) enum Input {
    Inline(Vec<u8>),
    File(PathBuf),
}

impl InputArguments {
    /// The spec and at least one input.
    pub fn load(&self) -> Outcome<(Spec, Vec<Input>)> {
        let (spec, paths) = self.spec.load()?;
        let mut inputs: Vec<Input> =
            self.input_string.iter().map(|text| Input::Inline(text.as_encoded_bytes().into())).collect();
        for file in paths.iter().flat_map(|path| inputs_under(path)) {
            match file {
                Ok(file) => inputs.push(Input::File(file)),
                Err(error) => eprintln!("warning: skipped: {error}"),
            }
        }
        if inputs.is_empty() {
            return Err(Failure::usage(if paths.is_empty() {
                "no input: give a file, a folder or --input-string"
            } else {
                "no input: the folder has no files"
            }));
        }
        Ok((spec, inputs))
    }

    pub fn load_one(&self) -> Outcome<(Spec, Input)> {
        let (spec, mut inputs) = self.load()?;
        match inputs.len() {
            1 => Ok((spec, inputs.remove(0))),
            count => Err(Failure::usage(format!("this command takes one input, not {count}"))),
        }
    }
}

/// The files that a command reads for `spec` and `inputs`, which it must not write.
pub(super) fn files_read(spec: &Spec, inputs: &[Input]) -> Vec<PathBuf> {
    let mut files = spec.sources().files.clone();
    files.extend(std::env::split_paths(&std::env::var_os("PLEACH_PLUGIN").unwrap_or_default()));
    files.extend(inputs.iter().filter_map(Input::path).map(PathBuf::from));
    files
}

impl Input {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Inline(_) => None,
            Self::File(path) => Some(path),
        }
    }

    pub fn name(&self) -> String {
        self.path().map_or("--input-string".into(), shown)
    }

    pub fn bytes(&self) -> Outcome<Vec<u8>> {
        match self {
            Self::Inline(bytes) => Ok(bytes.clone()),
            Self::File(path) => read_input(path).map_err(Failure::io(format!("read {}", shown(path)))),
        }
    }

    /// The bytes as they are if those parse. Otherwise, if that helps, without a last line end, or as a JSON tree.
    pub fn read(&self, spec: &Spec, checker: &mut Checker) -> Outcome<Vec<u8>> {
        let bytes = self.bytes()?;
        let may_differ = bytes.ends_with(b"\n") || is_like_a_tree(&bytes);
        let other =
            (may_differ && !parses(spec, checker, &bytes)).then(|| self.other_reading(spec, checker, &bytes));
        Ok(other.flatten().unwrap_or(bytes))
    }

    /// [`Self::read`] and the verdict, with one parse if the bytes do as they are.
    pub fn read_checked(
        &self,
        spec: &Spec,
        checker: &mut Checker,
    ) -> Outcome<(Vec<u8>, Result<(), Invalid>)> {
        let bytes = self.bytes()?;
        let verdict = checker.check(spec, &bytes);
        if verdict.as_ref().is_err_and(|invalid| invalid.kind() == InvalidKind::Unparsable)
            && let Some(other) = self.other_reading(spec, checker, &bytes)
        {
            let verdict = checker.check(spec, &other);
            return Ok((other, verdict));
        }
        Ok((bytes, verdict))
    }

    fn other_reading(&self, spec: &Spec, checker: &mut Checker, bytes: &[u8]) -> Option<Vec<u8>> {
        let shorter = bytes.strip_suffix(b"\r\n").or(bytes.strip_suffix(b"\n"));
        if let Some(shorter) = shorter.filter(|shorter| parses(spec, checker, shorter)) {
            eprintln!("note: {} parses only without its last line end", self.name());
            return Some(shorter.into());
        }
        let text = is_like_a_tree(bytes).then(|| text_of_json_tree(spec, bytes))??;
        parses(spec, checker, &text).then_some(text)
    }
}

fn is_like_a_tree(bytes: &[u8]) -> bool {
    bytes.trim_ascii_start().starts_with(b"[")
}

fn parses(spec: &Spec, checker: &mut Checker, bytes: &[u8]) -> bool {
    checker.verdict(spec, bytes, Effort::THOROUGH) != Err(InvalidKind::Unparsable)
}
