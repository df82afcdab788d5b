//! Made-up formats, whose rules are known exactly. `pleach check` under those rules is the judge.

use pleach::Spec;

use crate::common::{Folder, descendants, files_in, require, root};
use crate::lesson::{Learned, learn};

const PLEACH: &str = env!("CARGO_BIN_EXE_pleach");

struct Format {
    folder: Folder,
    spec: Spec,
}

impl Format {
    /// With a dozen samples that descend from `seed`.
    fn new(grammar: &str, rules: &str, seed: &[u8]) -> Self {
        let folder = Folder::with(&[("spec/grammar.bnf", grammar), ("spec/rules.isla", rules)]);
        let spec = Spec::from_text(grammar, rules).unwrap();
        folder.write("seeds/first", seed);
        for (index, sample) in descendants(&spec, &[seed], 36).iter().step_by(3).enumerate() {
            folder.write(&format!("seeds/{index}"), sample);
        }
        Self { folder, spec }
    }

    fn learn(&self, rest: &[&str]) -> Learned {
        learn(self.folder.path().join("spec/grammar.bnf"), self.folder.path().join("seeds"), rest)
    }

    fn learn_with_judge(&self, options: &[&str]) -> Learned {
        let spec = self.folder.path().join("spec");
        self.learn(&[options, &["--", PLEACH, "check", "--spec", spec.to_str().unwrap(), "@@"]].concat())
    }

    /// Valid inputs that are far from the samples.
    fn unseen(&self) -> Vec<Vec<u8>> {
        descendants(&self.spec, &files_in(&self.folder.path().join("seeds")), 300)
    }

    #[track_caller]
    fn assert_is(&self, learned: &Learned) {
        learned.accepts(&self.unseen()).is_precise(|mutant| self.spec.check(mutant).is_ok());
    }
}

#[test]
fn the_shared_specs_are_recovered() {
    let specs = root().join("../shared/specs");
    for name in ["markup", "records", "scopes", "table"].iter().filter(|_| require(&specs)) {
        let (folder, spec) = (specs.join(name), Spec::load(specs.join(name)).unwrap());
        let judge = ["--", PLEACH, "check", "--spec", folder.to_str().unwrap(), "@@"];
        learn(folder.join("grammar.bnf"), folder.join("seeds"), &judge)
            .accepts(&descendants(&spec, &files_in(&folder.join("seeds")), 300))
            .is_precise(|mutant| spec.check(mutant).is_ok());
    }
}

fn container(checksum: &str) -> Format {
    let grammar = r#"
        <start> ::= <version> <count> <entries>
        <entries> ::= <entry> | <entry> <entries>
        <entry> ::= <key-size> <key> <size> <value> <check>
        <version> ::= <byte>
        <count> ::= <byte>
        <key-size> ::= <byte> <byte>
        <size> ::= b[\x80-\xff]* b[\x00-\x7f]
        <key> ::= <bytes>
        <value> ::= <bytes>
        <check> ::= <byte> <byte>
        <bytes> ::= "" | <byte> <bytes>
        <byte> ::= b[\x00-\xff]"#;
    let rules = format!(
        r#"(<version> = "\x01" or <version> = "\x02") and
        forall <start> all: uint_be(all.<count>) = count(all, "<entry>") and
        forall <entry> it: uint_le(it.<key-size>) = byte_length(it.<key>) + 2 and
        forall <entry> it: uleb128(it.<size>) = byte_length(it.<value>) and
        forall <entry> it: uint_be(it.<check>) = {checksum}"#
    );
    let spec = Spec::from_text(grammar, &rules).unwrap();
    let wrong_checks = b"\x01\x03\x05\0key\x05value..\x03\0k\x02vw..\x06\0name\x09some text..";
    Format::new(grammar, &rules, pleach::Mutator::new(&spec, 1).repair(wrong_checks).unwrap())
}

#[test]
fn lengths_direct_the_parser_and_a_crc_is_named() {
    let format = container(r#"crc("CRC-16/XMODEM", span(it.<key>, it.<value>))"#);
    let learned = format.learn_with_judge(&[]);
    assert!(learned.text.contains("CRC-16/XMODEM"), "{}", learned.text);
    format.assert_is(&learned);
}

/// Nearly every edit is then rejected, and whatever holds on the samples seems to be the reason.
#[test]
fn a_checksum_beyond_the_catalogue_breeds_no_false_constraints() {
    let format = container("(crc32(span(it.<key>, it.<value>)) * 7 + 3) mod 65521");
    format.learn_with_judge(&["--max-runs", "600"]).accepts(&format.unseen());
}

#[test]
fn one_nonterminal_has_several_roles() {
    let grammar = r#"
        <start> ::= <procedure>+
        <procedure> ::= "proc " <id> "\n" <lines> "end " <id> "\n"
        <lines> ::= <line> <lines> | ""
        <line> ::= <id> ":\n" | " jump " <id> "\n" | " call " <id> "\n" | " push " <number> "\n"
        <id> ::= <letter> <id> | <letter>
        <number> ::= [1-9] [0-9]*
        <letter> ::= [a-z]"#;
    let rules = r#"
        forall <procedure> it: it.<id>[1] = it.<id>[2] and
        forall <line> a=" jump {<id> use}\n": exists <line> b="{<id> label}:\n":
          (use = label and level("EQ", "<procedure>", use, label)) and
        forall <line> a=" call {<id> use}\n": (use = "exit" or exists <procedure> it: use = it.<id>) and
        str.to.int(<number>) <= 1000"#;
    let seed = b"proc main\ntop:\n push 7\n call aux\n jump top\nend main\n\
                 proc aux\n jump out\n call main\nout:\n call exit\nend aux\n";
    let format = Format::new(grammar, rules, seed);
    let learned = format.learn_with_judge(&[]);
    learned.accepts(&["proc p\n push 1000\nend p\n"]).rejects(&["proc p\n push 1001\nend p\n"]);
    format.assert_is(&learned);
}

#[test]
fn a_pattern_of_the_user_is_tried() {
    let grammar =
        "<start> ::= (<side> \"x\" <side> \"=\" <area> \"\\n\")\n<side> ::= [1-9]\n<area> ::= [1-9] [0-9]?";
    let rules =
        "forall <start> it: str.to.int(it.<area>) = str.to.int(it.<side>[1]) * str.to.int(it.<side>[2])";
    let format = Format::new(grammar, rules, b"3x4=12\n");
    let pattern = "# The <?number3> is a product.\nforall <?node> it in start:\n  \
                   ?value(it.<?number1>) * ?value(it.<?number2>) = ?value(it.<?number3>)\n";
    let catalogue = format.folder.write("product.isla", pattern);
    let learned = format.learn_with_judge(&["--catalogue", catalogue.to_str().unwrap()]);
    assert!(learned.text.contains("# The <area> is a product."), "{}", learned.text);
    learned.accepts(&["9x9=81\n", "1x1=1\n"]).rejects(&["2x3=7\n"]);
}

fn sized_words() -> Format {
    let grammar = "<start> ::= <field>+\n<field> ::= <kind> <size> \":\" <word> \"\\n\"\n\
                   <kind> ::= [A-Z]\n<size> ::= [1-9] [0-9]*\n<word> ::= [a-z]+";
    let rules =
        r#"(<kind> = "A" or <kind> = "B") and forall <field> it: str.to.int(it.<size>) = str.len(it.<word>)"#;
    Format::new(grammar, rules, b"A3:one\nB5:three\nA11:hedgelaying\nB1:x\n")
}

#[test]
fn without_a_judge_only_what_chance_cannot_explain_is_kept() {
    let format = sized_words();
    let learned = format.learn(&[]);
    learned.rejects(&["A2:abc\n"]).accepts(&format.unseen()).accepts(&["Z3:abc\n"]);
    assert!(learned.text.contains("No judge, so the evidence is weak"), "{}", learned.text);
}

#[test]
fn invalid_samples_bring_in_constants() {
    let (format, invalid) = (sized_words(), Folder::with(&[("1", "C3:one\n"), ("2", "A1:x\nQ2:ab\n")]));
    let learned = format.learn(&["--invalid", invalid.path().to_str().unwrap()]);
    learned.rejects(&["Z3:abc\n", "A2:abc\n"]).accepts(&format.unseen());
}
