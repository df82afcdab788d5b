//! tar, judged by GNU tar and Python's `tarfile`.

use std::fs;
use std::io::Read;
use std::path::PathBuf;
use std::process::Command;

use pleach::{Mutator, Spec};

use crate::common::{self, Folder, Run, root};
use crate::format::{Format, accepted_files_of, count_with, kinds_of, python_judge};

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

/// `entry` with other bytes at a place in its header, and the checksum that goes with them.
fn overwritten(entry: &[u8], at: usize, bytes: &[u8]) -> Vec<u8> {
    let mut entry = entry.to_vec();
    entry[at..at + bytes.len()].copy_from_slice(bytes);
    entry[148..156].fill(b' ');
    let checksum = format!("{:06o}\0", entry[..512].iter().copied().map(u32::from).sum::<u32>());
    entry[148..155].copy_from_slice(checksum.as_bytes());
    entry
}

fn archive(parts: &[&[u8]]) -> Vec<u8> {
    [parts.concat(), vec![0; 1024]].concat()
}

/// The kind and the size in each header.
fn headers(archive: &[u8]) -> Vec<(char, usize)> {
    let mut at = 0;
    let next = || {
        let header = Some(&archive[at..at + 512]).filter(|header| header[0] != 0)?;
        let digits = format!("0{}", common::text(&header[124..136]).trim_matches([' ', '\0']));
        let size = usize::from_str_radix(&digits, 8).unwrap();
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
    let (file, link) = (entry("a", '0', "elm", ""), entry("b", '1', "", "a"));
    let name_field = filled("a", 100);
    let mut bad_checksum = file.clone();
    bad_checksum[0] = b'c';
    let sparse = overwritten(&entry("a", 'S', "elm", ""), 257, b"ustar  \0");
    let sparse_of_no_size = overwritten(&sparse, 386, b"00000000000\x0000000000003\0");
    TAR.assert_needs_each_constraint(&[
        ("An extended header", archive(&[&entry("x", 'x', "9 path=a\n9 path=c\n", ""), &file, &link])),
        ("A hard link", archive(&[&link, &file])),
        ("A hard link", archive(&[&entry("x", 'x', "9 path=c\n", ""), &file, &link])),
        ("A hard link", archive(&[&file, &entry("././@LongLink", 'K', "c\0", ""), &link])),
        ("A text field", archive(&[&header(&name_field[..99], '0', 0, "")])),
        ("Only a file", archive(&[&entry("a", '5', "elm", "")])),
        ("Only a file", archive(&[&entry("a/", '\0', "elm", ""), &file])),
        ("The parts of a sparse file", archive(&[&sparse_of_no_size])),
        ("An ID", archive(&[&entry("x", 'x', "18 uid=4294967296\n", ""), &file])),
        ("A size in", archive(&[&entry("x", 'x', "9 size=0\n", ""), &file])),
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

#[test]
fn archives_of_everyday_tools_pass_check_and_have_valid_mutants() {
    if !["/usr/bin/bsdtar", "/usr/bin/git", "/usr/bin/npm"].iter().all(|it| common::require(it.as_ref())) {
        return;
    }
    let mut writer = Command::new(root().join("tests/binary/write_tars.sh"));
    let mutants = TAR.judged_mutants_of(&accepted_files_of(writer.env("CARGO", env!("CARGO")), "tar"));
    for part in ["Cargo.toml", "package.json", "SCHILY.xattr.user.a", "two\n10 path=a\n", "holes/"] {
        assert!(count_with(&mutants, part) >= 20, "few mutants keep {part:?}");
    }
}

#[test]
fn the_crates_that_cargo_has_downloaded_pass_check() {
    let home = std::env::var_os("CARGO_HOME").map(PathBuf::from);
    let cache = home.unwrap_or_else(|| std::env::home_dir().unwrap().join(".cargo")).join("registry/cache");
    if !common::require(&cache) {
        return;
    }
    let list = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().map(|it| it.unwrap().path());
    let crates: Vec<_> =
        list(cache).flat_map(list).filter(|it| it.extension() == Some("crate".as_ref())).collect();
    assert!(!crates.is_empty());
    let spec = TAR.spec();
    for path in crates {
        let mut archive = Vec::new();
        flate2::read::GzDecoder::new(fs::File::open(&path).unwrap()).read_to_end(&mut archive).unwrap();
        spec.check(&archive).unwrap_or_else(|why| panic!("{}: {why}", path.display()));
    }
}

/// The ways to write `value` in octal in a field of `width` bytes.
fn octal_spellings(value: usize, width: usize) -> Vec<Vec<u8>> {
    let mut spellings = vec![format!("{value:\0<width$o}")];
    for ending in ["", "\0", " ", "\0 ", " \0", "  ", "\0\0", " \0 "] {
        let room = width - ending.len();
        spellings.extend([format!("{value:0room$o}{ending}"), format!("{value:room$o}{ending}")]);
    }
    spellings.into_iter().map(String::into_bytes).collect()
}

#[test]
fn a_number_may_have_any_spelling() {
    let (spec, file, mut archives) = (TAR.spec(), entry("a", '0', "elm", ""), Vec::new());
    for (at, width) in [(100, 8), (108, 8), (116, 8), (124, 12), (136, 12), (329, 8), (337, 8)] {
        let base_256 = [&[0x80][..], &vec![0; width - 2], &[3]].concat();
        for field in octal_spellings(3, width).iter().chain([&base_256]) {
            archives.push(archive(&[&overwritten(&file, at, field)]));
        }
        archives.push(archive(&[&overwritten(&entry("a", '0', "", ""), at, &vec![0; width])]));
        for wrong in ["", "8", "3 3", "-3"] {
            let field = format!("{wrong:>width$}");
            let archive = archive(&[&overwritten(&file, at, field.as_bytes())]);
            assert!(spec.check(&archive).is_err(), "{field:?} at {at}");
        }
    }
    TAR.assert_valid(&archives);
    TAR.judged_mutants_of(&archives);
}

#[test]
fn a_checksum_may_have_any_spelling_and_keeps_it_when_it_is_mended() {
    let spelled = |name: &str| {
        let file = archive(&[&entry(name, '0', "elm", "")]);
        let sum = usize::from_str_radix(&common::text(&file[148..154]), 8).unwrap();
        let with = |field: Vec<u8>| [&file[..148], &field, &file[156..]].concat();
        octal_spellings(sum, 8).into_iter().map(with).collect::<Vec<_>>()
    };
    TAR.assert_valid(&spelled("a"));
    let mut mutator = Mutator::new(&TAR.spec(), 1);
    for (mut renamed, expected) in spelled("a").into_iter().zip(spelled("z")) {
        renamed[0] = b'z';
        assert_eq!(mutator.fix(&renamed), Some(&expected[..]));
    }
}

#[test]
fn a_known_keyword_needs_a_value_of_its_kind() {
    for record in ["11 mtime=x\n", "10 uid=-1\n", "9 size=x\n", "8 path=\n", "20 GNU.sparse.map=x\n"] {
        let archive = archive(&[&entry("x", 'x', record, ""), &entry("a", '0', "", "")]);
        assert!(TAR.spec().check(&archive).is_err(), "{record}");
        assert!(!TAR.is_installed() || (TAR.judge)(&[archive]).is_err(), "{record}");
    }
}

#[test]
fn the_search_finds_valid_archives() {
    let folder = Folder::new();
    folder.pleach("solve --spec tar --strategy search -n 10 --seed 1 -d found").exits(0);
    let archives = common::files_in(&folder.path().join("found"));
    assert_eq!(archives.len(), 10);
    TAR.assert_valid(&archives);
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
