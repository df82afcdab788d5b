//! `pleach stats`, on real campaigns and on files in the states in which a campaign can leave them.

use std::process::{Command, Stdio};

use crate::common::{self, Folder, Run};
use crate::planted;

/// The cells of the first row that starts with `name`.
#[track_caller]
fn row<'a>(run: &'a Run, name: &str) -> Vec<&'a str> {
    let mut rows = run.stdout.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    rows.find(|cells| cells.first() == Some(&name))
        .unwrap_or_else(|| panic!("no row {name} in:\n{}", run.stdout))
}

#[track_caller]
fn number(run: &Run, name: &str, column: usize) -> u64 {
    row(run, name)[column].replace(',', "").parse().unwrap()
}

/// A row of `fuzzer_stats` or a counter of Pleach's.
fn value(text: &str, name: &str) -> u64 {
    let line = text.lines().find(|line| line.split_whitespace().next() == Some(name)).unwrap();
    line.split_whitespace().last().unwrap().parse().unwrap()
}

fn afl_fuzz(folder: &Folder, arguments: &str, with_pleach: bool) -> Command {
    let mut command = planted::command("/usr/bin/afl-fuzz");
    command.current_dir(folder.path()).args("-i seeds -o out -s 1 -t 2000 -V 120".split(' '));
    command.args(arguments.split(' ')).arg("--").arg(common::root().join("target/tools/xml-target"));
    if with_pleach {
        command.env("AFL_CUSTOM_MUTATOR_LIBRARY", common::mutator_library()).env("PLEACH_SPEC", "xml");
    }
    command
}

fn xml_seeds() -> Option<Folder> {
    let tools = ["/usr/bin/afl-fuzz".into(), common::root().join("target/tools/xml-target")];
    tools
        .iter()
        .all(|tool| common::require(tool))
        .then(|| Folder::with(&[("seeds/a", "<a b='c'><d>e</d></a>")]))
}

#[test]
fn a_finished_afl_campaign_is_summed_over_its_instances() {
    let Some(folder) = xml_seeds() else { return };
    Run::of(afl_fuzz(&folder, "-S own -E 4000", true).env("AFL_CUSTOM_MUTATOR_ONLY", "1")).exits(0);
    Run::of(&mut afl_fuzz(&folder, "-S plain -E 8000", false)).exits(0);

    let run = folder.pleach("stats out").exits(0).says("2 instances: 0 running, 1 with Pleach");
    let host =
        |instance: &str, name: &str| value(&folder.read(&format!("out/{instance}/fuzzer_stats")), name);
    assert_eq!(number(&run, "all", 2), host("own", "execs_done") + host("plain", "execs_done"));
    let finds = [host("own", "corpus_found"), host("plain", "corpus_found")];
    assert_eq!([number(&run, "finds", 1), number(&run, "finds", 2)], finds);
    assert!(finds[0] > 0 && !run.stdout.contains("warning"), "{}", run.stdout);
    assert_eq!(number(&run, "calls", 1), value(&folder.read("out/own/pleach_stats"), "calls"));

    folder.pleach("stats out/own").exits(0).says("1 instance: 0 running, 1 with Pleach");
    folder.pleach("stats out/plain").exits(0).says("No instance shows a sign of Pleach");
}

#[test]
fn finds_crashes_and_hangs_are_counted_however_afl_names_them() {
    // It goes by the number of the run, so that nothing is left to chance.
    const TARGET: &str = r#"#include <stdio.h>
        #include <stdlib.h>
        #include <unistd.h>
        int main(void) {
            FILE *runs = fopen("runs", "a");
            fputc('.', runs);
            fflush(runs);
            long run = ftell(runs);
            if (run == 100) abort();
            if (run == 110) pause();
            if (run >= 120) puts("new");
        }"#;
    let folder = Folder::with(&[("target.c", TARGET), ("seeds/a", "a"), ("seeds/b", "b")]);
    let afl = common::root().join("target/tools/afl-4.40c/afl-fuzz");
    if !common::require(&afl) || !common::require("/usr/bin/afl-clang-fast".as_ref()) {
        return;
    }
    folder.shell("/usr/bin/afl-clang-fast -O0 target.c -o target").exits(0);
    for (name, by_hash, flags) in [("hash", true, ""), ("both", true, "-e xml"), ("ending", false, "-e xml")]
    {
        folder.write("runs", "");
        let mut fuzzer = planted::command(&afl);
        fuzzer.current_dir(folder.path()).envs(by_hash.then_some(("AFL_SHA1_FILENAMES", "1")));
        let line = format!("-i seeds -o {name} -s 1 -t 1000 -V 120 -E 300 {flags} -- ./target");
        Run::of(fuzzer.args(line.split_whitespace())).exits(0);
        let host = folder.read(&format!("{name}/default/fuzzer_stats"));
        let expected = ["corpus_found", "saved_crashes", "saved_hangs"].map(|row| value(&host, row));
        let run = folder.pleach(&format!("stats {name}")).exits(0);
        assert_eq!([6, 7, 8].map(|column| number(&run, "default", column)), expected, "{}", run.stdout);
        assert!(!expected.contains(&0), "{name}: {expected:?}");
    }
}

#[test]
fn where_names_are_hashes_the_counts_give_pleachs_share() {
    let folder = Folder::with(&[
        ("out/fuzzer_stats", "corpus_found : 4\n"),
        ("out/pleach_stats", "operator\ttried\tkept\nfold\t9\t1\nsplit\t9\t2\n"),
    ]);
    for number in 0..6 {
        folder.write(&format!("out/queue/{number:040x}.xml"), "");
    }
    folder.write(&format!("out/crashes/{:040x}", 1), "");
    let run = folder.pleach("stats out").exits(0);
    assert_eq!(row(&run, "finds"), ["finds", "3", "1", "75%"]);
    assert!(!run.stdout.contains("\ncrashes"), "nothing says who made it:\n{}", run.stdout);
}

#[test]
fn a_live_afl_campaign_is_running_until_it_is_killed() {
    let Some(folder) = xml_seeds() else { return };
    let mut fuzzer =
        afl_fuzz(&folder, "-S live", true).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let mut seen = false;
    while !seen && fuzzer.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(100));
        seen = folder.pleach("stats out").stdout.contains("1 running");
    }
    // A plain signal lets afl-fuzz end its target too.
    Run::of(Command::new("sh").args(["-c", &format!("kill {}", fuzzer.id())]));
    fuzzer.wait().unwrap();
    assert!(seen);
    folder.pleach("stats out").exits(0).says("0 running");
}

#[test]
fn the_processes_of_libfuzzer_are_summed() {
    let folder = planted::workplace();
    let Some(mut clang) = planted::compiler("/usr/bin/clang", &folder.path().join("target")) else { return };
    Run::of(clang.arg("-Wl,--no-as-needed").arg(common::mutator_library())).exits(0);
    for seed in ["-seed=1", "-seed=2"] {
        let mut fuzzer = planted::command(folder.path().join("target"));
        fuzzer.current_dir(folder.path()).env("PLEACH_SPEC", planted::folder()).env("PLEACH_STATS", "counts");
        // In this mode every mutation is a call. In `mix`, their number is left to chance.
        Run::of(fuzzer.env("PLEACH_MODE", "valid").args([seed, "-runs=2000", "seeds"])).exits(0);
    }
    let calls = |file| value(&std::fs::read_to_string(file).unwrap(), "calls");
    let each: Vec<u64> = planted::files(folder.path(), "counts.").iter().map(calls).collect();
    assert!(each.len() == 2 && each.iter().all(|&calls| calls > 1000), "{each:?}");
    for place in ["counts", "."] {
        let run =
            folder.pleach(&format!("stats {place}")).exits(0).says("2 instances: 0 running, 2 with Pleach");
        assert_eq!(number(&run, "calls", 1), each[0] + each[1]);
    }
}

#[test]
fn cut_missing_and_unknown_rows_do_no_harm() {
    let folder = Folder::with(&[
        (
            "out/new/pleach_stats",
            "operator\ttried\tkept\tnovel\nfold\t9\t1\t5\nbad\tx\t1\t1\n\ncalls\t7\nwishes\t3\nmode\tnear\n",
        ),
        ("out/cut/pleach_stats", "operator\ttried\tkept\nfold\t1\t1\n\nwishes\t4\ncalls\t12"),
        ("out/cut/fuzzer_stats", "execs_done : 50\nexecs_per_sec : inf\nrun_time : 1"),
        ("out/empty/pleach_stats", ""),
        ("out/\x1b[2J/queue/id:000000,time:0,orig:pleach_seed", ""),
        ("out/notes.txt", "not an instance"),
    ]);
    let run = folder.pleach("stats out").exits(0).says("4 instances: 0 running, 3 with Pleach");
    assert_eq!(row(&run, "fold"), ["fold", "10", "2", "5"]);
    assert_eq!([number(&run, "calls", 1), number(&run, "wishes", 1), number(&run, "all", 1)], [7, 7, 50]);
    assert!(!run.said().contains('\x1b'), "{:?}", run.said());
}

#[test]
fn what_needs_action_is_pointed_out() {
    let warning = |counters: &str| {
        let folder = Folder::with(&[("out/a/pleach_stats", &format!("calls\t100000\n{counters}\n"))]);
        folder.pleach("stats out").exits(0).stdout.split_once("warning").map(|(_, text)| text.to_owned())
    };
    for (counters, words) in [
        ("panics\t2", "2 of its own panics"),
        ("solver_calls\t29", "Z3 is in the loop"),
        ("inputs\t10\nunparsable\t9", "9 of 10 inputs did not parse"),
        ("oversized\t1\nover_budget\t3", "1 too large, 3 too costly"),
        ("emitted\t400", "Only 400 of 100000 calls"),
        ("broken\t90000\nmended\t12", "only 12 of 90000"),
    ] {
        assert!(warning(counters).is_some_and(|text| text.contains(words)), "{counters}");
    }
    assert_eq!(warning("emitted\t99000\npanics\t0\nsolver_calls\t2\nbroken\t60000\nmended\t50000"), None);
}

#[test]
fn a_place_without_a_campaign_is_an_error() {
    let folder = Folder::with(&[("seeds/a", "a")]);
    folder.pleach("stats seeds").exits(2).says("seeds holds no campaign");
    folder.pleach("stats nowhere").exits(2).says("cannot read nowhere");
}
