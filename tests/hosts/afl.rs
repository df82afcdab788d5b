//! Short real campaigns: afl-fuzz loads the library and fuzzes an instrumented libxml2.
//!
//! Every scenario runs on the distribution's afl-fuzz and on 4.40c, with the host's defaults for trimming and
//! FrameShift. Campaigns are bounded by executions, so a busy machine changes only how long they take.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use tempfile::TempDir;

use crate::common;

const XMLLINT: &str = "/usr/bin/xmllint";

/// Just under `SIZE_LIMIT`, so that many mutants would exceed it. Its line breaks and spaces, read as
/// numbers, are plausible lengths, which draws FrameShift's attention.
const VALID: &str = r#"<?xml version="1.0"?>
<shelf xmlns:p="urn:price">
  <!-- second hand -->
  <book id="1" p:cost='9'>Salt &amp; Stone</book>
  <note><![CDATA[1 < 2]]></note><empty/>
</shelf>
"#;
const REPAIRABLE: &str = "<list><item>one</entry></list>";
const JUNK: &str = "\u{1}\u{2} >>> no markup here &&& <";

const SIZE_LIMIT: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// `AFL_CUSTOM_MUTATOR_ONLY=1`
    Alone,
    BesideHavoc,
}

/// An afl-fuzz command with its seeds, not yet run.
struct Campaign {
    command: Command,
    folder: TempDir,
}

impl Campaign {
    fn new(host: &Path, mode: Mode, seeds: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        fs::create_dir(folder.path().join("seeds")).unwrap();
        for (index, seed) in seeds.iter().enumerate() {
            fs::write(folder.path().join(format!("seeds/{index}.xml")), seed).unwrap();
        }
        let mut command = Command::new(host);
        for (name, _) in std::env::vars_os() {
            if name.to_str().is_some_and(|name| name.starts_with("AFL_") || name.starts_with("PLEACH_")) {
                command.env_remove(name);
            }
        }
        // Beside havoc, 4.40c spends its first executions on deterministic stages.
        let executions = if mode == Mode::Alone { "20000" } else { "60000" };
        command
            .current_dir(folder.path())
            .args(["-i", "seeds", "-o", "out", "-s", "1", "-t", "2000", "-E", executions])
            .env("AFL_CUSTOM_MUTATOR_LIBRARY", common::mutator_library())
            .env("PLEACH_SPEC", "xml")
            .env("AFL_NO_UI", "1")
            .env("AFL_NO_AFFINITY", "1")
            .env("AFL_SKIP_CPUFREQ", "1")
            .env("AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES", "1");
        if mode == Mode::Alone {
            command.env("AFL_CUSTOM_MUTATOR_ONLY", "1");
        }
        Self { command, folder }
    }

    fn run(mut self) -> Outcome {
        // A mutator that emits nothing never uses up the executions; `-V` ends that campaign too.
        let output = self.command.args(["-V", "120", "--"]).arg(xml_target()).output().unwrap();
        let log = String::from_utf8_lossy(&[output.stdout, output.stderr].join(&b'\n')).into_owned();
        Outcome { status: output.status, log, folder: self.folder }
    }

    fn run_to_the_end(self) -> Outcome {
        let outcome = self.run();
        assert!(outcome.status.success(), "afl-fuzz ended with {}:\n{}", outcome.status, outcome.log);
        assert!(!outcome.log.contains("panicked"), "{}", outcome.log);
        outcome
    }
}

/// What a campaign left behind.
struct Outcome {
    status: ExitStatus,
    /// Standard output, then standard error.
    log: String,
    folder: TempDir,
}

impl Outcome {
    fn queue(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.folder.path().join("out/default/queue")).unwrap();
        entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect()
    }

    /// The queue without the seeds, which is never empty after a working campaign.
    fn finds(&self) -> Vec<PathBuf> {
        let mut finds = self.queue();
        finds.retain(|path| !file_name(path).contains(",orig:"));
        assert!(!finds.is_empty(), "the campaign found nothing:\n{}", self.log);
        finds
    }

    /// Checks the form of the statistics file, and gives each operator's count of kept mutants.
    fn kept_by_operator(&self) -> BTreeMap<String, u64> {
        let text = fs::read_to_string(self.folder.path().join("out/default/pleach_stats")).unwrap();
        let (table, counters) = text.split_once("\n\n").expect("a blank line follows the operators");
        assert!(!counters.is_empty(), "no counters:\n{text}");
        for line in counters.lines() {
            let value = line.split_once('\t').map(|(_, value)| value.parse::<f64>());
            assert!(matches!(value, Some(Ok(_))), "not a counter: {line}");
        }
        let mut rows = table.lines();
        assert_eq!(rows.next(), Some("operator\ttried\temitted\tkept"));
        rows.map(|row| {
            let (operator, counts) = row.split_once('\t').unwrap();
            let counts: Vec<u64> = counts.split('\t').map(|count| count.parse().unwrap()).collect();
            let [tried, emitted, kept] = counts[..] else { panic!("not three counts: {row}") };
            assert!(tried >= emitted && emitted >= kept, "counts out of order: {row}");
            (operator.to_owned(), kept)
        })
        .collect()
    }

    fn assert_operators_are_credited(&self) {
        let kept = self.kept_by_operator();
        let finds = self.finds();
        let credited: Vec<&str> = finds.iter().filter_map(|path| credited_operator(path)).collect();
        assert!(!credited.is_empty(), "none of {} finds is credited to Pleach", finds.len());
        for operator in credited {
            assert!(kept.get(operator).is_some_and(|&count| count > 0), "{operator} is not kept in {kept:?}");
        }
    }
}

fn xml_target() -> PathBuf {
    common::root().join("target/tools/xml-target")
}

fn file_name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

/// `hoist`, for an entry named `id:000007,src:000000,time:9,execs:80,pleach_hoist,+cov`.
fn credited_operator(entry: &Path) -> Option<&str> {
    file_name(entry).split(',').find_map(|field| field.strip_prefix("pleach_"))
}

fn assert_well_formed(files: &[PathBuf]) {
    let output = Command::new(XMLLINT).args(["--noout", "--nonet"]).args(files).output().unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && !messages.contains("namespace error"), "xmllint says:\n{messages}");
}

fn alone_it_fills_the_queue_with_well_formed_entries(host: &Path) {
    let outcome = Campaign::new(host, Mode::Alone, &[VALID]).run_to_the_end();
    for find in outcome.finds() {
        assert!(credited_operator(&find).is_some(), "not made by Pleach: {}", file_name(&find));
    }
    outcome.assert_operators_are_credited();
    assert_well_formed(&outcome.queue());
}

fn beside_havoc_both_find_entries(host: &Path) {
    let outcome = Campaign::new(host, Mode::BesideHavoc, &["<a b='c'>d</a>"]).run_to_the_end();
    outcome.assert_operators_are_credited();
    assert!(outcome.finds().iter().any(|find| file_name(find).contains("op:havoc")), "havoc found nothing");
}

fn it_reports_once_on_the_seeds(host: &Path) {
    let outcome = Campaign::new(host, Mode::Alone, &[VALID, REPAIRABLE, JUNK]).run_to_the_end();
    let reports: Vec<&str> =
        outcome.log.lines().filter(|line| line.contains("pleach: ") && line.contains("unparsable")).collect();
    assert_eq!(reports, ["pleach: 3 seeds: 1 valid, 1 repaired, 1 unparsable"]);
    assert_well_formed(&outcome.finds());
}

fn a_seed_past_a_limit_is_counted(host: &Path) {
    let deep = "<a>".repeat(140_000) + &"</a>".repeat(140_000);
    let outcome = Campaign::new(host, Mode::Alone, &[VALID, &deep]).run_to_the_end();
    assert!(
        outcome.log.contains("2 seeds: 1 valid, 0 repaired, 0 unparsable, 1 past a limit"),
        "{}",
        outcome.log
    );
    let stats = fs::read_to_string(outcome.folder.path().join("out/default/pleach_stats")).unwrap();
    assert!(stats.contains("\nover_budget\t") && !stats.contains("\nover_budget\t0"), "{stats}");
}

/// The host cuts a longer mutant without a word, so it is well-formedness that shows the limit was known.
fn mutants_fit_the_size_limit(host: &Path) {
    let mut campaign = Campaign::new(host, Mode::Alone, &[VALID]);
    campaign.command.args(["-G", &SIZE_LIMIT.to_string()]);
    let outcome = campaign.run_to_the_end();
    let finds = outcome.finds();
    for find in &finds {
        assert!(fs::read(find).unwrap().len() <= SIZE_LIMIT, "too long: {}", file_name(find));
    }
    assert_well_formed(&finds);
}

fn a_junk_seed_is_enough(host: &Path) {
    let outcome = Campaign::new(host, Mode::Alone, &[JUNK]).run_to_the_end();
    assert_well_formed(&outcome.finds());
}

fn a_bad_spec_stops_the_host_with_the_message_of_check(host: &Path) {
    let spec = TempDir::new().unwrap();
    fs::write(spec.path().join("grammar.bnf"), "<start> ::= <undefined>\n").unwrap();
    let mut campaign = Campaign::new(host, Mode::Alone, &[VALID]);
    let check = Command::new(env!("CARGO_BIN_EXE_pleach"))
        .args(["check", "--spec"])
        .args([spec.path(), &campaign.folder.path().join("seeds/0.xml")])
        .output()
        .unwrap();
    let message = String::from_utf8(check.stderr).unwrap();
    assert!(message.contains("<undefined>"), "pleach check says: {message}");

    campaign.command.env("PLEACH_SPEC", spec.path());
    let outcome = campaign.run();
    assert!(outcome.status.code().is_some_and(|code| code != 0), "afl-fuzz ended with {}", outcome.status);
    assert!(outcome.log.contains(message.trim()), "expected:\n{message}\nin:\n{}", outcome.log);
    assert!(outcome.queue().is_empty(), "the host went on to load its seeds");
}

fn run_on(host: &Path, scenario: fn(&Path)) {
    if [host, &xml_target(), Path::new(XMLLINT)].into_iter().all(common::require) {
        scenario(host);
    }
}

/// Makes a test of each scenario for each host.
macro_rules! on_both_hosts {
    ($($scenario:ident),* $(,)?) => {$(
        mod $scenario {
            use super::*;

            #[test]
            fn on_the_distributions_afl() {
                run_on(Path::new("/usr/bin/afl-fuzz"), $scenario);
            }

            #[test]
            fn on_afl_4_40c() {
                run_on(&common::root().join("target/tools/afl-4.40c/afl-fuzz"), $scenario);
            }
        }
    )*};
}

on_both_hosts!(
    alone_it_fills_the_queue_with_well_formed_entries,
    beside_havoc_both_find_entries,
    it_reports_once_on_the_seeds,
    a_seed_past_a_limit_is_counted,
    mutants_fit_the_size_limit,
    a_junk_seed_is_enough,
    a_bad_spec_stops_the_host_with_the_message_of_check,
);
