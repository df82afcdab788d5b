//! Mutants are bold, and poor seeds are enough.

use std::collections::BTreeSet;

use crate::common::{self, descendants, text};
use pleach::{InvalidKind, Mutator, Spec};
use regex::Regex;

const BUNDLED: [&str; 7] = ["xml", "csv", "rest", "scriptsize-c", "dot", "racket", "json"];

fn valid_descendants(name: &str, seed: &str, count: usize) -> Vec<String> {
    let spec = Spec::load(name).unwrap();
    let mutants = descendants(&spec, &[seed], count);
    for mutant in &mutants {
        spec.check(mutant).unwrap_or_else(|why| panic!("{name}: {why}\n{}", text(mutant)));
    }
    mutants.iter().map(|mutant| text(mutant)).collect()
}

/// The names that `introduces` captures in a mutant which also matches `uses`, where `NAME` stands for the name.
fn names_in_use(mutants: &[String], introduces: &str, uses: &str) -> BTreeSet<String> {
    let (introduces, mut names) = (Regex::new(introduces).unwrap(), BTreeSet::new());
    let uses = Regex::new(&uses.replace("NAME", r"([\w.\-]+)")).unwrap();
    for mutant in mutants {
        let used: BTreeSet<&str> =
            uses.captures_iter(mutant).map(|found| found.extract::<1>().1[0]).collect();
        let introduced = introduces.captures_iter(mutant).map(|found| found.extract::<1>().1[0]);
        names.extend(introduced.filter(|name| used.contains(name)).map(str::to_owned));
    }
    names
}

#[test]
fn elements_get_new_names() {
    let mutants = valid_descendants("xml", "<list><item>one</item></list>", 2000);
    let names = names_in_use(&mutants, r"<(\w+)[\s>]", r"</NAME\s*>");
    assert!(names.len() >= 20, "{names:?}");
}

#[test]
fn namespaces_come_to_be_declared_and_used() {
    let mutants = valid_descendants("xml", "<list><item id='1'>one</item></list>", 2000);
    let on_tags = names_in_use(&mutants, r"xmlns:([\w.\-]+)", "<NAME:");
    assert!(on_tags.len() >= 5, "{on_tags:?}");
    let mut on_attributes = names_in_use(&mutants, r"xmlns:([\w.\-]+)", r"\sNAME:[\w.\-]+\s*=");
    on_attributes.remove("xmlns");
    assert!(!on_attributes.is_empty());
}

#[test]
fn entities_come_to_be_declared_and_used() {
    let mutants = valid_descendants("xml", "<list><item>one</item></list>", 2000);
    let names = names_in_use(&mutants, r"<!ENTITY\s+([\w.\-]+)", "&NAME;");
    assert!(names.len() >= 3, "{names:?}");
}

#[test]
fn new_variables_are_declared_and_used() {
    let mutants = valid_descendants("scriptsize-c", "int a = 1; while (a < 9) { a = a + 2; }", 2000);
    let names = names_in_use(&mutants, r"\bint\s+(\w+)", r"[(=<+]\s*NAME");
    assert!(names.len() >= 10, "{names:?}");
}

#[test]
fn tables_get_more_and_fewer_columns() {
    let mutants = valid_descendants("csv", "a,b,c\n1,2,3\n4,5,6\n", 2000);
    let width = |mutant: &String| {
        let mut records =
            csv::ReaderBuilder::new().has_headers(false).from_reader(mutant.as_bytes()).into_records();
        records.nth(1).map(|second| second.unwrap().len())
    };
    let widths: BTreeSet<usize> = mutants.iter().filter_map(width).collect();
    assert!(widths.is_superset(&[1, 2, 4, 5].into()), "{widths:?}");
}

#[test]
fn references_come_with_their_labels() {
    let mutants = valid_descendants("rest", "Hedges\n======\n\nPlant them in a row.\n", 2000);
    let names = names_in_use(&mutants, r"(?m)^\.\. _([\w.\-]+):", r"NAME_\b");
    assert!(names.len() >= 5, "{names:?}");
}

#[test]
fn new_names_are_bound_and_used() {
    let mutants = valid_descendants("racket", "#lang racket/base\n(define (f x) (+ x 1))\n(f 2)\n", 2000);
    let defined = names_in_use(&mutants, r"\(define\s+(\w+)\s", r"[(\s]NAME\)");
    assert!(defined.len() >= 10, "{defined:?}");
    for form in [r"\(lambda", r"\(let\s", r"\(let\*", r"\(letrec", r"\(if", r"\(cond", "'", ";"] {
        let pattern = Regex::new(form).unwrap();
        assert!(mutants.iter().any(|mutant| pattern.is_match(mutant)), "no {form}");
    }
}

#[test]
fn graphs_change_their_kind_and_keep_their_edges() {
    let mut mutator = Mutator::new(&Spec::load("dot").unwrap(), 1);
    let mutants =
        std::iter::repeat_with(|| text(mutator.mutate(b"digraph { hornbeam -> lime -> yew }", 256).unwrap()));
    assert!(mutants.take(2000).filter(|mutant| mutant.contains("hornbeam -- lime")).count() >= 5);
}

#[test]
fn a_seeded_rule_is_mutated_but_not_made_up() {
    let grammar = r#"
        <start> ::= <item>+
        <item> ::= <new> | <old>
        @longest <new> ::= [a-z]+ ";"
        @seeded @longest <old> ::= b[\x80-\xff]+ ";"
    "#;
    let spec = Spec::from_text(grammar, "").unwrap();
    for seed in ["", "ab;cd;"] {
        assert!(descendants(&spec, &[seed], 2000).iter().all(|mutant| mutant.is_ascii()));
    }
    let mutants = descendants(&spec, &[b"ab;\xe9;"], 2000);
    let old: BTreeSet<u8> = mutants.concat().into_iter().filter(|byte| !byte.is_ascii()).collect();
    assert!(old.len() >= 20, "{old:?}");
    // Its raw bytes leave the grammar a text one.
    assert!(spec.check(b"ab;?").unwrap_err().to_string().contains("line 1, column 4"));
}

/// A spec, an input that breaks a constraint, and a part of it that has nothing to do with that.
const VIOLATING: [(&str, &str, &str); 7] = [
    ("csv", "hornbeam;b;c\n1,5;2\n3;4;5\n", "hornbeam;"),
    ("dot", "digraph { hornbeam -> lime; yew -- pear }", "hornbeam -> lime"),
    ("racket", "#lang racket/base\n(define hornbeam 7)\n(display lime)\n", "(define hornbeam 7)"),
    ("xml", "<list><note>hornbeam</note><item>one</entry></list>", "hornbeam"),
    ("csv", "hornbeam,b,c\n1,2\n3,4,5\n", "hornbeam"),
    ("rest", "Hedges\n====\n\nPlant the hornbeam in a row.\n", "hornbeam"),
    ("scriptsize-c", "int hornbeam = 7; while (1) { lime = 2; }", "hornbeam"),
];

/// The same, for inputs that do not parse.
const UNPARSABLE: [(&str, &str, &str); 7] = [
    ("dot", "digraph { hornbeam -> lime; yew -> ] }", "hornbeam"),
    ("racket", "#lang racket/base\n(define hornbeam 7)\n(if (]", "(define hornbeam 7)"),
    ("json", "{\"tree\": \"hornbeam\", \"rows\": [1, 2,, }", "hornbeam"),
    ("xml", "<<< <tree kind='tall'>hornbeam</tree> &&& <", "<tree kind='tall'>hornbeam</tree>"),
    ("csv", "hornbeam,lime\n1,2\n3\"\",\"4\n", "hornbeam,lime"),
    ("rest", "Plant the hornbeam in a row.\n\n\u{1}\u{2}\n", "Plant the hornbeam in a row."),
    ("scriptsize-c", "@@ int hornbeam = 7; ) ( #", "hornbeam"),
];

#[test]
fn repair_keeps_what_was_not_at_fault() {
    for (name, input, innocent) in VIOLATING {
        let spec = Spec::load(name).unwrap();
        for seed in 0..20 {
            let repaired = text(Mutator::new(&spec, seed).repair(input.as_bytes()).unwrap());
            assert!(spec.check(repaired.as_bytes()).is_ok() && repaired.contains(innocent), "{repaired}");
        }
    }
}

#[test]
fn repair_leaves_valid_inputs_alone() {
    for name in BUNDLED {
        let mut mutator = Mutator::new(&Spec::load(name).unwrap(), 1);
        for seed in common::seeds(name) {
            assert_eq!(mutator.repair(&seed).map(text), Some(text(&seed)));
        }
    }
}

fn assert_mutants_keep_parts(cases: &[(&str, &str, &str)], kind: InvalidKind) {
    for (name, input, part) in cases {
        let (spec, mut kept) = (Spec::load(name).unwrap(), 0);
        assert_eq!(spec.check(input.as_bytes()).unwrap_err().kind(), kind, "{input}");
        for seed in 0..10 {
            let mut mutator = Mutator::new(&spec, seed);
            for _ in 0..20 {
                let mutant = mutator.mutate(input.as_bytes(), 4096).unwrap();
                spec.check(mutant).unwrap_or_else(|why| panic!("{why}\n{}", text(mutant)));
                kept += usize::from(text(mutant).contains(part));
            }
        }
        assert!(kept >= 20, "only {kept} of 200 mutants keep {part:?}");
    }
}

#[test]
fn mutants_of_violating_inputs_are_valid_and_alike() {
    assert_mutants_keep_parts(&VIOLATING, InvalidKind::Violated);
}

#[test]
fn mutants_of_unparsable_inputs_keep_the_parts_that_parse() {
    assert_mutants_keep_parts(&UNPARSABLE, InvalidKind::Unparsable);
}

#[test]
fn no_seed_is_needed() {
    for name in BUNDLED {
        let mutants: BTreeSet<String> = valid_descendants(name, "", 500).into_iter().collect();
        assert!(mutants.len() >= 400, "{name}: only {} distinct mutants", mutants.len());
    }
}
