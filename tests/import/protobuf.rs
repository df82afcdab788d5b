//! Protocol Buffers, with `protoc` as the writer of seeds and the judge of mutants.

use std::path::Path;

use crate::common::{self, Folder};
use crate::kaitai::folder_of;
use crate::run;
use pleach::Spec;

const SHOP: &str = r#"
syntax = "proto3";
package shop;
import "common/money.proto";
/* The whole input. */
message Order {
  repeated Line lines = 1;
  map<string, sint64> notes = 2;
  oneof payment { string card = 3; common.Money cash = 4; }
  repeated fixed32 codes = 5;
  repeated int32 steps = 300 [packed = false, deprecated = true];
  message Line { State state = 1; bytes picture = 2; Order gift = 3; double weight = 4; bool paid = 5; }
  enum State { NEW = 0; LOST = -1; }
  reserved 6, 8 to 9;
}
service Shop { rpc Buy(Order) returns (Order) { option deprecated = true; } }
"#;
const MONEY: &str = "package common; message Money { required uint64 cents = 1; optional group Tax = 2 { optional float rate = 3; } }";
const ORDER: &str = r#"lines { state: LOST picture: "\377" gift { card: "é" } weight: 1.5 paid: true }
    notes { key: "a" value: -3 } cash { cents: 300 Tax { rate: 0.2 } } codes: [1, 2] steps: [-1, 7]"#;
const FILES: [(&str, &str); 2] = [("shop.proto", SHOP), ("common/money.proto", MONEY)];

#[test]
fn protoc_writes_valid_inputs_and_reads_every_mutant() {
    if !common::require(Path::new("/usr/bin/protoc")) {
        return;
    }
    let folder = Folder::with(&FILES);
    folder.write("order.txt", ORDER);
    folder
        .shell("pleach import shop.proto -d spec && protoc --encode=shop.Order shop.proto <order.txt >seed")
        .exits(0);
    let (spec, seed) =
        (Spec::load(folder.path().join("spec")).unwrap(), std::fs::read(folder.path().join("seed")).unwrap());
    spec.check(&seed).unwrap();
    // One run judges them all, as the items of a list.
    let mut list = Vec::new();
    for mutant in common::descendants(&spec, &[seed], 200) {
        list.extend([0x0a, mutant.len() as u8 | 0x80, (mutant.len() >> 7) as u8]);
        list.extend(mutant);
    }
    folder.write("list", list);
    folder.write(
        "list.proto",
        "syntax = 'proto3'; import 'shop.proto'; message List { repeated shop.Order all = 1; }",
    );
    let decoded = folder.shell("protoc --decode=List list.proto <list").exits(0);
    assert_eq!(decoded.stdout.lines().filter(|line| *line == "all {").count(), 200);
    assert!(!decoded.stderr.contains("missing required"), "{}", decoded.stderr);
}

#[test]
fn the_spec_takes_what_a_parser_takes() {
    folder_of(&FILES)
        .warns(&[])
        // Any order, both forms of a list, two fields of a oneof, and an unknown field.
        .accepts(&[&b""[..], b"\x2a\x04abcd\x1a\x01x\x2dabcd", b"\x1a\0\x22\x02\x08\x01", b"\x38\x01"])
        // A wrong length, broken UTF-8, half a number, and a group without its end.
        .rejects(&[&b"\x1a\x02x"[..], b"\x1a\x01\xff", b"\x2a\x02ab", b"\x22\x03\x08\x01\x13"]);
}

#[test]
fn a_missing_file_is_a_warning_and_a_mistake_is_refused() {
    folder_of(&FILES[..1])
        .warns(&[("shop.proto:4", "common/money.proto is not found"), ("shop.proto:9", "`cash`")]);
    for (text, words) in [
        ("message A {\n Lien a = 1; message Line {} }", "did you mean `Line`?"),
        ("message A { int32 a = 1;\n int32 b = 1; }", "another field has the number 1"),
        ("message A {\n int32 a = 0; }", "from 1 to"),
        ("message A {\n int32 a = 1 }", "expected `;`"),
    ] {
        run(&[("a.proto", text)], "a.proto -d spec").exits(65).says("a.proto:2:").says(words);
    }
    run(&FILES, "shop.proto -d spec --start Ordre").exits(65).says("did you mean `Order`?");
}
