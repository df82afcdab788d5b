//! `mutate --explain`.

use crate::common::{self, Folder, Run};

const SPEC: [(&str, &str); 3] = [
    ("g.bnf", "<start> ::= <size> \":\" <text>\n<size> ::= [1-9]\n<text> ::= [a-z\\x1b]+"),
    ("c.isla", "# The size is right.\nstr.to.int(<size>) = str.len(<text>)"),
    ("input", "3:abc"),
];

/// Whether two lines can show one text. A long one has its middle left out, which leaves its length and its ends.
fn show_the_same(a: &str, b: &str) -> bool {
    let outline = |line: &str| {
        let line = line.replace("\\x1b", "\x1b");
        let (head, rest) = line.split_once('[')?;
        let (left_out, tail) = rest.split_once(" more bytes] ")?;
        let len = head.len() + left_out.parse::<usize>().unwrap() + tail.len();
        Some((len, head[..30].to_owned(), tail[tail.len() - 30..].to_owned()))
    };
    a == b || outline(a).is_some_and(|it| Some(it) == outline(b))
}

/// The input is shorter than a diff's context, so each line shows it from end to end.
#[test]
fn the_diffs_lead_from_the_input_to_the_mutant() {
    let folder = Folder::with(&SPEC);
    let output = folder.pleach("mutate g.bnf c.isla input --seed 1 -n 200 --explain -d out").exits(0).stdout;
    assert!(output.contains("edit: expand") && output.contains("repair: c.isla:2 (The size is right)"));
    assert!(!output.contains('\x1b'), "colour, or a byte of a mutant, reached a pipe");
    let explanations: Vec<&str> = output.trim_end().split("\n\n").collect();
    assert_eq!(explanations.len(), 200);
    for (number, explanation) in explanations.iter().enumerate().filter(|(_, it)| it.contains("edit:")) {
        let mut text = "3:abc";
        for line in explanation.lines() {
            assert!(line.strip_prefix("  - ").is_none_or(|old| show_the_same(old, text)), "{explanation}");
            text = line.strip_prefix("  + ").unwrap_or(text);
        }
        assert_eq!(text.replace("\\x1b", "\x1b"), folder.read(&format!("out/{number}.txt")), "{explanation}");
    }
}

#[test]
fn explaining_changes_no_mutant() {
    let (folder, seeds) = (Folder::new(), common::root().join("tests/seeds/png"));
    let line = format!("mutate --spec png {} --seed 1 -n 100", seeds.display());
    folder.pleach(&format!("{line} -d plain")).exits(0);
    folder.pleach(&format!("{line} -d explained --explain")).exits(0).says("of the decoded <image-data>");
    let [plain, explained] = ["plain", "explained"].map(|name| common::files_in(&folder.path().join(name)));
    assert_eq!(plain, explained);
}

#[test]
fn a_terminal_gets_colour() {
    let folder = Folder::with(&SPEC);
    let line =
        format!("{} mutate g.bnf c.isla input --explain --seed 1", common::command().get_program().display());
    let mut terminal = std::process::Command::new("script");
    terminal.current_dir(folder.path()).args(["-qec", &line, "/dev/null"]);
    Run::of(terminal.env("TERM", "xterm").env_remove("NO_COLOR"))
        .exits(0)
        .says("\x1b[31m- ")
        .says("\x1b[32m+ ");
}
