//! The two EBNFs, and Fandango's rules.

use crate::{Imported, refused, run};

#[test]
fn the_w3c_numbers_its_rules_and_subtracts() {
    let text = "[1] pair-list ::= Pair (#x2C Pair)* [WFC: Unique Keys]
        /* A key may have a digit. */
        [2a] Pair ::= (Key - 'no') \"=\" [^#x0-#x2F#x3A-#x10FFFF]+
            | '\\' [1] '!'
        Key ::= [a-z_-]+";
    Imported::of("g.ebnf", text)
        .warns(&[("g.ebnf:1", "`WFC: Unique Keys` is not checked")])
        .accepts(&["a-b=12,not=0", "\\1!"])
        .rejects(&["no=1", "a=b", "a=1,", "\\2!"]);
}

#[test]
fn iso_has_names_of_several_words() {
    let text = "(* A list (* of numbers *). *)
        whole list = signed number, {',', signed number} ;
        signed number = ['-'], digit - '0', 2 * digit | {\"x\"}- | ? a dice roll ? .
        digit = '0' | '1' ;";
    Imported::of("g.ebnf", text)
        .warns(&[("g.ebnf:3", "the prose `? a dice roll ?`")])
        .holds("<signed-number> ::=")
        .accepts(&["-100,xx", "111"])
        .rejects(&["011", "10", "x,", ""]);
    Imported::of("g.ebnf", "pair = bit bit [ \"!\" ] .\nbit = \"0\" | \"1\" .").warns(&[]).accepts(&["01!"]);
}

#[test]
fn fandango_gives_its_rules_and_no_python() {
    let text = r#"import random
def pick():
    return "<x> ::= 'no'"
<start> ::= <Client:key> ('=' <digit>{1,2}  # a comment
    | b'\xff' rb'[\x80-\x81]'){2} <LF>?
<key> ::= 'old'
<key> ::= r'[a-c]+\d?' \
    "!" := pick()
where len(<key>) > 1
"#;
    Imported::of("g.fan", text)
        .warns(&[
            ("g.fan:1", "import random"),
            ("g.fan:2", "def pick"),
            ("g.fan:7", "any text"),
            ("g.fan:9", "the constraint"),
        ])
        .accepts(&[&b"ab1!=12\xff\x81\n"[..], b"c!=1=2"])
        .rejects(&["old=1=2", "a!=123=1", "a!=1"]);
}

#[test]
fn a_count_in_python_is_refused() {
    let files = [("g.fan", "<start> ::= <digit> 'x'{int(<digit>)}")];
    run(&files, "g.fan").exits(65).says("the count `int(<digit>)` is Python");
    Imported::from(run(&files, "g.fan --partial")).accepts(&["2xx"]);
}

#[test]
fn broken_rules_are_refused_at_their_place() {
    for (name, text, cause, place) in [
        ("g.ebnf", "a ::= 'x'\nb ::= [z-a]", "runs backwards", "g.ebnf:2:7"),
        ("g.ebnf", "a ::= 'x'\na ::= 'y'", "has a rule already", "g.ebnf:2:1"),
        ("g.ebnf", "a = 'x'\nb = 'y';", "at the end of the rule", "g.ebnf:2:3"),
        ("g.fan", "<a> ::= 'x'\n<b> ::= r'('", "in this regular expression", "g.fan:2:9"),
        ("g.fan", "<start> ::= 0 | 1", "no input is left", "g.fan:1:1"),
    ] {
        refused(name, text).says(cause).says(place);
    }
}
