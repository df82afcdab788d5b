//! Grammars that are written in Python, and grammars for languages that indent as it does.

use crate::{Imported, refused, run};

#[test]
fn a_dictionary_is_read_with_the_books_helpers() {
    let text = r#"import string
OLD = {"<start>": ["old"]}
GRAMMAR: Grammar = {
    "<start>": [("<a>" "<d>", opts(prob=0.25, pre=lambda x, y: f(x, ")"))), "<d>" + "!"],  # two
    "<a>": srange(string.ascii_lowercase) + crange('A', 'C'),
    "<d>": list("01"),
}
"#;
    Imported::of("g.py", text)
        .warns(&[("g.py:2", "`OLD` is left out"), ("g.py:4", "`pre` is ignored")])
        .holds(r#"<a> <d> | <d> "!" @3"#)
        .accepts(&["q0", "C1", "1!"])
        .rejects(&["old", "D1", "a2"]);
}

#[test]
fn a_dictionary_that_needs_code_is_refused() {
    refused("g.py", "g = {'<start>':\n [str(n) for n in range(9)]}")
        .says("`str` has no value")
        .says("g.py:2:3");
    let files = [("g.py", "g = {'<start>': ['a']}\ng['<start>'].append('b')")];
    run(&files, "g.py").exits(65).says("g.py:2:1");
    Imported::from(run(&files, "g.py --partial")).accepts(&["a"]);
}

const VALID: [&str; 3] = ["if a:\n  b\n", "\nif (a\n):  # (\n\tif '(':\n\t b\n\n\tb\nb", "b\r\n"];
const INVALID: [&str; 4] = ["if a:\nb\n", "b\n b\n", "if a:\n  b\n b\n", "if\na:\n b\n"];

#[test]
fn indent_and_dedent_of_antlr_follow_pythons_rules() {
    let text = r#"grammar G; tokens { INDENT, DEDENT }
        file : (NEWLINE | statement)* EOF;
        statement : value NEWLINE | 'if' value ':' NEWLINE INDENT statement+ DEDENT;
        value : NAME | STRING | '(' value ')';
        NAME : [a-z]+; STRING : '\'' ~'\''* '\''; NEWLINE : '\r'? '\n' ' '*;
        SKIP_ : ([ \t]+ | '#' ~[\r\n]*) -> skip;"#;
    Imported::of("G.g4", text).warns(&[("G.g4:3", "Python's rules")]).accepts(&VALID).rejects(&INVALID);
}

#[test]
fn so_do_those_of_lark() {
    let text = r#"start: (_NL | statement)*
statement: value _NL | "if" value ":" _NL _INDENT statement+ _DEDENT
value: /[a-z]+/ | STRING | "(" value ")"
STRING: /'[^']*'/
_NL: /(\r?\n[\t ]*)+/
%declare _INDENT _DEDENT
%ignore /[ \t]+/
%ignore /#[^\r\n]*/
"#;
    Imported::of("g.lark", text).warns(&[("g.lark:2", "Python's rules")]).accepts(&VALID).rejects(&INVALID);
}
