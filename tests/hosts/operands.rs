//! Bugs behind magic values and constraints, which only a target's own comparisons lead to.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{self, Folder, Run, root};
use crate::planted;

/// Both with comparisons and without. AFL++ picks entries by their speed, so one seed may take from 3,000 runs to 100,000.
const RUNS: usize = 200_000;
/// A word and a decimal number behind a count and a product; a tag and a binary number under a length and a CRC.
const BUGS: [&str; 2] = ["invoice", "record"];

struct Parser {
    source: PathBuf,
    folder: Folder,
}

impl Parser {
    /// `None` if the test must be skipped.
    fn build(bug: &str, compiler: &str, configure: impl FnOnce(&mut Command)) -> Option<Self> {
        let (source, folder) = (root().join("tests/targets/bugs").join(bug), Folder::new());
        let mut command = common::require(Path::new(compiler)).then(|| planted::command(compiler))?;
        command.args(["-O1", "-fsanitize=fuzzer", "-o"]).arg(folder.path().join("target"));
        configure(command.arg(source.join("parser.c")).arg("-lz"));
        Run::of(&mut command).exits(0);
        Some(Self { source, folder })
    }

    fn command(&self, program: impl AsRef<Path>, mode: &str) -> Command {
        let mut command = planted::command(program);
        command.current_dir(self.folder.path()).env("PLEACH_SPEC", &self.source).env("PLEACH_MODE", mode);
        command
    }

    fn crash_under_libfuzzer(&self, mode: &str, option: &str) -> Option<Vec<u8>> {
        let (corpus, crash) = (Folder::new(), self.folder.path().join("crash"));
        _ = fs::remove_file(&crash);
        let mut command = self.command(self.folder.path().join("target"), mode);
        command.args([
            "-seed=1",
            "-symbolize=0",
            "-exact_artifact_path=crash",
            &format!("-runs={RUNS}"),
            option,
        ]);
        Run::of(command.arg(corpus.path()).arg(self.source.join("seeds")));
        fs::read(crash).ok()
    }

    fn crash_under_afl(&self, settings: &[(&str, &str)], options: &[&str]) -> Option<Vec<u8>> {
        let (out, mut command) = (Folder::new(), self.command("/usr/bin/afl-fuzz", "mix"));
        command
            .env("AFL_CUSTOM_MUTATOR_LIBRARY", common::mutator_library())
            .env("AFL_BENCH_UNTIL_CRASH", "1");
        command.envs(settings.iter().copied()).args(["-s", "1", "-t", "2000", "-E", &RUNS.to_string()]);
        command.arg("-i").arg(self.source.join("seeds")).arg("-o").arg(out.path());
        Run::of(command.args(options).args(["--", "./target"])).exits(0);
        planted::files(&out.path().join("default/crashes"), "id:").first().map(|it| fs::read(it).unwrap())
    }

    #[track_caller]
    fn assert_valid(&self, crash: Option<Vec<u8>>) {
        let crash = crash.unwrap_or_else(|| panic!("not found: {}", self.source.display()));
        pleach::Spec::load(&self.source).unwrap().check(&crash).unwrap();
    }
}

fn link_statically(clang: &mut Command) {
    clang.args(["-Wl,-u,LLVMFuzzerCustomMutator", "-Wl,--gc-sections", "-Wl,-S"]);
    clang.arg(common::mutator_library().with_extension("a")).arg("-lz3");
}

#[test]
fn under_afl_cmplog_leads_to_them() {
    for bug in BUGS {
        let with_cmplog = |afl: &mut Command| _ = afl.env("AFL_LLVM_CMPLOG", "1");
        let Some(parser) = Parser::build(bug, "/usr/bin/afl-clang-fast", with_cmplog) else { return };
        parser.assert_valid(parser.crash_under_afl(&[], &["-c", "0"]));
        parser.assert_valid(parser.crash_under_afl(&[("AFL_CUSTOM_MUTATOR_ONLY", "1")], &["-c", "0"]));
        assert_eq!(parser.crash_under_afl(&[], &[]), None);
    }
}

#[test]
fn under_libfuzzer_its_recent_comparisons_lead_to_them() {
    for bug in BUGS {
        let Some(parser) = Parser::build(bug, "/usr/bin/clang", link_statically) else { return };
        parser.assert_valid(parser.crash_under_libfuzzer("mix", "-use_cmp=1"));
        parser.assert_valid(parser.crash_under_libfuzzer("valid", "-use_cmp=1"));
        assert_eq!(parser.crash_under_libfuzzer("mix", "-use_cmp=0"), None);
    }
}

#[test]
fn under_libfuzzer_wrapped_comparisons_lead_to_them_with_a_sanitizer_too() {
    let wrap = Folder::new().pleach("lib-path --wrap").exits(0).stdout;
    let link = |clang: &mut Command| link_statically(clang.args(["-fsanitize=address", wrap.trim()]));
    let Some(parser) = Parser::build("invoice", "/usr/bin/clang", link) else { return };
    parser.assert_valid(parser.crash_under_libfuzzer("mix", "-use_cmp=1"));
}
