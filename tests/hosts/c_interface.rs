//! The shared library and its header, as a C program uses them.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::common::{self, Folder, Run, root, text};
use pleach::Spec;
use regex::Regex;

const GCC: &str = "/usr/bin/gcc";
const CALLS: usize = 1000;

/// `targets/host.c`, compiled.
struct Host(Folder);

impl Host {
    fn build() -> Option<Self> {
        common::require(Path::new(GCC)).then(|| {
            let folder = Folder::new();
            let mut gcc = Command::new(GCC);
            gcc.current_dir(root()).args(["-std=c99", "-Wall", "-Wextra", "-Werror", "-Imutator-c/include"]);
            Run::of(gcc.args(["tests/targets/host.c", "-ldl", "-o"]).arg(folder.path().join("host")))
                .exits(0);
            Self(folder)
        })
    }

    fn run(&self, settings: &[(&str, &str)], random_seed: u32, seed: &[u8]) -> Run {
        self.0.write("seed", seed);
        let mut host = Command::new(self.0.path().join("host"));
        host.current_dir(self.0.path())
            .env_clear()
            .env("PLEACH_STATS", "stats")
            .envs(settings.iter().copied());
        host.arg(common::mutator_library()).args([random_seed.to_string(), CALLS.to_string()]);
        Run::of(host.args(["mutants", "seed"]))
    }

    fn mutants(&self, spec: &str, random_seed: u32) -> Vec<Vec<u8>> {
        self.run(&[("PLEACH_SPEC", spec)], random_seed, &common::seeds(spec)[0]).exits(0);
        let records = fs::read(self.0.path().join("mutants")).unwrap();
        let (mut rest, mut mutants) = (&records[..], Vec::new());
        while let Some((size, tail)) = rest.split_first_chunk() {
            let mutant;
            (mutant, rest) = tail.split_at(u32::from_ne_bytes(*size) as usize);
            mutants.extend((!mutant.is_empty()).then(|| mutant.to_vec()));
        }
        mutants
    }
}

#[test]
fn the_header_declares_exactly_what_is_exported() {
    let names = |file: &str, pattern: &str| -> BTreeSet<String> {
        let source = fs::read_to_string(root().join(file)).unwrap();
        Regex::new(pattern).unwrap().captures_iter(&source).map(|found| found[1].to_owned()).collect()
    };
    let declared = names("mutator-c/include/pleach_mutator.h", r"((afl_custom_|LLVMFuzzer)\w+)\(");
    assert!(declared.contains("afl_custom_fuzz"));
    let exported = |file| names(file, r#"pub (?:unsafe )?extern "C" fn (\w+)"#);
    assert_eq!(declared, &exported("mutator-c/src/afl.rs") | &exported("mutator-c/src/libfuzzer.rs"));
}

#[test]
fn random_calls_give_only_valid_mutants() {
    let Some(host) = Host::build() else { return };
    for name in ["xml", "csv", "rest", "scriptsize-c"] {
        let (spec, mutants) = (Spec::load(name).unwrap(), host.mutants(name, 1));
        assert!(mutants.len() > CALLS / 2, "{name}: only {} mutants", mutants.len());
        for mutant in mutants {
            spec.check(&mutant).unwrap_or_else(|why| panic!("{name}: {why}\n{}", text(&mutant)));
        }
        let stats = host.0.read("stats");
        assert!(stats.contains("\npanics\t0\n"), "{name}:\n{stats}");
    }
}

#[test]
fn the_seed_decides_the_mutants() {
    let Some(host) = Host::build() else { return };
    let first = host.mutants("xml", 1);
    assert!(first == host.mutants("xml", 1));
    assert!(first != host.mutants("xml", 2));
}

#[test]
fn wrong_settings_stop_the_host() {
    let Some(host) = Host::build() else { return };
    host.0.write("broken.bnf", "<start> ::= <lost>\n");
    host.run(&[], 1, b"a").exits(2).says("PLEACH_SPEC");
    host.run(&[("PLEACH_SPEC", "xlm")], 1, b"a").exits(2).says("did you mean `xml`");
    host.run(&[("PLEACH_SPEC", "xml"), ("PLEACH_MODE", "wild")], 1, b"a").exits(2).says("PLEACH_MODE");
    let refused: [&[(&str, &str)]; 4] = [
        &[("PLEACH_NEAR", "101")],
        &[("PLEACH_NEAR", "5"), ("PLEACH_MODE", "fix")],
        &[("AFL_CUSTOM_MUTATOR_ONLY", "1"), ("PLEACH_MODE", "fix")],
        &[("AFL_POST_PROCESS_KEEP_ORIGINAL", "1"), ("PLEACH_MODE", "fix")],
    ];
    for settings in refused {
        host.run(&[settings, &[("PLEACH_SPEC", "xml")]].concat(), 1, b"a").exits(2).says(settings[0].0);
    }
    host.run(&[("PLEACH_SPEC", "broken.bnf")], 1, b"a").exits(65).says("broken.bnf:1:13");
}
