//! The parser and the mutator against the brute-force recognizer, on random grammars.

use std::ops::ControlFlow;

use super::brute_force::{Dialect, NAMES, RandomGrammar, Spans};
use super::{assert_well_formed, cases};
use crate::base::Rng;
use crate::grammar::Grammar;
use crate::parse::{Effort, Ending, Parser, Syntax};
use crate::tree::Tree;
use crate::{Mutator, Spec};

/// Every text over `a` and `b` of up to five bytes.
fn short_inputs() -> impl Iterator<Item = Vec<u8>> {
    (1..64_usize).map(|bits| (0..bits.ilog2()).map(|place| b"ab"[bits >> place & 1]).collect())
}

/// The grammars that load. Any other must derive nothing, or have a subtraction or an order that is senseless.
fn grammars(dialect: Dialect, count: u64) -> impl Iterator<Item = (RandomGrammar, Spec)> {
    cases(count).filter_map(move |seed| {
        let grammar = RandomGrammar::new(&mut Rng::new(seed), dialect);
        let spec = Spec::from_text(&grammar.to_string(), "").inspect_err(|error| {
            let senseless =
                ["leaves no text", "claim every text"].iter().any(|it| error.to_string().contains(it));
            let is_empty = || short_inputs().all(|input| !grammar.recognize(&input).accepted());
            assert!(senseless || is_empty(), "{grammar}{error}");
        });
        Some((grammar, spec.ok()?))
    })
}

fn assert_derivation(syntax: &Syntax, tree: &Tree, spans: &Spans<'_>, context: &str) {
    assert_well_formed(syntax, tree, context);
    for node in tree.nodes.iter().filter(|node| !syntax[node.symbol].hidden) {
        let (rule, span) = (&syntax[node.symbol], node.span());
        let index = NAMES.iter().position(|name| **name == *rule.name).unwrap();
        assert!(spans.derives(index, span.start, span.end), "{} at {span:?} of {context}", rule.name);
        // Repeated alternatives are merged, which renumbers the rest.
        let as_written = !rule.token && rule.alts.len() == spans.grammar.alt_count(index);
        if let Some(alt) = spans.forced_alt(index, span.start, span.end).filter(|_| as_written) {
            assert_eq!(node.alt(), alt, "{} at {span:?} of {context}", rule.name);
        }
    }
}

fn parser_agrees(dialect: Dialect) {
    const PARSES: usize = 4;
    let (mut parser, mut tree, mut accepted, mut rejected) = (Parser::default(), Tree::default(), 0, 0);
    for (grammar, spec) in grammars(dialect, 1000) {
        let source = grammar.to_string();
        let without_tokens = Syntax::new(Grammar::read(&source).unwrap(), &[]);
        for input in short_inputs() {
            let (spans, context) =
                (grammar.recognize(&input), format!("\"{}\" in\n{source}", input.escape_ascii()));
            if spans.order_is_circular() {
                continue;
            }
            for syntax in [&spec.language().syntax, &without_tokens] {
                let mut parses = 0;
                let ending =
                    parser.parses(syntax, syntax.start, &input, Effort::THOROUGH, &mut tree, |tree| {
                        assert_eq!(tree.bytes, input, "{context}");
                        assert_derivation(syntax, tree, &spans, &context);
                        parses += 1;
                        if parses < PARSES { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                    });
                assert_eq!(parses > 0, spans.accepted(), "{ending:?} for {context}");
                assert!(parses > 0 || ending == Ending::Exhausted, "{context}");
            }
            *if spans.accepted() { &mut accepted } else { &mut rejected } += 1;
        }
    }
    assert!(accepted > 2000 && rejected > 2000, "{accepted} accepted, {rejected} rejected");
}

fn mutants_are_in_the_language(dialect: Dialect) {
    let mut made = 0;
    for (grammar, spec) in grammars(dialect, 500) {
        let (mut mutator, mut parent) = (Mutator::new(&spec, 1), Vec::new());
        for _ in 0..20 {
            let Some(mutant) = mutator.mutate(&parent, 10) else { break };
            assert!(grammar.recognize(mutant).accepted(), "\"{}\" from\n{grammar}", mutant.escape_ascii());
            (parent, made) = (mutant.to_vec(), made + 1);
        }
        super::mix_generations(&mut mutator, parent, 20, |mutant| grammar.recognize(mutant).accepted());
    }
    assert!(made > 2000, "only {made} mutants");
}

/// Makes both tests for each dialect.
macro_rules! for_dialects {
    ($($name:ident: $dialect:ident),*) => {$(
        mod $name {
            #[test]
            fn the_parser_agrees_with_brute_force() {
                super::parser_agrees(super::Dialect::$dialect);
            }

            #[test]
            fn brute_force_accepts_the_mutants() {
                super::mutants_are_in_the_language(super::Dialect::$dialect);
            }
        }
    )*};
}

for_dialects!(plain: Plain, groups: Groups, ordered: Ordered, lookahead: Lookahead);
