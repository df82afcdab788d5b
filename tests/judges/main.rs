//! The bundled specs against real parsers: those accept every mutant, and need every constraint.
//!
//! `PLEACH_TEST_MUTANTS=100000` takes a larger sample.

mod c;
#[path = "../common/mod.rs"]
mod common;
mod languages;
mod lua;
mod sql;
mod tools;

use std::collections::HashSet;
use std::fs;

use common::{descendants, root, text};
use pleach::{InvalidKind, Mutator, Spec};
use tools::Judge;

fn sample_size() -> usize {
    std::env::var("PLEACH_TEST_MUTANTS").map_or(2000, |count| count.parse().unwrap())
}

fn assert_varied(mutants: &[Vec<u8>]) {
    let distinct = mutants.iter().collect::<HashSet<_>>().len();
    assert!(distinct * 10 >= mutants.len() * 8, "only {distinct} of {} mutants differ", mutants.len());
}

/// The last of each of so many lines of mutants of mutants.
fn tenth_generation(spec: &Spec, seeds: &[Vec<u8>], lineages: usize) -> Vec<Vec<u8>> {
    let mut mutator = Mutator::new(spec, 1);
    let mut inputs: Vec<Vec<u8>> = seeds.iter().cycle().take(lineages).cloned().collect();
    for _ in 0..10 {
        for input in &mut inputs {
            let mutant = (0..4).find_map(|_| mutator.mutate(input, 1024).map(<[u8]>::to_vec));
            *input = mutant.unwrap_or_else(|| panic!("no mutant of {:?}", text(input)));
        }
    }
    inputs
}

fn accepts_all_mutants(judge: &Judge) {
    let (spec, seeds) = (Spec::load(judge.spec).unwrap(), common::seeds(judge.spec));
    for seed in &seeds {
        spec.check(seed).unwrap_or_else(|why| panic!("{why}\n{}", text(seed)));
    }
    let mutants = descendants(&spec, &seeds, sample_size());
    assert_varied(&mutants);
    judge.assert_accepts(&[seeds, mutants].concat());
}

fn accepts_what_is_made_from_nothing(judge: &Judge) {
    let spec = Spec::load(judge.spec).unwrap();
    let made = |seed| Mutator::new(&spec, seed as u64).mutate(b"", 1024).map(<[u8]>::to_vec);
    let inputs: Vec<Vec<u8>> = (0..sample_size() / 10).map(|seed| made(seed).expect("no input")).collect();
    judge.assert_accepts(&inputs);
}

/// Each breach is the comment above a constraint, and an input that breaks that constraint alone.
fn needs_each_constraint(judge: &Judge, breaches: &[(&str, &str)]) {
    let read = |file: String| fs::read_to_string(root().join(file)).unwrap();
    let grammar = read(format!("grammars/{}.bnf", judge.spec));
    for constraint in read(format!("specs/{}.isla", judge.spec)).split("\n\nand\n\n") {
        let title = constraint.lines().next().unwrap().trim_start_matches("# ").trim_end_matches('.');
        assert!(breaches.iter().any(|breach| breach.0 == title), "no input breaks: {title}");
        let alone = Spec::from_text(&grammar, constraint).unwrap();
        for (broken, input) in breaches {
            let expected = if *broken == title { Err(InvalidKind::Violated) } else { Ok(()) };
            assert_eq!(alone.check(input.as_bytes()).map_err(|why| why.kind()), expected, "{title}: {input}");
        }
    }
    let spec = Spec::load(judge.spec).unwrap();
    for (title, input) in breaches {
        let message = spec.check(input.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(title), "expected {title:?} in: {message}");
        assert!((judge.verdict)(&[input.as_bytes().into()]).is_err(), "the judge accepts {input:?}");
        let repaired = Mutator::new(&spec, 1).repair(input.as_bytes()).map(<[u8]>::to_vec);
        judge.assert_accepts(&[repaired.unwrap_or_else(|| panic!("not repaired: {input}"))]);
    }
}

/// Makes the tests for each judge. Those for the constraints of `xml` are in tests/xml, and `json` has none.
macro_rules! judged {
    ($($name:ident: $judge:expr $(, $breaches:expr)?;)*) => {$(
        mod $name {
            use super::*;

            #[test]
            fn the_judge_accepts_all_mutants() {
                $judge.installed().inspect(accepts_all_mutants);
            }

            #[test]
            fn the_judge_accepts_what_is_made_from_nothing() {
                $judge.installed().inspect(accepts_what_is_made_from_nothing);
            }

            $(#[test]
            fn the_judge_needs_each_constraint() {
                $judge.installed().inspect(|judge| needs_each_constraint(judge, $breaches));
            })?
        }
    )*};
}

judged! {
    xml: tools::XMLLINT;
    scriptsize_c: tools::GCC, C_BREACHES;
    csv: tools::CSV_CRATE, CSV_BREACHES;
    rest: tools::DOCUTILS, REST_BREACHES;
    dot: tools::GRAPHVIZ, DOT_BREACHES;
    racket: tools::RACKET, RACKET_BREACHES;
    json: tools::PYTHON_JSON;
}

const C_BREACHES: &[(&str, &str)] = &[
    ("A variable is declared before it is used, in a block that is still open", "int a; b = a;"),
    ("A variable is declared before it is used, in a block that is still open", "a = 1; int a;"),
    ("A variable is declared before it is used, in a block that is still open", "{ int a; } a = 1;"),
    ("No block declares a name twice", "int a; { int b, a, b; }"),
];

const CSV_BREACHES: &[(&str, &str)] = &[
    ("Every record has as many fields as the first", "a,b\n1,2,3\n"),
    ("Every record has as many fields as the first", "a,b\r\n\"1,2\"\r\n"),
    ("With `;` as the separator, every record has as many fields as the first", "a;b\n1,5;2;3\n"),
    ("With tabs as the separator, every record has as many fields as the first", "a\tb\n1\n"),
];

const REST_BREACHES: &[(&str, &str)] = &[
    ("An underline is at least as long as its title", "Hedges\n=====\n"),
    ("A subtitle's underline is at least as long as the subtitle", "One\n===\n\nHedges\n-----\n"),
    ("A minor title's underline is at least as long as the title", "One\n===\n\nTwo\n---\n\n生垣生\n~~~~~\n"),
    ("A numbered list counts from 1, without gaps", "2. Plant\n3. Tie\n"),
    ("A numbered list counts from 1, without gaps", "1. Plant\n3. Tie\n"),
    ("No two labels have the same name, whatever its case", ".. _a:\n\nSee a_ A_\n\n.. _A:\n\nEnd\n"),
    ("A reference has a label", "See tools_\n"),
    ("A label has a reference", ".. _tools:\n\nShears\n"),
    ("No two titles are the same, since each is also a name to refer to", "Elm\n===\n\nELM\n===\n"),
    ("Nor is a title the same as a label", "Elm\n===\n\n.. _elm:\n\nSee elm_\n"),
];

const DOT_BREACHES: &[(&str, &str)] = &[
    ("A digraph joins its nodes with `->`", "digraph { a -> b -- c }"),
    ("An undirected graph joins its nodes with `--`", "GRAPH { subgraph { a -> b } }"),
    ("An undirected graph joins its nodes with `--`", "digraph { a -> b } graph { a -> b }"),
];

const RACKET_BREACHES: &[(&str, &str)] = &[
    ("A name is built in, or bound where it is used", "#lang racket/base (+ 1 x)"),
    ("A name is built in, or bound where it is used", "#lang racket/base (define (f x) x) (f x)"),
    ("A name is built in, or bound where it is used", "#lang racket/base ((lambda (x) x) x)"),
    ("A name is built in, or bound where it is used", "#lang racket/base (let ([x 1] [y x]) y)"),
    ("A name is built in, or bound where it is used", "#lang racket/base (let loop ([x loop]) x)"),
    ("A name is built in, or bound where it is used", "#lang racket/base (let* ([x x]) x)"),
    ("A name is built in, or bound where it is used", "#lang racket/base (let* ([x y] [y 1]) x)"),
    ("A name is built in, or bound where it is used", "#lang racket/base (when 1 (define x 1) x) x"),
    ("No module or body defines a name twice", "#lang racket/base (define x 1) (define (x) 2)"),
    ("No module or body defines a name twice", "#lang racket/base (let () (define x 1) (define x 2) x)"),
    ("No function has a parameter twice", "#lang racket/base (define (f x . x) 1)"),
    ("No `lambda` or `letrec` binds a name twice", "#lang racket/base (lambda (x y x) 1)"),
    ("No `lambda` or `letrec` binds a name twice", "#lang racket/base (letrec ([x 1] [x 2]) x)"),
    ("No `let` binds a name twice", "#lang racket/base (let ([x 1] [x 2]) x)"),
];

/// With many readings of one file, the search for a valid one would run out of steps instead.
#[test]
fn violating_files_are_not_undecided() {
    for (name, before, after) in [
        ("xml", "<a>", "</b>"),
        ("scriptsize-c", "undeclared = 1;\n", ""),
        ("rest", "See no-label_\n\n", ""),
        ("csv", "", "\n,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,,\n1\n"),
        ("dot", "", "\ngraph { a -> b }"),
        ("racket", "", "\nnever-bound"),
    ] {
        let spec = Spec::load(name).unwrap();
        let inputs = descendants(&spec, &common::seeds(name), 300).into_iter();
        let verdicts = inputs.map(|input| format!("{before}{}{after}", text(&input))).map(|input| {
            let kind = spec.check(input.as_bytes()).unwrap_err().kind();
            assert_ne!(kind, InvalidKind::Undecided, "{input:?}");
            kind
        });
        assert!(verdicts.filter(|&kind| kind == InvalidKind::Violated).count() >= 20, "{name}");
    }
}

/// These specs have no judge but Pleach's own parser and evaluator.
#[test]
fn mutants_of_the_benchmark_specs_pass_check() {
    for name in ["markup", "records", "scopes", "table"] {
        let folder = root().join("../shared/specs").join(name);
        if !common::require(&folder) {
            continue;
        }
        let spec = Spec::load(&folder).unwrap();
        let mutants = descendants(&spec, &common::files_in(&folder.join("seeds")), sample_size());
        assert_varied(&mutants);
        for mutant in mutants {
            spec.check(&mutant).unwrap_or_else(|why| panic!("{name}: {why}\n{}", text(&mutant)));
        }
    }
}

#[test]
fn programs_are_read_as_editors_save_them() {
    for (name, comment) in
        [("c", &b"/* caf\xe9 */ // caf\xe9\n"[..]), ("lua", b"-- caf\xe9\n"), ("sql", b"-- caf\xe9\n")]
    {
        let (spec, seed) = (Spec::load(name).unwrap(), &common::seeds(name)[0]);
        let with_crlf = text(seed).replace('\n', "\r\n").into_bytes();
        for saved in [with_crlf, ["\u{feff}".as_bytes(), seed].concat(), [comment, seed].concat()] {
            spec.check(&saved).unwrap_or_else(|why| panic!("{name}: {why}"));
        }
    }
}
