//! afl-fuzz against planted bugs: the modes, dictionaries, and campaigns of several instances.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{self, Folder, Run};
use crate::planted;

/// Both with Pleach and without.
const EXECUTIONS: &str = "50000";

struct Bench {
    host: PathBuf,
    folder: Folder,
}

impl Bench {
    fn new(host: &Path) -> Option<Self> {
        let folder = common::require(host).then(planted::workplace)?;
        Run::of(&mut planted::compiler("/usr/bin/afl-clang-fast", &folder.path().join("target"))?).exits(0);
        Some(Self { host: host.into(), folder })
    }

    fn plain(&self) -> Command {
        let mut command = planted::command(&self.host);
        command.current_dir(self.folder.path()).args(["-s", "1", "-t", "2000", "-V", "120"]);
        command
    }

    fn with_pleach(&self, settings: &[(&str, &str)]) -> Command {
        let mut command = self.plain();
        command.env("AFL_CUSTOM_MUTATOR_LIBRARY", common::mutator_library());
        command.env("PLEACH_SPEC", planted::folder()).envs(settings.iter().copied());
        command
    }

    /// The first crash, if there was one, after making sure that it crashes the target on its own.
    fn hunt(&self, mut command: Command, bug: &str) -> Option<Vec<u8>> {
        _ = fs::remove_dir_all(self.folder.path().join("out"));
        command.env("PLANTED", bug).env("AFL_BENCH_UNTIL_CRASH", "1");
        Run::of(command.args(["-i", "seeds", "-o", "out", "-E", EXECUTIONS, "--", "./target"])).exits(0);
        let crash = self.entries("default/crashes").into_iter().next()?;
        let mut target = planted::command(self.folder.path().join("target"));
        assert_eq!(Run::of(target.env("PLANTED", bug).arg(&crash)).code, None, "it does not reproduce");
        Some(fs::read(crash).unwrap())
    }

    /// Runs one instance of a campaign for a while; `options` holds its arguments, split at spaces.
    fn take_turn(&self, mut command: Command, options: &str) {
        Run::of(command.args(options.split(' ')).args(["-o", "out", "-E", "5000", "--", "./target"]))
            .exits(0);
        // 4.40c does not import from an instance that seems to have started within the same second.
        for instance in fs::read_dir(self.folder.path().join("out")).unwrap() {
            let started = fs::File::open(instance.unwrap().path().join("cmdline")).unwrap();
            started.set_modified(std::time::UNIX_EPOCH).unwrap();
        }
    }

    fn entries(&self, folder: &str) -> Vec<PathBuf> {
        planted::files(&self.folder.path().join("out").join(folder), "id:")
    }

    fn has_entry(&self, folder: &str, mark: &str) -> bool {
        self.entries(folder).iter().any(|entry| entry.file_name().unwrap().to_string_lossy().contains(mark))
    }

    fn counter(&self, instance: &str, name: &str) -> u64 {
        planted::counter(&self.folder.read(&format!("out/{instance}/pleach_stats")), name)
    }
}

const ALONE: (&str, &str) = ("AFL_CUSTOM_MUTATOR_ONLY", "1");

fn a_bug_behind_a_checksum_takes_pleach(bench: &Bench) {
    let crash = bench.hunt(bench.with_pleach(&[]), "long").expect("not found");
    assert_eq!(crc32fast::hash(&crash[..crash.len() - 4]).to_le_bytes(), crash[crash.len() - 4..]);
    assert_eq!(bench.counter("default", "panics"), 0);
    assert_eq!(bench.hunt(bench.plain(), "long"), None);
}

fn by_default_it_finds_a_bug_outside_the_spec(bench: &Bench) {
    let crash = bench.hunt(bench.with_pleach(&[]), "overrun").expect("not found");
    planted::spec().check(&crash).unwrap_err();
    assert_eq!(bench.hunt(bench.plain(), "overrun"), None);
}

fn in_valid_mode_the_crash_is_valid(bench: &Bench) {
    let crash = bench.hunt(bench.with_pleach(&[("PLEACH_MODE", "valid")]), "long").expect("not found");
    planted::spec().check(&crash).unwrap();
}

fn a_wrong_length_under_a_right_checksum_takes_near(bench: &Bench) {
    for near in [("PLEACH_MODE", "near"), ("PLEACH_NEAR", "10")] {
        let crash = bench.hunt(bench.with_pleach(&[ALONE, near]), "overrun").expect("not found");
        planted::spec().check(&crash).unwrap_err();
    }
    assert_eq!(bench.hunt(bench.with_pleach(&[ALONE]), "overrun"), None);
}

fn fix_mends_the_hosts_mutants_and_those_are_saved(bench: &Bench) {
    assert!(bench.hunt(bench.with_pleach(&[("PLEACH_MODE", "fix")]), "long").is_some());
    assert_eq!(bench.counter("default", "calls"), 0);
    assert_eq!(bench.counter("default", "panics"), 0);
}

fn words_of_the_dictionary_reach_the_leaves(bench: &Bench) {
    let mut command = bench.with_pleach(&[ALONE]);
    command.arg("-x").arg(planted::folder().join("words.dict"));
    assert!(bench.hunt(command, "word").is_some());
    assert_eq!(bench.hunt(bench.with_pleach(&[ALONE]), "word"), None);
}

fn trimming_keeps_valid_entries_valid_and_cuts_the_rest(bench: &Bench) {
    // From 128 rounds to 255, a loop looks the same to the host.
    let body = [&b"A\xf0"[..], &[b'x'; 0xf0]].concat();
    let valid = [&body[..], &crc32fast::hash(&body).to_le_bytes()].concat();
    for (seed, is_valid) in [(valid, true), (vec![0; 246], false)] {
        _ = fs::remove_dir_all(bench.folder.path().join("out"));
        bench.folder.write("seeds/seed", &seed);
        bench.take_turn(bench.with_pleach(&[ALONE]), "-i seeds");
        let trimmed = fs::read(&bench.entries("default/queue")[0]).unwrap();
        assert!(trimmed.len() < seed.len(), "nothing was trimmed (valid: {is_valid})");
        assert_eq!(planted::spec().check(&trimmed).is_ok(), is_valid);
    }
}

/// The instances take turns, which is the same to them as running at once, and repeats.
fn instances_share_finds_but_not_statistics(bench: &Bench) {
    bench.take_turn(bench.with_pleach(&[ALONE]), "-i seeds -S first");
    let stats = bench.folder.read("out/first/pleach_stats");
    let mut plain = bench.plain();
    plain.env("AFL_IMPORT_FIRST", "1");
    bench.take_turn(plain, "-i seeds -M plain");
    // A secondary imports only from a main instance, which has this file for as long as it runs.
    bench.folder.write("out/plain/is_main_node", "");
    bench.take_turn(bench.with_pleach(&[ALONE, ("AFL_IMPORT_FIRST", "1")]), "-i seeds -S second");
    assert!(bench.has_entry("plain/queue", "sync:first"));
    assert!(bench.has_entry("second/queue", "sync:"));
    assert!(bench.counter("second", "emitted") > 0);
    assert!(!bench.folder.path().join("out/plain/pleach_stats").exists());
    assert_eq!(bench.folder.read("out/first/pleach_stats"), stats);
}

fn a_campaign_resumes(bench: &Bench) {
    bench.take_turn(bench.with_pleach(&[ALONE]), "-i seeds");
    let before = bench.entries("default/queue").len();
    fs::remove_file(bench.folder.path().join("out/default/pleach_stats")).unwrap();
    let mut command = bench.with_pleach(&[ALONE]);
    command.env("PLANTED", "word").env("AFL_BENCH_UNTIL_CRASH", "1");
    command.arg("-x").arg(planted::folder().join("words.dict"));
    Run::of(command.args(["-i", "-", "-o", "out", "-E", EXECUTIONS, "--", "./target"])).exits(0);
    assert!(before > 1 && bench.entries("default/queue").len() >= before);
    assert!(bench.has_entry("default/crashes", "pleach_") && bench.counter("default", "emitted") > 0);
}

fn other_libraries_work_beside_it_in_either_order(bench: &Bench) {
    let neighbour = bench.folder.path().join("neighbour.so");
    let mut cc = Command::new("cc");
    Run::of(cc.args(["-shared", "-fPIC", "-o"]).arg(&neighbour).arg(planted::folder().join("neighbour.c")))
        .exits(0);
    let [own, other] = [common::mutator_library(), neighbour].map(|path| path.display().to_string());
    for libraries in [format!("{own};{other}"), format!("{other};{own}")] {
        // AFL++ takes `0` for on.
        let settings = [("AFL_CUSTOM_MUTATOR_LIBRARY", &*libraries), ("AFL_CUSTOM_MUTATOR_ONLY", "0")];
        assert!(bench.hunt(bench.with_pleach(&settings), "magic").is_some(), "{libraries}");
    }
}

fn a_synced_entry_runs_as_it_is(bench: &Bench) {
    let wrong_checksum = b"Z\x11seventeen letters0000";
    for (settings, options) in [([("PLEACH_MODE", "fix")], ""), ([ALONE], " -w ./target")] {
        _ = fs::remove_dir_all(bench.folder.path().join("out"));
        for name in ["is_main_node", "cmdline", "queue/id:000000,x"] {
            bench.folder.write(&format!("out/main/{name}"), wrong_checksum);
        }
        let started = fs::File::open(bench.folder.path().join("out/main/cmdline")).unwrap();
        started.set_modified(std::time::UNIX_EPOCH).unwrap();
        let mut command = bench.with_pleach(&settings);
        command.envs([("AFL_IMPORT_FIRST", "1"), ("AFL_DISABLE_TRIM", "1"), ("PLANTED", "long")]);
        let options = if bench.host.starts_with("/usr") { "" } else { options };
        bench.take_turn(command, &format!("-i seeds -S second{options}"));
        assert!(!bench.has_entry("second/crashes", "sync:"));
        let synced =
            bench.entries("second/queue").into_iter().find(|it| it.to_string_lossy().contains("sync:"));
        assert_eq!(fs::read(synced.expect("nothing was imported")).unwrap(), wrong_checksum);
    }
}

fn with_nothing_to_run_the_host_is_stopped(bench: &Bench) {
    let mut command = bench.with_pleach(&[ALONE]);
    Run::of(command.args(["-dG", "5", "-i", "seeds", "-o", "out", "./target"]))
        .exits(2)
        .says("the shortest input of the spec has 6 bytes");
}

fn operators_are_rewarded_whatever_the_entries_are_called(bench: &Bench) {
    for (settings, options) in [(("AFL_SHA1_FILENAMES", "1"), "-i seeds"), (ALONE, "-i seeds -e bin")] {
        _ = fs::remove_dir_all(bench.folder.path().join("out"));
        bench.take_turn(bench.with_pleach(&[ALONE, settings]), options);
        let stats = bench.folder.read("out/default/pleach_stats");
        let kept = stats.lines().filter_map(|row| row.split('\t').nth(3)?.parse::<u64>().ok());
        assert!(kept.sum::<u64>() > 0, "{stats}");
    }
}

fn with_a_seed_the_default_mode_repeats(bench: &Bench) {
    // The host looks at its limit only now and then, so the runs may end apart.
    let first_finds = || {
        _ = fs::remove_dir_all(bench.folder.path().join("out"));
        bench.take_turn(bench.with_pleach(&[]), "-i seeds");
        assert!(bench.has_entry("default/queue", "pleach_"));
        bench.entries("default/queue")[..20].iter().map(|entry| fs::read(entry).unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(first_finds(), first_finds());
}

/// Makes a test of each scenario for each host.
macro_rules! on_both_hosts {
    ($($scenario:ident),* $(,)?) => {$(
        mod $scenario {
            use super::*;

            #[test]
            fn on_the_distributions_afl() {
                Bench::new(Path::new("/usr/bin/afl-fuzz")).inspect($scenario);
            }

            #[test]
            fn on_afl_4_40c() {
                Bench::new(&common::root().join("target/tools/afl-4.40c/afl-fuzz")).inspect($scenario);
            }
        }
    )*};
}

on_both_hosts!(
    a_bug_behind_a_checksum_takes_pleach,
    by_default_it_finds_a_bug_outside_the_spec,
    in_valid_mode_the_crash_is_valid,
    a_wrong_length_under_a_right_checksum_takes_near,
    fix_mends_the_hosts_mutants_and_those_are_saved,
    words_of_the_dictionary_reach_the_leaves,
    instances_share_finds_but_not_statistics,
    a_campaign_resumes,
    other_libraries_work_beside_it_in_either_order,
    a_synced_entry_runs_as_it_is,
    with_nothing_to_run_the_host_is_stopped,
    operators_are_rewarded_whatever_the_entries_are_called,
    with_a_seed_the_default_mode_repeats,
    trimming_keeps_valid_entries_valid_and_cuts_the_rest,
);
