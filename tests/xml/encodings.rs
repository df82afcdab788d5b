//! One document in every spelling that people save it in.

use pleach::{InvalidKind, Mutator};

use crate::common::{Folder, descendants, text};
use crate::{XML, xmllint};

/// A way to save a document.
pub struct Spelling {
    /// What comes before the document, on its first line.
    start: &'static str,
    encode: fn(&str) -> Vec<u8>,
}

fn utf8(text: &str) -> Vec<u8> {
    text.into()
}

fn crlf(text: &str) -> Vec<u8> {
    text.replace('\n', "\r\n").into()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

fn utf16le(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn utf16be(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_be_bytes).collect()
}

pub const SPELLINGS: [Spelling; 12] = [
    Spelling { start: "", encode: utf8 },
    Spelling { start: "\u{feff}", encode: utf8 },
    Spelling { start: "\u{feff}<?xml version='1.0' encoding='utf-8'?>", encode: crlf },
    Spelling { start: "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>", encode: latin1 },
    Spelling { start: "<?xml version='1.0' encoding='latin1' standalone='no' ?>", encode: latin1 },
    Spelling { start: "\u{feff}", encode: utf16le },
    Spelling { start: "\u{feff}", encode: utf16be },
    Spelling { start: "\u{feff}<?xml version='1.0'?>", encode: utf16be },
    Spelling { start: "\u{feff}<?xml version='1.0' encoding='UTF-16'?>", encode: utf16le },
    Spelling { start: "\u{feff}<?xml version='1.0' encoding='utf-16'?>", encode: utf16be },
    Spelling { start: "<?xml version='1.0' encoding='UTF-16LE'?>", encode: utf16le },
    Spelling { start: "<?xml version='1.0' encoding='UTF-16BE'?>", encode: utf16be },
];

impl Spelling {
    pub fn save(&self, document: &str) -> Vec<u8> {
        (self.encode)(&format!("{}{document}", self.start))
    }
}

const DOCUMENT: &str = "\n<menu été='oui'>\n  <plat>crème brûlée</plat>\n</menu>\n";
const ASCII: &str = "<?xml version='1.0' encoding='US-ASCII'?>";

fn message(input: &[u8]) -> String {
    XML.check(input).unwrap_err().to_string()
}

#[test]
fn a_valid_document_is_so_in_every_spelling_and_needs_no_repair() {
    let mut files: Vec<Vec<u8>> = SPELLINGS.iter().map(|spelling| spelling.save(DOCUMENT)).collect();
    files.extend([
        format!("{ASCII}<a>&#233;</a>").into(),
        utf16le("<?xml version='1.0'?><a/>"),
        utf16le("\u{feff}<𠮷 a='🌳'/>"),
    ]);
    for file in &files {
        XML.check(file).unwrap_or_else(|why| panic!("{why}\n{}", text(file)));
        assert_eq!(Mutator::new(&XML, 1).repair(file), Some(&file[..]));
    }
    if xmllint::is_installed() {
        xmllint::assert_accepts(&files);
    }
}

#[test]
fn a_fault_gets_the_same_message_in_every_spelling() {
    for (fault, place) in [("</plât>", "line 3, column 23"), ("< plat>", "line 3, column 22")] {
        let document = DOCUMENT.replace("</plat>", fault);
        let expected = message(document.as_bytes());
        assert!(expected.contains(place), "{expected}");
        for spelling in &SPELLINGS {
            assert_eq!(message(&spelling.save(&document)).replace("\\r", "")[..80], expected[..80]);
            assert!(message(&spelling.save(&document)).contains(place));
        }
    }
    assert_eq!(message(&utf16be("\u{feff}<a></b>")), message(b"<a></b>"));
    assert_eq!(message("\u{feff}<a></b>".as_bytes()), message(b"<a></b>"));
}

#[test]
fn repair_keeps_the_encoding() {
    for spelling in &SPELLINGS {
        let broken = spelling.save(&DOCUMENT.replace("</plat>", "</plât>"));
        let either = [spelling.save(DOCUMENT), spelling.save(&DOCUMENT.replace("plat", "plât"))];
        assert!(either.contains(&Mutator::new(&XML, 1).repair(&broken).unwrap().to_vec()));
    }
}

#[test]
fn a_wrong_encoding_is_named() {
    let declared = |name: &str| format!("<?xml version='1.0' encoding='{name}'?><a>é</a>");
    let mislabelled = "the encoding named here is not the input's own, or not one that the spec takes";
    let cut_short = [utf16le("\u{feff}<a/>"), vec![b'\n']].concat();
    let cases = [
        (latin1("<a>\ncrème</a>"), "the bytes at line 2, column 3 are not UTF-8"),
        (latin1(&declared("UTF-8")), "the bytes at line 1, column 42 are not UTF-8"),
        (
            utf8(&declared("US-ASCII")),
            "are not US-ASCII; its <ascii-declaration> marks the input as US-ASCII",
        ),
        (utf8(&declared("Shift_JIS")), mislabelled),
        (utf8(&declared("ISO-8859-15")), mislabelled),
        (utf8(&declared("UTF-16")), mislabelled),
        (utf8(&format!("\u{feff}{}", declared("ISO-8859-1"))), mislabelled),
        (utf16le(&format!("\u{feff}{}", declared("UTF-8"))), "its start marks the input as UTF-16LE"),
        (utf16be(&format!("\u{feff}{}", declared("UTF-16LE"))), "its start marks the input as UTF-16BE"),
        (utf16le("<a/>"), "this looks like UTF-16"),
        (
            [utf16be("\u{feff}<a>"), vec![0xd8, 0], utf16be("</a>")].concat(),
            "line 1, column 4 are not UTF-16BE",
        ),
        (cut_short, "line 1, column 5 are not UTF-16LE"),
        (b"\xff\xfe\0\0<\0\0\0a\0\0\0/\0\0\0>\0\0\0".into(), "UTF-32"),
    ];
    for (input, cause) in cases {
        assert!(message(&input).contains(cause), "expected {cause:?} in: {}", message(&input));
    }
    for input in ["<?xml version='2.0'?><a/>", "<a><</a>", "x", ""] {
        let message = message(input.as_bytes());
        assert!(!message.contains("note:") && !message.contains("UTF-16"), "{message}");
    }
}

#[test]
fn no_input_passes_for_a_decoded_one() {
    let verdict = XML.check("⟦UTF-16LE⟧\u{feff}<a/>".as_bytes());
    assert_eq!(verdict.unwrap_err().kind(), InvalidKind::Unparsable);
}

/// As a reader of the file would tell it.
fn encoding_of(file: &[u8]) -> &'static str {
    let declaration = text(file).split("?>").next().unwrap().to_lowercase();
    match file {
        [0xff, 0xfe, ..] | [b'<', 0, ..] => "UTF-16LE",
        [0xfe, 0xff, ..] | [0, b'<', ..] => "UTF-16BE",
        _ if !declaration.starts_with("<?xml") || !declaration.contains("encoding") => "UTF-8",
        _ if declaration.contains("utf") => "UTF-8",
        _ => "one byte",
    }
}

#[test]
fn mutants_keep_the_encoding_and_are_as_varied() {
    let seeds = SPELLINGS.iter().map(|spelling| spelling.save(DOCUMENT));
    for seed in seeds.chain([format!("{ASCII}<a b='c'>d</a>").into()]) {
        let mutants = descendants(&XML, &[&seed], 200);
        for mutant in &mutants {
            assert_eq!(encoding_of(mutant), encoding_of(&seed), "{:?}", text(mutant));
            XML.check(mutant).unwrap_or_else(|why| panic!("{why}\n{:?}", text(mutant)));
        }
        assert!(mutants.iter().collect::<std::collections::HashSet<_>>().len() >= 180);
        if xmllint::is_installed() {
            xmllint::assert_accepts(&mutants);
        }
    }
}

#[test]
fn the_size_limit_counts_encoded_bytes() {
    let (seed, mut mutator) = (utf16le(&format!("\u{feff}{DOCUMENT}")), Mutator::new(&XML, 1));
    for _ in 0..200 {
        let mutant = mutator.mutate(&seed, seed.len()).unwrap();
        assert!(mutant.len() <= seed.len() && encoding_of(mutant) == "UTF-16LE", "{:?}", text(mutant));
    }
}

#[test]
fn parts_cross_between_encodings() {
    let (donor, mut mutator) = (utf16be("\u{feff}<a>brûlée</a>"), Mutator::new(&XML, 1));
    assert!((0..500).any(|_| text(mutator.crossover(b"<b>c</b>", &donor, 256).unwrap()).contains("brûlée")));
}

#[test]
fn an_unparsable_file_gives_its_parts_in_any_encoding() {
    for spelling in &SPELLINGS {
        let (broken, mut mutator) = (spelling.save("<<< <tree>charmé</tree> &&"), Mutator::new(&XML, 1));
        let wide = |mutant: &[u8], unit: fn([u8; 2]) -> u16| {
            String::from_utf16(&mutant.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>()).unwrap()
        };
        let read = |mutant: &[u8]| match encoding_of(mutant) {
            "one byte" => mutant.iter().copied().map(char::from).collect(),
            "UTF-16LE" => wide(mutant, u16::from_le_bytes),
            "UTF-16BE" => wide(mutant, u16::from_be_bytes),
            _ => text(mutant),
        };
        let mutants: Vec<String> = (0..50).map(|_| read(mutator.mutate(&broken, 512).unwrap())).collect();
        assert!(mutants.iter().any(|mutant| mutant.contains("<tree>charmé</tree>")), "{mutants:?}");
        assert!(!mutants.iter().any(|mutant| mutant.contains('⟦')), "{mutants:?}");
    }
}

#[test]
fn what_is_made_from_nothing_is_utf8() {
    for seed in 0..200 {
        let mut mutator = Mutator::new(&XML, seed);
        let made = mutator.mutate(b"", 1024).unwrap();
        assert!(str::from_utf8(made).is_ok() && encoding_of(made) == "UTF-8", "{:?}", text(made));
    }
}

#[test]
fn the_command_shrinks_an_encoded_file() {
    let folder = Folder::new();
    folder.write("in", utf16le("\u{feff}<list a='b'><item>one</item><Z/></list>"));
    folder.pleach("tmin --spec xml -i in -o out --exit-code 0 -- grep -aq Z.*/ @@").exits(0);
    assert_eq!(std::fs::read(folder.path().join("out")).unwrap(), utf16le("\u{feff}<Z/>"));
}
