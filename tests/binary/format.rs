//! What is asked of every binary format.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use pleach::{InvalidKind, Mutator, Spec};

use crate::common::{self, Folder, Run, root};

/// A complaint about at least one of the inputs.
pub type Verdict = Result<(), String>;

pub struct Format {
    pub grammar: &'static str,
    pub constraints: &'static str,
    pub seeds: &'static str,
    pub needs: &'static [&'static str],
    pub judge: fn(&[Vec<u8>]) -> Verdict,
}

const MAX_SIZE: usize = 1 << 15;

impl Format {
    pub fn is_installed(&self) -> bool {
        self.needs.iter().map(Path::new).all(common::require)
    }

    pub fn spec(&self) -> Spec {
        Spec::from_text(&read(self.grammar), &read(self.constraints)).unwrap()
    }

    pub fn seeds(&self) -> Vec<Vec<u8>> {
        common::files_in(&root().join(self.seeds))
    }

    /// Mutants in lines of descent that start from the seeds in turn, and then from nothing.
    pub fn mutants(&self) -> Vec<Vec<u8>> {
        self.descendants(&[self.seeds(), vec![Vec::new()]].concat(), sample_size(), 50)
    }

    /// Mutants in short lines of descent, which stay like `seeds`, after the spec and the judge have accepted them.
    pub fn judged_mutants_of(&self, seeds: &[Vec<u8>]) -> Vec<Vec<u8>> {
        let mutants = self.descendants(seeds, sample_size() / 2, 5);
        self.assert_valid(&mutants);
        mutants
    }

    pub fn descendants(&self, seeds: &[Vec<u8>], count: usize, generations: usize) -> Vec<Vec<u8>> {
        let mut mutator = Mutator::new(&self.spec(), 1);
        let max_size = seeds.iter().map(|seed| 2 * seed.len()).fold(MAX_SIZE, usize::max);
        let mut mutants: Vec<Vec<u8>> = Vec::new();
        for index in 0..count {
            let parent = match index % generations {
                0 => &seeds[index / generations % seeds.len()],
                _ => &mutants[index - 1],
            };
            let other = mutants.get(index / 2).map_or(&[][..], Vec::as_slice);
            let mutant = (0..4).find_map(|_| mutator.crossover(parent, other, max_size).map(<[u8]>::to_vec));
            mutants.push(mutant.unwrap_or_else(|| panic!("no mutant of {}", parent.escape_ascii())));
        }
        mutants
    }

    /// Fails with the first input that the judge rejects.
    pub fn assert_accepted(&self, inputs: &[Vec<u8>]) {
        for mut suspects in inputs.chunks(1000) {
            let Err(complaint) = (self.judge)(suspects) else { continue };
            while suspects.len() > 1 {
                let (first, second) = suspects.split_at(suspects.len() / 2);
                suspects = if (self.judge)(first).is_err() { first } else { second };
            }
            let complaint = (self.judge)(suspects).err().unwrap_or(complaint);
            panic!("the judge rejects {}:\n{complaint}", suspects[0].escape_ascii());
        }
    }

    pub fn assert_mutants_are_valid(&self) {
        let inputs = [self.seeds(), self.mutants()].concat();
        let distinct = inputs.iter().collect::<HashSet<_>>().len();
        assert!(distinct * 10 >= inputs.len() * 8, "only {distinct} of {} mutants differ", inputs.len());
        self.assert_valid(&inputs);
    }

    /// By the spec and by the judge.
    pub fn assert_valid(&self, inputs: &[Vec<u8>]) {
        let spec = self.spec();
        for input in inputs {
            spec.check(input).unwrap_or_else(|why| panic!("{why}\n{}", input.escape_ascii()));
        }
        if self.is_installed() {
            self.assert_accepted(inputs);
        }
    }

    /// Each input is valid, and comes out of its tree as it went in.
    pub fn assert_round_trips(&self, inputs: &[Vec<u8>]) {
        let spec = self.spec();
        let mut mutator = Mutator::new(&spec, 1);
        for input in inputs {
            spec.check(input).unwrap_or_else(|why| panic!("{why}\n{}", input.escape_ascii()));
            assert!(mutator.repair(input) == Some(input), "changed: {}", input.escape_ascii());
        }
    }

    /// Each breach is a part of the message, and an input to get it. The judge accepts what repair makes of them.
    pub fn assert_refuses_and_repairs(&self, breaches: &[(&str, Vec<u8>)]) {
        let spec = self.spec();
        let repaired = breaches.iter().map(|(cause, input)| {
            let message = spec.check(input).expect_err(cause).to_string();
            assert!(message.contains(cause), "expected {cause:?} in: {message}");
            Mutator::new(&spec, 1).repair(input).unwrap_or_else(|| panic!("not repaired: {cause}")).to_vec()
        });
        self.assert_valid(&repaired.collect::<Vec<_>>());
    }

    /// Nearly all of `count` near mutants of the seeds are invalid, and each of `causes` is that of one.
    pub fn assert_near_mutants_break(&self, count: usize, causes: &[&str]) {
        let (spec, seeds) = (self.spec(), self.seeds());
        let mut mutator = Mutator::new(&spec, 1);
        mutator.set_near_percent(100);
        let messages: Vec<String> = (seeds.iter().cycle().take(count))
            .filter_map(|seed| Some(spec.check(mutator.mutate(seed, MAX_SIZE)?).err()?.to_string()))
            .collect();
        assert!(messages.len() * 10 >= count * 9, "only {} of {count} are invalid", messages.len());
        for cause in causes {
            assert!(messages.iter().any(|message| message.contains(cause)), "none breaks: {cause}");
        }
    }

    /// Each breach is how the comment above a constraint starts, and an input that breaks that constraint alone.
    pub fn assert_needs_each_constraint(&self, breaches: &[(&str, Vec<u8>)]) {
        if !self.is_installed() {
            return;
        }
        let (spec, text) = (self.spec(), read(self.constraints));
        let parts: Vec<&str> = text.split("\n\nand\n\n").collect();
        // What is only tolerated restricts mutants, and no input breaks it.
        for (index, part) in parts.iter().enumerate().filter(|(_, part)| !part.contains("tolerated(true)")) {
            let (definitions, constraint) = part.rsplit_once("\n\n").unwrap_or(("", part));
            let title = constraint.lines().next().unwrap().trim_start_matches("# ").trim_end_matches('.');
            let mut others = parts.clone();
            let blank = format!("{definitions}\n true");
            others[index] = &blank;
            let without = Spec::from_text(&read(self.grammar), &others.join("\nand\n")).unwrap();
            let inputs: Vec<_> = breaches.iter().filter(|breach| title.starts_with(breach.0)).collect();
            assert!(!inputs.is_empty(), "no input breaks: {title}");
            for (_, input) in inputs {
                let message = spec.check(input).expect_err(title).to_string();
                assert!(message.contains(title), "expected {title:?} in: {message}");
                // Without the widths of its fields, an input may have too many readings to find the valid one.
                if let Err(why) = without.check(input) {
                    assert_eq!(why.kind(), InvalidKind::Undecided, "more is broken than {title:?}: {why}");
                }
                assert!(
                    (self.judge)(std::slice::from_ref(input)).is_err(),
                    "the judge does not need: {title}"
                );
                let repaired = Mutator::new(&spec, 1).repair(input).map(<[u8]>::to_vec);
                self.assert_accepted(&[repaired.unwrap_or_else(|| panic!("not repaired: {title}"))]);
            }
        }
    }
}

pub fn sample_size() -> usize {
    std::env::var("PLEACH_TEST_MUTANTS").map_or(2000, |count| count.parse().unwrap())
}

/// The files that `writer` leaves in an empty folder.
pub fn files_of(writer: &mut Command) -> Vec<Vec<u8>> {
    let folder = Folder::new();
    Run::of(writer.current_dir(folder.path())).exits(0);
    let files = common::files_in(folder.path());
    assert!(!files.is_empty(), "{writer:?} wrote nothing");
    files
}

/// The files that `writer` leaves in an empty folder, after `spec` has accepted them.
pub fn accepted_files_of(writer: &mut Command, spec: &str) -> Vec<Vec<u8>> {
    let folder = Folder::new();
    Run::of(writer.current_dir(folder.path())).exits(0);
    folder.pleach(&format!("check --spec {spec} .")).exits(0);
    common::files_in(folder.path())
}

pub fn count_with(inputs: &[Vec<u8>], part: &str) -> usize {
    inputs.iter().filter(|input| memchr::memmem::find(input, part.as_bytes()).is_some()).count()
}

fn read(file: &str) -> String {
    fs::read_to_string(root().join(file)).unwrap()
}

pub fn write_all(folder: &Folder, inputs: &[Vec<u8>]) -> Vec<PathBuf> {
    inputs.iter().enumerate().map(|(index, input)| folder.write(&format!("{index:06}"), input)).collect()
}

/// The verdict of a script in `tests/judges`.
pub fn python_judge(script: &str, inputs: &[Vec<u8>]) -> Verdict {
    let (folder, script) = (Folder::new(), root().join("tests/judges").join(script));
    let run = Run::of(Command::new("/usr/bin/python3").arg(script).args(write_all(&folder, inputs)));
    if run.code == Some(0) { Ok(()) } else { Err(run.said()) }
}

/// How many different values `property` has among `inputs`.
pub fn kinds_of<T: std::hash::Hash + Eq>(inputs: &[Vec<u8>], property: impl Fn(&[u8]) -> T) -> usize {
    inputs.iter().map(|input| property(input)).collect::<HashSet<_>>().len()
}
