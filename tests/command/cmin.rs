//! `pleach cmin`, and the script that joins it with repair and `tmin`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::common::{self, Folder, Run, command, descendants, files_in, require, root, seeds};
use pleach::Spec;
use serde_json::Value;

/// A folder with mutants of the C seeds in `in`.
fn corpus(count: usize) -> Folder {
    let (folder, spec) = (Folder::new(), Spec::load("scriptsize-c").unwrap());
    for (index, mutant) in descendants(&spec, &seeds("scriptsize-c"), count).iter().enumerate() {
        folder.write(&format!("in/{index}"), mutant);
    }
    folder
}

fn bytes(folder: &Folder, name: &str) -> usize {
    files_in(&folder.path().join(name)).concat().len()
}

fn names(folder: &Folder, name: &str) -> BTreeSet<String> {
    let entries = fs::read_dir(folder.path().join(name)).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

fn tool(folder: &Folder, line: &str) -> Run {
    let mut words = line.split_whitespace();
    let mut tool = Command::new(words.next().unwrap());
    Run::of(tool.args(words).current_dir(folder.path()).env("AFL_ALLOW_TMP", "1")).exits(0)
}

/// Builds the reader of C as `./target`, if the compiler is there.
fn build(folder: &Folder, compiler: &str, flag: &str) -> bool {
    let sources = ["main.c", "scriptsize-c.c"].map(|name| root().join("tests/targets/crashes").join(name));
    require(Path::new(compiler)) && {
        Run::of(
            Command::new(compiler).args(["-O1", flag, "-o"]).arg(folder.path().join("target")).args(sources),
        )
        .exits(0);
        true
    }
}

/// Every edge with every bucket of hit counts.
fn afl_edges(folder: &Folder, corpus: &str) -> BTreeSet<String> {
    tool(folder, &format!("afl-showmap -q -i {corpus} -o {corpus}.maps -- ./target @@"));
    let maps = files_in(&folder.path().join(format!("{corpus}.maps")));
    common::text(&maps.concat()).lines().map(String::from).collect()
}

#[test]
fn without_a_target_paths_and_constraints_stay() {
    let folder = corpus(600);
    folder.pleach("cmin --spec scriptsize-c -i in -o out").exits(0).says("600 -> ");
    let covered = |name: &str| {
        let report = folder.pleach(&format!("coverage --json --spec scriptsize-c {name}")).exits(0).stdout;
        let report: Value = serde_json::from_str(&report).unwrap();
        let constraints = report["constraints"].as_array().unwrap().iter();
        (report["missing"].clone(), constraints.map(|it| it["exercised_by"] != 0).collect::<Vec<_>>())
    };
    assert_eq!(covered("out"), covered("in"));
    assert!(bytes(&folder, "out") * 5 < bytes(&folder, "in"));

    let mut on_one_thread = command();
    on_one_thread.current_dir(folder.path()).env("RAYON_NUM_THREADS", "1");
    Run::of(on_one_thread.args("cmin --spec scriptsize-c -i in -o again".split(' '))).exits(0);
    assert_eq!(names(&folder, "again"), names(&folder, "out"));
}

#[test]
fn invalid_files_are_dropped_kept_or_repaired() {
    let folder = Folder::with(&[("in/good", "<a/>"), ("in/longer", "<aa/>"), ("in/bad", "<a b='c'></z>")]);
    folder
        .pleach("cmin --spec xml -i in -o dropped --invalid drop")
        .exits(0)
        .says("in/bad is invalid: dropped");
    assert!(!names(&folder, "dropped").contains("bad"));
    folder.pleach("cmin --spec xml -i in -o kept").exits(0).says("in/bad is invalid: kept");
    assert_eq!(folder.read("kept/bad"), "<a b='c'></z>");
    folder
        .pleach("cmin --spec xml -i in -o repaired --invalid repair")
        .exits(0)
        .says("in/bad is invalid: repaired");
    folder.pleach("check --spec xml repaired/bad").exits(0);
    assert_eq!(folder.read("in/bad"), "<a b='c'></z>");
}

#[test]
fn names_are_just_names_and_nothing_is_overwritten() {
    let folder =
        Folder::with(&[("-in/a/-it's \"x\"", "<a><!--c--></a>"), ("-in/b/-it's \"x\"", "<a b=''/>")]);
    folder.pleach("cmin --spec xml -i -in -o -out").exits(0);
    assert_eq!(names(&folder, "-out"), ["-it's \"x\"".into(), "1--it's \"x\"".into()].into());
    folder.pleach("cmin --spec xml -i -in -o -out").exits(2).says("not empty");
    std::os::unix::fs::symlink("-in/a", folder.path().join("link")).unwrap();
    for output in ["-in/new/out", "new/../-in/out", "link/out", "new/../link/../out"] {
        folder.pleach(&format!("cmin --spec xml -i -in -o {output}")).exits(2).says("within the input");
    }
    folder.pleach("cmin --spec xml -i -in -o -in/new/../../beside").exits(0);
    folder.pleach("cmin --spec xml -i absent -o out").exits(2).says("cannot read absent");
    assert_eq!(names(&folder, "-in").len(), 2);
}

#[test]
fn the_longest_name_can_come_twice() {
    let name = "é".repeat(125) + "x.xml";
    let folder = Folder::with(&[(&format!("in/a/{name}"), "?"), (&format!("in/b/{name}"), "!")]);
    folder.pleach("cmin --spec xml -i in -o out").exits(0);
    assert_eq!(names(&folder, "out"), [format!("1-{}", &name[2..]), name].into());
}

#[test]
fn afl_showmap_is_given_every_custom_mutator_but_pleach() {
    let folder = corpus(20);
    if !build(&folder, "/usr/bin/afl-clang-fast", "-DSTANDALONE") {
        return;
    }
    fs::copy(common::mutator_library(), folder.path().join("renamed.so")).unwrap();
    folder.write("tools/afl-showmap", "#!/bin/sh\necho \"$AFL_CUSTOM_MUTATOR_LIBRARY\" >given\nunset AFL_CUSTOM_MUTATOR_LIBRARY\nexec /usr/bin/afl-showmap \"$@\"");
    folder.shell("chmod +x tools/afl-showmap").exits(0);
    let run = |settings: &str, line: &str| {
        folder
            .shell(&format!("rm -rf out; {settings} pleach {line} --spec scriptsize-c -o out -- ./target @@"))
            .exits(0)
    };
    for line in ["cmin -i in", "tmin --coverage --time-limit 0 -i in/0"] {
        run("AFL_CUSTOM_MUTATOR_LIBRARY=$PWD/renamed.so AFL_CUSTOM_MUTATOR_ONLY=1", line);
    }
    run(
        "AFL_PATH=tools AFL_CUSTOM_MUTATOR_LIBRARY='a.so;./renamed.so:b.so,libpleach_mutator.so'",
        "cmin -i in",
    );
    assert_eq!(folder.read("given"), "a.so;b.so\n");
}

#[test]
fn an_afl_target_keeps_every_edge_in_no_more_bytes_than_afl_cmin() {
    let folder = corpus(600);
    folder.write("in/invalid", "int a; a = (;");
    if !build(&folder, "/usr/bin/afl-clang-fast", "-DSTANDALONE") {
        return;
    }
    folder.pleach("cmin --spec scriptsize-c -i in -o out -- ./target @@").exits(0);
    folder.pleach("cmin --spec scriptsize-c -i in -o by-stdin -- ./target").exits(0);
    tool(&folder, "afl-cmin -i in -o peer -- ./target @@");
    let all = afl_edges(&folder, "in");
    assert!(all.len() > 100 && afl_edges(&folder, "out") == all && afl_edges(&folder, "by-stdin") == all);
    println!("cmin: {} bytes, afl-cmin: {}", bytes(&folder, "out"), bytes(&folder, "peer"));
    assert!(bytes(&folder, "out") <= bytes(&folder, "peer"));
    folder
        .pleach("cmin --spec scriptsize-c -i in -o plain -- true")
        .exits(2)
        .says("built for AFL++ or libFuzzer");
}

#[test]
fn a_libfuzzer_target_keeps_every_feature_and_loses_its_crashes() {
    let folder = corpus(200);
    if !build(&folder, "/usr/bin/clang", "-fsanitize=fuzzer") {
        return;
    }
    folder.pleach("cmin --spec scriptsize-c -i in -o out -- ./target").exits(0);
    assert!(bytes(&folder, "out") * 2 < bytes(&folder, "in"));
    tool(&folder, "./target -merge=1 out in").says(" 0 new features added");

    folder.write("few/crash", "int a; { int a; }");
    folder.write("few/fine", "int a;");
    let mut cmin = command();
    cmin.current_dir(folder.path()).env("CRASH", "shadowing").env("UBSAN_OPTIONS", "symbolize=0");
    Run::of(cmin.args("cmin --spec scriptsize-c -i few -o rest -- ./target".split(' ')))
        .exits(0)
        .says("few/crash is empty, crashes");
    assert_eq!(names(&folder, "rest"), ["fine".into()].into());
}

#[test]
fn the_pipeline_repairs_chooses_and_shrinks() {
    let program = "int counter = 1000; /* no edge needs so long a comment */ counter = counter + 1;";
    let folder = Folder::with(&[
        ("campaign/main/fuzzer_stats", "execs_done : 1"),
        ("campaign/main/queue/it's {} valid", program),
        ("campaign/main/queue/copy", program),
        ("campaign/other/queue/undeclared", "int a; while (b) ;"),
        ("valid/program", program),
    ]);
    if !build(&folder, "/usr/bin/afl-clang-fast", "-DSTANDALONE") {
        return;
    }
    let mut script = Command::new(root().join("scripts/minimize.sh"));
    script.current_dir(folder.path()).env("PLEACH", command().get_program());
    Run::of(script.args("scriptsize-c campaign out -- ./target @@".split(' ')))
        .exits(0)
        .says("undeclared is invalid: repaired");
    folder.pleach("check --spec scriptsize-c out").exits(0);
    assert_eq!(names(&folder, "out").len(), 2);
    assert!(bytes(&folder, "out") < program.len());
    assert!(afl_edges(&folder, "out").is_superset(&afl_edges(&folder, "valid")));
}
