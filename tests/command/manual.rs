//! The manual, run as a reader would.
//!
//! Each page gets an empty folder with links to `tests` and `examples`, and one shell. A block marked `file=NAME`
//! is saved there. In a `console` block a line after `$ ` is a command and the rest is its output, in which `[..]`
//! stands for any text and `...` for any lines. A command that is shown without output must succeed.
//! An `sh` block needs a checkout, a container or the reader's own files, so only its flags are checked.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{self, Folder, Run};
use regex::Regex;

const SEPARATOR: &str = "\n@@ exit code ";

struct Block {
    info: String,
    text: String,
}

#[derive(Default)]
struct Step {
    command: String,
    output: String,
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(common::root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|it| it == "md"))
        .chain([common::root().join("README.md")])
        .collect()
}

fn blocks(page: &str) -> Vec<Block> {
    let (mut blocks, mut lines) = (Vec::new(), page.lines());
    while let Some(line) = lines.next() {
        let Some((indent, info)) = line.split_once("```").filter(|it| it.0.trim().is_empty()) else {
            continue;
        };
        let inside = lines.by_ref().take_while(|line| line.trim() != "```");
        let text = inside.map(|line| line.strip_prefix(indent).unwrap_or(line).to_owned() + "\n").collect();
        blocks.push(Block { info: info.into(), text });
    }
    blocks
}

fn steps(block: &Block) -> Vec<Step> {
    if let Some((_, name)) = block.info.split_once("file=") {
        let command = format!(
            "mkdir -p \"$(dirname {name})\" && cat >{name} <<'END OF FILE'\n{}END OF FILE",
            block.text
        );
        return vec![Step { command, ..Step::default() }];
    }
    let mut steps: Vec<Step> = Vec::new();
    for line in block.text.lines().filter(|_| block.info == "console") {
        match (line.strip_prefix("$ "), steps.last_mut()) {
            (_, Some(step)) if step.command.ends_with('\\') => step.command += &format!("\n{line}"),
            (Some(command), _) => steps.push(Step { command: command.into(), ..Step::default() }),
            (None, step) => {
                step.expect("a console block starts with a command").output += &format!("{line}\n")
            }
        }
    }
    steps
}

fn matches(expected: &str, actual: &str) -> bool {
    let line = |line: &str| match line.trim() {
        "..." => "(.*\n)*".into(),
        _ => regex::escape(line.trim_end()).replace(r"\[\.\.\]", ".*") + "[ \t\r]*\n",
    };
    let pattern: String = expected.trim_end().lines().map(line).collect();
    Regex::new(&format!("^{pattern}\\s*$")).unwrap().is_match(&format!("{}\n", actual.trim_end()))
}

fn run_page(path: &Path) -> (usize, Vec<String>) {
    let steps: Vec<Step> = blocks(&fs::read_to_string(path).unwrap()).iter().flat_map(steps).collect();
    let folder = Folder::new();
    for name in ["tests", "examples"] {
        symlink(common::root().join(name), folder.path().join(name)).unwrap();
    }
    let script: String =
        steps.iter().map(|step| format!("{}\nprintf '{SEPARATOR}%s\\n' $?\n", step.command)).collect();
    let binaries = Path::new(common::command().get_program()).parent().unwrap().to_owned();
    let mut shell = Command::new("bash");
    shell.current_dir(folder.path()).args(["-c", &format!("exec 2>&1\n{script}")]).env_remove("PLEACH_SPEC");
    shell.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
    for flag in ["NO_UI", "NO_AFFINITY", "SKIP_CPUFREQ", "I_DONT_CARE_ABOUT_MISSING_CRASHES", "QUIET"] {
        shell.env(format!("AFL_{flag}"), "1");
    }
    let (transcript, mut faults) = (Run::of(&mut shell).stdout, Vec::new());
    let mut rest = &transcript[..];
    for Step { command, output } in &steps {
        let (actual, after) =
            rest.split_once(SEPARATOR).unwrap_or_else(|| panic!("the shell ended at {command}"));
        let code;
        (code, rest) = after.split_once('\n').unwrap();
        let shows_output = output.lines().any(|line| !["", "..."].contains(&line.trim()));
        if if shows_output { !matches(output, actual) } else { code != "0" } {
            faults.push(format!(
                "{}: $ {command}\nexpected:\n{output}got exit code {code} and:\n{actual}",
                path.display()
            ));
        }
    }
    (steps.len(), faults)
}

#[test]
fn the_commands_do_what_the_manual_shows() {
    let tools = ["afl-fuzz", "afl-clang-fast", "clang", "dot", "xmllint"];
    if !tools.iter().all(|tool| common::require(&Path::new("/usr/bin").join(tool))) {
        return;
    }
    let (counts, faults): (Vec<_>, Vec<_>) = pages().iter().map(|page| run_page(page)).unzip();
    assert!(faults.concat().is_empty(), "{}", faults.concat().join("\n\n"));
    assert!(counts.iter().sum::<usize>() > 50, "too few commands were found: {counts:?}");
}

#[test]
fn wildcards_stand_for_text_and_lines_and_nothing_else() {
    assert!(matches("a [..] c\n...\nz\n", "a b c\n1\n2\nz"));
    assert!(!matches("a [..] c\n", "a b\n c\n"));
    assert!(!matches("a\n", "a\nb\n"));
    assert!(!matches("a.c\n", "abc\n"));
}

#[test]
fn every_flag_that_is_named_exists() {
    let call = Regex::new(r"(?m)(?:^|[`(]|\$ )pleach ([a-z][a-z-]+)([^`|\n;)]*)").unwrap();
    let mut flags = 0;
    for path in pages() {
        for found in call.captures_iter(&fs::read_to_string(&path).unwrap()) {
            let help = common::pleach([&found[1], "--help"]);
            assert_eq!(help.code, Some(0), "{}: {}", path.display(), &found[0]);
            let words = found[2].split_whitespace().take_while(|word| *word != "--");
            for flag in words.filter(|word| word.starts_with("--")).flat_map(|word| word.split('=').next()) {
                assert!(help.stdout.contains(flag), "{}: {}", path.display(), &found[0]);
                flags += 1;
            }
        }
    }
    assert!(flags > 20);
}

#[test]
fn every_link_leads_somewhere() {
    let link = Regex::new(r"\]\(([\w./-]*)(?:#([\w-]+))?\)").unwrap();
    for path in pages() {
        for found in link.captures_iter(&fs::read_to_string(&path).unwrap()) {
            let target = if found[1].is_empty() { path.clone() } else { path.with_file_name(&found[1]) };
            assert!(target.exists(), "{}: {}", path.display(), &found[0]);
            let Some(anchor) = found.get(2) else { continue };
            let slug = |line: &str| {
                let kept = line
                    .trim_start_matches('#')
                    .trim()
                    .replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
                kept.to_lowercase().replace(' ', "-")
            };
            let page = fs::read_to_string(target).unwrap();
            let mut headings = page.lines().filter(|line| line.starts_with('#'));
            assert!(headings.any(|line| slug(line) == anchor.as_str()), "{}: {}", path.display(), &found[0]);
        }
    }
}
