//! Each constraint is needed: xmllint objects to an input that breaks it alone.

use std::fs;

use pleach::{InvalidKind, Mutator, Spec};

use crate::common::root;
use crate::{XML, xmllint};

/// The comment above a constraint, and an input that breaks that constraint alone.
const BREACHES: &[(&str, &str)] = &[
    ("An element ends with the tag that it starts with", "<a><b></c></a>"),
    ("An element ends with the tag that it starts with", "<!DOCTYPE a [<!ENTITY e '<b></c>'>]><a>&e;</a>"),
    ("A prefix is declared on its element or on one around it", "<p:a/>"),
    ("A prefix is declared on its element or on one around it", "<a><b xmlns:p='urn:x'/><c p:d='1'/></a>"),
    ("No element has an attribute twice", "<a b='1' c='2' b='3'/>"),
    ("No element has an attribute twice", "<a xmlns:p='urn:x' xmlns:p='urn:y'/>"),
    ("No element has an attribute twice", "<a xml:space='default' xml:space='preserve'/>"),
    ("No element has an attribute twice", "<a xml:id='b' xml:id='c'/>"),
    (
        "Nor has it one twice under two prefixes for the same namespace",
        "<a xmlns:p='urn:x' xmlns:q=\"urn:x\" p:b='1' q:b='2'/>",
    ),
    (
        "Nor has it one twice under two prefixes for the same namespace",
        "<a xmlns:p='urn:x' xmlns:q='urn:&#120;' p:b='1' q:b='2'/>",
    ),
    ("An entity is declared", "<!DOCTYPE a [<!ENTITY e 'x'>]><a>&f;</a>"),
    ("An entity is declared", "<!DOCTYPE a [<!ENTITY e '&f;'>]><a>&e;</a>"),
    ("An entity is declared", "<?xml version='1.0' standalone='yes'?><!DOCTYPE a SYSTEM 'a.dtd'><a>&e;</a>"),
    (
        "An entity is declared before the default value that refers to it",
        "<!DOCTYPE a [<!ATTLIST a b CDATA '&e;'><!ENTITY e 'x'>]><a/>",
    ),
    (
        "No entity refers to itself, directly or through others",
        "<!DOCTYPE a [<!ENTITY e '<c/>&f;'><!ENTITY f '<b>&e;</b>'>]><a>&e;</a>",
    ),
    (
        "An entity that holds markup is used only where markup may stand",
        "<!DOCTYPE a [<!ENTITY e '<b/>'><!ENTITY f '&e;'>]><a c='&f;'/>",
    ),
    ("No attribute refers to an external entity", "<!DOCTYPE a [<!ENTITY e SYSTEM 'e.xml'>]><a c='&e;'/>"),
    (
        "Nothing refers to an entity that is unparsed, or not well-formed",
        "<!DOCTYPE a [<!ENTITY e SYSTEM 'e.gif' NDATA gif>]><a>&e;</a>",
    ),
    (
        "Nothing refers to an entity that is unparsed, or not well-formed",
        "<!DOCTYPE a [<!ENTITY e '<b>'>]><a>&e;</a>",
    ),
    (
        "An element spelled with character references ends with the tag that it starts with",
        "<!DOCTYPE a [<!ENTITY e '&#60;b></c>'>]><a>&e;</a>",
    ),
    ("A parameter entity is declared before it is used", "<!DOCTYPE a [%p;<!ENTITY % p '<!---->'>]><a/>"),
    ("A parameter entity that is used holds whole declarations", "<!DOCTYPE a [<!ENTITY % p 'x'>%p;]><a/>"),
];

/// The same for the constraints that only steer mutants: these inputs are well-formed.
const ODDITIES: &[(&str, &str)] = &[
    ("An element type is declared once", "<!DOCTYPE a [<!ELEMENT a ANY><!ELEMENT a EMPTY>]><a/>"),
    (
        "An entity is declared once, so that the other constraints speak of the one that counts",
        "<!DOCTYPE a SYSTEM 'a.dtd' [<!ENTITY e '&f;'><!ENTITY e ''><!ATTLIST a b CDATA '&e;'><!ENTITY f ''>]><a/>",
    ),
    ("A notation is declared once", "<!DOCTYPE a [<!NOTATION n SYSTEM 'x'><!NOTATION n SYSTEM 'y'>]><a/>"),
    ("No two elements have the same xml:id", "<a xml:id='b'><a xml:id='b'/></a>"),
    ("No choice stands twice in a list", "<!DOCTYPE a [<!ATTLIST a b (c|c) #IMPLIED>]><a/>"),
    (
        "An element type has one ID at most",
        "<!DOCTYPE a [<!ELEMENT a ANY><!ATTLIST a b ID #IMPLIED c ID #IMPLIED>]><a/>",
    ),
    (
        "No other attribute has the value of an ID",
        "<!DOCTYPE a [<!ATTLIST a b ID #IMPLIED>]><a b='c'><a b=\"c\"/></a>",
    ),
    ("Odd spellings are not made", "<?xml version='1.1'?><a/>"),
    ("Odd spellings are not made", "<a xml:space='keep'/>"),
    ("Odd spellings are not made", "<a xmlns='relative'/>"),
    ("Odd spellings are not made", "<a>&#x000000000000000000000a;</a>"),
    ("Odd spellings are not made", "<!DOCTYPE a [<!ENTITY e SYSTEM 'c:\\e.xml'>]><a/>"),
    ("Odd spellings are not made", "<!DOCTYPE a [<!ATTLIST a b IDREF '1 2'>]><a/>"),
    ("Odd spellings are not made", "<!DOCTYPE a [<!ATTLIST a b:\u{1fff} CDATA #IMPLIED>]><a/>"),
    ("Odd spellings are not made", "<?xml-note?><a/>"),
];

/// Constraints that keep mutants clear of faults in libxml2 2.9, which later releases need not have.
const WORKAROUNDS: [&str; 2] = [
    "A parameter entity is used once, since libxml2 2.9 loses its way in two uses in a row",
    "Entities nest three deep at most, and thinly, since libxml2 2.9 takes more for a loop",
];

/// The title of each constraint, and its text with the definitions that it needs.
fn constraints() -> Vec<(String, String)> {
    let file = fs::read_to_string(root().join("specs/xml.isla")).unwrap();
    let (definitions, rest) = file.split_once(";\n\n").unwrap();
    let titled = |constraint: &str| {
        let own = constraint.rsplit("\n\n").next().unwrap();
        let title = own.lines().next().unwrap().trim_start_matches("# ").trim_end_matches('.');
        (title.into(), format!("{definitions};\n{own}"))
    };
    rest.split("\n\nand\n\n").map(titled).collect()
}

#[test]
fn each_constraint_has_an_input_that_breaks_it_alone() {
    let grammar = fs::read_to_string(root().join("grammars/xml.bnf")).unwrap();
    for (title, constraint) in constraints().into_iter().filter(|it| !WORKAROUNDS.contains(&&*it.0)) {
        assert!(BREACHES.iter().chain(ODDITIES).any(|case| case.0 == title), "no input breaks: {title}");
        let alone = Spec::from_text(&grammar, &constraint).unwrap();
        for (broken, input) in BREACHES {
            let expected = if *broken == title { Err(InvalidKind::Violated) } else { Ok(()) };
            assert_eq!(alone.check(input.as_bytes()).map_err(|why| why.kind()), expected, "{title}: {input}");
        }
        let strict = Spec::from_text(&grammar, &constraint.replace("tolerated(true)", "false")).unwrap();
        for (_, input) in ODDITIES.iter().filter(|case| case.0 == title) {
            assert_eq!(strict.check(input.as_bytes()).unwrap_err().kind(), InvalidKind::Violated, "{input}");
        }
    }
}

#[test]
fn a_breach_is_named_rejected_by_xmllint_and_repaired() {
    if !xmllint::is_installed() {
        return;
    }
    for (title, input) in BREACHES {
        let message = XML.check(input.as_bytes()).unwrap_err().to_string();
        assert!(
            message.contains(title) && message.contains(" at line 1, "),
            "expected {title:?} in: {message}"
        );
        assert!(xmllint::finds_errors(&[input]), "xmllint accepts {input}");
        let repaired = Mutator::new(&XML, 1).repair(input.as_bytes()).map(<[u8]>::to_vec);
        xmllint::assert_accepts(&[repaired.unwrap_or_else(|| panic!("not repaired: {input}"))]);
    }
}

#[test]
fn an_oddity_is_accepted_but_kept_out_of_mutants() {
    if !xmllint::is_installed() {
        return;
    }
    for (_, input) in ODDITIES {
        XML.check(input.as_bytes()).unwrap_or_else(|why| panic!("{input}: {why}"));
        assert!(!xmllint::run(&[input]).stderr.is_empty(), "xmllint says nothing of {input}");
        let mut mutator = Mutator::new(&XML, 1);
        let mutants: Vec<_> =
            (0..20).map(|_| mutator.mutate(input.as_bytes(), 512).unwrap().to_vec()).collect();
        xmllint::assert_accepts(&mutants);
    }
}

#[test]
fn mutants_stay_clear_of_the_faults_of_libxml2() {
    let chain: String = (1..9).map(|link| format!("<!ENTITY e{link} '&e{0};&e{0};'>", link - 1)).collect();
    let deep = format!("<!DOCTYPE a [<!ENTITY e0 'x'>{chain}]><a>&e8;</a>");
    let mut mutator = Mutator::new(&XML, 1);
    for input in [&*deep, "<!DOCTYPE a [<!ENTITY % p '<!---->'>%p;%p;]><a/>"] {
        XML.check(input.as_bytes()).unwrap();
        let mutants: Vec<_> =
            (0..50).map(|_| mutator.mutate(input.as_bytes(), 512).unwrap().to_vec()).collect();
        if xmllint::is_installed() {
            xmllint::assert_accepts(&mutants);
        }
    }
}
