//! What the mutator skips or tolerates, against checks that skip nothing.

use std::fs;
use std::path::Path;

use super::{assert_well_formed, cases, claims_validity, mixed};
use crate::base::Rng;
use crate::mutate::{Lane, Mutator, Parentage};
use crate::parse::Effort;
use crate::spec::Spec;
use crate::spec::{BUNDLED, Checker};

const MAX_SIZE: usize = 16 << 10;

/// Of a bundled spec, or in a folder with an absolute path.
pub fn seeds(spec: &str) -> Vec<Vec<u8>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/seeds").join(spec);
    let mut seeds: Vec<_> =
        fs::read_dir(folder).unwrap().map(|it| fs::read(it.unwrap().path()).unwrap()).collect();
    seeds.sort();
    seeds
}

pub fn damaged(input: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut input = input.to_vec();
    for _ in 0..1 + rng.skewed(15) {
        let (at, from) = (rng.below(input.len()), rng.below(input.len()));
        let copied = input[from..input.len().min(from + rng.skewed(15))].to_vec();
        match rng.below(4) {
            0 => _ = input.splice(at..at, copied),
            1 if input.len() > 1 => _ = input.remove(at),
            _ => input[at] = rng.bits() as u8,
        }
    }
    input
}

/// Constraints on names are looked at again only for the names that an edit touched, and seams only near edits.
#[test]
fn stacked_edits_stay_valid_under_constraints_on_names() {
    const GRAMMAR: &str = r#"
        <start> ::= <item>*
        <item> ::= <def> | <use> | <block> | <note>
        <block> ::= "{" <item>* "}" | "(" <item> <item> ")"
        <def> ::= "+" <name> | "+" <name> "=" <use> | "*" <name> <block>
        <use> ::= "." <name> | <name> !(<name> | "/"+ "!")
        @longest <name> ::= [ab]{1,2}
        @longest <note> ::= "/" | "/"{12,} "!"
    "#;
    const PLACES: [&str; 7] = [
        "true",
        "before(d, u)",
        "not inside(u, d)",
        r#"level("GE", "<block>", d, u)"#,
        r#"level("EQ", "<block>", d, u)"#,
        r#"level("LE", "<block>", d, u)"#,
        r#"level("LT", "<block>", d, u)"#,
    ];
    let forms = |place: &str| {
        [
            format!("forall <use> u in start: exists <def> d in start: (u.<name> = d.<name> and {place})"),
            format!(
                "forall <use> u in start: forall <def> d in start: (not u.<name> = d.<name> or not {place})"
            ),
            format!(
                "forall <def> u in start: forall <def> d in start: \
                 (same_position(u, d) or not u.<name> = d.<name> or not {place})"
            ),
        ]
    };
    for constraint in PLACES.into_iter().flat_map(forms) {
        let spec = Spec::from_text(GRAMMAR, &constraint).unwrap();
        let (mut mutator, mut parent) = (Mutator::new(&spec, 0), Vec::new());
        for case in cases(1500) {
            let mutant = mutator.mutate(&parent, 400).unwrap();
            let context = || format!("{constraint}: {}", mutant.escape_ascii());
            spec.check(mutant).unwrap_or_else(|why| panic!("{}\n{why}", context()));
            if case % 16 == 0 && (mutant.len() > parent.len() || case % 256 == 0) {
                parent = mutant.to_vec();
            }
        }
        assert!(mutator.stats().mended > 0, "{constraint} never needed repair");
    }
}

/// The character encoding is told again only after an edit in the head.
#[test]
fn nothing_after_an_unmarked_head_changes_the_encoding() {
    let grammar = r#"
        <start> ::= [^]* | <narrow> | <wide>
        @latin1 <narrow> ::= ("a"+ "b") [^]*
        @utf16le <wide> ::= ("b"+ "a") [^]*
    "#;
    let (spec, mut rng, mut heads) = (Spec::from_text(grammar, "").unwrap(), Rng::new(0), 0);
    let (syntax, pieces) = (&spec.language().syntax, ["a", "b", "\0", "a\0", "b\0", "⟦", "UTF-16LE⟧"]);
    let mut text = || (0..rng.below(8)).flat_map(|_| rng.pick(&pieces).unwrap().bytes()).collect::<Vec<_>>();
    for _ in cases(20_000) {
        let mut input = text();
        let Some(head) = syntax.unmarked_head(&input) else { continue };
        input.splice(head.., text());
        assert!(syntax.marked_by(&input).is_none() && syntax.untagged(&input).is_none(), "{input:?}");
        heads += 1;
    }
    assert!(heads > 2000, "{heads}");
}

#[test]
fn a_tolerant_parse_spans_its_input_and_calls_no_invalid_one_valid() {
    for name in BUNDLED.iter().map(|it| it.name) {
        let (spec, seeds, mut rng) = (Spec::load(name).unwrap(), seeds(name), Rng::new(0));
        let (syntax, mut checker, mut read) = (&spec.language().syntax, Checker::new(&spec), 0);
        for case in cases(200) {
            let seed = &seeds[case as usize % seeds.len()];
            let input = if case < 8 { seed.clone() } else { damaged(seed, &mut rng) };
            let Some(is_parse) = checker.read_damaged(&spec, &input, Effort::QUICK) else { continue };
            let is_valid = checker.examine(&spec) && is_parse;
            let context = format!("{name}: {}", input.escape_ascii());
            read += 1;
            assert_eq!(checker.tree.decoded_input(syntax), syntax.decoded(&input), "{context}");
            assert!(is_valid || case >= 8, "{context}");
            if is_valid {
                assert!(spec.check(&input).is_ok(), "{context}");
            }
            if is_valid && !syntax.has_layers() {
                assert_well_formed(syntax, &checker.tree, &context);
            }
        }
        assert!(read > 180, "{name}: only {read} inputs were read");
    }
}

#[test]
fn in_a_mix_only_the_rows_that_say_so_are_invalid() {
    // The example has offsets, and a list that mirrors another.
    let zip = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/zip");
    for name in BUNDLED.iter().map(|it| it.name).chain([zip]) {
        let (spec, mut rng) = (Spec::load(name).unwrap(), Rng::new(0));
        let seeds = if name == zip { seeds(&format!("{zip}/seeds")) } else { seeds(name) };
        let (mut mutator, mut input, mut counts) = (Mutator::new(&spec, 0), Vec::new(), [0; 2]);
        for case in cases(1500) {
            if case % 10 == 0 {
                let seed = &seeds[rng.below(seeds.len())];
                input = if rng.one_in(2) { seed.clone() } else { damaged(seed, &mut rng) };
            }
            let Some(mutant) =
                mutator.mutant(mixed(case as usize), &input, &[], MAX_SIZE).map(<[u8]>::to_vec)
            else {
                continue;
            };
            let may_be_invalid = !claims_validity(&mutator);
            assert!(mutant.len() <= MAX_SIZE && mutant != input);
            assert!(may_be_invalid || spec.check(&mutant).is_ok(), "{name}: {}", mutant.escape_ascii());
            counts[usize::from(may_be_invalid)] += 1;
            if rng.one_in(4) {
                mutator.note_find(&mutant);
                input = mutant;
            }
        }
        assert!(counts.iter().all(|&count| count > 150), "{name}: {counts:?}");
    }
}

#[test]
fn roaming_leans_to_small_parents_but_drops_none() {
    let spec = Spec::from_text("<start> ::= <line>+\n<line> ::= [a-z]+ \"\\n\"", "").unwrap();
    let (mut mutator, small, large) = (Mutator::new(&spec, 0), "ab\n".repeat(10), "ab\n".repeat(3000));
    [&small, &large].into_iter().for_each(|find| mutator.note_find(find.as_bytes()));
    let is_large = |_: &_| {
        mutator
            .mutant(Parentage::Mixed { lane: Lane::Valid, roams: true }, small.as_bytes(), &[], MAX_SIZE)
            .is_some_and(|it| it.len() > 4000)
    };
    let count = (0..4000).filter(is_large).count();
    assert!((50..600).contains(&count), "{count}");
}

#[test]
fn some_mutants_have_a_long_token_or_a_deep_nest_and_most_stay_small() {
    let spec = Spec::from_text("<start> ::= <e>\n<e> ::= \"(\" <e> \")\" | \"'\" [a-z]+ \"'\"", "").unwrap();
    let mut mutator = Mutator::new(&spec, 0);
    let mut counts = |_| {
        let mutant = mutator.mutate(b"(('abc'))", MAX_SIZE).unwrap();
        let depth = memchr::memchr_iter(b'(', mutant).count();
        (depth, mutant.len() - 2 * depth)
    };
    let mutants: Vec<_> = (0..20_000).map(&mut counts).collect();
    assert!(mutants.iter().any(|&(depth, _)| depth >= 256) && mutants.iter().any(|&(_, token)| token > 1024));
    let large = mutants.iter().filter(|(depth, token)| 2 * depth + token > 256).count();
    assert!(large < mutants.len() / 25, "{large}");
}

#[test]
fn most_loose_mutants_are_invalid_under_a_right_checksum() {
    let grammar = r#"
        <start> ::= <body> <sum>
        <body> ::= (("A" | "B") [0-9]{2})+ ";"
        <sum> ::= b[\x00-\xff]{4}
    "#;
    let spec = Spec::from_text(grammar, "uint_be(<sum>) = crc32(<body>)").unwrap();
    let sealed = |body: &[u8]| [body, &crc32fast::hash(body).to_be_bytes()].concat();
    // The parent is itself outside the grammar.
    let (mut mutator, parent, mut found) = (Mutator::new(&spec, 0), sealed(b"A12B3?A56;"), 0);
    for _ in 0..1000 {
        let Some(mutant) =
            mutator.mutant(Parentage::Mixed { lane: Lane::Loose, roams: false }, &parent, &[], MAX_SIZE)
        else {
            continue;
        };
        let body = &mutant[..mutant.len().saturating_sub(4)];
        found += usize::from(sealed(body) == mutant && spec.check(mutant).is_err());
    }
    assert!(found > 500, "{found}");
}

#[test]
fn one_wrong_byte_costs_a_parent_little() {
    for name in BUNDLED.iter().map(|it| it.name) {
        let (spec, mut rng) = (Spec::load(name).unwrap(), Rng::new(0));
        let (seed, mut mutator, mut kept) =
            (seeds(name).into_iter().max_by_key(Vec::len).unwrap(), Mutator::new(&spec, 0), 0);
        for _ in 0..200 {
            let mut parent = seed.clone();
            parent[rng.below(seed.len())] = rng.bits() as u8;
            let Some(mutant) = mutator.mutate(&parent, MAX_SIZE) else {
                panic!("{name}: {:?} on {}", mutator.obstacle(), parent.escape_ascii());
            };
            assert!(spec.check(mutant).is_ok(), "{name}: {}", mutant.escape_ascii());
            kept += usize::from(2 * mutant.len() >= seed.len());
        }
        assert!(kept > 100, "{name}: only {kept} of 200 mutants have half the parent's size");
    }
}

/// Each repair makes the text longer, and each evaluation of it slower. Without a limit on that, this does not end in good time.
#[test]
fn a_spec_that_no_length_satisfies_gives_no_mutant() {
    let grammar = "<start> ::= <digits>\n<digits> ::= \"21\" | \"2\" <digits>";
    let constraint = "forall int n: exists <digits> it in start: str.to.int(n) < str.len(it)";
    assert_eq!(Mutator::new(&Spec::from_text(grammar, constraint).unwrap(), 0).mutate(b"a1", 16), None);
}
