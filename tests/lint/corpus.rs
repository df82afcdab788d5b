//! The causes for which files do not fit.

use crate::common::Folder;
use crate::warnings;

const GRAMMAR: &str = "<start> ::= (<key> \"=\" <number> \"\\n\")+\n<key> ::= [a-z]+\n<number> ::= [0-9]+";
const CONSTRAINTS: &str = "# Numbers are small.\nstr.to.int(<number>) < 100\nand\nstr.len(<key>) < 5";

fn project(files: &[(&str, &[u8])]) -> Folder {
    let folder = Folder::with(&[("spec/g.bnf", GRAMMAR), ("spec/c.isla", CONSTRAINTS)]);
    for (name, bytes) in files {
        folder.write(&format!("corpus/{name}"), bytes);
    }
    folder
}

#[test]
fn causes_are_grouped_with_the_largest_first() {
    let folder = project(&[
        ("good", b"a=1\n"),
        ("crlf1", b"a=1\r\nb=2\r\n"),
        ("crlf2", b"a=1\nb=2\n\r\nc=3\n"),
        ("deep/crlf3", b"long=10\r\nb=2\r\n"),
        ("deep/crlf4", b"long=20\r\nb=2\r\n"),
        ("sign1", b"a=1\nb=-2\n"),
        ("sign2", b"a=1\nb=1\nc=+2\n"),
        ("sign3", b"a=1\nb=1\nc=x\n"),
        ("large", b"a=1\nbb=200\n"),
        ("large-and-long", b"length=100000\n"),
    ]);
    let run = folder.pleach("lint --spec spec corpus").exits(1).says("10 files (1 valid): 4 findings");
    let expected = [
        "4 files stop parsing at a CRLF line end",
        "3 files stop parsing where the grammar expects <number>",
        "2 files break this constraint (Numbers are small)",
        "1 file breaks this constraint",
    ];
    assert_eq!(warnings(&run), expected);
    run.says("corpus/crlf1:1:4").says("corpus/sign1:2:3").says("corpus/large:2:4").says("spec/c.isla:2:1");
}

#[test]
fn the_way_that_a_file_was_saved_is_named() {
    let cases: [(&[u8], &str); 7] = [
        (b"\xef\xbb\xbfa=1\n", "at a byte-order mark"),
        (b"\xff\xfea\0=\0\x31\0\n\0", "UTF-16"),
        (b"caf\xe9=1\n", "not UTF-8"),
        ("caf\u{e9}=1\n".as_bytes(), "outside ASCII"),
        (b"a=1", "comes too early"),
        (b"a=1\n\n", "at the last line end"),
        (b"", "empty"),
    ];
    for (bytes, cause) in cases {
        project(&[("file", bytes)]).pleach("lint --spec spec corpus").exits(1).says(cause);
    }
}

#[test]
fn files_past_the_limits_of_the_mutator_are_named() {
    let folder = project(&[("huge", "a=1\n".repeat(300_000).as_bytes())]);
    folder.pleach("lint --spec spec corpus").exits(1).says("would skip 1 file over").says("corpus/huge");
    let cubic = Folder::with(&[
        ("g.bnf", "<start> ::= <e>\n<e> ::= <f> <e> | \"a\"\n<f> ::= <e>"),
        ("slow", &"a".repeat(200_000)),
    ]);
    cubic.pleach("lint g.bnf slow").exits(1).says("would skip 1 file at its limit on the work");
}

#[test]
fn a_corpus_that_fits_is_clean_whatever_else_the_folder_holds() {
    let folder = project(&[("good", b"a=1\n"), (".state/junk", b"?")]);
    std::os::unix::fs::symlink("nowhere", folder.path().join("corpus/link")).unwrap();
    folder.pleach("lint --spec spec corpus").exits(0).says("1 file (1 valid): no findings");
    folder.pleach("lint --spec spec corpsu").exits(2).says("cannot read corpsu");
}

#[test]
fn no_escape_in_a_file_or_its_name_reaches_the_terminal() {
    let run = project(&[("\x1b[2J", b"a=\x1b[2J\n")]).pleach("lint --spec spec corpus").exits(1);
    assert!(!run.said().contains('\x1b'), "{:?}", run.said());
}
