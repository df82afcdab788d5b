//! A spec's fixed texts, in the dictionary format that AFL++ and libFuzzer share.

use std::fmt::Write;

use engine::base::Set;
use engine::isla::{Term, Test};
use engine::spec::Spec;

/// Fuzzers find single bytes by themselves, and libFuzzer takes no longer word.
const WORD_LENGTHS: std::ops::RangeInclusive<usize> = 2..=64;

pub fn dictionary(spec: &Spec) -> String {
    let (grammar, mut seen, mut out) = (spec.spelled_out(), Set::default(), String::new());
    let mut add = |word: &[u8]| {
        if WORD_LENGTHS.contains(&word.len()) && !grammar.is_tag(word) && seen.insert(word.to_vec()) {
            _ = writeln!(out, "\"{}\"", word.iter().map(|&byte| escaped(byte)).collect::<String>());
        }
    };
    grammar.literals().for_each(&mut add);
    for constraint in &spec.language().plan.constraints {
        constraint.formula.walk(&mut |formula| {
            if let Some(Test::Term(term)) = formula.as_atom().map(|atom| &atom.test) {
                term.walk(&mut |part| {
                    if let Term::Text(text) = part {
                        add(text);
                    }
                });
            }
        });
    }
    out
}

fn escaped(byte: u8) -> String {
    match byte {
        b'"' | b'\\' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).into(),
        _ => format!("\\x{byte:02x}"),
    }
}
