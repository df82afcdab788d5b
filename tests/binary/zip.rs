//! ZIP, as the example and as the bundled spec, judged by `unzip -t`.

use std::process::Command;

use crate::common::{Folder, Run, root};
use crate::format::{Format, Verdict, count_with, files_of, kinds_of, sample_size, write_all};

pub const ZIP: Format = Format {
    grammar: "examples/zip/zip.bnf",
    constraints: "examples/zip/zip.isla",
    seeds: "examples/zip/seeds",
    needs: &["/usr/bin/unzip"],
    judge: unzip,
};

const BUNDLED: Format = Format {
    grammar: "grammars/zip.bnf",
    constraints: "specs/zip.isla",
    seeds: "tests/seeds/zip",
    needs: &["/usr/bin/unzip", "/usr/bin/zip"],
    // One at a time: after an archive with ZIP64, unzip takes sound ones for overlapping.
    judge: |inputs| inputs.chunks(1).try_for_each(unzip),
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

#[test]
fn the_judge_accepts_ten_generations_of_each_layout() {
    let mutants = BUNDLED.descendants(&[BUNDLED.seeds(), vec![Vec::new()]].concat(), sample_size() / 16, 10);
    BUNDLED.assert_valid(&mutants);
    assert!(kinds_of(&mutants, |it| places(it, b"PK\x03\x04").len()) >= 4, "numbers of files");
    assert!(count_with(&mutants, "PK\x07\x08") * 5 >= mutants.len(), "few mutants have a descriptor");
    assert!(count_with(&mutants, "PK\x06\x06") * 10 >= mutants.len(), "few mutants end as ZIP64 does");
}

#[test]
fn what_zip_and_python_write_is_valid() {
    if BUNDLED.is_installed() {
        let writer = root().join("tests/binary/write_zips.py");
        BUNDLED.assert_round_trips(&files_of(Command::new("/usr/bin/python3").arg(writer)));
    }
}

/// A size that fails to direct the parser shows only in an archive of some length.
#[test]
fn many_files_with_descriptors_are_valid() {
    if BUNDLED.is_installed() {
        let script = "seq 9000 | split -l 90 && zip -q -fd -n a:e:i all.zip x* && rm x*";
        BUNDLED.assert_round_trips(&files_of(Command::new("sh").args(["-c", script])));
    }
}

#[test]
fn faults_of_descriptors_and_records_are_named_and_repaired() {
    let seed = BUNDLED.seeds().remove(0);
    let [descriptor, record, end] =
        [b"PK\x07\x08", b"PK\x01\x02", b"PK\x05\x06"].map(|it| places(&seed, it)[0]);
    let flipped = |at: usize| {
        let mut archive = seed.clone();
        archive[at] ^= 1;
        archive
    };
    BUNDLED.assert_refuses_and_repairs(&[
        ("A file has the CRC", flipped(descriptor + 4)),
        ("A file states the size", flipped(descriptor + 12)),
        ("A record repeats", flipped(record + 46)),
        ("Every file has a record", flipped(record + 42)),
        ("The end states", flipped(end + 12)),
        ("<directory-at>", flipped(end + 16)),
    ]);
}

#[test]
fn near_mutants_break_checksums_and_records() {
    BUNDLED.assert_near_mutants_break(100, &["A file has the CRC", "A record repeats"]);
}
