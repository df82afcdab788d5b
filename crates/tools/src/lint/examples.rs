//! The shortest texts that were seen to have two parses.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use super::finding::{Finding, Kind, Place};
use super::readings::forks;
use engine::base::quote;
use engine::grammar::{Grammar, Symbol};
use engine::parse::{Effort, Ending, Parser, Syntax};
use engine::spec::Spec;
use engine::tree::Tree;

const PARSES: usize = 6;
/// What a parse counts for if it runs out of steps.
const WORK_OF_FAILURE: usize = 4_000;
/// A longer input would be cut short in the report.
const MAX_CONTEXT: usize = 72;

pub(super) struct Example {
    /// Of the ambiguous node's text, and of all.
    sizes: (usize, usize),
    pub tree: Tree,
    readings: [String; 2],
    text: String,
}

/// Why two readings may be no fault.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Excuse {
    None,
    Unseen,
    /// One is there to let in files that the other would not, and mutants do not take it.
    Seeded,
}

/// The shortest example for each rule and excuse.
pub(super) type Examples = BTreeMap<(Symbol, Excuse), Example>;

pub(super) fn report(spec: &Spec, symbol: Symbol, excuse: Excuse, example: Example) -> Finding {
    let (grammar, [first, second]) = (spec.spelled_out(), example.readings);
    let (kind, but) = match excuse {
        Excuse::None => (Kind::Ambiguous, ""),
        Excuse::Unseen => (Kind::Note, ", though no constraint can see it"),
        Excuse::Seeded => (Kind::Note, ", though only through a `@seeded` rule"),
    };
    let title = format!("`{}` is ambiguous{but}", grammar[symbol].name);
    let input = example.tree.wire(grammar);
    let context = if (example.sizes.0 + 1..=MAX_CONTEXT).contains(&input.len()) {
        format!(", in {}", quote(&input))
    } else {
        String::new()
    };
    let why = format!("{} has two readings{context}", example.text);
    Finding::proved(kind, Place::of_rule(grammar, symbol), title, why)
        .with("either", first)
        .with("or", second)
}

/// The first few parses of a text.
#[derive(Default)]
pub(super) struct Parses {
    parser: Parser,
    pub trees: Vec<Tree>,
    /// In nodes and bytes, over all texts.
    pub work: usize,
}

impl Parses {
    pub fn collect(
        &mut self,
        input: &[u8],
        run: impl FnOnce(&mut Parser, &mut dyn FnMut(&Tree) -> ControlFlow<()>) -> Ending,
    ) {
        self.trees.clear();
        let ending = run(&mut self.parser, &mut |tree| {
            self.work += tree.size(tree.root());
            self.trees.push(tree.clone());
            if self.trees.len() < PARSES { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        self.work += 20 + input.len() + if ending == Ending::OutOfSteps { WORK_OF_FAILURE } else { 0 };
    }

    /// Collects those of `text` as a `symbol` with nothing around it, and counts them.
    pub fn of_part(&mut self, syntax: &Syntax, symbol: Symbol, text: &[u8]) -> usize {
        self.collect(text, |parser, visit| {
            parser.parses(syntax, symbol, text, Effort::QUICK, &mut Tree::default(), visit)
        });
        self.trees.len()
    }

    /// Keeps the forks that are shorter than those known.
    pub fn note(&self, grammar: &Grammar, in_token: bool, examples: &mut Examples) {
        for other in self.trees.iter().skip(1) {
            let trees = [&self.trees[0], other];
            for fork in forks(grammar, trees)
                .into_iter()
                .filter(|fork| !(in_token && fork.is_weighting(grammar, trees)))
            {
                let (symbol, text) = (fork.symbol(trees), trees[0].text(fork.nodes[0]));
                let named = grammar.symbol(&grammar[symbol].name).unwrap_or(symbol);
                let excuse = match fork.visible && !in_token {
                    false => Excuse::Unseen,
                    true if fork.is_seeded(grammar, trees) => Excuse::Seeded,
                    true => Excuse::None,
                };
                let (key, sizes) = ((named, excuse), (text.len(), other.bytes().len()));
                if examples.get(&key).is_none_or(|known| sizes < known.sizes) {
                    let (tree, readings) = (trees[0].clone(), fork.readings(grammar, trees));
                    examples.insert(key, Example { sizes, tree, readings, text: quote(text) });
                }
            }
        }
    }
}
