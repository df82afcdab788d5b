//! References, on a small format with a directory, judged by a reader of its own.

use std::collections::HashSet;

use crate::common::descendants;
use pleach::{InvalidKind, Mutator, Spec};

const GRAMMAR: &str = r#"<start> ::= "D" <table-at: u16le> <entries: u8> <names-at: u16le> <names-size: u16le> (<gap> <part>)* <gap>
    <part>  ::= <table> | <names> | <data>
    <table> ::= <entry>+
    <entry> ::= <name-at: u16le> <data-at: u16le> <data-size: u16le(1..9999)> <parent: u8>
    <names> ::= <name>+
    <name>  ::= [a-z]+ "\x00"
    <data>  ::= "[" [A-Z]* "]"
    <gap>   ::= b[\x00-\xff]*"#;
const REFERENCES: &str = "reference <table-at> places <table> size <entries> * 7;
    reference <names-at> places <names> size <names-size>;
    reference <data-at> places <data> size <data-size> aligned 4;
    reference <name-at> into <name> in <names-at>;
    reference <parent> indexes <entry>;
    gap <gap>;";
/// The table comes last, the second name is the tail of the first, and two gaps have text.
const SEED: &[u8] = b"D\x20\x00\x02\x18\x00\x06\x00[AB]gap?[CDE]...first\x00--\
    \x00\x00\x08\x00\x04\x00\x01\x03\x00\x10\x00\x05\x00\x00";

fn spec() -> Spec {
    Spec::from_text(GRAMMAR, REFERENCES).unwrap_or_else(|error| panic!("{error}"))
}

/// Its name, its data, and the offset of that.
type Entry<'a> = (&'a [u8], &'a [u8], usize);

/// The error is how many pointers dangle.
fn read(file: &[u8]) -> Result<Vec<Entry<'_>>, usize> {
    let number = |at: usize| usize::from(u16::from_le_bytes([file[at], file[at + 1]]));
    let part = |start: usize, len: usize| file.get(start..start + len);
    let (count, mut entries, mut dangling) = (usize::from(file[3]), Vec::new(), 0);
    let names = part(number(4), number(6)).filter(|_| part(number(1), 7 * count).is_some()).ok_or(1usize)?;
    for at in (0..count).map(|index| number(1) + 7 * index) {
        let name = names.get(number(at)..).and_then(|tail| tail.split(|&byte| byte == 0).next());
        let data =
            part(number(at + 2), number(at + 4)).filter(|it| it.starts_with(b"[") && it.ends_with(b"]"));
        dangling += [name.is_none(), data.is_none(), usize::from(file[at + 6]) >= count]
            .map(usize::from)
            .iter()
            .sum::<usize>();
        entries.push((name.unwrap_or_default(), data.unwrap_or_default(), number(at + 2)));
    }
    if dangling == 0 { Ok(entries) } else { Err(dangling) }
}

#[test]
fn every_pointer_of_every_generation_reaches_a_target() {
    let spec = spec();
    let mutants = descendants(&spec, &[SEED, b""], 1500);
    for mutant in &mutants {
        spec.check(mutant).unwrap_or_else(|why| panic!("{}: {why}", mutant.escape_ascii()));
        let entries = read(mutant).unwrap_or_else(|_| panic!("{}", mutant.escape_ascii()));
        assert!(entries.iter().all(|entry| entry.2 % 4 == 0), "{}", mutant.escape_ascii());
    }
    assert!(mutants.iter().map(|it| it[3]).collect::<HashSet<_>>().len() > 2);
}

#[test]
fn a_part_that_grows_moves_the_others_and_keeps_gaps_and_shared_names() {
    let (spec, mut grown, mut kept) = (spec(), 0, 0);
    let mut mutator = Mutator::new(&spec, 1);
    assert_eq!(mutator.repair(SEED), Some(SEED));
    for _ in 0..5000 {
        let Some(mutant) = mutator.mutate(SEED, 4096) else { continue };
        let entries = read(mutant).unwrap();
        // Further edits may follow the one that made the first part longer.
        if let [first, second] = entries[..]
            && first.2 == 8
            && first.1.len() > 4
        {
            let has_gap = mutant.windows(4).any(|it| it == b"gap?");
            grown += 1;
            kept += usize::from(second.0 == b"st" && second.1 == b"[CDE]" && second.2 > 16 && has_gap);
        }
    }
    assert!(kept >= 10 && 5 * kept > grown, "{kept} of {grown}");
}

#[test]
fn near_lets_just_one_pointer_dangle() {
    let spec = Spec::from_text(GRAMMAR, REFERENCES).unwrap();
    let (mut mutator, mut causes) = (Mutator::new(&spec, 1), HashSet::new());
    mutator.set_near_percent(100);
    for _ in 0..300 {
        let Some(mutant) = mutator.mutate(SEED, 4096) else { continue };
        let Err(why) = spec.check(mutant) else { continue };
        let cause = why.to_string();
        if ["<name-at>", "<parent>"].iter().any(|it| cause.contains(&format!("reference {it}")))
            && cause.contains("out of range")
        {
            assert_eq!(read(mutant).err(), Some(1), "{}", mutant.escape_ascii());
            causes.insert(cause.lines().next().map(str::to_owned));
        }
    }
    assert_eq!(causes.len(), 2);
}

#[test]
fn a_pointer_out_of_range_or_in_a_circle_gets_its_verdict_and_is_repaired() {
    let list = Spec::from_text(
        r#"<start> ::= <first: u8> (<gap> <cell>)* <gap>  <gap> ::= b[\x00-\xff]*
           <cell> ::= "c" ("\x00" | <next: u8(1..255)>)"#,
        "reference <first> places <cell>; reference <next> places <cell>; gap <gap>;",
    );
    let (list, with) = (list.unwrap(), |at: usize, byte| [&SEED[..at], &[byte], &SEED[at + 1..]].concat());
    assert!(list.check(b"\x04c\x00.c\x01").is_ok());
    let cases = [
        (spec(), with(35, 0xff), "it points out of range"),
        (spec(), with(38, 2), "it points out of range"),
        (spec(), with(32, 7), "it points out of range"),
        (list.clone(), b"\x04c\x04.c\x01".to_vec(), "it leads back to itself"),
        (list, b"\x01c\x01".to_vec(), "it leads back to itself"),
    ];
    for (spec, input, cause) in cases {
        let why = spec.check(&input).unwrap_err();
        assert!(why.kind() == InvalidKind::Violated && why.to_string().contains(cause), "{why}");
        let repaired = Mutator::new(&spec, 1).repair(&input).map(<[u8]>::to_vec);
        assert!(repaired.is_some_and(|it| spec.check(&it).is_ok()), "{}", input.escape_ascii());
    }
}

#[test]
fn refers_joins_a_pointer_to_its_target() {
    let grammar = r#"<start> ::= <record>* "|" <row>*  <record> ::= <key: u8(97..122)> [0-9]* ";"
        <row> ::= <copy: u8(97..122)> <at: u16le>"#;
    let constraints = "reference <at> to <record>;
        forall <row> row: forall <record> record: (refers(row.<at>, record) implies row.<copy> = record.<key>) and
        forall <record> record: exists <row> row: refers(row.<at>, record)";
    let spec = Spec::from_text(grammar, constraints).unwrap();
    assert!(spec.check(b"a1;b;|b\x03\x00b\x00\x00").is_err() && spec.check(b"a1;b;|b\x03\x00").is_err());
    let mutants = descendants(&spec, &[b"a1;b;|b\x03\x00a\x00\x00"], 300);
    for mutant in &mutants {
        let (records, rows) = mutant.split_at(mutant.iter().position(|&byte| byte == b'|').unwrap());
        let targets: HashSet<usize> = rows[1..]
            .chunks(3)
            .map(|row| {
                let at = usize::from(u16::from_le_bytes([row[1], row[2]]));
                assert_eq!(records[at], row[0], "{}", mutant.escape_ascii());
                at
            })
            .collect();
        assert_eq!(targets.len(), records.iter().filter(|&&byte| byte == b';').count());
    }
    assert!(mutants.iter().any(|it| it.iter().filter(|&&byte| byte == b';').count() > 2));
}

#[test]
fn mistakes_are_named_with_their_place() {
    let mistakes = [
        ("reference <name> to <data>;", "must be a number type"),
        ("reference <parent> indexs <entry>;", "`indexes`"),
        ("reference <data-at> places <data>;", "`gap <gap>;`"),
        ("reference <parent> indexes <entry> aligned 2;", "takes no `aligned`"),
        (
            "reference <name-at> into <name> in <names-at>; reference <names-at> to <names>;",
            "declare it before",
        ),
        (
            "reference <name-at> places <name>; reference <names-at> places <names>; gap <gap>;",
            "in a placed part",
        ),
    ];
    for (constraints, cause) in mistakes {
        let error = Spec::from_text(GRAMMAR, constraints).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("constraints:1:"), "{error}");
    }
}
