//! The parser and the mutator against the brute-force recognizer, on random grammars.

use std::ops::ControlFlow;

use super::brute_force::{Dialect, NAMES, RandomGrammar, Spans};
use super::{assert_well_formed, cases};
use crate::base::Rng;
use crate::grammar::Grammar;
use crate::mutate::Mutator;
use crate::parse::{Effort, Ending, Parser, Syntax};
use crate::solve::{Solver, SolverOptions};
use crate::spec::Checker;
use crate::spec::{InvalidKind, Spec};
use crate::tree::Tree;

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
    for id in tree.descendants(tree.root()).filter(|&id| !syntax[tree[id].symbol].hidden) {
        let (node, span) = (&tree[id], tree.span(id));
        let rule = &syntax[node.symbol];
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
                        assert_eq!(tree.bytes(), input, "{context}");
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

for_dialects!(plain: Plain, groups: Groups, ordered: Ordered, lookahead: Lookahead, everything: Everything);

/// Counts and lengths make it matter which tree an output has, and not only which text.
#[test]
fn every_output_passes_check_from_its_bytes() {
    let mut made = 0;
    for dialect in [Dialect::Groups, Dialect::Lookahead, Dialect::Everything] {
        for (number, (grammar, _)) in (0..).zip(grammars(dialect, 400)) {
            let (source, rng) = (grammar.to_string(), &mut Rng::new(number));
            let (name, count) = (NAMES[rng.below(source.lines().count())], 1 + rng.below(3));
            let constraint = match rng.below(3) {
                0 => format!("count(start, \"{name}\", \"{count}\")"),
                1 => format!("exists {name} it: str.len(it) = {}", count - 1),
                _ => format!("forall {name} it: count(it, \"{name}\") <= {count}"),
            };
            let source = if number % 4 == 0 { source.replace("\n<p>", "\n@seeded <p>") } else { source };
            let spec = Spec::from_text(&source, &constraint).unwrap();
            let options = SolverOptions { patience: 40, ..SolverOptions::default() };
            let (mut solver, mut mutator) =
                (Solver::new(spec.language(), options, number), Mutator::new(&spec, number));
            for _ in 0..3 {
                let Ok(solution) = solver.next_solution().map(|tree| tree.bytes().to_vec()) else { break };
                let mutants = (0..4).filter_map(|_| mutator.mutate(&solution, 6).map(<[u8]>::to_vec));
                for output in mutants.collect::<Vec<_>>().iter().chain([&solution]).filter(|it| it.len() <= 6)
                {
                    // A very ambiguous grammar may have too many parses to find the one that was made.
                    let verdict = Checker::new(&spec).verdict(&spec, output, Effort::QUICK);
                    let context = format!("\"{}\" for {constraint} in\n{source}", output.escape_ascii());
                    assert!(
                        matches!(verdict, Ok(()) | Err(InvalidKind::Undecided)),
                        "{verdict:?}: {context}"
                    );
                    made += usize::from(verdict.is_ok());
                }
            }
        }
    }
    assert!(made > 3000, "only {made} outputs");
}

#[test]
fn no_operator_makes_up_a_seeded_form() {
    let shapes = [
        r#"<tag> ::= "10" | <old>"#,
        r#"<tag> ::= "10" <old>?"#,
        "<tag> ::= \"10\" | <way>\n<way> ::= <old> | <old> <old>",
        r#"<tag> ::= "10" | "(" <tag> ")" | <old> <tag>"#,
    ];
    for shape in shapes {
        let grammar =
            format!("<start> ::= <tag> \":\" [a-z]*\n{shape}\n@seeded <old> ::= \"11\" | \"9\" | \"255\"");
        for constraint in ["", "str.to.int(<tag>) < 5000"] {
            let spec = Spec::from_text(&grammar, constraint).unwrap();
            let (mut mutator, has_one) =
                (Mutator::new(&spec, 0), Spec::from_text(&grammar, "exists <old> it: true").unwrap());
            for _ in 0..2000 {
                let mutant = mutator.mutate(b"10:hedge", 64).unwrap();
                assert!(has_one.check(mutant).is_err(), "{} from {shape}", mutant.escape_ascii());
            }
        }
    }
}
