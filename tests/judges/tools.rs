//! The real parsers. Each judges many inputs at once, since starting it takes longer than judging one.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{self, Folder, Run, root, text};

/// A complaint about at least one of the inputs.
type Verdict = Result<(), String>;

pub struct Judge {
    pub spec: &'static str,
    needs: &'static [&'static str],
    pub verdict: fn(&[Vec<u8>]) -> Verdict,
}

pub const XMLLINT: Judge = Judge { spec: "xml", needs: &["/usr/bin/xmllint"], verdict: xmllint };
pub const GCC: Judge = Judge { spec: "scriptsize-c", needs: &["/usr/bin/gcc"], verdict: gcc };
pub const CSV_CRATE: Judge = Judge { spec: "csv", needs: &[], verdict: csv_crate };
pub const DOCUTILS: Judge =
    Judge { spec: "rest", needs: &["/usr/lib/python3/dist-packages/docutils"], verdict: docutils };
pub const GRAPHVIZ: Judge = Judge { spec: "dot", needs: &["/usr/bin/nop"], verdict: graphviz };
pub const RACKET: Judge = Judge { spec: "racket", needs: &["/usr/bin/racket"], verdict: racket };
pub const PYTHON_JSON: Judge = Judge { spec: "json", needs: &["/usr/bin/python3"], verdict: python_json };

impl Judge {
    pub fn installed(self) -> Option<Self> {
        self.needs.iter().map(Path::new).all(common::require).then_some(self)
    }

    /// Fails with the first input that is rejected.
    pub fn assert_accepts(&self, inputs: &[Vec<u8>]) {
        for mut suspects in inputs.chunks(1000) {
            let Err(mut complaint) = (self.verdict)(suspects) else { continue };
            while suspects.len() > 1 {
                let (first, second) = suspects.split_at(suspects.len() / 2);
                suspects = if (self.verdict)(first).is_err() { first } else { second };
            }
            complaint = (self.verdict)(suspects).err().unwrap_or(complaint);
            panic!("the judge of {} rejects {:?}:\n{complaint}", self.spec, text(&suspects[0]));
        }
    }
}

fn write_all(folder: &Folder, inputs: &[Vec<u8>]) -> Vec<PathBuf> {
    inputs.iter().enumerate().map(|(index, input)| folder.write(&format!("{index:06}"), input)).collect()
}

/// Some errors, those of namespaces among them, leave its exit code at 0.
fn xmllint(inputs: &[Vec<u8>]) -> Verdict {
    let folder = Folder::new();
    let files = write_all(&folder, inputs);
    let run = Run::of(Command::new("/usr/bin/xmllint").args(["--noout", "--nonet"]).args(files));
    if run.code == Some(0) && !run.stderr.contains(" error : ") { Ok(()) } else { Err(run.stderr) }
}

/// Each input is the body of a function whose name no input can spell.
fn gcc(inputs: &[Vec<u8>]) -> Verdict {
    let function = |(index, body): (usize, &Vec<u8>)| {
        [format!("void _body{index}(void) {{\n").as_bytes(), body, b"\n}\n"].concat()
    };
    let folder = Folder::new();
    let file = folder.write("bodies.c", inputs.iter().enumerate().flat_map(function).collect::<Vec<u8>>());
    let run = Run::of(Command::new("/usr/bin/gcc").args(["-fsyntax-only", "-w"]).arg(file));
    if run.code == Some(0) { Ok(()) } else { Err(run.stderr) }
}

/// The separator is the first that splits the first record.
fn csv_crate(inputs: &[Vec<u8>]) -> Verdict {
    inputs.iter().try_for_each(|input| {
        let records = |separator| {
            let mut reader = csv::ReaderBuilder::new();
            reader
                .has_headers(false)
                .flexible(false)
                .delimiter(separator)
                .from_reader(&input[..])
                .into_records()
        };
        let splits = |&separator: &u8| {
            records(separator).next().is_some_and(|first| first.is_ok_and(|it| it.len() > 1))
        };
        let separator = b",;\t".iter().copied().find(splits).unwrap_or(b',');
        records(separator).try_for_each(|record| record.map(drop).map_err(|error| error.to_string()))
    })
}

/// `nop -p` parses and does no more. Even a warning counts, since it means that a token was misread.
fn graphviz(inputs: &[Vec<u8>]) -> Verdict {
    let folder = Folder::new();
    silent(Command::new("/usr/bin/nop").arg("-p").args(write_all(&folder, inputs)))
}

fn racket(inputs: &[Vec<u8>]) -> Verdict {
    script("/usr/bin/racket", "expand.rkt", inputs)
}

fn python_json(inputs: &[Vec<u8>]) -> Verdict {
    script("/usr/bin/python3", "strict_json.py", inputs)
}

/// Runs a script that takes a folder and prints its complaints.
fn script(interpreter: &str, name: &str, inputs: &[Vec<u8>]) -> Verdict {
    let folder = Folder::new();
    write_all(&folder, inputs);
    silent(Command::new(interpreter).arg(root().join("tests/judges").join(name)).arg(folder.path()))
}

fn silent(judge: &mut Command) -> Verdict {
    let run = Run::of(judge);
    if run.code == Some(0) && run.said().is_empty() { Ok(()) } else { Err(run.said()) }
}

/// docutils reads almost anything as a paragraph, so it must also find the titles and items that the grammar does.
fn docutils(inputs: &[Vec<u8>]) -> Verdict {
    let folder = Folder::new();
    write_all(&folder, inputs);
    let mut python = Command::new("/usr/bin/python3");
    let run = Run::of(python.arg(root().join("tests/judges/rest.py")).arg(folder.path())).exits(0);
    let intended = intended_counts(inputs);
    assert_eq!((run.stdout.lines().count(), intended.len()), (inputs.len(), inputs.len()));
    run.stdout.lines().zip(intended).try_for_each(|(line, counts)| {
        if line.ends_with(&format!("\tok\t{counts}")) {
            Ok(())
        } else {
            Err(format!("expected {counts}, got {line}"))
        }
    })
}

/// Counts in the tree of one `pleach parse`, whose grammar is that of a list of documents.
fn intended_counts(documents: &[Vec<u8>]) -> Vec<String> {
    let grammar =
        fs::read_to_string(root().join("grammars/rest.bnf")).unwrap().replace("<start>", "<document>");
    let folder = Folder::new();
    folder.write("list.bnf", grammar + r#"<start> ::= <document> ("\x00" <document>)*"#);
    folder.write("list", documents.join(&0));
    let tree = folder.pleach("parse --no-pretty-print list.bnf list").exits(0).stdout;
    let opening = |symbol: &str| format!("[\"{symbol}\", [[");
    let counts = |document: &str| {
        let count = |symbol| document.matches(&opening(symbol)).count();
        format!("titles={}\titems={}", count("<heading>"), count("<item>") + count("<entry>"))
    };
    tree.split(&opening("<document>")).skip(1).map(counts).collect()
}
