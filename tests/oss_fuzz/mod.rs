//! The manual's `build.sh` for OSS-Fuzz, run from its own text with the variables that the builder exports.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{self, Folder, Run, root};
use crate::planted;

const FOUND: &str = "found LLVMFuzzerCustomMutator";

/// The first shell block after a heading of the manual.
fn recipe(page: &str, heading: &str) -> String {
    let page = fs::read_to_string(root().join("docs").join(page)).unwrap();
    let block = page.split_once(heading).unwrap().1.split_once("```sh\n").unwrap().1;
    block.split_once("```").unwrap().0.into()
}

/// A folder that lasts, so that a second run compiles nothing.
fn kept_folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("oss-fuzz").join(name);
    fs::create_dir_all(&folder).unwrap();
    folder
}

fn link(original: &Path, link: &Path) {
    _ = fs::remove_file(link);
    symlink(original, link).unwrap();
}

/// Runs `script` in `out` as the builder would.
fn builder(script: &str, sanitizer: &str, out: &Folder) -> Command {
    let (c_flags, rust_flags) = match sanitizer {
        "coverage" => ("-fprofile-instr-generate -fcoverage-mapping".into(), "-Cinstrument-coverage".into()),
        _ => {
            (format!("-fsanitize={sanitizer} -fsanitize=fuzzer-no-link"), format!("-Zsanitizer={sanitizer}"))
        }
    };
    link(&root().join("tests/oss_fuzz/cargo.sh"), &out.path().join("cargo"));
    let mut bash = planted::command("bash");
    bash.args(["-euc", script]).current_dir(out.path()).env_remove("CARGO_TARGET_DIR");
    bash.env("PATH", format!("{}:{}", out.path().display(), std::env::var("PATH").unwrap()));
    bash.env("REAL_CARGO", env!("CARGO")).env("OUT", out.path());
    bash.envs([("SANITIZER", sanitizer), ("FUZZING_ENGINE", "libfuzzer"), ("ARCHITECTURE", "x86_64")]);
    bash.envs([("CC", "clang"), ("CXX", "clang++"), ("LIB_FUZZING_ENGINE", "-fsanitize=fuzzer")]);
    bash.envs([("CFLAGS", &c_flags), ("CXXFLAGS", &c_flags)]);
    bash.env("RUSTFLAGS", format!("--cfg fuzzing {rust_flags}"));
    bash.env("LLVM_PROFILE_FILE", out.path().join("%p.profraw"));
    // Optimizing would take minutes, and shows nothing here.
    bash.envs([("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0"), ("CARGO_PROFILE_RELEASE_LTO", "off")]);
    bash.envs([("CARGO_PROFILE_RELEASE_DEBUG", "false"), ("CARGO_PROFILE_DEV_DEBUG", "false")]);
    bash
}

/// Runs a target with no settings, as the other container does. A coverage build only replays inputs.
fn run(out: &Folder, target: &str, sanitizer: &str) -> Run {
    out.write("input", "elm");
    let argument = if sanitizer == "coverage" { "input" } else { "-runs=100" };
    let mut target = Command::new(out.path().join(target));
    target.current_dir(out.path()).env_clear().env("LLVM_PROFILE_FILE", "profile");
    Run::of(target.args(["-seed=1", argument])).exits(0)
}

#[test]
fn the_recipe_for_c_builds_under_each_setting() {
    if !common::require(Path::new("/usr/bin/clang++")) {
        return;
    }
    // A checkout with a `target` of its own, since the recipe builds another library than the tests use.
    let checkout = kept_folder("c/pleach");
    for entry in fs::read_dir(root()).unwrap().map(Result::unwrap).filter(|it| it.file_name() != "target") {
        link(&entry.path(), &checkout.join(entry.file_name()));
    }
    let script = format!("$CC $CFLAGS -c harness.c\n{}", recipe("libfuzzer.md", "## OSS-Fuzz"));
    for (sanitizer, engine, has_pleach) in [
        ("coverage", "libfuzzer", true),
        ("address", "libfuzzer", true),
        ("memory", "libfuzzer", false),
        ("address", "honggfuzz", false),
    ] {
        let out = Folder::new();
        link(&root().join("examples/harness/harness.c"), &out.path().join("harness.c"));
        link(&planted::folder().join("records.bnf"), &out.path().join("format.bnf"));
        link(&planted::folder().join("records.isla"), &out.path().join("format.isla"));
        let mut build = builder(&script, sanitizer, &out);
        Run::of(build.env("SRC", checkout.parent().unwrap()).env("FUZZING_ENGINE", engine)).exits(0);
        if has_pleach {
            run(&out, "fuzzer", sanitizer).says(FOUND);
        }
        let fuzzer = fs::read(out.path().join("fuzzer")).unwrap();
        assert_eq!(
            memchr::memmem::find(&fuzzer, b"PLEACH_MODE").is_some(),
            has_pleach,
            "{sanitizer}, {engine}"
        );
    }
}

#[test]
fn the_recipe_for_rust_builds_for_coverage_and_leaves_pleach_out_of_it() {
    if !common::require(Path::new("/usr/bin/clang++")) {
        return;
    }
    let manifest = format!(
        r#"package = {{ name = "my_target", edition = "2024" }}
        dependencies = {{ libfuzzer-sys = "0.4", pleach-fuzz.path = {:?} }}
        [workspace]"#,
        root().join("mutator-rs")
    );
    let source =
        r#"#![no_main] pleach_fuzz::mutator!("csv"); libfuzzer_sys::fuzz_target!(|_data: &[u8]| {});"#;
    let project = kept_folder("rust/fuzz");
    fs::write(project.join("Cargo.toml"), manifest).unwrap();
    fs::write(kept_folder("rust/fuzz/src").join("main.rs"), source).unwrap();
    fs::copy(root().join("fuzz/Cargo.lock"), project.join("Cargo.lock")).unwrap();

    let out = Folder::new();
    let mut build = builder(&recipe("rust.md", "### OSS-Fuzz"), "coverage", &out);
    // The builder brings a libFuzzer of its own.
    let runtime = Run::of(Command::new("clang").arg("-print-file-name=libclang_rt.fuzzer-x86_64.a")).stdout;
    build.env("CUSTOM_LIBFUZZER_PATH", runtime.trim()).env("CUSTOM_LIBFUZZER_STD_CXX", "stdc++");
    Run::of(build.current_dir(project.parent().unwrap())).exits(0);
    run(&out, "my_target", "coverage").says(FOUND);
    let profile = fs::metadata(out.path().join("profile")).unwrap().len();
    assert!(profile < 100_000, "a profile of {profile} bytes has counters for Pleach's own functions");
}
