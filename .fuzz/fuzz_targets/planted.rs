#![no_main]

#[path = "../planted.rs"]
mod planted;

pleach_fuzz::mutator!(
    grammar = include_str!("../../tests/targets/planted/records.bnf"),
    constraints = include_str!("../../tests/targets/planted/records.isla"),
);

libfuzzer_sys::fuzz_target!(|data: &[u8]| planted::read(data));
