//! Files as people save them: each spelling of a spec or a table means the same, or gets a message with the cause.

use std::collections::BTreeSet;

use crate::common::{self, Folder, descendants, text};
use pleach::{InvalidKind, Mutator, Spec};

const GRAMMAR: &str = r#"# Prices
<start> ::= <price> ("\n" <price>)*
<price> ::= <amount> " €"
    | "free"
<amount> ::= [0-9]+
"#;
const CONSTRAINT: &str = "# Nothing costs a hundred.
forall <amount> amount in start:
    str.to.int(amount) < 100
";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

/// What editors do to a text.
fn as_saved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let windows = text.replace('\n', "\r\n");
    vec![
        ("CRLF", windows.clone().into()),
        ("CR", text.replace('\n', "\r").into()),
        ("byte-order mark", format!("\u{feff}{windows}").into()),
        ("no last newline", text.trim_end().into()),
        ("blank lines at the end", format!("{text}\n\n").into()),
    ]
}

fn spec_spellings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let notepad = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let more = [
        ("tabs", text.replace("    ", "\t").replace(" ::= ", "\t::=\t").into()),
        ("spaces at line ends", text.replace('\n', " \n").into()),
        ("UTF-16 LE", utf16(&notepad, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&notepad, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(text, u16::to_le_bytes)),
    ];
    as_saved(text).into_iter().chain(more).collect()
}

fn folder_of(grammar: impl AsRef<[u8]>, constraint: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::with(&[("cheap", "12 €\nfree"), ("dear", "free\n120 €")]);
    folder.write("g.bnf", grammar);
    folder.write("c.isla", constraint);
    folder
}

#[test]
fn a_spec_means_the_same_however_it_is_saved() {
    let behaviour = |folder: Folder| {
        folder.pleach("check g.bnf c.isla cheap").exits(0);
        let verdict = folder.pleach("check g.bnf c.isla dear").exits(1).says("(Nothing costs a hundred)");
        (verdict.said(), folder.pleach("solve g.bnf c.isla -n 20 --seed 1").exits(0).stdout)
    };
    let expected = behaviour(folder_of(GRAMMAR, CONSTRAINT));
    for ((name, grammar), (_, constraint)) in
        spec_spellings(GRAMMAR).into_iter().zip(spec_spellings(CONSTRAINT))
    {
        assert_eq!(behaviour(folder_of(grammar, constraint)), expected, "{name}");
    }
}

#[test]
fn a_fault_has_the_same_line_however_the_spec_is_saved() {
    for (_, grammar) in spec_spellings(&GRAMMAR.replace("\"free\"", "<fre>")) {
        folder_of(grammar, CONSTRAINT).pleach("check g.bnf cheap").exits(65).says("g.bnf:4:").says("`<fre>`");
    }
}

#[test]
fn a_spec_that_cannot_be_decoded_gets_the_place_and_the_cause() {
    let notepad = utf16("\u{feff}# Prices\n<start>", u16::to_le_bytes);
    let cases = [
        (latin1("# Prices\r\n<start> ::= \"5 £\"\r\n"), "g.bnf:2:16: not UTF-8"),
        ([&notepad[..], &[0x00, 0xd8, b' ', 0]].concat(), "g.bnf:2:8: broken UTF-16"),
        (notepad[..notepad.len() - 1].to_vec(), "g.bnf:2:7: broken UTF-16"),
        (b"\xff\xfe\0\0#\0\0\0".to_vec(), "g.bnf:1:1: not UTF-8 or UTF-16"),
    ];
    for (grammar, message) in cases {
        folder_of(grammar, "").pleach("check g.bnf cheap").exits(65).says(message);
    }
}

/// `|` stands for the separator.
const TABLE: &str =
    "tree|place|note\nlime|Köln|\"tall| and \"\"old\"\"\"\nyew||\"two\nlines\"\npear|Gent|wall\n";
const SEPARATORS: [&str; 3] = [",", ";", "\t"];

fn table_spellings(table: &str) -> Vec<(&'static str, Vec<u8>)> {
    let more = [
        ("as it is", table.into()),
        ("blank lines", format!("\n{}", table.replace("\nyew", "\n\r\n\nyew")).into()),
        ("mixed line ends", table.replacen('\n', "\r\n", 1).replace("\npear", "\rpear").into()),
        ("Latin-1", latin1(table)),
        ("Latin-1 in quotes", latin1(&table.replace("two", "zwölf"))),
        ("Windows-1252", latin1(&table.replace("note", "\u{93}note\u{94} in \u{80}"))),
        ("inch marks", table.replace("wall", "5\" wall").replace("place", "6\" pots").into()),
        ("quoted heading", table.replace("tree", "\"tree, kind; name\"").into()),
    ];
    as_saved(table).into_iter().chain(more).collect()
}

#[test]
fn a_table_is_valid_however_it_is_saved() {
    let csv = Spec::load("csv").unwrap();
    for separator in SEPARATORS {
        for (name, table) in table_spellings(&TABLE.replace('|', separator)) {
            csv.check(&table).unwrap_or_else(|why| panic!("{name}, with {separator:?}: {why}"));
        }
    }
}

#[test]
fn a_table_in_utf16_is_read_and_its_mutants_stay_so() {
    let csv = Spec::load("csv").unwrap();
    for (separator, unit) in [("\t", u16::to_le_bytes as fn(u16) -> [u8; 2]), (",", u16::to_be_bytes)] {
        let table = format!("\u{feff}{}", TABLE.replace('|', separator).replace('\n', "\r\n"));
        csv.check(&utf16(&table, unit)).unwrap();
        let why = csv.check(&utf16(&format!("{table}beech"), unit)).unwrap_err().to_string();
        assert!(why.contains("record = \"beech\" at line 6, column 1"), "{why}");
        for mutant in descendants(&csv, &[utf16(&table, unit)], 500) {
            assert!(mutant.starts_with(&unit(0xfeff)) && csv.check(&mutant).is_ok(), "{mutant:?}");
        }
    }
}

#[test]
fn a_ragged_table_is_invalid_however_it_is_saved() {
    let csv = Spec::load("csv").unwrap();
    let titles = ["(Every record", "(With `;` as the separator", "(With tabs as the separator"];
    for (separator, title) in SEPARATORS.into_iter().zip(titles) {
        for last_row in ["pear|Gent|wall|more", "pear|wall", "pear"] {
            let ragged = TABLE.replace("pear|Gent|wall", last_row).replace('|', separator);
            for (name, table) in table_spellings(&ragged) {
                let why = csv.check(&table).expect_err(name);
                assert_eq!(why.kind(), InvalidKind::Violated, "{name}: {why}");
                assert!(
                    why.to_string().contains(title) && why.to_string().contains("\"pear"),
                    "{name}: {why}"
                );
            }
        }
    }
}

#[test]
fn the_first_record_tells_the_separator() {
    let csv = Spec::load("csv").unwrap();
    let valid = [
        "price;weight\n1,5;2\n3;4,25\n",
        "1,5;2\n3;4\n",
        "name\tprice, net; EUR\nlime\t3\n",
        "a,b\n1;2,3\n4\t5,6\n",
        "a;b,c\n1,2;3;4\n",
        "one column\na;b\nc\n",
    ];
    for table in valid {
        csv.check(table.as_bytes()).unwrap_or_else(|why| panic!("{table:?}: {why}"));
    }
    for table in ["a,b\n1\n", "a\n1,2\n", "a,b;c\n1,2,3\n", "a,b\n1;2\n3;4\n", "a;b\n1,2\n", "a,\"b"] {
        assert!(csv.check(table.as_bytes()).is_err(), "{table:?}");
    }
}

#[test]
fn what_is_no_table_gets_the_place_and_the_cause() {
    let csv = Spec::load("csv").unwrap();
    let cases: [(&[u8], &str); 6] = [
        (b"a,b\n1,2\n  \n3,4\n", "record = \"  \" at line 3"),
        (b"a,b\r1,2\r3\r", "record = \"3\" at line 3"),
        (b"Exported today\na,b\n1,2\n", "as many fields as the first"),
        (b"a,b\n1,\"2\n3,4\n", "more of <quoted>, found the end of the input"),
        (b"a,b\n\"1\"x,2\n", "line 2, column 4"),
        (b"", "found the end of the input"),
    ];
    for (table, cause) in cases {
        let why = csv.check(table).unwrap_err().to_string();
        assert!(why.contains(cause), "expected {cause:?} in: {why}");
    }
}

#[test]
fn a_text_in_the_wrong_encoding_is_called_so() {
    let json = Spec::load("json").unwrap();
    let cases = [(utf16("\u{feff}[1]", u16::to_le_bytes), "UTF-16"), (latin1("[\"Köln\"]"), "not UTF-8")];
    for (input, cause) in cases {
        let why = json.check(&input).unwrap_err().to_string();
        assert!(why.contains(cause), "expected {cause:?} in: {why}");
    }
}

/// How many fields the csv crate finds in each record.
fn width(table: &[u8], separator: &str) -> csv::Result<usize> {
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(false).delimiter(separator.as_bytes()[0]);
    reader.from_reader(table).into_byte_records().try_fold(0, |_, record| Ok(record?.len()))
}

#[test]
fn mutants_keep_the_separator_of_their_parent() {
    let csv = Spec::load("csv").unwrap();
    for separator in SEPARATORS {
        let mut widths = BTreeSet::new();
        for (name, table) in table_spellings(&TABLE.replace('|', separator)) {
            let mut mutator = Mutator::new(&csv, 1);
            for _ in 0..300 {
                let mutant = mutator.mutate(&table, 4096).unwrap();
                let complain = |why: String| format!("{name}: {why}\n{:?}", text(mutant));
                csv.check(mutant).map_err(|why| complain(why.to_string())).unwrap();
                widths.insert(width(mutant, separator).map_err(|why| complain(why.to_string())).unwrap());
                assert!(str::from_utf8(mutant).is_ok() || str::from_utf8(&table).is_err(), "{name}");
            }
        }
        assert!(widths.is_superset(&[2, 3, 4].into()), "{widths:?}");
        assert!(separator == "," || !widths.contains(&1));
    }
}

#[test]
fn a_plain_table_never_turns_into_a_dialect() {
    let rfc_4180 = r#"^\x{feff}?(("([^"]|"")*"|[^",\r\n]*)(,|\r?\n|$))*$"#;
    let (rfc_4180, csv) = (regex::Regex::new(rfc_4180).unwrap(), Spec::load("csv").unwrap());
    let mut tables =
        [descendants(&csv, &common::seeds("csv"), 5000), descendants(&csv, &[""], 2000)].concat();
    for strategy in ["auto", "search"] {
        let folder = Folder::new();
        folder.pleach(&format!("solve --spec csv -n 300 --seed 1 --strategy {strategy} -d out")).exits(0);
        tables.extend(common::files_in(&folder.path().join("out")));
    }
    for table in tables {
        let is_plain = str::from_utf8(&table).is_ok_and(|table| rfc_4180.is_match(table));
        assert!(is_plain && width(&table, ",").is_ok(), "{:?}", text(&table));
    }
}
