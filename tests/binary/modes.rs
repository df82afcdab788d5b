//! Nearly valid mutants, and mending the fields of inputs that a host has mutated.

use pleach::{InvalidKind, Mutator, Spec};

use crate::icmp::ICMP;
use crate::png::PNG;
use crate::tar::TAR;
use crate::zip::ZIP;

/// A frame of a length, letters, and the CRC of both.
fn frames() -> Spec {
    let grammar = r#"<start> ::= <frame>  <frame> ::= <body> <crc>  <body> ::= <length> <text>
        <length> ::= b[\x00-\xff]{2}  <text> ::= [a-z]*  <crc> ::= b[\x00-\xff]{4}"#;
    let constraints = "forall <body> b in start: uint_be(b.<length>) = byte_length(b.<text>) and
        forall <frame> f in start: uint_be(f.<crc>) = crc32(f.<body>)";
    Spec::from_text(grammar, constraints).unwrap()
}

fn frame(length: u16, text: &str) -> Vec<u8> {
    let body = [&length.to_be_bytes(), text.as_bytes()].concat();
    [&body[..], &crc32fast::hash(&body).to_be_bytes()].concat()
}

/// Whether the length, the letters and the CRC are wrong.
fn faults(frame: &[u8]) -> Option<[bool; 3]> {
    let (body, crc) = frame.split_last_chunk()?;
    let (length, text) = body.split_first_chunk()?;
    Some([
        usize::from(u16::from_be_bytes(*length)) != text.len(),
        !text.iter().all(u8::is_ascii_lowercase),
        u32::from_be_bytes(*crc) != crc32fast::hash(body),
    ])
}

fn near_mutants(spec: &Spec, parent: &[u8], percent: u8, count: usize) -> Vec<Vec<u8>> {
    let mut mutator = Mutator::new(spec, 1);
    mutator.set_near_percent(percent);
    (0..count).map(|_| mutator.mutate(parent, 1 << 16).expect("no mutant").to_vec()).collect()
}

#[test]
fn a_near_mutant_has_exactly_one_fault() {
    let (mut seen, mut misshapen) = ([0; 3], 0);
    for mutant in near_mutants(&frames(), &frame(8, "hornbeam"), 100, 1000) {
        match faults(&mutant) {
            Some([true, false, false]) => seen[0] += 1,
            Some([false, true, false]) => seen[1] += 1,
            Some([false, false, true]) => seen[2] += 1,
            // A raw length or CRC can only have another width, which shifts the rest.
            faults => {
                assert_ne!(faults, Some([false; 3]), "{}", mutant.escape_ascii());
                misshapen += 1;
            }
        }
    }
    assert!(seen.iter().all(|&count| count >= 50) && misshapen <= 200, "{seen:?}, {misshapen}");
}

#[test]
fn the_weight_mixes_near_mutants_with_valid_ones() {
    let spec = frames();
    for (percent, expected) in [(0, 0..=0), (20, 150..=250)] {
        let mutants = near_mutants(&spec, &frame(8, "hornbeam"), percent, 1000);
        let invalid = mutants.iter().filter(|mutant| spec.check(mutant).is_err()).count();
        assert!(expected.contains(&invalid), "{invalid} of 1000 at {percent}%");
    }
}

#[test]
fn near_mutants_of_images_break_many_constraints_under_right_crcs() {
    let spec = PNG.spec();
    let mutants = PNG.seeds().into_iter().flat_map(|seed| near_mutants(&spec, &seed, 100, 100));
    let causes: Vec<String> = mutants.filter_map(|it| Some(spec.check(&it).err()?.to_string())).collect();
    assert!(causes.len() >= 495, "only {} of 500 are invalid", causes.len());
    for title in ["The bit depth", "The scanlines", "A chunk states the length", "A chunk ends with the CRC"]
    {
        assert!(causes.iter().any(|cause| cause.contains(title)), "none breaks: {title}");
    }
}

#[test]
fn fix_recomputes_fields_and_keeps_the_data() {
    let mut mutator = Mutator::new(&frames(), 1);
    let mut grown = frame(4, "lime");
    grown.splice(2..2, *b"tall");
    assert_eq!(mutator.fix(&grown), Some(&frame(8, "talllime")[..]));
    assert_eq!(mutator.fix(&frame(4, "lime")), None, "it needs no change");
    assert_eq!(mutator.fix(&frame(4, "LIME")), None, "it cannot be parsed");
}

#[test]
fn fix_mends_real_files_after_byte_edits() {
    let find = |input: &[u8], word: &str| memchr::memmem::find(input, word.as_bytes());
    for (format, word) in [(PNG, "A hedge"), (TAR, "gardener"), (ICMP, "hedge"), (ZIP, "hornbeam")] {
        let spec = format.spec();
        let mut input = format.seeds().into_iter().find(|seed| find(seed, word).is_some()).expect(word);
        let at = find(&input, word).unwrap();
        if word == "gardener" {
            input[at..at + 3].copy_from_slice(b"elm");
        } else {
            input.splice(at..at, *b"elm");
        }
        assert_eq!(spec.check(&input).unwrap_err().kind(), InvalidKind::Violated, "{word}");
        let fixed = Mutator::new(&spec, 1).fix(&input).expect(word).to_vec();
        assert_eq!((fixed.len(), &fixed[at..at + 3]), (input.len(), &b"elm"[..]), "{word}");
        spec.check(&fixed).unwrap_or_else(|why| panic!("{word}: {why}"));
        if format.is_installed() {
            format.assert_accepted(&[fixed]);
        }
    }
}

#[test]
fn fix_leaves_other_faults_as_they_are() {
    let (spec, mut image) = (PNG.spec(), PNG.seeds().remove(0));
    // One bit a pixel, with an alpha channel that takes as many bytes a row.
    (image[19], image[25]) = (7, 4);
    let fixed = Mutator::new(&spec, 1).fix(&image).unwrap().to_vec();
    assert_eq!(fixed[29..33], crc32fast::hash(&image[12..29]).to_be_bytes());
    assert_eq!((&fixed[..29], &fixed[33..]), (&image[..29], &image[33..]));
}

#[test]
fn an_error_names_the_wrong_byte_in_hex() {
    let grammar =
        r#"<start> ::= "\x89HEDGE" <size> <name> "\xff\xfe"  <size> ::= b[\x00-\xff]  <name> ::= [a-z]*"#;
    for constraint in ["", "uint_be(<size>) = byte_length(<name>)"] {
        let spec = pleach::Spec::from_text(grammar, constraint).unwrap();
        let message = |input: &[u8]| spec.check(input).unwrap_err().to_string();
        assert!(
            message(b"\x89HEDxE\x00\xff\xfe")
                .contains("byte 4: expected 47 45 (\"GE\"), found 78 45 00 ff fe")
        );
        assert!(message(b"\x89HEDGE\x04el\x01m\xff\xfe").contains("byte 9: "));
        assert!(message(b"\x89HEDGE\x03elm\xff\x00").contains("byte 11: expected fe, found 00"));
    }
}
