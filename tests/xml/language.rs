//! Character encodings, `tolerated` and `never_reaches`, in specs that are not XML.

use pleach::{InvalidKind, Mutator, Spec};

use crate::common::{descendants, text};

fn error(grammar: &str, constraints: &str) -> String {
    Spec::from_text(grammar, constraints).unwrap_err().to_string()
}

const SCRIPT: &str = r##"
<start> ::= <lines> | <legacy>
@latin1 <legacy> ::= "#latin\n" <lines>
<lines> ::= (<line> "\n")*
<line> ::= "#" ("latin" | "utf") | [^#\n]*
"##;

#[test]
fn string_functions_count_the_characters_of_a_decoded_input() {
    let spec = Spec::from_text(SCRIPT, "str.len(<line>) <= 3").unwrap();
    for input in [&b"#latin\n\xe9t\xe9\n"[..], "été\n".as_bytes()] {
        spec.check(input).unwrap();
    }
    let message = spec.check(b"#latin\n\xe9t\xe9s\n").unwrap_err().to_string();
    assert!(message.contains("\"étés\" at line 2, column 1"), "{message}");
}

/// The plain alternative can spell the mark too, and such a mutant would be read as another text.
#[test]
fn no_mutant_gains_a_mark_by_chance() {
    let spec = Spec::from_text(SCRIPT, "").unwrap();
    for mutant in descendants(&spec, &["#utf\n#latin\né\n"], 1000) {
        assert!(!mutant.starts_with(b"#latin\n"), "{}", text(&mutant));
    }
}

#[test]
fn a_faulty_rule_is_explained() {
    let cases = [
        (r#"<start> ::= <b>  @utf16el <b> ::= "b" "c""#, "there is no `@utf16el`; did you mean `@utf16le`?"),
        (r#"<start> ::= <b>  @longets <b> ::= "b""#, "did you mean `@longest`?"),
        (r#"<start> ::= <b>  @latin1 @base64 <b> ::= "b" "c""#, "then one encoding"),
        (r#"<strat> ::= "a""#, "is `<strat>` meant to be it?"),
        ("<start> ::= 'a'", "a string stands in double quotes"),
        (r#"<start> ::= "a" <b>  @latin1 <b> ::= "b" "c""#, "can only be an alternative of `<start>`"),
        (r#"<start> ::= <b>  @utf16le <b> ::= "b""#, "first what marks an input"),
        (r#"<start> ::= <b>  @utf16be <b> ::= "b"? "c""#, "must be regular and not empty"),
        (r#"<start> ::= "\xff" | <b>  @ascii <b> ::= "b" "c""#, "can spell raw bytes"),
    ];
    for (grammar, cause) in cases {
        assert!(error(grammar, "").contains(cause), "{}", error(grammar, ""));
    }
}

const NUMBERS: &str = r#"<start> ::= <number> ("," <number>)*  <number> ::= [0-9]{1,3}"#;

#[test]
fn what_is_tolerated_is_accepted_and_not_made() {
    let constraint = "str.to.int(<number>) < 10 or tolerated(str.to.int(<number>) < 100)";
    let spec = Spec::from_text(NUMBERS, constraint).unwrap();
    spec.check(b"1,99").unwrap();
    assert_eq!(spec.check(b"1,100").unwrap_err().kind(), InvalidKind::Violated);
    let mut made = descendants(&spec, &["1,99,3"], 300);
    made.push(Mutator::new(&spec, 1).repair(b"1,100").unwrap().to_vec());
    for input in made {
        assert!(
            text(&input).split(',').all(|number| number.parse::<u32>().unwrap() < 10),
            "{}",
            text(&input)
        );
    }
}

#[test]
fn tolerance_cannot_be_negated() {
    for constraint in ["not tolerated(true)", "tolerated(true) implies false", "tolerated(true) iff true"] {
        assert!(error(NUMBERS, constraint).contains("`tolerated` cannot be negated"), "{constraint}");
    }
}

#[test]
fn references_are_followed_through_definitions() {
    let grammar = r#"
        <start> ::= (<function> | "const " <constant> ";")*
        <function> ::= <name> "{" (<call> ";" | <effect>)* "}"
        <constant> ::= <call>  <call> ::= [a-e]  <effect> ::= "print;"  <name> ::= [a-e]"#;
    let constraint = r#"never_reaches(start, "<function>", "<name>", "<call>", "<constant>", "<effect>")"#;
    let spec = Spec::from_text(grammar, constraint).unwrap();
    for input in ["a{b;}b{a;}c{print;}const a;", "a{}a{print;}const a;", "const d;"] {
        spec.check(input.as_bytes()).unwrap_or_else(|why| panic!("{input}: {why}"));
    }
    let input = b"const d;const a;a{b;}b{a;c;}c{print;}";
    let message = spec.check(input).unwrap_err().to_string();
    assert!(message.contains("reference = \"a\" at line 1, column 15"), "{message}");
    spec.check(Mutator::new(&spec, 1).repair(input).unwrap()).unwrap();
}
