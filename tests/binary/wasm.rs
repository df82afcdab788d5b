//! WebAssembly, judged by WABT's validator, whose default features are those of version 2.0.

use std::collections::HashSet;
use std::fs;
use std::process::Command;

use pleach::{InvalidKind, Mutator};

use crate::common::{Folder, Run};
use crate::format::{Format, Verdict, write_all};

const WASM: Format = Format {
    grammar: "grammars/wasm.bnf",
    constraints: "specs/wasm.isla",
    seeds: "tests/seeds/wasm",
    needs: &["/usr/bin/wasm-validate"],
    judge: validate,
};

const VALID: &[&str] = &[
    "",
    r#"(import "m" "f" (func (param i64))) (func (param f32) (call 0 (i64.const 1)) (call 1 (local.get 0)))"#,
    r#"(import "m" "g" (global i32)) (memory 1) (data (global.get 0) "a")"#,
    "(func (result i32) unreachable i32.add)",
    "(func (result f64) unreachable select)",
    "(func (result i32) i64.const 1 i32.const 2 return drop)",
    "(func (result i32) i32.const 1 i64.const 2 nop drop i32.const 3 block (param i32 i32) (result i32) i32.sub end)",
    "(func (result i32) i32.const 1 loop (param i32) (result i32) i32.const 0 br_if 0 end)",
    "(func (drop (ref.func 0))) (elem declare func 0)",
];

const INVALID: &[&str] = &[
    "(func (result i32) i64.const 1)",
    "(func i32.const 1)",
    "(func (result i32) i32.const 1 i32.add)",
    "(func (result i32) unreachable i64.const 1 i32.add)",
    "(func i32.const 1 block drop end)",
    "(func (param i32) (drop (local.get 1)))",
    "(func block br 2 end)",
    "(func (result i32) (block (br_table 0 1 (i32.const 1) (i32.const 0))) i32.const 1)",
    "(func (result i32) (if (result i32) (i32.const 1) (then (i32.const 1))))",
    "(func (param i32) (call 0))",
    "(func (drop (select (ref.null func) (ref.null func) (i32.const 0))))",
    "(func (drop (ref.func 0)))",
    "(func (drop (i32.load (i32.const 0))))",
    "(memory 1) (func (drop (i32.load align=8 (i32.const 0))))",
    "(func (drop (i32x4.extract_lane 4 (v128.const i64x2 0 0))))",
    "(global i32 (i32.const 0)) (func (global.set 0 (i32.const 1)))",
    "(global i32 (i32.const 0)) (global i32 (global.get 0))",
    "(table 1 funcref) (table 1 externref) (func (table.copy 0 1 (i32.const 0) (i32.const 0) (i32.const 0)))",
    "(memory 1) (data \"a\") (func (data.drop 1))",
    "(memory 2 1)",
    "(memory 65537)",
    "(memory 1) (memory 1)",
    "(func (param i32)) (start 0)",
    r#"(func (export "a") (export "a"))"#,
];

fn validate(inputs: &[Vec<u8>]) -> Verdict {
    let folder = Folder::new();
    write_all(&folder, inputs).iter().try_for_each(|file| {
        let run = Run::of(Command::new("wasm-validate").arg("--ignore-custom-section-errors").arg(file));
        if run.code == Some(0) { Ok(()) } else { Err(run.said()) }
    })
}

fn assembled(fields: &str) -> Vec<u8> {
    let folder = Folder::new();
    folder.write("module.wat", format!("(module {fields})"));
    Run::of(Command::new("wat2wasm").args(["--no-check", "module.wat"]).current_dir(folder.path())).exits(0);
    fs::read(folder.path().join("module.wasm")).unwrap()
}

/// The names of the instructions in the modules' functions.
fn instructions(modules: &[Vec<u8>]) -> HashSet<String> {
    let folder = Folder::new();
    let listing = Run::of(Command::new("wasm-objdump").arg("-d").args(write_all(&folder, modules))).said();
    let words = listing.lines().filter_map(|line| line.split_once(" | ")?.1.split_whitespace().next());
    words.filter(|word| !word.starts_with("local[")).map(String::from).collect()
}

#[test]
fn the_judge_accepts_ten_generations_of_mutants() {
    let seeds = WASM.seeds();
    let mutants = WASM.descendants(&[&seeds[..], &[Vec::new()]].concat(), 300, 10);
    WASM.assert_valid(&[seeds, mutants].concat());
}

#[test]
fn mutants_of_an_addition_have_many_instructions() {
    if WASM.is_installed() {
        let seed =
            assembled("(memory 1) (func (param i32) (result i32) (i32.add (local.get 0) (i32.const 1)))");
        let count = instructions(&WASM.descendants(&[seed], 1000, 5)).len();
        assert!(count > 100, "only {count} instructions");
    }
}

#[test]
fn valid_modules_are_read() {
    if WASM.is_installed() {
        WASM.assert_valid(&VALID.iter().map(|fields| assembled(fields)).collect::<Vec<_>>());
    }
}

#[test]
fn invalid_modules_are_refused() {
    if !WASM.is_installed() {
        return;
    }
    let spec = WASM.spec();
    let miscounted: [&[u8]; 2] =
        [b"\0asm\x01\0\0\0\x01\x04\x01\x60\0\0\x03\x02\x01\0", b"\0asm\x01\0\0\0\x0c\x01\x01\x0b\x01\0"];
    for module in INVALID.iter().map(|fields| assembled(fields)).chain(miscounted.map(Vec::from)) {
        let shown = module.escape_ascii().to_string();
        assert_ne!(spec.check(&module).expect_err(&shown).kind(), InvalidKind::Undecided, "{shown}");
        assert!(validate(&[module]).is_err(), "the judge accepts {shown}");
    }
}

#[test]
fn near_mutants_are_invalid() {
    let (spec, seeds) = (WASM.spec(), WASM.seeds());
    let mut mutator = Mutator::new(&spec, 1);
    mutator.set_near_percent(100);
    let mutants = seeds.iter().cycle().take(60).map(|seed| mutator.mutate(seed, 1 << 12).unwrap().to_vec());
    let refused: Vec<_> = mutants.filter(|mutant| spec.check(mutant).is_err()).collect();
    assert!(refused.len() >= 55, "only {} of 60 are invalid", refused.len());
    if WASM.is_installed() {
        let agreed = refused.chunks(1).filter(|mutant| validate(mutant).is_err()).count();
        assert!(agreed >= 50, "the judge refuses only {agreed}");
    }
}
