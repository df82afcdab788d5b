//! Real libFuzzer campaigns on a harness that knows nothing of Pleach. All are bounded by executions.

use std::fs;
use std::process::Command;

use crate::common::{self, Folder, Run, root};
use crate::planted;

/// Both with Pleach and without.
const RUNS: &str = "-runs=100000";
const VALID: (&str, &str) = ("PLEACH_MODE", "valid");

#[derive(Clone, Copy, PartialEq)]
enum Link {
    Nothing,
    Shared,
    /// Under AddressSanitizer, which looks for leaks too.
    Static,
}

struct Fuzzer(Folder);

impl Fuzzer {
    fn build(link: Link) -> Option<Self> {
        Self::build_in(planted::workplace(), link, &[])
    }

    fn build_in(folder: Folder, link: Link, sources: &[&str]) -> Option<Self> {
        let mut clang = planted::compiler("/usr/bin/clang", &folder.path().join("target"))?;
        clang.current_dir(folder.path()).args(sources);
        match link {
            Link::Nothing => &mut clang,
            Link::Shared => clang.arg("-Wl,--no-as-needed").arg(common::mutator_library()),
            Link::Static => clang
                .args(["-fsanitize=address", "-Wl,-u,LLVMFuzzerCustomMutator", "-Wl,--gc-sections", "-Wl,-S"])
                .arg(common::mutator_library().with_extension("a"))
                .arg("-lz3"),
        };
        Run::of(&mut clang).exits(0);
        Some(Self(folder))
    }

    fn command(&self, settings: &[(&str, &str)]) -> Command {
        let mut command = planted::command(self.0.path().join("target"));
        command.current_dir(self.0.path()).env("PLEACH_SPEC", planted::folder());
        command.envs(settings.iter().copied()).arg("-seed=1");
        command
    }

    /// The crash, if there was one, after making sure that it crashes the target on its own.
    fn hunt(&self, bug: &str, settings: &[(&str, &str)], options: &[&str]) -> Option<Vec<u8>> {
        let (corpus, crash) = (Folder::new(), self.0.path().join("crash"));
        let mut command = self.command(settings);
        command.env("PLANTED", bug).args([RUNS, "-exact_artifact_path=crash"]).args(options);
        let run = Run::of(command.arg(corpus.path()).arg("seeds"));
        if run.code == Some(0) {
            return None;
        }
        run.says("deadly signal");
        Run::of(self.command(&[("PLANTED", bug)]).arg(&crash)).says("deadly signal");
        Some(fs::read(crash).unwrap())
    }

    /// Checks the files of a corpus, of which there must be several.
    fn assert_valid(&self, corpus: &str) {
        let (spec, files) = (planted::spec(), common::files_in(&self.0.path().join(corpus)));
        assert!(files.len() > 3, "only {} files", files.len());
        files.iter().for_each(|file| spec.check(file).unwrap());
    }
}

#[test]
fn a_bug_behind_a_checksum_takes_pleach() {
    let Some(plain) = Fuzzer::build(Link::Nothing) else { return };
    assert_eq!(plain.hunt("long", &[], &[]), None);
    let library = common::mutator_library();
    let preloaded = plain.hunt("long", &[VALID, ("LD_PRELOAD", library.to_str().unwrap())], &[]);
    let linked = Fuzzer::build(Link::Shared).unwrap().hunt("long", &[VALID], &[]);
    for crash in [preloaded, linked] {
        planted::spec().check(&crash.expect("not found")).unwrap();
    }
}

#[test]
fn by_default_valid_loose_and_the_hosts_mutants_mix() {
    let Some(fuzzer) = Fuzzer::build(Link::Shared) else { return };
    // The second run is paced by the clock.
    for options in [&[][..], &["-max_total_time=600", "-runs=5000000"]] {
        for bug in ["long", "overrun", "magic"] {
            assert!(fuzzer.hunt(bug, &[], options).is_some(), "{bug} with {options:?}");
        }
    }
    let corpus = || {
        let corpus = Folder::new();
        let mut command = fuzzer.command(&[("PLEACH_STATS", "stats")]);
        Run::of(command.args(["-runs=20000", "-reload=0"]).arg(corpus.path()).arg("seeds")).exits(0);
        common::files_in(corpus.path())
    };
    let (spec, files) = (planted::spec(), corpus());
    assert!(files.iter().any(|it| spec.check(it).is_ok()) && files.iter().any(|it| spec.check(it).is_err()));
    let stats = fs::read_to_string(&planted::files(fuzzer.0.path(), "stats.")[0]).unwrap();
    assert!((8000..18_500).contains(&planted::counter(&stats, "emitted")), "{stats}");
    let shares =
        ["valid", "near", "loose", "host"].map(|lane| planted::counter(&stats, &format!("{lane}_share")));
    assert!(shares[0] >= 30 && (98..=102).contains(&shares.iter().sum::<u64>()), "{stats}");
    assert!(planted::counter(&stats, "valid_finds") > 0, "{stats}");
    fuzzer.0.pleach("stats stats").exits(0).says("share").says(&format!("{}%", shares[0]));
    assert_eq!(planted::counter(&stats, "panics"), 0);
    assert!(files == corpus(), "a run with -seed must repeat");
}

#[test]
fn near_and_fix_work() {
    let Some(fuzzer) = Fuzzer::build(Link::Shared) else { return };
    assert_eq!(fuzzer.hunt("overrun", &[VALID], &[]), None);
    assert!(fuzzer.hunt("overrun", &[("PLEACH_MODE", "near")], &[]).is_some());
    assert!(fuzzer.hunt("overrun", &[("PLEACH_NEAR", "10")], &[]).is_some());
    assert!(fuzzer.hunt("long", &[("PLEACH_MODE", "fix")], &[]).is_some());
}

#[test]
fn traced_comparisons_and_dictionaries_reach_the_leaves() {
    let Some(fuzzer) = Fuzzer::build(Link::Shared) else { return };
    planted::spec().check(&fuzzer.hunt("magic", &[VALID], &[]).expect("not found")).unwrap();
    assert_eq!(fuzzer.hunt("magic", &[VALID], &["-use_cmp=0"]), None);
    let dictionary = format!("-dict={}", planted::folder().join("words.dict").display());
    assert!(fuzzer.hunt("word", &[VALID], &[&dictionary]).is_some());
    assert_eq!(fuzzer.hunt("word", &[VALID], &[]), None);
}

#[test]
fn it_starts_from_nothing_under_any_limit_and_repeats() {
    let Some(fuzzer) = Fuzzer::build(Link::Shared) else { return };
    let corpus = |options: &[&str]| {
        let corpus = Folder::new();
        Run::of(fuzzer.command(&[VALID]).args(["-runs=2000", "-reload=0"]).args(options).arg(corpus.path()))
            .exits(0);
        let (spec, mut files) = (planted::spec(), common::files_in(corpus.path()));
        // libFuzzer makes up an input of one byte when it has none, or gets no mutant.
        files.retain(|file| file.len() > 1);
        files.iter().for_each(|file| spec.check(file).unwrap());
        files
    };
    assert!(corpus(&["-max_len=1", "-runs=20"]).is_empty());
    assert!(!corpus(&["-max_len=7"]).is_empty());
    assert!(!corpus(&["-max_len=2000000"]).is_empty());
    assert!(corpus(&[]) == corpus(&[]) && corpus(&[]) != corpus(&["-seed=2"]));
}

#[test]
fn it_works_with_fork_merge_and_minimize_crash() {
    let Some(fuzzer) = Fuzzer::build(Link::Shared) else { return };
    let mut fork = fuzzer.command(&[VALID, ("PLEACH_STATS", "stats")]);
    Run::of(fork.args(["-fork=2", "-runs=20000", "seeds"])).exits(0);
    fuzzer.assert_valid("seeds");
    assert!(planted::files(fuzzer.0.path(), "stats.").len() > 1, "each process has its own statistics");

    fs::create_dir(fuzzer.0.path().join("merged")).unwrap();
    Run::of(fuzzer.command(&[]).args(["-merge=1", "merged", "seeds"])).exits(0);
    fuzzer.assert_valid("merged");

    let body = [&b"A\x03abcZ\x28"[..], &[b'x'; 40], b"B\x00"].concat();
    fuzzer.0.write("large", [&body[..], &crc32fast::hash(&body).to_le_bytes()].concat());
    let mut minimize = fuzzer.command(&[VALID, ("PLANTED", "long")]);
    Run::of(minimize.args(["-minimize_crash=1", "-runs=5000", "-exact_artifact_path=small", "large"]))
        .exits(0);
    let small = fs::read(fuzzer.0.path().join("small")).unwrap();
    planted::spec().check(&small).unwrap();
    assert!(small.len() < 30, "{} bytes are left of 53, where 23 would do", small.len());
}

#[test]
fn a_static_target_carries_its_spec_and_is_clean_under_asan() {
    let (folder, mut embed) = (planted::workplace(), planted::command(root().join("mutator-c/embed.sh")));
    embed.envs([VALID]);
    let source = Run::of(embed.current_dir(planted::folder()).args(["records.bnf", "records.isla"])).exits(0);
    folder.write("spec.c", source.stdout);
    let Some(fuzzer) = Fuzzer::build_in(folder, Link::Static, &["spec.c"]) else { return };
    let mut command = fuzzer.command(&[("PLEACH_STATS", "stats"), ("ASAN_OPTIONS", "detect_leaks=1")]);
    Run::of(command.env_remove("PLEACH_SPEC").args(["-runs=30000", "seeds"]))
        .exits(0)
        .says("found LLVMFuzzerCustomMutator");
    fuzzer.assert_valid("seeds");
    let stats = fs::read_to_string(&planted::files(fuzzer.0.path(), "stats.")[0]).unwrap();
    assert!(
        planted::counter(&stats, "emitted") > 29_000 && planted::counter(&stats, "panics") == 0,
        "{stats}"
    );
    Run::of(fuzzer.command(&[("PLEACH_SPEC", "xlm")]).arg(RUNS)).says("did you mean `xml`");
}

#[test]
fn it_says_once_what_the_user_should_know() {
    let Some(fuzzer) = Fuzzer::build(Link::Shared) else { return };
    fuzzer.0.write("seeds/more/junk", "?");
    let mut command = fuzzer.command(&[VALID, ("PLEACH_STATS", "no/stats")]);
    let run = Run::of(command.args(["-runs=3000", "-max_len=5", "seeds"])).exits(0);
    let notes = [
        "2 seeds: 1 valid, 0 repaired, 1 unparsable",
        "does not fit -max_len of 5",
        "statistics to no/stats",
    ];
    assert_eq!(notes.map(|note| run.stderr.matches(note).count()), [1; 3], "{}", run.stderr);
}

#[test]
fn an_invalid_crash_is_minimized() {
    let Some(fuzzer) = Fuzzer::build(Link::Shared) else { return };
    let finder = "#include <stdlib.h>\n#include <string.h>\n\
        int LLVMFuzzerTestOneInput(const char *data, size_t size) { if (size && memchr(data, 1, size)) abort(); return 0; }";
    fuzzer.0.write("finder.c", finder);
    let mut clang = Command::new("/usr/bin/clang");
    clang.current_dir(fuzzer.0.path()).args([
        "-fsanitize=fuzzer",
        "finder.c",
        "-o",
        "target",
        "-Wl,--no-as-needed",
    ]);
    Run::of(clang.arg(common::mutator_library())).exits(0);
    fuzzer.0.write("crash", "[\"hornbeam\", \"ha\u{1}zel\", \"dog rose\"]");
    let options = ["-minimize_crash=1", "-runs=5000", "-symbolize=0", "-exact_artifact_path=small", "crash"];
    Run::of(fuzzer.command(&[("PLEACH_SPEC", "json")]).args(options));
    assert!(fuzzer.0.read("small").len() <= 4);
}

#[test]
fn mutants_stay_valid_under_only_ascii() {
    let Some(fuzzer) = Fuzzer::build(Link::Shared) else { return };
    let corpus = Folder::new();
    Run::of(fuzzer.command(&[VALID]).args(["-runs=5000", "-only_ascii=1"]).arg(corpus.path())).exits(0);
    // A single space is what libFuzzer runs when it gets no mutant.
    let files: Vec<_> = common::files_in(corpus.path()).into_iter().filter(|file| file.len() > 1).collect();
    assert!(files.len() > 2 && files.iter().all(|file| planted::spec().check(file).is_ok()), "{files:?}");
}
