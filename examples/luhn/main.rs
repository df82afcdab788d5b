//! The predicate `luhn(account, digit)` in Rust: `cargo run --example luhn` prints valid card numbers.

use std::sync::Arc;

use pleach::{Mutator, Predicate, Spec, SpecError};

struct Luhn;

fn check_digit(account: &[u8]) -> u8 {
    let digits = account.iter().rev().map(|digit| usize::from(digit & 0xf));
    let weighted =
        digits.enumerate().map(|(place, it)| if place % 2 == 1 { it } else { it * 2 % 10 + it / 5 });
    b"0987654321"[weighted.sum::<usize>() % 10]
}

impl Predicate for Luhn {
    fn name(&self) -> &str {
        "luhn"
    }

    fn arity(&self) -> usize {
        2
    }

    fn holds(&self, arguments: &[&[u8]]) -> bool {
        arguments[1] == [check_digit(arguments[0])]
    }

    fn repair(&self, arguments: &[&[u8]], text: &mut Vec<u8>) -> Option<usize> {
        text.push(check_digit(arguments[0]));
        Some(1)
    }
}

pub fn cards() -> Result<Spec, SpecError> {
    Spec::from_text_with(include_str!("card.bnf"), include_str!("card.isla"), &[Arc::new(Luhn)])
}

fn main() -> Result<(), SpecError> {
    let mut mutator = Mutator::new(&cards()?, 1);
    for _ in 0..10 {
        print!("{}", String::from_utf8_lossy(mutator.mutate(b"79927398713\n", 64).unwrap_or_default()));
    }
    Ok(())
}
