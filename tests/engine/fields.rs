//! Number types, counts, lengths, bit fields and rules with parameters.

use std::collections::HashSet;
use std::process::Command;
use std::sync::Arc;

use crate::common::{self, Folder, Run, descendants, root};
use pleach::{InvalidKind, Mutator, Spec, Transform};

fn spec(grammar: &str, constraints: &str) -> Spec {
    Spec::from_text(grammar, constraints).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn assert_restores(spec: &Spec, valid: &[u8], broken: &[u8]) {
    spec.check(valid).unwrap_or_else(|why| panic!("{why}"));
    assert_eq!(spec.check(broken).map_err(|why| why.kind()), Err(InvalidKind::Violated));
    for seed in 0..3 {
        let repaired = Mutator::new(spec, seed).repair(broken).map(|it| it.escape_ascii().to_string());
        assert_eq!(repaired, Some(valid.escape_ascii().to_string()));
    }
}

#[track_caller]
fn valid_mutants(spec: &Spec, seed: &[u8]) -> Vec<Vec<u8>> {
    let mutants = descendants(spec, &[seed], 200);
    for mutant in &mutants {
        spec.check(mutant).unwrap_or_else(|why| panic!("{}: {why}", mutant.escape_ascii()));
    }
    mutants
}

#[test]
fn a_type_takes_the_values_that_it_lists_and_no_others() {
    let is_listed = |value: i32| matches!(value, -300..=-129 | 0 | 5..=0x1234);
    type Spell = fn(i32) -> Vec<u8>;
    let types: [(&str, Spell); 3] = [
        ("i16be", |value| (value as i16).to_be_bytes().into()),
        ("i24le", |value| value.to_le_bytes()[..3].into()),
        ("sleb128", |value| vec![value as u8 | 0x80, (value >> 7) as u8 & 0x7f]),
    ];
    for (name, spell) in types {
        let spec = spec(&format!("<start> ::= {name}(5..0x1234, -300..-129, 0)"), "");
        let edges = [-8192, -300, -256, -129, 0, 5, 255, 0x1200, 0x1234];
        for value in edges.into_iter().flat_map(|edge| [edge, edge + 1, (edge - 1).max(-8192)]) {
            assert_eq!(spec.check(&spell(value)).is_ok(), is_listed(value), "{name}: {value}");
        }
    }
}

#[test]
fn a_named_number_is_its_value() {
    let cases: [(&str, &[u8], i64); 8] = [
        ("u32le", b"\x01\x02\x00\x00", 0x201),
        ("i8", b"\xfe", -2),
        ("uleb128", b"\xe5\x8e\x26", 624_485),
        ("uleb128(0..0xffffffff)", b"\x81\x80\x80\x80\x00", 1),
        ("sleb128", b"\xc0\xbb\x78", -123_456),
        ("der-length", b"\x82\x01\x00", 256),
        ("bits(11)> <rest: bits(5)", b"\xab\xdf", 0x55e),
        ("bits-le(11)> <rest: bits-le(5)", b"\xab\xdf", 0x7ab),
    ];
    for (typed, bytes, value) in cases {
        let grammar = format!("<start> ::= <n: {typed}>");
        assert!(spec(&grammar, &format!("<n> = {value}")).check(bytes).is_ok(), "{typed}");
        let other = spec(&grammar, &format!("<n> = {value} + 1"));
        let repaired = Mutator::new(&other, 1).repair(bytes).unwrap().to_vec();
        assert!(other.check(bytes).is_err() && other.check(&repaired).is_ok(), "{typed}");
    }
    assert!(spec("<start> ::= der-length", "").check(b"\x81\x7f").is_err());
}

#[test]
fn repair_of_bits_keeps_the_others() {
    let row = "<start> ::= <a: bits(3)> <b: bits(9: 2..300)> bits(4: 0..9)";
    assert_restores(&spec(row, "<b> = 257"), b"\xb0\x17", b"\xa0\x27");
    let terms = [
        ("bit_and(<n>, 0x0f0) = 0x50", 0xab5d),
        ("bit_or(<n>, 0xff0f) = 0xff5f", 0xab5d),
        ("bit_xor(<n>, 0x1111) = 0x1234", 0x0325),
        ("shift_right(<n>, 12) = 3", 0x3bcd),
        ("shift_left(<n>, 4) = 0x120", 0x0012),
        ("bit_and(shift_right(<n>, 8), 3) + 1 = 2", 0xa9cd),
        ("bit_and(<n>, 0x4000) > 0", 0xebcd),
        ("not bit_and(<n>, 0x30) = 0", 0xabdd),
    ];
    for (constraint, valid) in terms {
        assert_restores(&spec("<start> ::= <n: u16be>", constraint), &u16::to_be_bytes(valid), b"\xab\xcd");
    }
}

const ITEM: &str = r"<item> ::= b[\x80-\xff]* b[\x00-\x7f]";

#[test]
fn a_count_directs_the_parser_however_it_is_stated() {
    let vectors = b"\x02\x05\x86\x06".repeat(300);
    let statements = [
        ("<v> ::= <n> <item>*", r#"forall <v> v: uint_be(v.<n>) = count(v, "<item>")"#),
        ("<v> ::= <n> <item> <item>*", r#"forall <v> v: uint_be(v.<n>) = child_count(v, "<item>")"#),
        (
            "<v> ::= <n> <items> <items> ::= <items> <item> | <item>",
            r#"forall <v> v: count(v.<items>, "<item>") = v.<n>"#,
        ),
        (
            "<v> ::= <n> <body> <body> ::= <items> <items> ::= <item>*",
            r#"forall <v> v: forall <items> i in v: count(i, "<item>") = v.<n>"#,
        ),
        ("<v> ::= <n> <item>{<n>}", ""),
        ("<v> ::= <n> (<item>{n} | \"\\xff\" \"!\")", ""),
        ("<v> ::= <list(<item>)> <list(x)> ::= <n> x{<n>}", ""),
    ];
    for (rules, constraint) in statements {
        let spec = spec(&format!("<start> ::= <v>+ {rules} <n> ::= u8 {ITEM}"), constraint);
        spec.check(&vectors).unwrap_or_else(|why| panic!("{rules}: {why}"));
        let lengths: HashSet<u8> = valid_mutants(&spec, &vectors[..4]).iter().map(|it| it[0]).collect();
        assert!(lengths.len() > 2, "{rules}");
    }
}

#[test]
fn a_count_may_stand_in_a_header() {
    let grammar = format!(
        "<start> ::= <head> <a>* <b>* <head> ::= <m: u8> <n: u8> <a> ::= <item> <b> ::= <item> {ITEM}"
    );
    let spec = spec(&grammar, r#"count(start, "<a>") = <m> and count(start, "<b>") = <n>"#);
    assert!(spec.check(&[&[200, 100][..], &[1; 300]].concat()).is_ok());
    valid_mutants(&spec, b"\x01\x02abc");
}

#[test]
fn a_length_may_follow_its_data() {
    let spec = spec(r"<start> ::= (b[\x00-\xff]*{<size> bytes} <size: u16le(1..60000)>)+", "");
    let records: Vec<u8> =
        (1..150u8).flat_map(|len| [vec![b'x'; len.into()], vec![len, 0]].concat()).collect();
    assert!(spec.check(&records).is_ok());
    valid_mutants(&spec, b"abc\x03\x00");
}

const DER: &str = r#"<start> ::= <value>
    <value> ::= <tlv("\x04", b[\x00-\xff]*)> | <tlv("\x30", <value>*)>
    <tlv(tag, body)> ::= tag <size: der-length> body{<size> bytes}"#;

#[test]
fn repair_changes_the_width_of_a_length_and_keeps_the_content() {
    let content = [b"\x04\x7e", &[b'a'; 126][..]].concat();
    let (valid, broken) = ([b"\x30\x81\x80", &content[..]].concat(), [b"\x30\x7f", &content[..]].concat());
    let by_hand = r#"<start> ::= "\x30" <len> <bytes>  <bytes> ::= b[\x00-\xff]*
        <len> ::= <short> | "\x81" <long>  <short> ::= b[\x00-\x7f]  <long> ::= b[\x80-\xff]"#;
    let once = "ite(byte_length(<len>) = 1, uint_be(<len>), uint_be(<len>) - 0x8100) = byte_length(<bytes>)";
    let by_paths =
        "uint_be(<len>.<short>) = byte_length(<bytes>) and uint_be(<len>.<long>) = byte_length(<bytes>)";
    for spec in [spec(DER, ""), spec(by_hand, once), spec(by_hand, by_paths)] {
        assert_restores(&spec, &valid, &broken);
    }
}

#[test]
fn several_wrong_lengths_are_mended() {
    let (grown, was) =
        (b"\x30\x0e\x30\x09\x04\x07abcdefg\x04\x01z", b"\x30\x0b\x30\x06\x04\x04abcdefg\x04\x01z");
    assert_restores(&spec(DER, ""), grown, was);
    let chunks = spec(r#"<start> ::= ("CHNK" <size: u8> b[\x00-\xff]{<size>})+"#, "");
    let file = |sizes: [u8; 5]| sizes.map(|size| [b"CHNK", &[size][..], &[b'.'; 40]].concat()).concat();
    assert_restores(&chunks, &file([40; 5]), &file([37, 40, 60, 41, 40]));
}

#[test]
fn names_with_brackets_and_colons_stay_plain_names() {
    let spec = spec(
        r#"<start> ::= <f(x)> <a: u8> <g("y")> <b:(>  <f(x)> ::= "f"  <a: u8> ::= "a" <g("y")> ::= "g" <b:(> ::= "b""#,
        "",
    );
    assert!(spec.check(b"fagb").is_ok());
}

#[test]
fn mistakes_are_named_with_their_place() {
    let mistakes = [
        ("<start> ::= u8(256)", "from 0 to 255"),
        ("<start> ::= bits(3) u8", "must fill whole bytes"),
        ("<start> ::= <n: u8> <n: u16le>", "`<n>` stands for something else already"),
        ("<start> ::= <a> u8{<m>} <a> ::= <b> <b> <b> ::= <m: u8>", "can have several `<m>`"),
        ("<start> ::= u8{<m>}", "no rule for `<m>`"),
        ("<start> ::= <t> u8{<t>} <t> ::= [a-z]", "needs an integer"),
        ("<start> ::= <f(u8, u8)> <f(x)> ::= x", "takes 1 arguments, not 2"),
        ("<start> ::= <f(u8)> <f(x)> ::= x <f(x x)>", "only by way of a plain rule"),
        ("<start> ::= <vectr(u8)> <vector(x)> ::= x", "`vector`"),
    ];
    for (grammar, cause) in mistakes {
        let error = Spec::from_text(grammar, "").unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("grammar:1:"), "{error}");
    }
    let nested = (0..40).fold("u8".to_owned(), |inner, _| format!("<twice({inner})>"));
    let error = Spec::from_text(&format!("<start> ::= {nested} <twice(x)> ::= x x"), "").unwrap_err();
    assert!(error.to_string().contains("too large"), "{error}");
}

/// The encoding of `examples/runs`.
struct Runs {
    is_faulty: bool,
}

impl Transform for Runs {
    fn name(&self) -> &str {
        "runs"
    }

    fn decode(&self, input: &[u8], _: usize, content: &mut Vec<u8>) -> Option<usize> {
        let (pairs, rest) = input.as_chunks();
        content.extend(pairs.iter().flat_map(|&[count, byte]| std::iter::repeat_n(byte, count.into())));
        (rest.is_empty() && pairs.iter().all(|pair| pair[0] > 0)).then_some(input.len())
    }

    fn encode(&self, content: &[u8], stream: &mut Vec<u8>) -> bool {
        stream.extend(
            content.iter().flat_map(|&byte| [1, if self.is_faulty && byte == b' ' { b'?' } else { byte }]),
        );
        true
    }
}

const DRAWING: &[u8] = b"RUNS\x06\x00\x03#\x02 \x01\n";

#[test]
fn a_layer_comes_from_rust_or_from_c_and_the_two_agree() {
    let (folder, example) = (Folder::new(), root().join("examples/runs"));
    let load = |is_faulty| Spec::load_with_layers(&example, &[], &[Arc::new(Runs { is_faulty })]).unwrap();
    valid_mutants(&load(true), DRAWING);
    let mut cc = Command::new("cc");
    cc.args(["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror", "-I"]).arg(root().join("mutator-c/include"));
    Run::of(cc.arg("-o").arg(folder.path().join("runs.so")).arg(example.join("plugin.c"))).exits(0);
    // Its content is more than the room that a plug-in gets at first.
    folder.write("seed", [b"RUNS\x2a\x00", &b"\xff#".repeat(20)[..], b"\x01\n"].concat());
    let pleach = |plugin: &str| {
        let mut command = common::command();
        command.current_dir(folder.path()).env("PLEACH_PLUGIN", plugin);
        Run::of(command.args("mutate seed -n 30 -d out --spec".split(' ')).arg(&example))
    };
    pleach("").exits(65).says("there is no `@runs`");
    pleach("runs.so").exits(0);
    let (spec, mutants) = (load(false), common::files_in(&folder.path().join("out")));
    assert!(mutants.len() == 30 && mutants.iter().all(|mutant| spec.check(mutant).is_ok()));
}
