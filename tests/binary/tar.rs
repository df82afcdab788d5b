//! tar, judged by GNU tar and Python's `tarfile`.

use std::fs;
use std::process::Command;

use pleach::Spec;

use crate::common::{self, Folder, Run};
use crate::format::{Format, kinds_of, python_judge};

pub const TAR: Format = Format {
    grammar: "grammars/tar.bnf",
    constraints: "specs/tar.isla",
    seeds: "tests/seeds/tar",
    needs: &["/usr/bin/tar", "/usr/bin/python3"],
    judge: |inputs| python_judge("tar.py", inputs),
};

fn filled(bytes: impl AsRef<[u8]>, width: usize) -> Vec<u8> {
    let mut field = bytes.as_ref().to_vec();
    field.resize(field.len().next_multiple_of(width).max(width), 0);
    field
}

fn header(name_field: &[u8], kind: char, size: usize, target: &str) -> Vec<u8> {
    let numbers = format!("0000644\x000000000\x000000000\0{size:011o}\x0000000000000\0");
    let rest = [&[kind as u8][..], &filled(target, 100), &filled("ustar\x0000", 255)].concat();
    let parts = |checksum: &str| [name_field, numbers.as_bytes(), checksum.as_bytes(), &rest].concat();
    parts(&format!("{:06o}\0 ", parts("        ").into_iter().map(u32::from).sum::<u32>()))
}

fn entry(name: &str, kind: char, content: &str, target: &str) -> Vec<u8> {
    let blocks = if content.is_empty() { Vec::new() } else { filled(content, 512) };
    [header(&filled(name, 100), kind, content.len(), target), blocks].concat()
}

/// The kind and the size in each header.
fn headers(archive: &[u8]) -> Vec<(char, usize)> {
    let mut at = 0;
    let next = || {
        let header = Some(&archive[at..at + 512]).filter(|header| header[0] != 0)?;
        let size = usize::from_str_radix(&common::text(&header[124..135]), 8).unwrap();
        at += 512 + size.next_multiple_of(512);
        Some((header[156].into(), size))
    };
    std::iter::from_fn(next).collect()
}

#[test]
fn the_judges_accept_all_mutants() {
    TAR.assert_mutants_are_valid();
}

#[test]
fn the_judges_need_each_constraint() {
    let archive = |parts: &[&[u8]]| [parts.concat(), vec![0; 1024]].concat();
    let (file, link) = (entry("a", '0', "elm", ""), entry("b", '1', "", "a"));
    let name_field = filled("a", 100);
    let mut bad_checksum = file.clone();
    bad_checksum[0] = b'c';
    TAR.assert_needs_each_constraint(&[
        ("An extended header", archive(&[&entry("x", 'x', "9 path=a\n9 path=c\n", ""), &file, &link])),
        ("A hard link", archive(&[&link, &file])),
        ("A hard link", archive(&[&entry("x", 'x', "9 path=c\n", ""), &file, &link])),
        ("A hard link", archive(&[&file, &entry("././@LongLink", 'K', "c\0", ""), &link])),
        ("A text field", archive(&[&header(&name_field[..99], '0', 0, "")])),
        ("Only a file", archive(&[&entry("a", '5', "elm", "")])),
        ("A record", archive(&[&entry("x", 'x', "8 path=a\n", ""), &file])),
        ("A header states", archive(&[&header(&name_field, '0', 600, ""), &[b'e'; 512]])),
        ("Data is padded", archive(&[&file, &[0; 88], &link])),
        ("A header has", archive(&[&bad_checksum])),
    ]);
}

#[test]
fn mutants_differ_in_structure() {
    let mutants = TAR.mutants();
    let all: Vec<(char, usize)> = mutants.iter().flat_map(|it| headers(it)).collect();
    for kind in "0123456xgLK".chars() {
        assert!(all.iter().any(|header| header.0 == kind), "no header is of kind {kind}");
    }
    assert!(kinds_of(&mutants, |it| headers(it).len()) >= 12, "numbers of entries");
    assert!(kinds_of(&mutants, |it| headers(it).iter().map(|it| it.1).max()) >= 50, "sizes");
}

/// Names of every length up to `longest`, with links to them.
fn garden(longest: usize) -> Folder {
    let folder = Folder::new();
    for length in (8..longest).step_by(7) {
        let name = format!("garden/{}/hêtre {}", "d".repeat(length * 3 / 5), "f".repeat(length * 2 / 5));
        let file = folder.write(&name, "leaf\0".repeat(length * 3));
        fs::hard_link(&file, folder.path().join(format!("garden/hard-{length}"))).unwrap();
        std::os::unix::fs::symlink(&name, folder.path().join(format!("garden/soft-{length}"))).unwrap();
    }
    folder.write("garden/empty", "");
    folder
}

fn assert_passes_check(folder: &Folder, writers: &[(&str, &str)]) {
    const PYTHON: &str = "import sys, tarfile
with tarfile.open('out.tar', 'w', format=getattr(tarfile, sys.argv[1].upper() + '_FORMAT')) as archive:
    archive.add('garden')";
    let spec = Spec::load("tar").unwrap();
    for &(writer, format) in writers {
        let program = std::path::Path::new("/usr/bin").join(writer);
        if !common::require(&program) {
            continue;
        }
        let mut command = Command::new(program);
        match writer {
            "python3" => command.args(["-c", PYTHON, format]),
            _ => command.args(["--format", format, "-cf", "out.tar", "garden"]),
        };
        Run::of(command.current_dir(folder.path()).env("LC_ALL", "C.UTF-8")).exits(0);
        let archive = fs::read(folder.path().join("out.tar")).unwrap();
        spec.check(&archive).unwrap_or_else(|why| panic!("{writer}, {format}: {why}"));
    }
}

#[test]
fn archives_of_the_three_writers_pass_check() {
    assert_passes_check(&garden(80), &[("tar", "ustar"), ("bsdtar", "ustar"), ("python3", "ustar")]);
    let long = garden(400);
    assert_passes_check(&long, &[("tar", "gnu"), ("bsdtar", "gnutar"), ("python3", "gnu")]);
    assert_passes_check(&long, &[("tar", "pax"), ("bsdtar", "pax"), ("bsdtar", "paxr"), ("python3", "pax")]);
}

/// Checking has a budget of steps in proportion to the input, which worse than linear work would exceed.
#[test]
fn large_archives_pass_check() {
    let folder = garden(80);
    folder.write("garden/large", b"hornbeam\0".repeat(10_000_000));
    for index in 0..4000 {
        let file = folder.write(&format!("garden/many/{index}"), "leaf");
        fs::hard_link(&file, file.with_extension("twin")).unwrap();
    }
    assert_passes_check(&folder, &[("tar", "pax")]);
}
