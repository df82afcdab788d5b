//! The names of files: how they are printed, and which in a spec's folder are warned of.

use crate::common::Folder;

const GRAMMAR: &str = "<start> ::= [a-z]+";

#[test]
fn a_name_is_never_obeyed_by_the_terminal() {
    const ODD: &str = "\x1b]0;x\x07\u{9b}\u{202e}";
    let folder = Folder::new();
    for (name, content) in [
        ("spec/g.bnf", GRAMMAR),
        ("spec/c.isla", "str.len(start) < 3"),
        ("broken.bnf", "<start> ::= <absent>"),
        ("broken.abnf", "a = ("),
        ("in/good", "a"),
        ("in/long", "abc"),
        ("in/junk", "1"),
        ("ending", "a\n"),
    ] {
        folder.write(&format!("{ODD}/{name}"), content);
    }
    for line in [
        "check --spec @/spec @/in",
        "check --spec @/spec @/ending",
        "check --spec @/spec @/absent",
        "check --spec @/absent -i a",
        "check @/broken.bnf -i a",
        "check --@",
        "find --spec @/spec @/in",
        "coverage --spec @/spec @/in",
        "lint --spec @/spec @/in",
        "mutate --spec @/spec @/in/good --explain",
        "repair --spec @/spec @/in/junk",
        "solve --spec @/spec @/in",
        "solve --spec @/spec -d @/ending",
        "dict --spec @/spec -o @/spec/g.bnf",
        "cmin --spec @/spec -i @/in -o chosen",
        "tmin --spec @/spec -i @/in/junk -o out -- @/absent",
        "learn @/spec/g.bnf -i @/in",
        "import @/broken.abnf",
        "stats @",
        "create @/new",
        "specs @/spec",
    ] {
        let said = folder.pleach(&line.replace('@', ODD)).says(r"\x1b]0;x\x07").said();
        assert!(!said.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']), "{line}: {said:?}");
    }
}

#[test]
fn a_name_in_any_script_is_printed_as_it_is_and_on_one_line() {
    let names = ["in/a\nb", "in/cafe\u{301} 'x' \\", "in/हिन्दी\u{202f}"];
    let folder = Folder::with(&names.map(|name| (name, "a")));
    folder.write("g.bnf", GRAMMAR);
    assert_eq!(
        folder.pleach("find g.bnf in").exits(0).stdout,
        format!("in/a\\nb\n{}\n{}\n", names[1], names[2])
    );
}

#[test]
fn what_looks_like_a_part_of_the_spec_is_warned_of_and_changes_nothing() {
    for name in ["C.ISLA", "c.isla.txt", "c.isla ", "c.ilsa", "G.BNF", "g.Bnf.txt", ".c.isla", "more/c.isla"]
    {
        let folder = Folder::with(&[("spec/g.bnf", GRAMMAR), (&format!("spec/{name}"), "false")]);
        let warning = format!("warning: spec/{} is not loaded", name.split('/').next().unwrap());
        for line in ["check --spec spec -i a", "lint --spec spec", "specs spec"] {
            folder.pleach(line).exits(0).says(&warning);
        }
    }
    Folder::with(&[("spec/G.BNF", GRAMMAR)]).pleach("solve --spec spec").exits(2).says("G.BNF is not loaded");
}

#[test]
fn other_files_in_a_spec_folder_get_no_word() {
    let others = [
        "isla.md",
        "g.ebnf",
        "g.py",
        "c.isla~",
        "#c.isla#",
        "._c.isla",
        ".c.isla.swp",
        ".islarc",
        "v1/g.bnf",
        "v1/c.isla",
    ];
    let folder = Folder::with(&[("spec/g.bnf", GRAMMAR)]);
    for name in others {
        folder.write(&format!("spec/{name}"), "false");
    }
    assert_eq!(folder.pleach("check --spec spec -i a").exits(0).stderr, "");
}
