//! Mutants that are solved toward a comparison.

use super::{cases, damaged, seeds};
use crate::base::Rng;
use crate::mutate::{Comparison, Lane, Mutator};
use crate::spec::{BUNDLED, Spec};

const MAX_SIZE: usize = 16 << 10;

fn texts(seen: &[u8], wanted: &[u8]) -> Comparison {
    Comparison::Texts(seen.into(), wanted.into())
}

/// All the mutants that `comparisons` lead to, each with its lane. The valid ones are held to their claim.
fn followed(spec: &Spec, input: &[u8], comparisons: &[Comparison], is_mixed: bool) -> Vec<(Vec<u8>, Lane)> {
    let (mut mutator, mut mutants) = (Mutator::new(spec, 0), Vec::new());
    mutator.hear(input, comparisons, is_mixed);
    while let Some(mutant) = mutator.follow_lead(MAX_SIZE).map(<[u8]>::to_vec) {
        let lane = mutator.last_lane();
        assert!(is_mixed || lane == Lane::Valid);
        assert!(lane != Lane::Valid || spec.check(&mutant).is_ok(), "{}", mutant.escape_ascii());
        mutants.push((mutant, lane));
    }
    mutants
}

#[track_caller]
fn assert_leads_to(spec: &Spec, input: &[u8], comparison: Comparison, is_wanted: impl Fn(&[u8]) -> bool) {
    let mutants = followed(spec, input, &[comparison], false);
    let shown: Vec<_> = mutants.iter().map(|it| it.0.escape_ascii().to_string()).collect();
    assert!(mutants.iter().any(|it| is_wanted(&it.0)), "{shown:#?}");
}

fn has(part: &[u8]) -> impl Fn(&[u8]) -> bool {
    move |mutant| memchr::memmem::find(mutant, part).is_some()
}

#[test]
fn a_number_is_written_in_its_spelling_and_the_rest_follows() {
    let grammar = r#"
        <start> ::= <w> "x" <h> "=" <area> " #" <colour> " " <note>
        <w> ::= [1-9] [0-9]*
        <h> ::= [1-9] [0-9]*
        <area> ::= [1-9] [0-9]*
        <colour> ::= [0-9A-F]{6}
        <note> ::= "'" [a-z0-9 ]* "'"
    "#;
    let spec = Spec::from_text(grammar, "str.to.int(<area>) = str.to.int(<w>) * str.to.int(<h>)").unwrap();
    let input = b"3x5=15 #00FF10 'page 77 of it'";
    assert_leads_to(&spec, input, Comparison::Numbers(3, 40_000), has(b"40000x5=200000 "));
    assert_leads_to(&spec, input, Comparison::Numbers(40_000, 3), has(b"40001x5="));
    assert_leads_to(&spec, input, Comparison::Numbers(15, 7919), has(b"=7919 "));
    assert_leads_to(&spec, input, Comparison::Numbers(0xff10, 0xc0ffee), has(b"#C0FFEE "));
    assert_leads_to(&spec, input, Comparison::Numbers(77, 123_456), has(b"'page 123456 of it'"));
    // What the target has computed: four bytes for each pixel.
    assert_leads_to(&spec, input, Comparison::Numbers(60, 20_000), has(b"=5000 "));
    // The note's length without its quotes.
    assert_leads_to(&spec, input, Comparison::Numbers(13, 700), |it| it.len() == input.len() + 687);
}

#[test]
fn an_operand_goes_through_a_layer_a_length_and_a_checksum() {
    let grammar = r#"
        <start> ::= <body> <sum>
        <body> ::= <size> <packed>
        <size> ::= b[\x00-\xff]
        @base64 <packed> ::= <id: uleb128> <data>
        <data> ::= b[\x00-\xff]*
        <sum> ::= b[\x00-\xff]{4}
    "#;
    let constraints = "uint_be(<sum>) = crc32(<body>) and uint_be(<size>) = byte_length(<packed>)";
    let spec = Spec::from_text(grammar, constraints).unwrap();
    let sealed = |record: &[u8]| {
        let packed = base64::Engine::encode(&base64::prelude::BASE64_STANDARD, record);
        let body = [&[packed.len() as u8], packed.as_bytes()].concat();
        [&body[..], &crc32fast::hash(&body).to_be_bytes()].concat()
    };
    let input = sealed(b"\x21hello\x00\x00\x01\x02");
    let cases: [(_, &[u8]); 3] = [
        (Comparison::Numbers(0x21, 624_485), b"\xe5\x8e\x26hello\x00\x00\x01\x02"),
        (Comparison::Numbers(0x0102, 0xdead_beef), b"\x21hello\xde\xad\xbe\xef"),
        (texts(b"hello\0junk", b"open, sesame\0%d"), b"\x21open, sesame\x00\x00\x01\x02"),
    ];
    for (comparison, record) in cases {
        assert_leads_to(&spec, &input, comparison, |it| it == sealed(record));
    }
}

const PROGRAMS: &str = r#"
    <start> ::= <statement>+
    <statement> ::= "let " <declared> ";" | "say " <used> ";" | <repeat>
    <repeat> ::= i"Repeat" "(" <used> "," [0-9] ");"
    <declared> ::= <name>
    <used> ::= <name>
    <name> ::= [a-z]+
"#;
const DECLARED: &str = "forall <used> u: exists <declared> d: (before(d, u) and d = u)";

#[test]
fn a_keyword_picks_its_alternative_and_a_name_keeps_its_uses() {
    let (spec, input) = (Spec::from_text(PROGRAMS, DECLARED).unwrap(), b"let ab;let c;say ab;say c;say ab;");
    let renamed = b"let sesame;let c;say sesame;say c;say sesame;";
    assert_leads_to(&spec, input, texts(b"ab\0", b"sesame\0"), |it| it == renamed);
    // A pointer into the input, and a constant with what lies behind it.
    assert_leads_to(&spec, input, texts(b"ab;let c;say", b"sesame%d..."), has(b"let sesame;"));
    assert_leads_to(&spec, input, texts(b"say\0", b"REPEAT\0"), has(b"Repeat("));
    let statements = |mutant: &[u8]| memchr::memchr_iter(b';', mutant).count();
    assert_leads_to(&spec, input, Comparison::Numbers(5, 100), |it| statements(it) == 100);
}

#[test]
fn an_operand_is_found_inside_a_token_and_across_leaves() {
    let grammar = r#"
        <start> ::= (<number> | <text>)*
        <number> ::= "N" <value: uleb128>
        <text> ::= "T" <size: u8> [ -~]{<size>}
    "#;
    let (spec, input) = (Spec::from_text(grammar, "").unwrap(), b"N\xf0\xa2\x04T\x04ping");
    assert_leads_to(&spec, input, Comparison::Numbers(70_000, 300), |it| it == b"N\xac\x02T\x04ping");
    assert_leads_to(&spec, input, texts(b"ping\0", b"shutdown\0"), has(b"T\x08shutdown"));
}

#[test]
fn a_constant_that_the_host_has_cut_is_heard_whole_from_a_probe() {
    let mut mutator = Mutator::new(&Spec::from_text(PROGRAMS, DECLARED).unwrap(), 0);
    let hear = |mutator: &mut Mutator, input: &[u8]| {
        let name = input[4..].split(|&byte| byte == b';').next().unwrap();
        let len = name.len().min(12);
        mutator.hear(input, &[texts(&name[..len], &b"includedepth"[..len])], false);
    };
    hear(&mut mutator, b"let ab;say ab;");
    let mut is_found = false;
    while let Some(mutant) = mutator.follow_lead(MAX_SIZE).map(<[u8]>::to_vec).filter(|_| !is_found) {
        is_found = mutant == b"let includedepth;say includedepth;";
        if mutator.is_probe() {
            hear(&mut mutator, &mutant);
        }
    }
    assert!(is_found);
}

#[test]
fn what_the_grammar_cannot_spell_is_tried_only_in_a_mix() {
    let (spec, input) = (Spec::from_text(PROGRAMS, DECLARED).unwrap(), b"let ab;");
    let comparisons = [texts(b"ab\0", b"$HOME\0")];
    assert!(followed(&spec, input, &comparisons, false).iter().all(|it| !has(b"$")(&it.0)));
    assert!(followed(&spec, input, &comparisons, true).contains(&(b"let $HOME;".into(), Lane::Loose)));
}

#[test]
fn random_operands_give_valid_mutants_of_every_bundled_spec() {
    for name in BUNDLED.iter().map(|it| it.name) {
        let (spec, seeds, mut rng, mut made) = (Spec::load(name).unwrap(), seeds(name), Rng::new(0), 0);
        for case in cases(4) {
            let seed = &seeds[rng.below(seeds.len())];
            let input = if case % 4 == 3 { damaged(seed, &mut rng) } else { seed.clone() };
            let mut part = || seed[rng.below(seed.len())..].iter().take(1 + rng.below(8)).copied().collect();
            let mut comparisons: Vec<_> = (0..6).map(|_| Comparison::Texts(part(), part())).collect();
            comparisons.extend(
                (0..3).map(|_| Comparison::Numbers(rng.skewed(40) as u64, rng.skewed(70_000) as u64)),
            );
            made += followed(&spec, &input, &comparisons, case % 2 == 1).len();
        }
        assert!(made > 4, "{name}: {made}");
    }
}
