//! ABNF, as the RFCs define it and as they print it.

use crate::{Imported, refused, run};

fn abnf(text: &str) -> Imported {
    Imported::of("g.abnf", text)
}

#[test]
fn strings_and_names_ignore_case_unless_marked() {
    abnf("Greeting = \"hi\" %s\"Bo\" %i\"b\" TAIL\ntail = %x61.62 / %d48-49 / %b100001")
        .warns(&[])
        .holds("<Greeting> ::=")
        .accepts(&["hiBobab", "HIBoB1", "HiBob!"])
        .rejects(&["hibobab", "hiBobAB", "hiBob2"]);
}

#[test]
fn repetitions_options_and_added_alternatives() {
    abnf("a = 2*3\"x\" *1\"y\" [\"z\" 2(\"0\" / \"1\")] 0<nothing>\na =/ 1*\"-\"\n  / 1#DIGIT")
        .warns(&[])
        .accepts(&["xx", "xxxyz01", "---", "1", "1 , 2,3"])
        .rejects(&["x", "xxxx", "xxyy", "xxz0", "", "1,"]);
    abnf("a = 1*65535\"x\"").warns(&[("g.abnf:1", "upper bound 65535")]).accepts(&["x"]);
}

#[test]
fn core_rules_are_there_unless_defined_anew() {
    abnf("line = 1*HEXDIG WSP DQUOTE *VCHAR CRLF")
        .accepts(&["0aF\t\"~\r\n"])
        .rejects(&["g \"\r\n", "0 \"\n"]);
    abnf("a = DIGIT alpha\nDIGIT = \"0\"\nALPHA =/ \"_\"").accepts(&["0_", "0q"]).rejects(&["1q"]);
}

#[test]
fn values_are_bytes_unless_one_is_too_large() {
    abnf("a = %xE9 OCTET").accepts(&[b"\xe9\xff"]).rejects(&["éa"]);
    abnf("a = %xE9 %x100-10FFFF").accepts(&["é😀"]).rejects(&[b"\xe9\xc4\x80"]);
}

#[test]
fn rules_are_read_from_the_pages_of_an_rfc() {
    let page = "3.  Syntax

   A request has this form:

     request = verb SP   ; the \"verb\" comes first
               ; and then

Author                      Standards Track                     [Page 7]
\x0c
RFC 9999                        Example                         May 2031

               path
     verb    = \"get\"
     / \"put\"

   Paths are simple.

     path    = 1*(\"/\" *ALPHA)
";
    Imported::of("rfc.txt", page)
        .warns(&[("rfc.txt:1", "is no rule"), ("rfc.txt:16", "`Paths are simple.` is no rule")])
        .accepts(&["GET /a/b", "put /"])
        .rejects(&["get "]);
}

#[test]
fn prose_and_missing_rules_are_reported_and_left_out() {
    abnf("a = \"x\"\n  / \"y\" <any mood>\n  / \"z\" b")
        .warns(&[("g.abnf:2", "the prose `<any mood>`"), ("g.abnf:3", "`b` has no rule")])
        .accepts(&["x"])
        .rejects(&["y", "z"]);
    let files = [("g.abnf", "a = \"x\" <any mood>")];
    run(&files, "g.abnf").exits(65).says("without `prose: any mood`, no input is left");
    Imported::from(run(&files, "g.abnf --partial"))
        .warns(&[("g.abnf:1", "kept as the empty text"), ("g.abnf:1", "the prose")])
        .holds("<prose: any mood> ::= \"\"");
}

#[test]
fn prose_that_names_a_rule_of_another_file_is_that_rule() {
    let files = [
        ("a.abnf", "url = \"//\" host port\nhost = <host, see RFC 1>\nport = <number, RFC 1>"),
        ("b.abnf", "host = 1*ALPHA\nnumber = 1*DIGIT"),
    ];
    Imported::from(run(&files, "a.abnf b.abnf")).warns(&[]).accepts(&["//ab80"]).rejects(&["//80"]);
}

#[test]
fn rules_of_one_name_in_two_files_stay_apart() {
    let files = [
        ("a.abnf", "Host = name \":\" port\nname = <host, see RFC 1>\nport = 1*DIGIT"),
        ("b.abnf", "host = 1*ALPHA port\nport = \"!\""),
        ("c.abnf", "host =/ \"?\""),
    ];
    Imported::from(run(&files, "a.abnf b.abnf c.abnf")).warns(&[]).accepts(&["ab!:80", "?"]).rejects(&[
        "ab!",
        "ab1:80",
        "ab!:!",
        "ab!:80:81",
    ]);
}

#[test]
fn broken_abnf_is_refused_at_its_place() {
    for (text, cause, place) in [
        ("a = \"x\"\nb = (\"y\"", "no `)`", "g.abnf:2:5"),
        ("a = \"x\nb = \"y\"", "no closing `\"`", "g.abnf:1:5"),
        ("a = %x39-30", "runs backwards", "g.abnf:1:5"),
        ("a = 3*2\"x\"", "below the lower", "g.abnf:1:5"),
        ("a = 99999999999\"x\"", "too large", "g.abnf:1:5"),
        ("a = b\nb = 70000\"x\"", "past a limit", "g.abnf:2:1"),
    ] {
        refused("g.abnf", text).says(cause).says(place);
    }
}
