//! `pleach tmin`, on shell commands and beside its peers.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::common::{self, Folder, Run, command, descendants, require, root, seeds};
use pleach::Spec;

const PROGRAM: &str =
    "int unused = 7, total = 10;\nint step;\nstep = total + unused;\nif (step) { total = total / 0; }\n";

/// Shrinks the file `in` to `out`; `script` finds the candidate in `$1`.
fn tmin(folder: &Folder, flags: &str, script: &str) -> Command {
    let mut tmin = command();
    tmin.current_dir(folder.path()).args(["tmin", "-i", "in", "-o", "out"]).args(flags.split_whitespace());
    tmin.args(["--", "sh", "-c", script, "sh", "@@"]);
    tmin
}

fn shrunk(spec: &str, input: &str, flags: &str, script: &str) -> String {
    let folder = Folder::with(&[("in", input)]);
    Run::of(&mut tmin(&folder, &format!("--spec {spec} {flags}"), script)).exits(0);
    assert_eq!(folder.read("in"), input);
    folder.read("out")
}

#[test]
fn declarations_go_with_their_uses() {
    assert_eq!(shrunk("scriptsize-c", PROGRAM, "--exit-code 0", "grep -q / $1"), "0/0;");
    let kept = shrunk("scriptsize-c", PROGRAM, "--exit-code 0", "grep -q 'total */' $1");
    assert_eq!(kept.replace(char::is_whitespace, " "), "int total;total/0;");
}

#[test]
fn a_name_shrinks_in_all_its_places() {
    let input = "<outer xmlns:long='urn:x'><long:inner>x<long:inner/></long:inner></outer>";
    let result = shrunk("xml", input, "--exit-code 0", "grep -q 'xmlns:.*</.*:.*>' $1");
    assert_eq!(result.len(), "<p:a xmlns:p='a:a'></p:a>".len(), "{result}");
}

#[test]
fn the_crash_stays_the_same() {
    let input = "<a><first/><second/></a>";
    let signals = "grep -q second $1 && kill -SEGV $$; kill -ABRT $$";
    let codes = "grep -q second $1 && exit 3; exit 4";
    let reports = "grep -q second $1 && echo SUMMARY: overflow in f || echo SUMMARY: overflow in g; exit 1";
    for script in [signals, codes, reports] {
        assert_eq!(shrunk("xml", input, "", script), "<second/>");
    }
    assert_eq!(shrunk("xml", input, "--pattern fi.st", "cat $1 >&2"), "<first/>");
}

#[test]
fn without_a_placeholder_the_input_is_on_stdin() {
    let folder = Folder::with(&[("-it's \"a\" file", "<a><b/>text</a>")]);
    let files = ["-i", "-it's \"a\" file", "-o", "-o ut"];
    let arguments = ["--spec", "xml", "--pattern", "<b", "--", "cat"];
    Run::of(command().current_dir(folder.path()).arg("tmin").args(files).args(arguments)).exits(0);
    assert_eq!(folder.read("-o ut"), "<b/>");
}

#[test]
fn an_invalid_input_keeps_its_violation() {
    assert_eq!(
        shrunk("scriptsize-c", "int a; a = 1; { a = b + 2; }", "--exit-code 0", "true").len(),
        "b;".len()
    );
    let unparsable = shrunk("xml", "<a><b/></a> junk", "--exit-code 0", "grep -q '<b/>' $1");
    assert_eq!(unparsable.len(), "<b/>".len() + 1, "{unparsable}");
    assert!(Spec::load("xml").unwrap().check(unparsable.as_bytes()).is_err());
}

#[test]
fn allow_invalid_ends_with_bytes() {
    assert_eq!(shrunk("scriptsize-c", PROGRAM, "--exit-code 0 --allow-invalid", "grep -q / $1"), "/");
}

/// The target is a coin, tossed by a checksum, so that all kinds of edit are taken and refused.
#[test]
fn every_candidate_is_valid_and_new() {
    for name in ["xml", "scriptsize-c", "csv", "rest", "tar", "png"] {
        let spec = Spec::load(name).unwrap();
        for input in descendants(&spec, &seeds(name), 150).iter().step_by(37) {
            let folder = Folder::with(&[("seen/.keep", "")]);
            folder.write("in", input);
            let script = "cmp -s $1 in && exit; cp $1 seen/$$; set -- $(cksum <$1); [ $(($1 % 3)) = 0 ]";
            Run::of(&mut tmin(&folder, &format!("--spec {name} --exit-code 0"), script)).exits(0);
            let mut seen = common::files_in(&folder.path().join("seen")).split_off(1);
            for candidate in &seen {
                assert!(spec.check(candidate).is_ok(), "{name}: {}", common::text(candidate));
            }
            let runs = seen.len();
            seen.sort();
            seen.dedup();
            assert_eq!(seen.len(), runs, "{name}: a candidate ran twice");
        }
    }
}

#[test]
fn a_run_that_hangs_is_a_bad_one() {
    let script = "grep -q '<b' $1 || sleep 1000";
    assert_eq!(shrunk("xml", "<a><b/></a>", "--exit-code 0 --timeout 1", script), "<b/>");
}

#[test]
fn ctrl_c_keeps_the_best_so_far() {
    let folder = Folder::with(&[("in", PROGRAM)]);
    let script = "cmp -s in out || [ ! -s out ] || { kill -INT $PPID; sleep 1000; }; grep -q total $1";
    let mut tmin = tmin(&folder, "--spec scriptsize-c --exit-code 0 --timeout 1000", script);
    Run::of(tmin.stdin(Stdio::null())).exits(130).says("interrupted");
    let best = folder.read("out");
    assert!(best.len() < PROGRAM.len() && best.contains("total"), "{best}");
}

#[test]
fn nothing_is_overwritten_unasked() {
    let folder = Folder::with(&[("in", "<a>text</a>"), ("out", "precious")]);
    folder.pleach("tmin --spec xml -i in -o out -- false").exits(2).says("--force");
    folder.pleach("tmin --spec xml -i in -o ./in --force -- false").exits(2).says("is the input");
    assert_eq!((folder.read("in"), folder.read("out")), ("<a>text</a>".into(), "precious".into()));
    folder.pleach("tmin --spec xml -i in -o out --force -- false").exits(0);
    assert_eq!(folder.read("out"), "<a/>");
}

#[test]
fn there_must_be_something_to_keep() {
    let folder = Folder::with(&[("in", "<a/>")]);
    for (line, code, words) in [
        ("", 2, "no command"),
        ("-- ./absent", 2, "cannot run ./absent"),
        ("-- true", 1, "succeeds"),
        ("--exit-code 3 -- true", 1, "does not exit with that code"),
        ("--pattern x -- true", 1, "prints nothing that matches"),
        ("--timeout 0.1 -- sleep 1000", 1, "raise --timeout"),
    ] {
        folder.pleach(&format!("tmin --spec xml -i in -o out {line}")).exits(code).says(words);
        assert!(!fs::exists(folder.path().join("out")).unwrap());
    }
}

#[test]
fn results_are_as_small_as_the_peers_in_a_tenth_of_the_runs() {
    const CRASHES: [&str; 3] = ["ns-fragment", "shadowing", "packed-paeth"];
    if !["/usr/bin/afl-tmin", "/usr/bin/clang", "/usr/include/expat.h"]
        .map(Path::new)
        .into_iter()
        .all(require)
    {
        return;
    }
    let mut script = Command::new(root().join("scripts/compare-tmin.sh"));
    let table =
        Run::of(script.args(CRASHES).env("PLEACH", command().get_program()).env("LIBFUZZER_RUNS", "1000"))
            .exits(0)
            .stdout;
    assert_eq!(table.lines().count(), 2 + CRASHES.len(), "{table}");
    for row in table.lines().skip(2) {
        let cells: Vec<&str> = row.split('|').skip(4).collect();
        let number = |index: usize| cells[index].split_whitespace().next().unwrap().parse::<usize>().unwrap();
        let is_valid = |index: usize| !cells[index].contains("invalid");
        assert!(is_valid(0), "{row}");
        for peer in [4, 6] {
            assert!(number(0) <= number(peer) || !is_valid(peer), "{row}");
            assert!(number(2) <= number(peer) && 10 * number(1) <= number(peer + 1), "{row}");
        }
    }
}
