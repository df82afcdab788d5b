//! ELF, judged by readelf.

use std::collections::HashSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use pleach::Mutator;

use crate::common::{self, Folder, Run, root};
use crate::format::{Format, Verdict, kinds_of, write_all};

const ELF: Format = Format {
    grammar: "grammars/elf.bnf",
    constraints: "specs/elf.isla",
    seeds: "tests/seeds/elf",
    needs: &["/usr/bin/readelf"],
    judge: readelf,
};

/// The fields of a 64-bit section header, by their offsets.
const LINK: usize = 40;
const INFO: usize = 44;

fn readelf(inputs: &[Vec<u8>]) -> Verdict {
    let (folder, mut command) = (Folder::new(), Command::new("readelf"));
    let run = Run::of(command.env_remove("DEBUGINFOD_URLS").arg("-aW").args(write_all(&folder, inputs)));
    if run.code == Some(0) && run.stderr.is_empty() { Ok(()) } else { Err(run.stderr) }
}

fn seed(name: &str) -> Vec<u8> {
    fs::read(root().join(ELF.seeds).join(name)).unwrap()
}

fn word(file: &[u8], at: usize) -> usize {
    u32::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize
}

/// Where the header of the first section of that type is, in a file of 64 bits.
fn header(file: &[u8], kind: usize) -> usize {
    (word(file, 40)..).step_by(64).find(|&at| word(file, at + 4) == kind).unwrap()
}

fn contents(file: &[u8], kind: usize) -> usize {
    word(file, header(file, kind) + 24)
}

fn with_word(file: &[u8], at: usize, value: usize) -> Vec<u8> {
    [&file[..at], &(value as u32).to_le_bytes(), &file[at + 4..]].concat()
}

#[test]
fn readelf_accepts_ten_generations() {
    let mutants = ELF.descendants(&[ELF.seeds(), vec![Vec::new()]].concat(), 700, 10);
    assert!(mutants.iter().collect::<HashSet<_>>().len() >= 630);
    assert!(kinds_of(&mutants, |it| (it[4], it[16])) >= 5, "classes and types of file");
    ELF.assert_valid(&[ELF.seeds(), mutants].concat());
}

#[test]
fn real_files_survive_a_round_trip_and_have_valid_mutants() {
    let paths = ["/usr/bin/true", "/usr/bin/env", "/usr/lib/x86_64-linux-gnu/crt1.o"].map(Path::new);
    let files: Vec<_> =
        paths.into_iter().filter(|it| common::require(it)).map(|it| fs::read(it).unwrap()).collect();
    let (mut mutator, mut mutants) = (Mutator::new(&ELF.spec(), 1), Vec::new());
    for file in &files {
        assert!(mutator.repair(file) == Some(file));
        mutants.extend((0..10).map(|_| mutator.mutate(file, 1 << 20).unwrap().to_vec()));
    }
    ELF.assert_valid(&[files, mutants].concat());
}

#[test]
fn parts_change_size_and_the_other_sections_stay() {
    const MUTANTS: usize = 600;
    let (seeds, mut mutator) = (ELF.seeds(), Mutator::new(&ELF.spec(), 1));
    let parents = seeds.iter().cycle().take(MUTANTS);
    let mutants: Vec<_> = parents.map(|it| mutator.mutate(it, 1 << 16).unwrap().to_vec()).collect();
    let folders = [Folder::new(), Folder::new()];
    let (seeds, mutants) = (write_all(&folders[0], &seeds), write_all(&folders[1], &mutants));
    let pairs = seeds.iter().cycle().zip(&mutants).flat_map(<[_; 2]>::from);
    let script = root().join("tests/judges/elf_parts.py");
    let run = Run::of(Command::new("/usr/bin/python3").arg(script).args(pairs)).exits(0);
    let counts: Vec<usize> = run.stdout.split_whitespace().map(|it| it.parse().unwrap()).collect();
    let (resized, harmed) = (counts[0], counts[1]);
    assert!(3 * resized >= MUTANTS, "only {resized} have a part of another size");
    // Some mutants have a second edit, and some lose a whole table of names.
    assert!(20 * harmed <= resized, "{harmed} of {resized}:\n{}", run.stderr);
}

#[test]
fn what_readelf_warns_of_is_refused_with_its_cause() {
    let (object, library, group) = (seed("object64.o"), seed("library64.so"), seed("group32.o"));
    let (symbols, relocations) = (header(&object, 2), header(&object, 4));
    let (hash, needs) = (contents(&library, 5), header(&library, 0x6fff_fffe));
    let first_chain = hash + 12 + 4 * word(&library, hash);
    let breaches = [
        ("<strings-link>", with_word(&object, symbols + LINK, 1)),
        ("<patched-link>", with_word(&object, relocations + INFO, 99)),
        ("<symbol32>", with_word(&object, contents(&object, 4) + 12, 99)),
        ("A symbol table states", with_word(&object, symbols + INFO, 1)),
        ("In an object", with_word(&object, relocations + INFO, 0)),
        ("A section is in one group", with_word(&group, 60, word(&group, 56))),
        ("A segment takes", with_word(&library, 64 + 40, 1)),
        ("The first segment holds", with_word(&library, 64 + 32, 64)),
        ("No symbol is in two chains", with_word(&with_word(&library, hash + 8, 1), first_chain, 1)),
        ("The tables of versions state", with_word(&library, needs + INFO, 2)),
    ];
    let spec = ELF.spec();
    for (cause, file) in breaches {
        let message = spec.check(&file).expect_err(cause).to_string();
        assert!(message.contains(cause), "expected {cause:?} in: {message}");
        assert!(!ELF.is_installed() || readelf(&[file]).is_err(), "readelf takes: {cause}");
    }
}

#[test]
fn near_mutants_let_references_dangle() {
    let (spec, seeds) = (ELF.spec(), ELF.seeds());
    let mut mutator = Mutator::new(&spec, 1);
    mutator.set_near_percent(100);
    let mutants = seeds.iter().cycle().take(90).map(|it| mutator.mutate(it, 1 << 16).unwrap().to_vec());
    let causes: Vec<String> = mutants.filter_map(|it| Some(spec.check(&it).err()?.to_string())).collect();
    assert!(causes.len() >= 80, "only {} of 90 are invalid", causes.len());
    let dangling = causes.iter().filter(|it| it.contains("not met: reference")).count();
    assert!(dangling >= 10, "only {dangling} have a reference that dangles");
}
