//! Weights on alternatives, and the cap on nesting.

use crate::common::{descendants, text};
use pleach::{Mutator, Spec};

const DICE: &str = r#"<start> ::= <face>{30}
<face> ::= "h" @9 | "l" | "z" @0
@longest <unused> ::= "u"+"#;

fn count(inputs: &[Vec<u8>], wanted: u8) -> usize {
    inputs.iter().flatten().filter(|&&byte| byte == wanted).count()
}

#[test]
fn alternatives_are_generated_by_their_weights() {
    let spec = Spec::from_text(DICE, "").unwrap();
    let rolls: Vec<Vec<u8>> = spec.solve(1).take(100).collect();
    let (high, low) = (count(&rolls, b'h'), count(&rolls, b'l'));
    assert!(high + low == 3000 && (6 * low..13 * low).contains(&high), "{high} and {low}");
}

#[test]
fn weight_zero_is_read_but_not_made_up() {
    let spec = Spec::from_text(DICE, "").unwrap();
    assert!(spec.check("z".repeat(30).as_bytes()).is_ok());
    assert_eq!(count(&descendants(&spec, &["hl".repeat(15)], 200), b'z'), 0);
}

#[test]
fn a_weight_is_a_small_whole_number() {
    for weight in ["0.5", "1001"] {
        let error = Spec::from_text(&format!(r#"<start> ::= "a" @{weight} | "b""#), "").unwrap_err();
        assert!(error.to_string().contains("a weight is a whole number up to 1000"), "{error}");
    }
}

fn depth(input: &[u8]) -> i32 {
    let step = |depth: &mut i32, &byte: &u8| {
        *depth += i32::from(byte == b'(') - i32::from(byte == b')');
        Some(*depth)
    };
    input.iter().scan(0, step).max().unwrap_or(0)
}

#[test]
fn nothing_nests_deeper_than_its_cap() {
    let grammar = r#"<start> ::= <list>
        <list> ::= "(" ([a-z] | <list>)* ")""#;
    let spec = Spec::from_text(grammar, r#"nests_at_most(start, "<list>", 3)"#).unwrap();
    assert!(spec.check(b"((()a)(()))").is_ok() && spec.check(b"(a((())))").is_err());
    let mut inputs = descendants(&spec, &["(a(b)(c))"], 300);
    inputs.extend(spec.solve(1).take(20));
    assert_eq!(inputs.iter().map(|it| depth(it)).max(), Some(3));
    let repaired = text(Mutator::new(&spec, 1).repair(b"(a(b(c(d(e)))))").unwrap());
    assert_eq!(repaired, "(a(b(c)))");
}
