//! The judge.

use std::path::Path;
use std::process::Command;

use crate::common::{self, Folder, Run, text};

const XMLLINT: &str = "/usr/bin/xmllint";

pub fn is_installed() -> bool {
    common::require(Path::new(XMLLINT))
}

/// Judges many inputs at once, each in a file that is named by its index.
pub fn run(inputs: &[impl AsRef<[u8]>]) -> Run {
    let folder = Folder::new();
    let names: Vec<String> = (0..inputs.len()).map(|index| index.to_string()).collect();
    names.iter().zip(inputs).for_each(|(name, input)| _ = folder.write(name, input));
    Run::of(Command::new(XMLLINT).current_dir(folder.path()).args(["--noout", "--nonet"]).args(names))
}

/// Errors of namespaces and of validity leave its exit code at 0, but count here.
pub fn finds_errors(inputs: &[impl AsRef<[u8]>]) -> bool {
    let run = run(inputs);
    run.code != Some(0) || run.stderr.contains(" error : ")
}

pub fn assert_accepts(inputs: &[Vec<u8>]) {
    if let Some(batch) = inputs.chunks(1000).find(|batch| finds_errors(batch)) {
        let culprit = batch.iter().find(|input| finds_errors(&[input])).expect("no input fails alone");
        panic!("xmllint rejects {:?}:\n{}", text(culprit), run(&[culprit]).stderr);
    }
}
