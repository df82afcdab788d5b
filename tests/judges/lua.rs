//! The `lua` spec against Lua 5.4: its mutants compile, and most of them run to their end.

use std::collections::HashSet;
use std::path::Path;
use std::process::Command;

use pleach::{InvalidKind, Spec};

use crate::common::{self, Folder, Run, root, text};
use crate::tenth_generation;

const LUA: &str = "/usr/bin/lua5.4";
const PENLIGHT: &str = "/usr/share/lua/5.1/pl";
const LINEAGES: usize = 300;

/// Each program has a process of its own, with 256 MiB, and with two seconds for what counts no steps.
const RUN_EACH: &str = r#"ulimit -v 262144; ulimit -t 2; lua=$0 judge=$1; shift
for file; do "$lua" "$judge" "$file" || echo "failed: killed"; done"#;

/// A line of run.lua for each program.
fn verdicts(programs: &[Vec<u8>]) -> Vec<String> {
    let folder = Folder::new();
    let mut shell = Command::new("sh");
    shell.args(["-c", RUN_EACH, LUA]).arg(root().join("tests/judges/run.lua"));
    for (index, program) in programs.iter().enumerate() {
        shell.arg(folder.write(&format!("{index}.lua"), program));
    }
    let lines: Vec<String> = Run::of(&mut shell).exits(0).stdout.lines().map(String::from).collect();
    assert_eq!(lines.len(), programs.len());
    lines
}

#[test]
fn the_seeds_are_valid_and_run() {
    let (spec, seeds) = (Spec::load("lua").unwrap(), common::seeds("lua"));
    for seed in &seeds {
        spec.check(seed).unwrap_or_else(|why| panic!("{why}\n{}", text(seed)));
    }
    if common::require(Path::new(LUA)) {
        assert_eq!(verdicts(&seeds), vec!["ok"; seeds.len()]);
    }
}

#[test]
fn all_mutants_compile_and_most_run_to_their_end() {
    if !common::require(Path::new(LUA)) {
        return;
    }
    let programs = tenth_generation(&Spec::load("lua").unwrap(), &common::seeds("lua"), LINEAGES);
    let distinct = programs.iter().collect::<HashSet<_>>().len();
    assert!(distinct * 10 >= LINEAGES * 9, "only {distinct} of {LINEAGES} mutants differ");
    let verdicts = verdicts(&programs);
    for (program, verdict) in programs.iter().zip(&verdicts) {
        assert!(!verdict.starts_with("refused"), "{verdict}\n{}", text(program));
    }
    let ended = verdicts.iter().filter(|verdict| *verdict == "ok").count();
    assert!(ended * 100 >= LINEAGES * 70, "only {ended} of {LINEAGES} end without an error");
}

/// A part of the complaint, and a program that breaks a rule.
const BREACHES: &[(&str, &str)] = &[
    ("is inside a loop", "if x then break end"),
    ("is inside a loop", "while x do local f = function() break end end"),
    ("no label \"done\"", "goto done"),
    ("no label \"done\"", "goto done do ::done:: end"),
    ("no label \"done\"", "local f = function() goto done end ::done:: f()"),
    ("\"done\" does not fit", "goto done local x = 1 ::done:: print(x)"),
    ("\"done\" does not fit", "repeat goto done local x = 1 ::done:: until x"),
    ("\"done\" does not fit", "do local x = 1 goto done end local x = 2 ::done:: print(x)"),
    ("No label repeats", "::again:: do ::again:: end"),
    ("A constant is not assigned to", "local x <const> = 1 x = 2"),
    ("A constant is not assigned to", "local x <close> = nil local function f() y, x = 1, 2 end"),
    ("A constant is not assigned to", "local f <const> = 1 function f() end"),
    ("a function that takes it", "local function f(...) return function() return ... end end"),
];

#[test]
fn what_the_compiler_refuses_is_invalid() {
    let spec = Spec::load("lua").unwrap();
    for (title, program) in BREACHES {
        let why = spec.check(program.as_bytes()).unwrap_err();
        assert_eq!(why.kind(), InvalidKind::Violated, "{program}");
        assert!(why.to_string().contains(title), "expected {title:?} in: {why}");
    }
    if common::require(Path::new(LUA)) {
        let programs: Vec<Vec<u8>> = BREACHES.iter().map(|breach| breach.1.into()).collect();
        for (breach, verdict) in BREACHES.iter().zip(verdicts(&programs)) {
            assert!(verdict.starts_with("refused"), "{}: {verdict}", breach.1);
        }
    }
}

/// Each compiles, and most would fail if they were run.
const CORNERS: &[&str] = &[
    "#!/usr/bin/lua\nlocal m = require 'm' return m.new{ 1, x = 2; [3] = 4 }:go [==[ ]] ]==] -- end",
    "print(1 + {}, #5, undeclared.field, ('x')(), 0x.8p-1 .. 3e2, '\\z\n  \\u{7FFFFFFF}\\255')",
    "local x <const> = 1 do local x = 2 x = 'two' end",
    "while x do goto next local y = 1 ::next:: end",
    "for i = 1, 3 do local y = i if y then goto done end end ::done:: print(...)",
    "::again:: local x = f() if x then goto again end",
    "local a, b, c = 1 local d = 1, 2 a, b = f() ;(f or g)(a)",
    "local T = {} T.__index = T function T:twin() return setmetatable({ of = self }, T) end T:twin():twin()",
];

#[test]
fn what_only_fails_when_it_runs_is_valid() {
    let spec = Spec::load("lua").unwrap();
    for program in CORNERS {
        spec.check(program.as_bytes()).unwrap_or_else(|why| panic!("{why}\n{program}"));
    }
    if common::require(Path::new(LUA)) {
        let programs: Vec<Vec<u8>> = CORNERS.iter().map(|&program| program.into()).collect();
        for (program, verdict) in CORNERS.iter().zip(verdicts(&programs)) {
            assert!(!verdict.starts_with("refused"), "{program}: {verdict}");
        }
    }
}

#[test]
fn the_files_of_a_real_library_are_valid() {
    if !common::require(Path::new(PENLIGHT)) {
        return;
    }
    let (spec, files) = (Spec::load("lua").unwrap(), common::files_in(Path::new(PENLIGHT)));
    assert!(files.len() >= 30, "only {} files", files.len());
    for file in &files {
        spec.check(file).unwrap_or_else(|why| panic!("{why}"));
    }
}

#[test]
fn the_judge_stops_what_does_not_end_and_offers_no_files() {
    if !common::require(Path::new(LUA)) {
        return;
    }
    let cases = [
        ("while true do pcall(function() while true do end end) end", "failed: too many steps"),
        ("coroutine.wrap(function() while true do end end)()", "failed: too many steps"),
        ("local s = ('x'):rep(1 << 29)", "failed: not enough memory"),
        ("assert(not load('return io or os or require or dofile or loadfile or package or debug')())", "ok"),
    ];
    let programs: Vec<Vec<u8>> = cases.iter().map(|case| case.0.into()).collect();
    assert_eq!(verdicts(&programs), cases.map(|case| case.1));
}
