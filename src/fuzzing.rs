//! What the targets in `fuzz/` call to fuzz Pleach itself. This is no public API.
//!
//! Each function takes any bytes, and panics only at a bug.

use std::sync::LazyLock;
use std::time::Duration;

use engine::base::Source;
use engine::mutate::{Comparison, Lane, Mutator, Parentage};
use engine::shrink::Shrinker;
use engine::solve::Strategy;
use engine::spec::{BUNDLED, Checker};
use engine::spec::{InvalidKind, Spec};
use import::{Format, Options};
use tools::corpus::{text_of_json_tree, write_json_tree};

/// Small, so that constraints for it are easy to hit on; with a list, a recursion, numbers and a layer.
const GRAMMAR: &str = r#"
<start> ::= <item>+
<item> ::= <name> "=" <value> ";" | <block>
<block> ::= "{" <item>* "}"
<value> ::= <number> | <name> | "'" <packed> "'"
@hex <packed> ::= <name>
<name> ::= [a-z]+
<number> ::= "-"? [0-9]+
"#;
const INPUTS: [&[u8]; 3] = [b"a=1;", b"a=b;{b=-20;{}c='6162';}a=007;", b"{"];
const MAX_SIZE: usize = 4096;
/// Longer shortest texts are allowed, but make every run slow.
const MAX_SHORTEST: u32 = 256;

/// A grammar, and perhaps constraints after a NUL.
pub fn grammar(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    let (grammar, constraints) = text.split_once('\0').unwrap_or((&text, ""));
    if let Ok(spec) = Spec::from_text(grammar, constraints) {
        exercise(&spec, &[b""]);
    }
}

/// Constraints for a fixed grammar.
pub fn constraints(data: &[u8]) {
    if let Ok(spec) = Spec::from_text(GRAMMAR, &String::from_utf8_lossy(data)) {
        exercise(&spec, &INPUTS);
    }
}

/// A derivation tree as JSON. One that is read must be of an input that parses, and be written back as such.
pub fn tree(data: &[u8]) {
    static JSON: LazyLock<Spec> = LazyLock::new(|| Spec::load("json").expect("it is bundled"));
    let Some(text) = text_of_json_tree(&JSON, data) else { return };
    let mut checker = Checker::new(&JSON);
    if checker.check(&JSON, &text).is_ok() {
        let written = write_json_tree(&JSON, &checker.tree, false);
        assert_eq!(text_of_json_tree(&JSON, written.as_bytes()), Some(text));
    }
}

/// A grammar of another tool, with a NUL between its files. What is imported must load.
pub fn import(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    let sources = text.split('\0').map(|text| Source::new("grammar", text)).collect();
    // Half of the lengths name a format, since most are told only by a file's ending.
    let format = Format::NAMES.get(data.len() / 4 % (2 * Format::NAMES.len())).map(|it| it.1);
    let options = Options { start: None, ebnf: data.len() % 2 == 1, format, partial: data.len() % 4 > 1 };
    if let Ok(bnf) = import::import(sources, options, &mut |_| None).bnf {
        exercise(&Spec::from_text(&bnf, "").unwrap_or_else(|error| panic!("{error}")), &[b""]);
    }
}

/// The first byte chooses a bundled spec, the second the calls; the rest is the input.
pub fn mutator(data: &[u8]) {
    static SPECS: LazyLock<Vec<Spec>> =
        LazyLock::new(|| BUNDLED.iter().map(|it| Spec::load(it.name).expect("it is bundled")).collect());
    let [spec, choice, input @ ..] = data else { return };
    let spec = &SPECS[usize::from(*spec) % SPECS.len()];
    let (mut mutator, max_size) =
        (Mutator::new(spec, (*choice).into()), [MAX_SIZE, 4 * MAX_SIZE, 64, 0][usize::from(choice >> 6)]);
    match choice % 8 {
        0 => _ = spec.check(input),
        1 => _ = mutator.fix(input),
        2 => mutator
            .repair_within(input, Duration::from_millis(20), Strategy::Auto)
            .into_iter()
            .for_each(|it| assert_valid(spec, it)),
        3 => shrink(spec, input),
        4 => {
            mutator.set_near_percent(100);
            assert!(mutator.mutate(input, max_size).is_none_or(|mutant| mutant.len() <= max_size));
        }
        5 | 6 => {
            mutator.note_find(input);
            for round in 0..32 {
                assert!(
                    mutator
                        .mutant(
                            Parentage::Mixed { lane: Lane::ALL[round % 3], roams: round > 24 },
                            input,
                            &[],
                            max_size
                        )
                        .is_none_or(|mutant| mutant.len() <= max_size)
                );
            }
        }
        7 if choice & 8 != 0 => follow_leads(spec, &mut mutator, input, max_size),
        _ => descend(spec, &mut mutator, input, max_size),
    }
}

/// As if the target had compared parts of `input` with each other.
fn follow_leads(spec: &Spec, mutator: &mut Mutator, input: &[u8], max_size: usize) {
    let number = |bytes: &[u8]| bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte));
    let pairs = input.chunks(3).zip(input.rchunks(2)).take(16);
    let both = |(a, b): (&[u8], &[u8])| {
        [Comparison::Texts(a.into(), b.into()), Comparison::Numbers(number(&a[..1]), number(b))]
    };
    mutator.hear(input, &pairs.flat_map(both).collect::<Vec<_>>(), false);
    while let Some(mutant) = mutator.follow_lead(max_size) {
        assert_valid(spec, mutant);
    }
}

fn exercise(spec: &Spec, inputs: &[&[u8]]) {
    let syntax = &spec.language().syntax;
    if syntax
        .symbols()
        .all(|symbol| syntax[symbol].alts.iter().all(|alt| !(MAX_SHORTEST..u32::MAX).contains(&alt.min_len)))
    {
        let mut mutator = Mutator::new(spec, 0);
        inputs.iter().for_each(|input| descend(spec, &mut mutator, input, MAX_SHORTEST as usize));
        let mut input = inputs[0].to_vec();
        for round in 0..16 {
            input = mutator
                .mutant(
                    Parentage::Mixed { lane: Lane::ALL[round % 3], roams: false },
                    &input,
                    &[],
                    MAX_SHORTEST as usize,
                )
                .unwrap_or_default()
                .to_vec();
            mutator.note_find(&input);
        }
    }
}

/// A few generations of mutants, as libFuzzer asks for them.
fn descend(spec: &Spec, mutator: &mut Mutator, input: &[u8], max_size: usize) {
    let mut parent = input.to_vec();
    for _ in 0..4 {
        let Some(mutant) = mutator.mutant(Parentage::Series, &parent, input, max_size) else { return };
        assert!(mutant.len() <= max_size);
        assert_valid(spec, mutant);
        parent = mutant.into();
    }
}

fn shrink(spec: &Spec, input: &[u8]) {
    let (meter, was_valid) = (engine::base::Meter::default(), spec.check(input).is_ok());
    let Some(mut shrinker) = Shrinker::new(spec, input, &meter) else { return };
    for step in 0..8 {
        let Some(candidate) = shrinker.next_candidate(&meter) else { return };
        assert!(candidate.len() < input.len());
        if was_valid {
            assert_valid(spec, candidate);
        }
        if step % 2 == 0 {
            shrinker.accept();
        }
    }
}

fn assert_valid(spec: &Spec, input: &[u8]) {
    let verdict = Checker::new(spec).verdict(spec, input, engine::parse::Effort::QUICK);
    assert!(matches!(verdict, Ok(()) | Err(InvalidKind::Undecided)), "{verdict:?}: {}", input.escape_ascii());
}
