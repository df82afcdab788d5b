//! Kaitai Struct: what each construct means, by inputs that Kaitai's parser reads or refuses.

use std::path::Path;

use crate::common::{self, Folder};
use crate::{Imported, run};
use pleach::Spec;

const META: &str = "meta: {id: t, endian: be, encoding: ASCII}\n";

/// The spec that the command writes for the first of `files`.
#[track_caller]
pub fn folder_of(files: &[(&str, &str)]) -> Imported {
    let folder = Folder::with(files);
    let warnings = folder.pleach(&format!("import {} -d spec", files[0].0)).exits(0).stderr;
    let bnf = common::text(&common::files_in(&folder.path().join("spec")).concat());
    Imported { spec: Spec::load(folder.path().join("spec")).unwrap(), bnf, warnings }
}

#[track_caller]
fn ksy(text: &str) -> Imported {
    folder_of(&[("t.ksy", &format!("{META}{text}"))])
}

/// Each is a file's text after its `meta`, with inputs that are valid and inputs that are not.
type Construct = (&'static str, &'static [&'static [u8]], &'static [&'static [u8]]);

const CONSTRUCTS: [Construct; 13] = [
    (
        "seq: [{id: n, type: u2le}, {id: body, size: n * 2 - 2}, {contents: [E, 0]}]",
        &[b"\x02\0abE\0", b"\x01\0E\0 and more"],
        &[b"\0\x02abE\0", b"\x02\0abcE\0", b"\0\0E\0"],
    ),
    (
        "seq: [{id: n, type: u1}, {id: names, type: strz, repeat: expr, repeat-expr: n}, {contents: .}]",
        &[b"\x02a\0bc\0.", b"\0."],
        &[b"\x02a\0.", b"\x01\xe9\0."],
    ),
    ("seq: [{id: words, type: u2, repeat: eos}]", &[b"", b"abcd"], &[b"abc"]),
    (
        "seq: [{id: all, type: s1, repeat: until, repeat-until: _ < 0}, {contents: .}]",
        &[b"ab\xff.", b"\x80."],
        &[b"ab.", b"a\xff\xff."],
    ),
    (
        "seq: [{id: tag, type: u1, enum: tag}, {id: body, type: {switch-on: tag, cases: {'tag::short': u1, 'tag::long': u4}}},\
         {contents: .}]\nenums: {tag: {1: short, 2: long}}",
        &[b"\x01a.", b"\x02abcd.", b"\x03."],
        &[b"\x01abcd.", b"\x02a.", b"\x03a."],
    ),
    (
        "seq: [{id: has_id, type: b1}, {id: n, type: b3}, {id: id, type: u2, if: has_id}, {id: x, size: n}, {contents: .}]",
        &[b"\x90idx.", b"\x2fxy."],
        &[b"\x90x.", b"\x10idx."],
    ),
    (
        "seq: [{id: a, type: u1, valid: {any-of: [3, 5]}}, {id: b, type: u1, valid: {min: 1, max: a}}]",
        &[b"\x03\x03", b"\x05\x01"],
        &[b"\x04\x01", b"\x03\x04", b"\x03\0"],
    ),
    (
        "seq: [{id: n, type: u1}, {id: a, type: 'row(n + 1)'}, {id: b, type: 'row(1)'}]\n\
         types: {row: {params: [{id: width, type: u1}], seq: [{id: x, size: width}, {contents: ;}]}}",
        &[b"\x01ab;c;"],
        &[b"\x01a;c;", b"\x01ab;cd;"],
    ),
    (
        "seq: [{id: len, type: len}, {id: x, size: len.value}, {contents: .}]\ntypes: {len: {\
         seq: [{id: first, type: u1}, {id: wide, type: u2, if: first == 255}],\
         instances: {value: {value: 'first == 255 ? wide : first'}}}}",
        &[b"\x02ab.", b"\xff\0\x01a."],
        &[b"\x02a.", b"\xff\0\x02a."],
    ),
    (
        "seq: [{id: order, size: 2}, {id: body, type: body}]\ntypes: {body: {\
         meta: {endian: {switch-on: _parent.order, cases: {'[73, 73]': le, '[77, 77]': be}}},\
         seq: [{id: answer, type: u2, valid: 42}]}}",
        &[b"II*\0", b"MM\0*"],
        &[b"II\0*", b"XX*\0"],
    ),
    (
        "seq: [{id: at, type: u1}, {id: n, type: u1}]\ninstances: {name: {pos: at, size: n, type: str}}",
        &[b"\x02\x02ab", b"\x03\x01\xffa\xff"],
        &[b"\x03\x02\xffa", b"\x02\x01\xffa"],
    ),
    (
        "seq: [{id: kind, type: str, size: 1}, {id: n, type: u1},\
         {id: body, size: n, type: {switch-on: kind, cases: {'\"L\"': list}}}]\n\
         types: {list: {seq: [{id: items, type: t, repeat: eos}]}}",
        &[b"L\x07L\x02x\0y\x01?", b"x\x01L"],
        &[b"L\x01L", b"L\x03x\x02?"],
    ),
    (
        "seq: [{id: body, size-eos: true, process: zlib, type: body}]\ntypes: {body: {seq: [{contents: a}]}}",
        &[b"\x78\x9c\x4b\x04\0\0\x62\0\x62"],
        &[b"a", b"\x78\x9c\x4b\x02\0\0\x63\0\x63"],
    ),
];

#[test]
fn each_construct_keeps_its_meaning() {
    for (text, valid, invalid) in CONSTRUCTS {
        ksy(text).warns(&[]).accepts(valid).rejects(invalid);
    }
}

#[test]
fn imports_are_found_beside_the_file_and_above_it() {
    folder_of(&[
        (
            "image/t.ksy",
            "meta: {id: t, imports: [near, /common/far]}\nseq: [{id: a, type: near}, {id: b, type: far}]",
        ),
        ("image/near.ksy", "meta: {id: near}\nseq: [{contents: n}]"),
        ("common/far.ksy", "meta: {id: far}\nseq: [{contents: f}]"),
    ])
    .warns(&[])
    .accepts(&["nf"])
    .rejects(&["nn"]);
}

#[test]
fn what_is_not_carried_over_is_opaque_and_has_a_warning() {
    ksy("seq:\n- {id: a, size: 2, process: xor(7)}\n- {id: f, type: f4}\n- {id: b, size: f.to_i}\n")
        .warns(&[("t.ksy:3", "`a` is opaque bytes"), ("t.ksy:5", "floating point")])
        .accepts(&["aaffff", "aaffffbbb"])
        .rejects(&["aafff"]);
    ksy("seq: [{id: at, type: u1}]\ninstances:\n  far: {pos: at * at, size: 1}")
        .warns(&[("t.ksy:4", "the instance `far` is not followed")]);
}

#[test]
fn a_mistake_is_refused_with_its_place() {
    for (text, words) in [
        ("seq:\n- {id: a, sise: 1}", "did you mean `size`?"),
        ("seq:\n- {id: a, type: hedder}\ntypes: {header: {}}", "did you mean `header`?"),
        ("seq:\n- {id: a, size: 1 +}", "in `1 +`"),
        ("seq:\n- {id: a]", "no YAML"),
    ] {
        run(&[("t.ksy", &format!("{META}{text}"))], "t.ksy -d spec").exits(65).says("t.ksy:3:").says(words);
    }
    run(&[("t.ksy", "a: 1")], "t.ksy -d spec").exits(65).says("no Kaitai Struct file");
    let circle = format!("{META}seq: [{{id: a, size: b}}]\ninstances: {{b: {{value: b + 1}}}}");
    run(&[("t.ksy", &circle)], "t.ksy -d spec").exits(65).says("use each other");
}

#[test]
fn an_edited_spec_is_overwritten_only_by_force() {
    let folder =
        Folder::with(&[("t.ksy", &format!("{META}seq: [{{id: a, type: u1}}]")), ("spec/t.bnf", "mine")]);
    folder.pleach("import t.ksy").exits(2).says("-d");
    folder.pleach("import t.ksy -o t.bnf").exits(65).says("-d");
    folder.pleach("import t.ksy -d spec").exits(2).says("--force");
    assert_eq!(folder.read("spec/t.bnf"), "mine");
    folder.pleach("import t.ksy -d spec --force").exits(0);
    folder.pleach("check --spec ./spec -i a").exits(0);
}

#[test]
fn the_public_description_of_gif_reads_what_pillow_writes() {
    let ksy = common::root().join("../shared/samples/kaitai/image/gif.ksy");
    if !common::require(&ksy) || !common::require(Path::new("/usr/lib/python3/dist-packages/PIL")) {
        return;
    }
    Folder::new()
        .shell(&format!(
            "pleach import {} -d gif &&
            /usr/bin/python3 -c 'from PIL import Image; Image.new(\"P\", (3, 2)).save(\"a.gif\", comment=\"hi\")' &&
            pleach check --spec ./gif a.gif && head -c -1 a.gif >cut.gif && ! pleach check --spec ./gif cut.gif",
            ksy.display()
        ))
        .exits(0);
}

#[test]
fn learning_keeps_the_imported_constraints_and_finds_a_reserved_bit() {
    let text = "seq: [{id: flags, type: flags}, {id: a, type: u1}, {id: b, type: u1, valid: {max: a}}]\n\
                types: {flags: {seq: [{id: high, type: b6}, {id: reserved, type: b1}, {id: low, type: b1}]}}";
    let judge = "read -r flags _ <<END\n$(od -An -tu1 \"$1\")\nEND\nexit $((flags & 2))";
    let folder = Folder::with(&[
        ("t.ksy", &format!("{META}{text}")),
        ("judge", judge),
        ("in/1", "Aba"),
        ("in/2", "tzz"),
    ]);
    folder.write("in/3", b"\xfd\xff\xff");
    folder.write("in/4", b"\0\0\0");
    folder.pleach("import t.ksy -d spec").exits(0);
    folder
        .pleach("learn spec -i in -o spec/learned.isla -- sh judge @@")
        .exits(0)
        .says("One bit of a <flags>");
    assert!(!folder.read("spec/learned.isla").contains("<t-b>"));
    let spec = Spec::load(folder.path().join("spec")).unwrap();
    assert_eq!([b"Eba", b"Cba", b"Eab"].map(|input| spec.check(input).is_ok()), [true, false, false]);
}
