//! The functions, predicates and layers beyond ISLa: each checks and repairs, by known vectors or other tools.

#[allow(dead_code, reason = "its `main` is not called")]
#[path = "../../examples/luhn/main.rs"]
mod luhn;

use std::path::Path;
use std::process::Command;

use crate::common::{self, Folder, Run, descendants, root, text};
use pleach::{InvalidKind, Mutator, Spec};

const BYTE: &str = r"<byte> ::= b[\x00-\xff]";

fn spec(grammar: &str, constraint: &str) -> Spec {
    Spec::from_text(&format!("{grammar}\n{BYTE}"), constraint).unwrap_or_else(|error| panic!("{error}"))
}

/// Returns what repair makes of `broken`.
#[track_caller]
fn assert_checks_and_repairs(spec: &Spec, valid: &[u8], broken: &[u8]) -> Vec<u8> {
    let shown = valid.escape_ascii();
    spec.check(valid).unwrap_or_else(|why| panic!("{shown}: {why}"));
    assert_eq!(spec.check(broken).map_err(|why| why.kind()), Err(InvalidKind::Violated), "{shown}");
    let repaired = Mutator::new(spec, 1).repair(broken).unwrap_or_else(|| panic!("{shown}")).to_vec();
    for input in descendants(spec, &[valid], 20).iter().chain([&repaired]) {
        spec.check(input).unwrap_or_else(|why| panic!("{}: {why}", input.escape_ascii()));
    }
    repaired
}

#[track_caller]
fn assert_restores(spec: &Spec, valid: &[u8], broken: &[u8]) {
    let repaired = assert_checks_and_repairs(spec, valid, broken);
    assert_eq!(repaired.escape_ascii().to_string(), valid.escape_ascii().to_string());
}

/// `constraint` gives `<field>`, whose rule is `field`, the text `right` when `<data>` is `data`.
#[track_caller]
fn assert_computes(constraint: &str, field: &str, data: &str, right: &[u8], wrong: &[u8]) {
    let grammar = format!(r#"<start> ::= <data> "|" <field>  <data> ::= [ -z]*  <field> ::= {field}"#);
    let input = |field: &[u8]| [data.as_bytes(), b"|", field].concat();
    assert_restores(&spec(&grammar, constraint), &input(right), &input(wrong));
}

#[test]
fn binary_integers_have_any_width_order_and_sign() {
    for width in 1..=8 {
        let (field, zeros) = (format!("<byte>{{{width}}}"), vec![0; width]);
        let big_endian = &[0xf1, 0xf2, 0xf3, 0xf4, 0xf5, 0xf6, 0xf7, 0xf8][..width];
        let little_endian: Vec<u8> = big_endian.iter().rev().copied().collect();
        let unsigned = big_endian.iter().fold(0, |sum, &byte| sum * 256 + i128::from(byte));
        let signed = format!("(0 - {})", (1 << (8 * width)) - unsigned);
        for (order, bytes) in [("be", big_endian), ("le", &little_endian)] {
            assert_computes(&format!("uint_{order}(<field>) = {unsigned}"), &field, "", bytes, &zeros);
            assert_computes(&format!("int_{order}(<field>) = {signed}"), &field, "", bytes, &zeros);
        }
    }
}

#[test]
fn leb128_has_the_values_of_the_dwarf_standard() {
    let field = r"b[\x80-\xff]* b[\x00-\x7f]";
    assert_computes("uleb128(<field>) = 12857", field, "", b"\xb9\x64", b"\x02");
    assert_computes("sleb128(<field>) = 127", field, "", b"\xff\x00", b"\x7f");
    assert_computes("sleb128(<field>) = 0 - 129", field, "", b"\xff\x7e", b"\x81\x01");
}

#[test]
fn numerals_are_padded_as_the_grammar_asks() {
    assert_computes("octal(<field>) = 420", r#"[0-7]{7} "\x00""#, "", b"0000644\0", b"0000420\0");
    assert_computes("decimal(<field>) = 42", r#"[0-9] [0-9 ]{3} - "0" [^]*"#, "", b"42  ", b"7   ");
    assert_computes("decimal(<field>) = 42", r#"" " [0-9 ]{2} [0-9] - " 0" [^]*"#, "", b"  42", b"   7");
    assert_computes("hexadecimal(<field>) = 48879", "[0-9A-F]{6}", "", b"00BEEF", b"048879");
}

#[test]
fn checksums_have_their_check_values() {
    let vectors: [(&str, &[u8]); 10] = [
        ("crc32(", b"\xcb\xf4\x39\x26"),
        (r#"crc("CRC-8/SMBUS", "#, b"\xf4"),
        (r#"crc("CRC-16/MODBUS", "#, b"\x4b\x37"),
        (r#"crc("CRC-16/XMODEM", "#, b"\x31\xc3"),
        (r#"crc("CRC-24/OPENPGP", "#, b"\x21\xcf\x02"),
        (r#"crc("CRC-32/ISCSI", "#, b"\xe3\x06\x92\x83"),
        (r#"crc("CRC-64/XZ", "#, b"\x99\x5d\xc9\xbb\xdf\x19\x39\xfa"),
        ("adler32(", b"\x09\x1e\x01\xde"),
        ("byte_sum(", b"\x01\xdd"),
        ("internet_checksum(", b"\xf6\x2a"),
    ];
    for (call, value) in vectors {
        let (constraint, field) =
            (format!("uint_be(<field>) = {call}<data>)"), format!("<byte>{{{}}}", value.len()));
        assert_computes(&constraint, &field, "123456789", value, &vec![0; value.len()]);
    }
    let unknown = Spec::from_text(r#"<start> ::= "a""#, r#"crc("CRC-9", start) = 1"#).unwrap_err();
    assert!(unknown.to_string().contains("CRC catalogue"), "{unknown}");
}

#[test]
fn hashes_have_the_values_of_their_standards() {
    for (name, digits) in [
        ("md5", "900150983cd24fb0d6963f7d28e17f72"),
        ("sha1", "a9993e364706816aba3e25717850c26c9cd0d89d"),
        ("sha256", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"),
    ] {
        let (digest, zeros) = (hex::decode(digits).unwrap(), vec![b'0'; digits.len()]);
        let field = format!("<byte>{{{}}}", digest.len());
        assert_computes(&format!("<field> = {name}(<data>)"), &field, "abc", &digest, &zeros[..digest.len()]);
        assert_computes(
            &format!("<field> = to_hex({name}(<data>))"),
            "[0-9a-f]*",
            "abc",
            digits.as_bytes(),
            &zeros,
        );
    }
    assert_computes("<field> = from_hex(<data>)", r"b[\x80-\xff]*", "be EF", b"\xbe\xef", b"");
}

#[test]
fn a_checksum_can_cover_its_own_field_or_a_run_of_nodes() {
    let grammar = |sum: &str| {
        format!(
            "<start> ::= <m>  <m> ::= <a> <sum> <b> <c>  <a> ::= <byte>{{2}}  <sum> ::= {sum}  <b> ::= <byte>{{2}}  <c> ::= <byte>*"
        )
    };
    let (binary, octal) = (grammar("<byte>{2}"), grammar(r#"[0-7]{6} "\x00 ""#));
    // The example of RFC 1071.
    let internet = spec(&binary, "internet_checksum(<m>, <m>.<sum>)");
    assert_restores(
        &internet,
        b"\0\x01\x22\x0d\xf2\x03\xf4\xf5\xf6\xf7",
        b"\0\x01??\xf2\x03\xf4\xf5\xf6\xf7",
    );
    assert_restores(
        &spec(&octal, "tar_checksum(<m>, <m>.<sum>)"),
        b"\x01\x02000412\0 \x03\x04",
        b"\x01\x02000000\0 \x03\x04",
    );
    let blanked = spec(&binary, r#"uint_be(<m>.<sum>) = byte_sum(blank(<m>, <m>.<sum>, "\x10"))"#);
    assert_restores(&blanked, b"\x01\x02\0\x2a\x03\x04", b"\x01\x02??\x03\x04");
    let run = spec(&binary, r#"uint_be(<m>.<sum>) = crc("CRC-16/ARC", span(<m>.<b>, <m>.<c>))"#);
    assert_restores(&run, b"..\xbb\x3d123456789", b"..??123456789");
}

#[test]
fn lengths_counts_and_offsets_fill_their_fields() {
    let grammar = r#"<start> ::= <list> "|" <last> <n>  <list> ::= <item>*  <item> ::= [a-zé]+ ","
        <last> ::= [a-z]  <n> ::= <byte>"#;
    for (term, value) in
        [("byte_length(<list>)", 11), (r#"count(<list>, "<item>")"#, 2), ("offset(<last>)", 12)]
    {
        let input = |n: u8| ["elm,frené,|z".as_bytes(), &[n]].concat();
        assert_restores(&spec(grammar, &format!("uint_be(<n>) = {term}")), &input(value), &input(0));
    }
}

#[test]
fn padding_reaches_an_alignment() {
    let grammar = r#"<start> ::= <data> <zeros> "|"  <data> ::= [a-z]+  <zeros> ::= "0"*"#;
    let aligned = spec(grammar, "byte_length(<zeros>) = padding(byte_length(<data>), 4)");
    aligned.check(b"lime|").unwrap();
    let repaired = assert_checks_and_repairs(&aligned, b"beech000|", b"beech0|");
    assert_eq!(repaired.len() % 4, 1);
}

#[test]
fn texts_are_justified_and_cropped() {
    let cases = [
        (r#"ljust(<field>, 5, ".")"#, "elm..", "elm"),
        (r#"rjust(<field>, 5, ".")"#, "..elm", "elm"),
        (r#"ljust_crop(<field>, 5, ".")"#, "elm..", "elm"),
        (r#"ljust_crop(<field>, 4, ".")"#, "horn", "hornbeam"),
        (r#"rjust_crop(<field>, 4, ".")"#, "beam", "hornbeam"),
        ("crop(<field>, 4)", "horn", "hornbeam"),
    ];
    for (constraint, right, wrong) in cases {
        assert_computes(constraint, "[a-z.]*", "", right.as_bytes(), wrong.as_bytes());
    }
}

#[test]
fn a_text_parses_as_another_symbol() {
    let grammar =
        r#"<start> ::= "'" <text> "'" | <nest>  <text> ::= [()x]*  <nest> ::= "x" | "(" <nest> ")""#;
    let repaired =
        assert_checks_and_repairs(&spec(grammar, r#"parses_as(<text>, "<nest>")"#), b"'((x))'", b"'((x)'");
    assert_eq!(text(&repaired).matches('(').count(), text(&repaired).matches(')').count());
}

#[test]
fn a_text_parses_as_rows_of_a_width() {
    let grammar = r#"<start> ::= <width> <rows> | <row>  <width> ::= [1-9]  <rows> ::= [a-z:;]*  <row> ::= ":" [a-z;]* ";""#;
    let rows = spec(grammar, r#"parses_as(<rows>, "<row>", decimal(<width>))"#);
    assert_restores(&rows, b"5:elm;:ash;", b"5:elm;lash;:o");
    assert!(assert_checks_and_repairs(&rows, b"5", b"5:elm;:lime").starts_with(b"5:elm;:"));
}

#[test]
fn references_form_no_cycle() {
    let grammar =
        r#"<start> ::= <rule>+  <rule> ::= <name> ":" <use>* ";"  <name> ::= [a-e]  <use> ::= [a-e]"#;
    let rules = spec(grammar, r#"acyclic(start, "<rule>", "<name>", "<use>")"#);
    assert!(rules.check(b"a:a;").is_err());
    let repaired = assert_checks_and_repairs(&rules, b"a:bc;b:c;c:d;", b"a:b;b:c;c:a;d:a;");
    assert!(repaired.len() == 15 && repaired.ends_with(b"d:a;"), "{}", text(&repaired));
}

#[test]
fn nested_lengths_direct_the_parser() {
    let grammar = r#"<start> ::= <item>*  <item> ::= "L" <length> <items> | "B" <length> <bytes>
        <items> ::= <item>*  <bytes> ::= <byte>*  <length> ::= <byte>{4}"#;
    let constraints = "forall <item> it in start: uint_be(it.<length>) = byte_length(it.<items>) and
        forall <item> it in start: uint_be(it.<length>) = byte_length(it.<bytes>)";
    let item = |kind: u8, value: &[u8]| [&[kind][..], &(value.len() as u32).to_be_bytes(), value].concat();
    // The payloads look like items themselves, so that the grammar alone has countless readings.
    let leaves = item(b'B', &item(b'B', b"").repeat(3)).repeat(20_000);
    let nested = (0..200).fold(leaves, |inner, _| item(b'L', &inner));
    spec(grammar, constraints).check(&nested).unwrap();
}

/// Each layer, with Python's expressions for encoding `it` and for decoding it.
const LAYERS: [(&str, &str, &str); 5] = [
    ("zlib", "zlib.compress(it)", "zlib.decompress(it)"),
    ("gzip", "gzip.compress(it, mtime=0)", "gzip.decompress(it)"),
    ("deflate", "zlib.compress(it)[2:-4]", "zlib.decompress(it, -15)"),
    ("base64", "base64.b64encode(it)", "base64.b64decode(it, validate=True)"),
    ("hex", "it.hex().encode()", "bytes.fromhex(it.decode())"),
];

fn python(expression: &str, inputs: &[&[u8]]) -> Vec<Vec<u8>> {
    let script = format!(
        "import base64, gzip, sys, zlib\nfor it in map(bytes.fromhex, sys.argv[1:]): print(({expression}).hex())"
    );
    let run =
        Run::of(Command::new("/usr/bin/python3").args(["-c", &script]).args(inputs.iter().map(hex::encode)));
    run.exits(0).stdout.lines().map(|line| hex::decode(line).unwrap()).collect()
}

#[test]
fn layers_are_mutated_inside_and_their_lengths_follow() {
    if !common::require(Path::new("/usr/bin/python3")) {
        return;
    }
    for (layer, encode, decode) in LAYERS {
        let grammar = format!(
            r#"<start> ::= <packet>  <packet> ::= <length> <pair>  <length> ::= <byte>{{2}}
            @{layer} <pair> ::= <a> "=" <b>  <a> ::= [a-z]+  <b> ::= [a-z]+"#
        );
        let spec = spec(&grammar, "uint_be(<packet>.<length>) = byte_length(<packet>.<pair>) and <a> = <b>");
        let packet = |stream: &Vec<u8>| [&(stream.len() as u16).to_be_bytes()[..], stream].concat();
        let given: Vec<_> = python(encode, &[b"elm=elm", b"elm=beech", b"elm"]).iter().map(packet).collect();
        assert_eq!(spec.check(&given[2]).unwrap_err().kind(), InvalidKind::Unparsable, "{layer}");
        let mut packets = descendants(&spec, &given[..1], 200);
        packets.push(assert_checks_and_repairs(&spec, &given[0], &given[1]));
        assert!(packets.iter().all(|it| *it == packet(&it[2..].to_vec())), "{layer}");
        let mut pairs = python(decode, &packets.iter().map(|it| &it[2..]).collect::<Vec<_>>());
        assert!(pairs.iter().all(|pair| text(pair).split_once('=').is_some_and(|(a, b)| a == b)), "{layer}");
        pairs.sort();
        pairs.dedup();
        assert!(pairs.len() >= 100, "{layer}: only {} contents", pairs.len());
    }
}

#[test]
fn layers_nest_and_come_in_pieces() {
    let grammar = r#"<start> ::= <outer>  @base64(<piece> in <lines>) <outer> ::= "<" <inner> ">"
        <lines> ::= (<piece> "\n")+  <piece> ::= [A-Za-z0-9+/=]*
        @hex <inner> ::= <a> "=" <b>  <a> ::= [a-z]+  <b> ::= [a-z]+"#;
    // `<613d61>` and `<613d62>`.
    assert_checks_and_repairs(&spec(grammar, "<a> = <b>"), b"PDYxM\n2Q2MT4=\n", b"PDYxM\n2Q2Mj4=\n");
}

#[test]
fn a_stream_of_characters_ends_before_what_only_looks_like_more() {
    for (layer, input) in
        [("hex", "6162ab01;"), ("base64", "YWJjab01;"), ("base64", "YWJjab0=;"), ("base64", "YWI=ab01;")]
    {
        let grammar = format!("<start> ::= <packed> \"ab\" [01=]* \";\"\n@{layer} <packed> ::= [a-c]+");
        let spec = Spec::from_text(&grammar, "").unwrap();
        spec.check(input.as_bytes()).unwrap();
        common::descendants(&spec, &[input], 200).iter().for_each(|mutant| spec.check(mutant).unwrap());
    }
}

#[test]
fn only_its_own_rule_reads_an_encoded_input() {
    let grammar = "<start> ::= [^]* | <wide>\n@utf16le <wide> ::= \"\\u{feff}\" [0-9]+";
    let spec = Spec::from_text(grammar, "").unwrap();
    spec.check(b"\xff\xfe1\0").unwrap();
    spec.check(b"\xff\xfea\0").unwrap_err();
    common::descendants(&spec, &[b"\xff\xfea\0"], 200).iter().for_each(|mutant| spec.check(mutant).unwrap());
}

#[test]
fn a_stream_cannot_expand_without_bound() {
    use std::io::Write;
    let mut bomb = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    bomb.write_all(&vec![0; 64 << 20]).unwrap();
    let zeros = spec(r#"<start> ::= <z>  @zlib <z> ::= "\x00"*"#, "true");
    let mutant = Mutator::new(&zeros, 1).mutate(&bomb.finish().unwrap(), 1 << 20).map(<[u8]>::len);
    assert!(mutant.is_some_and(|len| len < 1000), "{mutant:?}");
}

#[test]
fn a_predicate_in_rust_checks_and_repairs() {
    assert_restores(
        &luhn::cards().unwrap(),
        b"79927398713\n4111111111111111\n",
        b"79927398710\n4111111111111112\n",
    );
}

#[test]
fn a_predicate_in_a_plug_in_checks_and_repairs() {
    let folder = Folder::with(&[("good", "79927398713\n"), ("bad", "79927398710\n")]);
    let (plugin, example) = (folder.path().join("luhn.so"), root().join("examples/luhn"));
    let mut cc = Command::new("cc");
    cc.args(["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror", "-I"]).arg(root().join("mutator-c/include"));
    Run::of(cc.arg("-o").arg(&plugin).arg(example.join("plugin.c"))).exits(0);
    let pleach = |plugin: &str, arguments: &[&str]| {
        let mut command = common::command();
        command.current_dir(folder.path()).env("PLEACH_PLUGIN", plugin);
        Run::of(command.args(arguments).arg("--spec").arg(&example))
    };
    pleach("luhn.so", &["check", "good"]).exits(0);
    pleach("luhn.so", &["check", "bad"]).exits(1).says("its Luhn digit");
    pleach("luhn.so", &["repair", "bad"]).exits(0).says("79927398713");
    pleach("", &["check", "good"]).exits(65).says("luhn");
    pleach("absent.so", &["check", "good"]).exits(2).says("cannot load the plug-in absent.so");
}

const BILLS: &str = r#"<start> ::= <bill>+
    <bill>  ::= <total> "(" (<item> | <note> | <bill>)* ")"
    <item>  ::= <index> "." <name> "=" <price> ";"
    <note>  ::= "'" <name> "'"
    <total> ::= [0-9]+
    <index> ::= [0-9]+
    <price> ::= [1-9] [0-9]?
    <name>  ::= [A-Za-z]+"#;

#[track_caller]
fn assert_refused(constraint: &str, cause: &str) {
    let error = Spec::from_text(BILLS, constraint).unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

#[test]
fn a_list_holds_texts_or_numbers() {
    let bills = |constraint: &str| spec(BILLS, constraint);
    assert_checks_and_repairs(&bills(r#"<name> in ["tea", "jam",]"#), b"0('tea''jam')", b"0('te')");
    assert_checks_and_repairs(&bills(r#"not <name> in ["tea", "jam"]"#), b"0('te')", b"0('jam')");
    assert_checks_and_repairs(&bills(r#"fold_case(<name>) in ["tea", "jam"]"#), b"0('Tea')", b"0('Te')");
    assert_checks_and_repairs(&bills("str.to.int(<price>) in [5, 2 * 20]"), b"0(1.a=40;)", b"0(1.a=6;)");
    let long: Vec<String> = ('a'..='z').map(|letter| format!("{letter}ine")).collect();
    assert_checks_and_repairs(&bills(&format!("<name> in {long:?}")), b"0('wine''nine')", b"0('win')");
    assert_checks_and_repairs(&bills(&format!("not <name> in {long:?}")), b"0('win')", b"0('wine')");
    assert_refused(r#"<name> in ["a", 1]"#, "this list needs a string");
    assert_refused("<name> in []", "expected a formula or a term");
}

#[test]
fn a_quantifier_ranges_over_several_symbols() {
    let all = spec(BILLS, r#"forall (<item> | <note>) x: x.<name> = "tea""#);
    assert_restores(&all, b"0(1.tea=1;'tea')", b"0(1.jam=1;'ham')");
    let some = spec(BILLS, "forall <bill> b: exists (<item> | <note>) x in b: str.len(x.<name>) = 2");
    assert_checks_and_repairs(&some, b"0('ab')0(1.cd=1;)", b"0('ab')0()");
    let none = spec(BILLS, r#"not exists (<index> | <price>) x: x = "13""#);
    assert_checks_and_repairs(&none, b"13(1.a=1;)", b"0(1.a=13;)");
    assert_refused("forall (<item> | <note>): true", "expected a name");
}

#[test]
fn children_are_counted_without_what_lies_deeper() {
    let stated = spec(BILLS, r#"forall <bill> b: str.to.int(b.<total>) = child_count(b, "<note>")"#);
    assert_restores(&stated, b"2('a'1('b')'c')", b"3('a'1('b')'c')");
    let fixed = spec(BILLS, r#"forall <bill> b: child_count(b, "<note>") = 2"#);
    let repaired = assert_checks_and_repairs(&fixed, b"0('a''b')", b"7('outer'8('x''y''z'))");
    assert!(text(&repaired).contains("'outer'") && text(&repaired).contains("8("), "{}", text(&repaired));
}

#[test]
fn a_node_has_an_index_among_the_siblings_of_its_symbol() {
    let numbered = spec(BILLS, "forall <item> i: str.to.int(i.<index>) = child_index(i)");
    assert_restores(&numbered, b"0(1.a=1;'n'0(1.b=1;)2.c=1;)", b"0(0.a=1;'n'0(2.b=1;)3.c=1;)");
    let pointed = "forall <total> t: exists <item> i: child_index(i) = str.to.int(t)";
    assert_checks_and_repairs(&spec(BILLS, pointed), b"2(0.a=1;0.b=1;)", b"3(0.a=1;0.b=1;)");
    let long: String = (1..=20_000).map(|index| format!("{index}.a=1;")).collect();
    numbered.check(format!("0({long})").as_bytes()).unwrap();
}

#[test]
fn a_sum_adds_values_or_lengths() {
    let stated = spec(BILLS, r#"forall <bill> b: str.to.int(b.<total>) = sum(b, "<price>", str.to.int)"#);
    assert_restores(&stated, b"12(1.a=5;7(1.b=7;)0())", b"5(1.a=5;8(1.b=7;)1())");
    let fixed = spec(BILLS, r#"sum(start, "<price>", str.to.int) = 250"#);
    for broken in ["0()", "0(1.a=5;)", &format!("0({})", "1.a=99;".repeat(4))] {
        assert_checks_and_repairs(&fixed, b"0(1.a=99;2.b=99;3.c=52;)", broken.as_bytes());
    }
    let short = spec(BILLS, r#"sum(start, "<name>", str.len) <= 4"#);
    assert_checks_and_repairs(&short, b"0('ab''cd')", b"0('abc''de''f''g''h')");
    assert_refused(r#"sum(start, "<name>", fold_case) = 1"#, "a function that reads a number or a length");
}
