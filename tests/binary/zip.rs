//! The worked example, a format that exists only as a spec, judged by `unzip -t`.

use std::process::Command;

use crate::common::{Folder, Run};
use crate::format::{Format, Verdict, kinds_of, write_all};

pub const ZIP: Format = Format {
    grammar: "examples/zip/zip.bnf",
    constraints: "examples/zip/zip.isla",
    seeds: "examples/zip/seeds",
    needs: &["/usr/bin/unzip"],
    judge: unzip,
};

/// It takes a pattern for many archives, and exits with the worst result, a warning included.
fn unzip(inputs: &[Vec<u8>]) -> Verdict {
    let folder = Folder::new();
    write_all(&folder, inputs);
    let run = Run::of(Command::new("/usr/bin/unzip").args(["-tq", "0*"]).current_dir(folder.path()));
    let passed = run.stdout.matches("No errors detected").count();
    if run.code == Some(0) && passed == inputs.len() { Ok(()) } else { Err(run.said()) }
}

fn places(archive: &[u8], signature: &[u8]) -> Vec<usize> {
    memchr::memmem::find_iter(archive, signature).collect()
}

#[test]
fn the_judge_accepts_all_mutants() {
    ZIP.assert_mutants_are_valid();
}

#[test]
fn wrong_offsets_and_crcs_are_named_and_mended() {
    let (spec, seed) = (ZIP.spec(), ZIP.seeds().remove(1));
    let (record, end) = (places(&seed, b"PK\x01\x02")[1], places(&seed, b"PK\x05\x06")[0]);
    for (at, title) in
        [(14, "A file has the CRC"), (record + 42, "A record repeats"), (end + 16, "The end says")]
    {
        let mut broken = seed.clone();
        broken[at] ^= 1;
        let message = spec.check(&broken).unwrap_err().to_string();
        assert!(message.contains(title), "{message}");
        assert_eq!(pleach::Mutator::new(&spec, 1).fix(&broken), Some(&seed[..]), "{title}");
        assert!(!ZIP.is_installed() || unzip(&[broken]).is_err(), "{title}");
    }
}

#[test]
fn files_come_and_go() {
    let mutants = ZIP.mutants();
    assert!(kinds_of(&mutants, |it| places(it, b"PK\x03\x04").len()) >= 4, "numbers of files");
    assert_eq!(kinds_of(&mutants, |it| it[8]), 2, "methods");
}
