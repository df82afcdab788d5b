//! Alternatives that can never be taken: `a / b` where `a` derives all of `b`, a `@longest` rule that swallows what
//! should follow it, and a `!` that forbids it.

use super::finding::{Finding, Kind, Place};
use super::sampler::{Sampler, nested, usable_alts};
use engine::base::quote;
use engine::generate::Generator;
use engine::grammar::{Grammar, Guard, Item, Symbol};
use engine::parse::Syntax;
use engine::spec::Spec;
use engine::tree::{ROOT, Tree};

const ATTEMPTS: usize = 300;
/// In bytes of samples.
const WORK: usize = 200_000;

pub(super) fn check(spec: &Spec, seed: u64) -> Vec<Finding> {
    let syntax = &spec.language().syntax;
    let (mut generator, mut findings, mut work) =
        (Generator::new(seed, &engine::base::Meter::default()), Vec::new(), 0);
    for symbol in Sampler::new(syntax).symbols {
        let place = || Place::of_rule(syntax, symbol);
        for alt in usable_alts(syntax, symbol) {
            let title = |verb: &str| format!("{} {verb} unreachable", name_of(syntax, symbol, alt));
            if let Some(why) = blocked(syntax, &syntax[symbol].alts[alt].items) {
                findings.push(Finding::proved(Kind::Unreachable, place(), title("is"), why));
            } else if let Some(why) = outranked(syntax, &mut generator, symbol, alt, &mut work) {
                findings.push(Finding::sampled(Kind::Unreachable, place(), title("seems"), why));
            }
        }
    }
    findings
}

fn name_of(grammar: &Grammar, symbol: Symbol, alt: usize) -> String {
    let rule = &grammar[symbol];
    match rule.alts.len() {
        _ if rule.hidden => format!("a part of `{}`", rule.name),
        2.. => format!("alternative {} of `{}`", alt + 1, rule.name),
        _ => format!("the only alternative of `{}`", rule.name),
    }
}

/// Why a guard of one of `items` never lets the rest follow.
fn blocked(grammar: &Grammar, items: &[Item]) -> Option<String> {
    items.iter().enumerate().find_map(|(at, item)| {
        let (&Item::Rule(child), rest) = (item, &items[at + 1..]) else { return None };
        grammar[child].guards.iter().find_map(|guard| match (*guard, rest) {
            (Guard::Longest, _) => {
                let ((first, can_be_empty), dfa) = (grammar.first_of(rest), grammar.dfa(child)?);
                let takes_all =
                    |end| (0..=255).all(|byte| !first.contains(byte) || dfa.accepts(dfa.step(end, byte)));
                (!can_be_empty && dfa.states().filter(|&state| dfa.accepts(state)).all(takes_all)).then(
                    || {
                        format!(
                            "`@longest {}` always goes on into what should follow it",
                            grammar[child].name
                        )
                    },
                )
            }
            (Guard::NotBefore(unwanted), [Item::Text(text), ..]) => {
                let dfa = grammar.dfa(unwanted)?;
                dfa.prefixes(dfa.start(), text)
                    .next()
                    .map(|_| format!("`!` forbids the {} that follows it", quote(text)))
            }
            _ => None,
        })
    })
}

/// Why it seems that earlier alternatives of an ordered choice take every text of `alt`.
fn outranked(
    syntax: &Syntax,
    generator: &mut Generator,
    symbol: Symbol,
    alt: usize,
    work: &mut usize,
) -> Option<String> {
    if !syntax[symbol].ordered || alt == 0 {
        return None;
    }
    let (mut parsed, mut taken) = (Tree::default(), Vec::new());
    for attempt in 0..ATTEMPTS {
        generator.begin(0, 0);
        nested(syntax, generator, symbol, alt, attempt % 3, attempt % 32);
        let text = &generator.out.tree().bytes().to_vec();
        *work += 1 + text.len();
        if *work > WORK {
            return None;
        }
        // A text that some other guard rules out says nothing.
        if generator.parser.parse(syntax, symbol, text, &mut parsed) {
            (parsed[ROOT].alt() < alt).then(|| taken.push(text.clone()))?;
        }
    }
    let example = taken.iter().min_by_key(|text| text.len()).filter(|_| taken.len() >= ATTEMPTS / 2)?;
    Some(format!(
        "an earlier alternative took all {} of its texts that were tried, such as {}",
        taken.len(),
        quote(example)
    ))
}
