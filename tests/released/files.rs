//! Specs, settings and statistics.

use std::fs;

use pleach::{InvalidKind, Mutator, Spec};

use crate::common::{self, Folder, Run, pleach};
use crate::{names_in, stored};

/// Mutants of `input`, which `spec` accepts as it does `input`.
fn valid_mutants(spec: &Spec, input: &[u8]) -> Vec<Vec<u8>> {
    spec.check(input).unwrap();
    let mut mutator = Mutator::new(spec, 1);
    let mutants: Vec<_> =
        (0..100).filter_map(|_| mutator.mutate(input, 1 << 14).map(<[u8]>::to_vec)).collect();
    assert!(mutants.len() > 50, "{spec:?} has only {} mutants", mutants.len());
    mutants.iter().for_each(|mutant| spec.check(mutant).unwrap());
    mutants
}

#[test]
fn saved_specs_work_and_the_bundled_ones_accept_what_they_make() {
    let names = names_in("specs");
    assert_eq!(names.len(), 11);
    for name in names {
        let saved = Spec::load(stored(&format!("specs/{name}"))).unwrap();
        let bundled = Spec::load(&name).unwrap();
        let input = fs::read(stored(&format!("inputs/{name}"))).unwrap();
        for input in valid_mutants(&saved, &input).iter().chain([&input]) {
            bundled.check(input).unwrap_or_else(|why| panic!("{name}: {why}\n{}", input.escape_ascii()));
        }
    }
}

#[test]
fn an_imported_grammar_works() {
    let spec = Spec::load(stored("imported")).unwrap();
    valid_mutants(&spec, b"let a = 1 ** 2; say a;");
    assert_eq!(spec.check(b"let let = 1;").unwrap_err().kind(), InvalidKind::Unparsable);
}

#[test]
fn a_learned_spec_works() {
    let spec = Spec::load(stored("learned")).unwrap();
    valid_mutants(&spec, br#"<a x="1" y="2"><b>elm</b></a>"#);
    for input in ["<a>elm</b>", r#"<a x="1" x="2">elm</a>"#] {
        assert_eq!(spec.check(input.as_bytes()).unwrap_err().kind(), InvalidKind::Violated, "{input}");
    }
}

#[test]
fn the_flags_of_an_islarc_apply_and_none_is_unknown() {
    let settings = fs::read_to_string(stored("islarc")).unwrap();
    let (with, without) = (Folder::with(&[(".islarc", &settings)]), Folder::new());
    let run = |folder: &Folder, line: &str| {
        let mut command = common::command();
        Run::of(command.current_dir(folder.path()).env("HOME", without.path()).args(line.split(' '))).exits(0)
    };
    // Three solutions of one seed may be the same under other weights.
    let solve = |folder: &Folder, flags: &str| -> String {
        (1..=5)
            .map(|seed| run(folder, &format!("solve --spec scriptsize-c --seed {seed}{flags}")).stdout)
            .collect()
    };
    let solutions = solve(&with, "");
    assert_eq!(solutions, solve(&without, " -n 3 --strategy search -w 3,20,2,19,1"));
    assert_ne!(solutions, solve(&without, " -n 3 --strategy search"));

    let commands: Vec<_> =
        settings.lines().filter_map(|it| it.strip_prefix("[[defaults.")?.strip_suffix("]]")).collect();
    assert_eq!(commands.len(), 11);
    for command in commands {
        assert_eq!(run(&with, &format!("{command} --help")).stderr, "");
    }
}

#[test]
fn statistics_are_summed_up() {
    let report =
        pleach(["stats".as_ref(), stored("pleach_stats").as_os_str()]).exits(0).says("1 with Pleach").stdout;
    let has_row = |row: &[&str]| {
        report.lines().any(|line| line.split_whitespace().take(row.len()).eq(row.iter().copied()))
    };
    assert!(has_row(&["insert", "5,234", "2,558"]) && has_row(&["repaired", "7,170"]), "{report}");
}
