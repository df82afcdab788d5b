//! Every command that runs a target: its output is capped, and nothing outlives the command.

use std::path::Path;

use crate::common::{Folder, Run, files_in, require};

const TMIN: &str = "tmin g.bnf -i in/a -o out --exit-code 0 -t 1000 -- sh target";
const LEARN: &str = "learn g.bnf -i in --max-runs 20 -t 1000 -- sh target";
const FUZZ: &str = "fuzz '. ./target' g.bnf -n 2 -d runs";
/// Its runs are those of `afl-showmap`.
const CMIN: &str = "cmin g.bnf -i in -o chosen -t 1000 -- ./instrumented";

/// Starts a child, a daemon with a child of its own, and one that ignores SIGTERM. Each is noted in `pids`.
const BREED: &str = r#"
sleep 1000 & echo $! >>pids
(trap '' TERM; exec sleep 1000) & echo $! >>pids
echo $(setsid sh -c 'sleep 1000 >&2 & echo $$ $!; exec sleep 1000 >&2' &) >>pids
"#;

fn project(target: &str) -> Folder {
    Folder::with(&[("g.bnf", "<start> ::= [a-z]+"), ("in/a", "abc"), ("tmp/mark", ""), ("target", target)])
}

/// Builds a program for AFL++ that runs the script `target`, if the compiler is there.
fn instrument(folder: &Folder) -> bool {
    folder
        .write("main.c", r#"int system(const char *); int main(void) { return system("sh target") != 0; }"#);
    require(Path::new("/usr/bin/afl-clang-fast")) && {
        folder.shell("/usr/bin/afl-clang-fast main.c -o instrumented").exits(0);
        true
    }
}

/// The target finds the command's number in `$COMMAND`.
fn run(folder: &Folder, line: &str) -> Run {
    folder.shell(&format!(
        "export TMPDIR=$PWD/tmp COMMAND=$$; : >pids; exec env --default-signal pleach {line}"
    ))
}

#[track_caller]
fn assert_nothing_is_left(folder: &Folder, line: &str) {
    let pids = folder.read("pids");
    let alive: Vec<&str> =
        pids.split_whitespace().filter(|pid| Path::new("/proc").join(pid).exists()).collect();
    assert!(!pids.is_empty() && alive.is_empty(), "{line}: of {pids:?}, {alive:?} are alive");
    assert_eq!(folder.path().join("tmp").read_dir().unwrap().count(), 1, "{line}");
}

fn lines(folder: &Folder) -> Vec<&'static str> {
    [TMIN, LEARN, FUZZ].into_iter().chain(instrument(folder).then_some(CMIN)).collect()
}

#[test]
fn what_a_target_starts_ends_with_it() {
    let folder = project(BREED);
    for line in lines(&folder) {
        run(&folder, line).exits(0);
        assert_nothing_is_left(&folder, line);
    }
}

#[test]
fn a_signal_leaves_nothing_behind() {
    let folder = project("");
    for line in lines(&folder) {
        for signal in ["INT", "TERM", "HUP"] {
            folder
                .write("target", format!("{BREED}echo $$ >>pids; kill -{signal} $COMMAND; exec sleep 1000"));
            let expected = (signal == "INT" && line != FUZZ).then_some(130);
            assert_eq!(run(&folder, line).code, expected, "{line}, {signal}");
            assert_nothing_is_left(&folder, line);
        }
    }
    assert!(!folder.path().join("runs/0_status.txt").exists(), "a killed run is no result");
}

#[test]
fn a_signal_still_gives_a_stream_the_best_so_far() {
    let folder = project("[ -e seen ] && kill $COMMAND && exec sleep 1000; : >seen");
    let run = run(&folder, &TMIN.replace("-o out", "-o /dev/stdout")).says("(interrupted)");
    assert_eq!(run.stdout, "abc");
}

#[test]
fn nohup_holds_and_the_shells_own_children_are_spared() {
    let folder = project("kill -HUP $PPID; sleep 0.1");
    folder.shell(&format!("sleep 1000 >/dev/null 2>&1 & echo $! >pid; exec nohup pleach {TMIN}")).exits(0);
    folder.shell("grep -q 'State:.S' /proc/$(cat pid)/status && kill $(cat pid)").exits(0);
}

#[test]
fn only_the_end_of_a_flood_is_kept() {
    // It succeeds only if neither stream is a file.
    let folder = project(
        "head -c 20000000 /dev/zero; head -c 20000000 /dev/zero >&2; echo end; echo end >&2
         [ -p /dev/stdout ] && [ -p /dev/stderr ]",
    );
    run(&folder, &TMIN.replace("-- ", "--pattern end -- ")).exits(0);
    run(&folder, &FUZZ.replace("-n 2", "")).exits(0).says("only the last 16 MiB");
    let [_, status, stderr, stdout] = &files_in(&folder.path().join("runs"))[..] else { panic!() };
    assert_eq!(status, b"0");
    assert!([stdout, stderr].iter().all(|it| it.len() == 16 << 20 && it.ends_with(b"\0end\n")));
}

#[test]
fn an_endless_flood_ends_in_time() {
    let folder = project("echo $$ >>pids; trap '' TERM; yes >&2 & exec yes");
    run(&folder, &TMIN.replace("1000", "0.5")).exits(1).says("raise --timeout");
    assert_nothing_is_left(&folder, TMIN);
    run(&folder, &format!("{FUZZ} -t 0.5")).exits(0).says("outlasted --timeout");
    assert_nothing_is_left(&folder, FUZZ);
    assert_eq!(folder.read("runs/0_status.txt"), "-9");
}
