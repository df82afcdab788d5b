//! The targets of `fuzz/`, built and run by the real cargo-fuzz and cargo-afl.

use std::fs;
use std::process::Command;

use crate::common::{self, Folder, Run, root};
use crate::planted;
use pleach::Spec;

/// Both with Pleach and without.
const EXECUTIONS: usize = 100_000;

/// `cargo fuzz` or `cargo afl`. `None` if the test must be skipped.
fn cargo(tool: &str) -> Option<Command> {
    let program = root().join(format!("target/tools/bin/cargo-{tool}"));
    common::require(&program).then(|| {
        let mut command = planted::command(program);
        command.current_dir(root()).env("CARGO", env!("CARGO")).env_remove("CARGO_TARGET_DIR").arg(tool);
        // Optimizing Pleach once more would take longer than all these campaigns.
        command.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0").env("CARGO_PROFILE_RELEASE_DEBUG", "false");
        command.env("CARGO_PROFILE_DEV_DEBUG", "false");
        command
    })
}

/// Fuzzes the corpus `seeds` of `folder`, and leaves a crash in `crash` there.
fn cargo_fuzz(target: &str, folder: &Folder, runs: usize) -> Option<Command> {
    let mut command = cargo("fuzz")?;
    command.args(["run", "--sanitizer=none", target]).arg(folder.path().join("seeds"));
    command.args(["--", "-seed=1", &format!("-runs={runs}")]);
    command.arg(format!("-exact_artifact_path={}", folder.path().join("crash").display()));
    Some(command)
}

#[test]
fn under_cargo_fuzz_planted_bugs_take_pleach() {
    let hunts = [
        ("planted", "valid", "long", true),
        ("planted", "fix", "long", true),
        ("planted", "mix", "overrun", true),
        ("planted", "valid", "number", true),
        ("planted", "near", "overrun", true),
        ("planted", "valid", "overrun", false),
        ("planted_plain", "valid", "long", false),
    ];
    for (target, mode, bug, is_found) in hunts {
        let folder = planted::workplace();
        let Some(mut command) = cargo_fuzz(target, &folder, EXECUTIONS) else { return };
        let run = Run::of(command.env("PLEACH_MODE", mode).env("PLANTED", bug));
        if is_found {
            run.says(&format!("planted bug: {bug}"));
            let crash = fs::read(folder.path().join("crash")).unwrap();
            assert!(mode == "fix" || planted::spec().check(&crash).is_ok() == (mode == "valid"), "{mode}");
        } else {
            run.exits(0);
        }
    }
}

#[test]
fn under_cargo_fuzz_pleach_is_not_instrumented() {
    let counters = |target| {
        let run = Run::of(&mut cargo_fuzz(target, &planted::workplace(), 1)?).exits(0);
        let before = run.stderr.split_once(" inline 8-bit counters").unwrap().0;
        Some(before.rsplit_once('(').unwrap().1.parse::<usize>().unwrap())
    };
    let (Some(with), Some(without)) = (counters("planted"), counters("planted_plain")) else { return };
    assert!(with < without + 100, "{with} counters with Pleach, {without} without");
}

#[test]
fn under_cargo_fuzz_real_parsers_get_valid_inputs_from_nothing() {
    for name in ["csv", "png", "tar", "xml"] {
        let folder = Folder::with(&[("seeds/empty", "")]);
        let Some(mut command) = cargo_fuzz(name, &folder, 3000) else { return };
        Run::of(command.arg("-max_len=16384").env("PLEACH_MODE", "valid")).exits(0);
        let (spec, mut corpus) = (Spec::load(name).unwrap(), common::files_in(&folder.path().join("seeds")));
        // libFuzzer makes up an input of one byte when it has none.
        corpus.retain(|input| input.len() > 1);
        assert!(corpus.len() > 10, "{name}: only {} inputs", corpus.len());
        corpus.iter().for_each(|input| spec.check(input).unwrap_or_else(|why| panic!("{name}: {why}")));
    }
}

/// A project like a user's, with one target. It shares what is compiled with `fuzz/`.
struct Project(Folder);

impl Project {
    fn new() -> Self {
        let manifest = format!(
            r#"package = {{ name = "own", edition = "2024", metadata.cargo-fuzz = true }}
            bin = [{{ name = "own", path = "own.rs" }}]
            dependencies.pleach-fuzz.path = {:?}
            [workspace]"#,
            root().join("mutator-rs")
        );
        let folder = Folder::with(&[("fuzz/Cargo.toml", &manifest)]);
        fs::copy(root().join("fuzz/Cargo.lock"), folder.path().join("fuzz/Cargo.lock")).unwrap();
        Self(folder)
    }

    /// `cargo fuzz check` on a target whose second line gives `settings` to the macro.
    fn check(&self, settings: &str, flags: &[&str]) -> Option<Run> {
        self.0.write("fuzz/own.rs", format!("#![no_main]\npleach_fuzz::mutator!({settings});\n"));
        let mut command = cargo("fuzz")?;
        command.args(["check", "--sanitizer=none", "--target-dir"]).arg(root().join("fuzz/target"));
        Some(Run::of(command.arg("--fuzz-dir").arg(self.0.path().join("fuzz")).args(flags)))
    }
}

#[test]
fn under_cargo_fuzz_a_mistake_in_a_spec_fails_the_build_with_its_place() {
    let project = Project::new();
    project.0.write("fuzz/good.bnf", "<start> ::= <n>\n<n> ::= [0-9]+\n");
    project.0.write("fuzz/bad.bnf", "<start> ::= <n>\n<n> ::= <digit>+\n");
    project.0.write("fuzz/bad.isla", "# Long.\n\nstr.len(<m>) > 2\n");
    project.0.write("spec/bad.bnf", "\n\n\n<start> ::= <n>\n");
    let cases = [
        (r#"grammar = include_str!("good.bnf"), constraints = "str.len(<n>) > 2", near = 10"#, None),
        (r#""xml", mode = "valid""#, None),
        (r#""/only/where/it/runs""#, None),
        (r#"grammar = include_str!("bad.bnf")"#, Some("fuzz/bad.bnf:2:")),
        (
            r#"grammar = include_str!("good.bnf"), constraints = include_str!("bad.isla")"#,
            Some("bad.isla:3:"),
        ),
        (r#"grammar = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/bad.bnf"))"#, Some("bad.bnf:2:")),
        (r#"grammar = "<start> ::= <n>""#, Some("grammar:1:")),
        (r#""spec""#, Some("spec/bad.bnf:4:")),
        (r#""xlm""#, Some("no bundled spec")),
    ];
    for (settings, place) in cases {
        let Some(run) = project.check(settings, &[]) else { return };
        match place {
            Some(place) => run.exits(1).says(place).says("own.rs:2:"),
            None => run.exits(0),
        };
    }
}

#[test]
fn under_cargo_fuzz_another_profile_does_not_compile_the_engine_again() {
    let project = Project::new();
    let Some(first) = project.check(r#""xml""#, &[]) else { return };
    first.exits(0);
    // Cargo keeps what a build script printed, and so what the cargo in there did.
    project.check(r#""xml""#, &["--dev"]).unwrap().exits(0);
    let host = Run::of(Command::new("rustc").args(["--print", "host-tuple"])).stdout;
    let scripts = root().join("fuzz/target").join(host.trim()).join("debug/build");
    let logs = planted::files(&scripts, "pleach-fuzz-").into_iter().map(|folder| folder.join("stderr"));
    let log = logs.max_by_key(|log| log.metadata().and_then(|it| it.modified()).ok()).unwrap();
    let log = fs::read_to_string(log).unwrap();
    assert!(log.contains("Finished") && !log.contains("Compiling"), "{log}");
}

#[test]
fn under_cargo_afl_a_planted_bug_takes_pleach_and_a_real_parser_runs() {
    let Some(mut build) = cargo("afl") else { return };
    Run::of(build.args([
        "build",
        "--locked",
        "--manifest-path=fuzz/afl/Cargo.toml",
        "--target-dir=fuzz/target/afl",
    ]))
    .exits(0);
    let fuzz =
        |target: &str, bug: &str, folder: &Folder, spec: Option<&std::path::Path>, executions: usize| {
            let mut command = cargo("afl").unwrap();
            command.current_dir(folder.path()).env("PLANTED", bug).env("AFL_BENCH_UNTIL_CRASH", "1");
            if let Some(spec) = spec {
                command.env("AFL_CUSTOM_MUTATOR_LIBRARY", common::mutator_library()).env("PLEACH_SPEC", spec);
            }
            command.args(format!("fuzz -i seeds -o out -s 1 -t 2000 -V 120 -E {executions}").split(' '));
            Run::of(command.arg(root().join("fuzz/target/afl/debug").join(target))).exits(0);
            planted::files(&folder.path().join("out/default/crashes"), "id:")
        };
    // The second takes the CmpLog map of cargo-afl's own release.
    for bug in ["long", "number"] {
        assert!(
            !fuzz("afl_planted", bug, &planted::workplace(), Some(&planted::folder()), EXECUTIONS).is_empty(),
            "{bug}"
        );
    }
    assert!(fuzz("afl_planted", "long", &planted::workplace(), None, EXECUTIONS).is_empty());

    let folder = Folder::with(&[("seeds/seed", "<a/>")]);
    assert!(fuzz("afl_xml", "none", &folder, Some("xml".as_ref()), 20_000).is_empty());
    let queue = planted::files(&folder.path().join("out/default/queue"), "id:");
    assert!(queue.iter().any(|entry| entry.to_string_lossy().contains(",pleach_")));
}
