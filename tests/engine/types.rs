//! Declarations of names and types, on small languages. tests/judges has the bundled ones.

use pleach::{InvalidKind, Mutator, Spec};

use crate::common::{Folder, descendants, text};

const GRAMMAR: &str = r#"
<start>  ::= <stmt>*
<stmt>   ::= <let> | <block> | <loop> | "print " <expr> ";" | "break;" | "goto " <name> ";" | "@" <name> ";"
<let>    ::= "let " <name> "=" <expr> ";"
<block>  ::= "{" <stmt>* "}"
<loop>   ::= "loop" <block>
<expr>   ::= <atom> | <expr> "+" <atom>
<atom>   ::= <name> | <number> | <text> | <name> "(" (<expr> ("," <expr>)*)? ")" | <record> | <atom> "." <name>
<record> ::= "[" <field>+ "]"
<field>  ::= <name> ":" <expr> ";"
<number> ::= [0-9]+
<text>   ::= "'" [a-z]* "'"
<name>   ::= [a-zA-Z]+
"#;

const TYPES: &str = r#"
names variable lift <let>;
names field;
names loop;
names label hoisted;
key <name> fold_case;
builtin variable "len": fn([text], number);
builtin variable "repeat": fn([text, number], text);

type <let>: T = <expr>: T, <name> declares variable: T;
type <block> = { ... };
type <loop> = { declare loop, <block> };
# `break` is in a loop.
type <stmt> = "break;", use loop;
type <stmt> = "goto ", <name> uses label;
type <stmt> = "@", <name> declares label;
type <stmt> = <let>: _;
type <expr>: number = <expr>: number, <atom>: number;
type <atom>: T = <name> uses variable: T;
type <atom>: R = "(", <name> uses variable: fn(Parameters, R), <expr>: each Parameters;
type <atom>: T = <atom>: record(Fields), <name> uses field: T in Fields;
type <record>: record(Fields) = { <field> } as Fields;
type <field> = <expr>: T, <name> declares field: T;
type <number>: number;
type <text>: text;
"#;

const SEEDS: [&str; 2] = [
    "let hedge='yew';let n=len(hedge)+1;loop{let twice=repeat(hedge,n);print twice;break;}print n+2;",
    "let p=[x:1;name:'oak';];goto end;{let q=p;print q.x+len(q.name);}@end;print p.name;",
];

fn spec() -> Spec {
    Spec::from_text(GRAMMAR, TYPES).unwrap()
}

fn cause(spec: &Spec, input: &str) -> String {
    let why = spec.check(input.as_bytes()).expect_err(input);
    assert_eq!(why.kind(), InvalidKind::Violated, "{input}");
    why.to_string()
}

#[test]
fn check_names_the_unknown_name_or_both_types() {
    let spec = spec();
    for valid in SEEDS.into_iter().chain(["let a=1;{let a='x';print len(A);}print a+1;", "@a;{goto a;}"]) {
        spec.check(valid.as_bytes()).unwrap_or_else(|why| panic!("{valid}: {why}"));
    }
    for (input, expected) in [
        ("let a=1;print b;", r#"there is no variable "b" here at line 1, column 15"#),
        ("{let a=1;}print a;", r#"there is no variable "a" here"#),
        ("let a=a;", r#"there is no variable "a" here"#),
        ("let a=1;let A=2;", r#"the scope has a variable "A" already"#),
        ("let a='x';print a+1;", "wanted number, found text"),
        ("print len(1);", "wanted text, found number"),
        ("print len('a','b');", "too many or too few"),
        ("print repeat('a');", "too many or too few"),
        ("let p=[x:1;];print p.y;", r#"there is no field "y" here"#),
        ("loop{}break;", "`break` is in a loop"),
        ("goto a;{@a;}", r#"there is no label "a" here"#),
    ] {
        let cause = cause(&spec, input);
        assert!(cause.contains(expected), "{input}: {cause}");
    }
}

#[test]
fn mutants_are_well_typed_and_use_all_that_there_is() {
    let spec = spec();
    let mutants = descendants(&spec, &SEEDS, 3000);
    for mutant in &mutants {
        spec.check(mutant).unwrap_or_else(|why| panic!("{why}\n{}", text(mutant)));
    }
    for part in ["len(", "repeat(", ".", "break;", "goto ", "+"] {
        let count = mutants.iter().filter(|mutant| text(mutant).contains(part)).count();
        assert!(count * 10 > mutants.len(), "{part} is in {count}");
    }
}

/// Stacked mutants of one parent replay what they share with it.
#[test]
fn a_changed_declaration_reaches_the_statements_that_have_not_changed() {
    let (spec, parent) = (spec(), "let a=1;let b=a;let c=[x:b;];{let d=c;print d.x+1;}print b+c.x;");
    let mut mutator = Mutator::new(&spec, 1);
    for _ in 0..3000 {
        let mutant = mutator.mutate(parent.as_bytes(), 256).unwrap();
        spec.check(mutant).unwrap_or_else(|why| panic!("{why}\n{}", text(mutant)));
    }
}

#[test]
fn new_statements_use_what_is_declared() {
    let (spec, parent) = (spec(), "let hornbeam='a';");
    let mut mutator = Mutator::new(&spec, 1);
    let uses_it =
        |_: &usize| text(mutator.mutate(parent.as_bytes(), 256).unwrap()).matches("hornbeam").count() > 1;
    let count = (0..1000).filter(uses_it).count();
    assert!(count > 100, "{count}");
}

#[test]
fn repair_takes_the_name_that_was_meant_or_lifts_a_declaration() {
    let spec = spec();
    let repaired = |input: &str| text(Mutator::new(&spec, 1).repair(input.as_bytes()).expect(input));
    assert_eq!(repaired("let oak=1;let hedge=2;print hedg+1;"), "let oak=1;let hedge=2;print hedge+1;");
    let lifted = repaired("print a+1;");
    assert!(lifted.starts_with("let ") && lifted.ends_with("+1;"), "{lifted}");
    spec.check(lifted.as_bytes()).unwrap();
}

#[test]
fn a_near_mutant_fails_at_one_place() {
    let (spec, uses) = (spec(), "print tree+1;".repeat(3));
    let parent = format!("let word='a';let tree=1;{uses}");
    let mut mutator = Mutator::new(&spec, 1);
    mutator.set_near_percent(100);
    let mut violations = 0;
    for _ in 0..500 {
        let mutant = text(mutator.mutate(parent.as_bytes(), 256).unwrap());
        if spec.check(mutant.as_bytes()).unwrap_err().kind() == InvalidKind::Violated {
            violations += 1;
            let orphans = if mutant.to_lowercase().contains("let tree=") {
                0
            } else {
                mutant.matches("t tree+").count()
            };
            assert!(orphans <= 1, "{mutant}");
        }
    }
    assert!(violations > 250, "{violations}");
}

#[test]
fn solutions_and_arbitrary_inputs_are_well_typed() {
    let spec = spec();
    let bytes: Vec<u8> = (0..4096u32).map(|it| (it.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
    let arbitrary = bytes.chunks(64).map(|it| spec.arbitrary(&mut arbitrary::Unstructured::new(it)).unwrap());
    let inputs: Vec<Vec<u8>> = spec.solve(1).take(200).chain(arbitrary).collect();
    assert_eq!(inputs.len(), 264);
    for input in &inputs {
        spec.check(input).unwrap_or_else(|why| panic!("{why}\n{}", text(input)));
    }
    assert!(inputs.iter().filter(|input| text(input).contains("let ")).count() > 50);
}

#[test]
fn tmin_keeps_the_declaration_that_a_use_needs() {
    let folder = Folder::with(&[("g.bnf", GRAMMAR), ("t.isla", TYPES), ("input", SEEDS[1])]);
    folder.pleach("tmin g.bnf t.isla -i input -o small --exit-code 0 -- grep -q q[.]x @@").exits(0);
    let small = folder.read("small");
    spec().check(small.as_bytes()).unwrap();
    assert!(small.contains("let q=") && small.len() < 40, "{small}");
}

#[test]
fn lint_knows_the_rules() {
    let folder =
        Folder::with(&[("g.bnf", GRAMMAR), ("t.isla", TYPES), ("seeds/a", SEEDS[0]), ("seeds/b", SEEDS[1])]);
    folder.pleach("lint g.bnf t.isla seeds").exits(0).says("attribute");
}

#[test]
fn names_can_be_numbered_and_a_state_can_pass_from_left_to_right() {
    let grammar = r#"<start> ::= <local>* "|" <op>*
        <local> ::= "i" | "f"
        <op> ::= "get" <index> ";" | "add;" | "drop;"
        <index> ::= "0" | [1-9] [0-9]*"#;
    let types = r#"names local numbered;
        type <start> = <local>, <op> from [] to [];
        type <local> = "i", declare local: int;
        type <local> = "f", declare local: float;
        type <op>: Stack -> [T | Stack] = <index> uses local: T;
        type <op>: [T, T | Stack] -> [T | Stack] = "add;";
        type <op>: [_ | Stack] -> Stack = "drop;";"#;
    let (spec, seed) = (Spec::from_text(grammar, types).unwrap(), "ifi|get0;get2;add;drop;");
    spec.check(seed.as_bytes()).unwrap();
    assert!(cause(&spec, "if|get2;drop;").contains(r#"there is no local "2" here"#));
    assert!(cause(&spec, "if|get0;get1;add;drop;").contains("wanted"));
    assert!(cause(&spec, "i|get0;").contains("wanted [], found [int]"));
    for mutant in descendants(&spec, &[seed], 500) {
        spec.check(&mutant).unwrap_or_else(|why| panic!("{why}\n{}", text(&mutant)));
    }
}

#[test]
fn a_term_may_hold_itself() {
    let types = r#"names variable;
        type <start> = A = ring(A), B = ring(ring(B)), A = B, declare variable "a": A, <name> uses variable: B;"#;
    let spec = Spec::from_text("<start> ::= <name>\n<name> ::= [a-z]", types).unwrap();
    spec.check(b"a").unwrap();
    assert!(cause(&spec, "b").contains("there is no variable"));
}

#[test]
fn what_is_tolerated_is_accepted_and_not_made() {
    let spec = Spec::from_text(GRAMMAR, &TYPES.replace("type <text>", "tolerated type <text>")).unwrap();
    spec.check(b"print 'a'+1;").unwrap();
    let strict = self::spec();
    for mutant in descendants(&spec, &SEEDS, 1000) {
        strict.check(&mutant).unwrap_or_else(|why| panic!("{why}\n{}", text(&mutant)));
    }
}

#[test]
fn a_slip_in_a_declaration_is_named() {
    for (types, expected) in [
        ("names variable; type <let> = <name> declares varible;", "did you mean `variable`"),
        ("type <let> = fits(a);", "there is no relation `fits` with 1 arguments"),
        ("type <let> = <block>;", "no alternative of `<let>` holds all that this rule mentions"),
        ("names variable shadow;", "did you mean `shadows`"),
        ("relation r(A) = <name>: A;", "a relation has no children"),
    ] {
        let error = Spec::from_text(GRAMMAR, types).expect_err(types).to_string();
        assert!(error.contains(expected), "{types}: {error}");
    }
}

#[test]
fn endless_relations_and_deep_inputs_are_undecided() {
    let endless = Spec::from_text(GRAMMAR, "relation r(A) = r(s(A)); type <let> = r(z);").unwrap();
    assert_eq!(endless.check(b"let a=1;").unwrap_err().kind(), InvalidKind::Undecided);
    let deep = format!("{}{}", "{".repeat(9000), "}".repeat(9000));
    assert_eq!(spec().check(deep.as_bytes()).unwrap_err().kind(), InvalidKind::Undecided);
}
